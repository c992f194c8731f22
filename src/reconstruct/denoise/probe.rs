//! Measures the noise at one site, from the residuals of quadrics that are fitted at growing scales.

use super::fit::{HeightField, Model, Residuals};
use super::layers::Layers;
use super::neighbourhood::Neighbourhood;
use crate::Result;
use crate::geometry::restricted::NearestNeighbours;
use crate::reconstruct::normals::Normals;
use crate::reconstruct::site_reader::SiteReader;
use crate::reconstruct::stars::Vertex;

/// The sizes of a probe's neighbourhoods.
const SMALLEST: usize = 24;
const LARGEST: usize = 1536;
/// Those in which two layers are looked for.
const LAYER_SIZES: [usize; 3] = [48, 96, 192];
/// A neighbourhood of up to so many sites shows all the noise if that is below this share of its radius.
const FLAT: f64 = 0.12;
const MAX_FLAT_SITES: usize = 96;
/// Any does below this share, if the noise has grown by less than `PLATEAU` since the last size.
const NEARLY_FLAT: f64 = 0.2;
pub(super) const PLATEAU: f64 = 1.15;

/// What the sites around one tell.
#[derive(Clone, Copy, Default)]
pub(super) struct Probe {
    /// `None` if they are not near a surface at any scale.
    pub sigma: Option<f64>,
    /// By what factor it grows from the smallest neighbourhood to the next. Noise does not, and fine detail does.
    pub growth: f64,
    /// The distance between two layers, or zero.
    pub gap: f64,
    /// See [`Neighbourhood::spacing`].
    pub spacing: f64,
}

impl Probe {
    pub fn at(sites: &mut SiteReader, normals: &Normals, vertex: Vertex) -> Result<Self> {
        let centre = sites.at(vertex)?;
        let (mut probe, mut previous) = (Self::default(), 0.0);
        for count in (0..).map(|doublings| SMALLEST << doublings).take_while(|&count| count <= LARGEST) {
            let nearest = sites.nearest(&centre.site.point, count)?;
            let is_whole_cloud = nearest.len() < count;
            if let Some(near) = Neighbourhood::new(nearest, |other| normals.agree(centre.rank as Vertex, other)) {
                previous = probe.include(&near, count, previous);
            }
            // The second size is always tried, as it is the first to show growth and layers.
            if is_whole_cloud || (probe.sigma.is_some() && count > SMALLEST) {
                break;
            }
        }
        Ok(probe)
    }

    /// Takes in the neighbourhood of `count` sites, given the roughness of the last one, and gives its own.
    fn include(&mut self, near: &Neighbourhood, count: usize, previous: f64) -> f64 {
        let sigma = roughness(near);
        if count == 2 * SMALLEST {
            self.growth = sigma / previous.max(f64::MIN_POSITIVE);
        }
        if self.spacing == 0.0 {
            self.spacing = near.spacing();
        }

        let is_flat = sigma < FLAT * near.radius && count <= MAX_FLAT_SITES;
        let has_settled = sigma < NEARLY_FLAT * near.radius && sigma < PLATEAU * previous;
        if let Some(layers) = LAYER_SIZES.contains(&count).then(|| Layers::find(&near.points)).flatten() {
            self.sigma = Some(self.sigma.unwrap_or(f64::INFINITY).min(layers.sigma * near.radius));
            (self.gap, self.spacing) = (layers.gap * near.radius, near.spacing());
        } else if self.sigma.is_none() && (is_flat || has_settled) {
            (self.sigma, self.spacing) = (Some(sigma), near.spacing());
        }
        sigma
    }
}

/// The standard deviation about a quadric, without the shape that a quadric misses.
fn roughness(near: &Neighbourhood) -> f64 {
    let field = HeightField::fit(&near.points, 0.0);
    let residuals = Residuals::of(near.points.iter().map(|point| field.project(point)), HeightField::PARAMETERS);
    residuals.pure_error(residuals.variance()).sqrt() * near.radius
}
