//! What is asked of refinement.

use super::extent::Extent;
use crate::{Accuracy, Bounds, Error, Result, Setting, Units};

/// The smallest ρ that is accepted. The number of points grows without bound as ρ nears 1.
pub const SMALLEST_RHO: f64 = 1.2;

/// The largest angle that may be asked for: that of an equilateral triangle.
const LARGEST_ANGLE: f64 = 60.0;

/// In 2D, plain refinement is trusted to end up to this angle.
const PLAIN_ANGLE: f64 = 30.0;

/// How to refine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// No Voronoi cell may reach farther than this many times the distance from its point to the
    /// nearest other. At least [`SMALLEST_RHO`]; 2 by default. With a smallest angle or a
    /// [`Domain`](super::Domain) it sets how fast the elements grow, and is no bound.
    pub rho: f64,
    /// The box to fill. The default is the bounding box, padded by a quarter of its longest side.
    pub domain: Option<Bounds>,
    /// 2 or 3. The default is [`default_dim`](super::default_dim).
    pub dim: Option<usize>,
    /// Fail rather than give more points. The default is 20 million, or 100 for each input point if that is more.
    pub max_points: Option<u64>,
    /// Round the input within these bounds first. By default it is kept exactly.
    pub accuracy: Option<Accuracy>,
    /// What x and y are. The default is as for [compression](crate::Options::units), or a store's own.
    /// With degrees, the domain and the result are in degrees, and the mesh is well shaped in metres.
    pub units: Option<Units>,
    /// No edge may be longer than this.
    pub max_size: Option<f64>,
    /// No angle of a triangle, or dihedral angle of a tetrahedron, may be below so many degrees, except in a sharper
    /// corner of the domain. In a [`Domain`](super::Domain) the default is 25 in 2D and 10 in 3D.
    pub min_angle: Option<f64>,
    /// How far apart a closed surface and the mesh's boundary may be. The default is 0.1% of the surface's longest side.
    pub boundary_error: Option<f64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            rho: 2.0,
            domain: None,
            dim: None,
            max_points: None,
            accuracy: None,
            units: None,
            max_size: None,
            min_angle: None,
            boundary_error: None,
        }
    }
}

impl Options {
    /// Fails with the valid range if an option is outside it.
    pub fn check(&self) -> Result<()> {
        for (setting, length) in [(Setting::MaxSize, self.max_size), (Setting::BoundaryError, self.boundary_error)] {
            if let Some(length) = length.filter(|&length| !(length > 0.0 && length.is_finite())) {
                return Err(Error::Argument(format!("{setting} must be a finite length above 0, not {length}")));
            }
        }
        if let Some(angle) = self.min_angle.filter(|angle| !(0.0..=LARGEST_ANGLE).contains(angle)) {
            return Err(Error::Argument(format!(
                "{} must be from 0 to {LARGEST_ANGLE} degrees, not {angle}",
                Setting::MinAngle
            )));
        }

        let refuse = |cause: &str| {
            Err(Error::Argument(format!("rho is {}, but {cause}: the smallest allowed is {SMALLEST_RHO}", self.rho)))
        };
        match self.dim {
            _ if !self.rho.is_finite() => refuse("it must be a finite number"),
            _ if self.rho <= 1.0 => refuse("refinement ends only if new points are farther apart than old ones"),
            _ if self.rho < SMALLEST_RHO => refuse("so near 1 the spacing grows too slowly for refinement to finish"),
            Some(dim @ (..2 | 4..)) => Err(Error::Argument(format!("a mesh has 2 or 3 dimensions, not {dim}"))),
            _ => self.accuracy.as_ref().map_or(Ok(()), Accuracy::check),
        }
    }
}

/// What elements must meet, with the defaults filled in. Each bound is a little stricter than was asked, so that
/// it holds however it is measured.
#[derive(Clone, Copy)]
pub(super) struct Goals {
    pub radius_edge: f64,
    pub max_size: f64,
    /// In degrees, as it was asked for.
    pub min_angle: f64,
    pub max_cosine: f64,
    pub boundary_error: f64,
}

impl Goals {
    pub fn new(options: &Options, extent: &Extent) -> Result<Self> {
        /// Tetrahedra that are all but flat are removed whatever is asked.
        const FLAT: f64 = 1.0;
        const MARGIN: f64 = 1e-7;

        let default_angle = if extent.dim == 2 { 25.0 } else { 10.0 };
        let asked = options.min_angle.or(extent.has_outside().then_some(default_angle));
        let min_angle = asked.map_or(0.0, |angle| angle.max(FLAT));
        let for_angle = 0.5 / (min_angle.min(PLAIN_ANGLE) * (1.0 + 2.0 * MARGIN)).to_radians().sin();

        let smallest = 1024.0 * extent.resolution;
        for (setting, length) in
            [(Setting::MaxSize, options.max_size), (Setting::BoundaryError, options.boundary_error)]
        {
            if length.is_some_and(|length| length < smallest) {
                return Err(Error::Unsuitable(format!(
                    "{setting} must be at least {smallest:.1e} in a domain of this size"
                )));
            }
        }
        Ok(Self {
            radius_edge: if extent.dim == 2 { options.rho.min(for_angle) } else { options.rho },
            max_size: options.max_size.unwrap_or(f64::INFINITY) * (1.0 - MARGIN),
            min_angle,
            max_cosine: (min_angle * (1.0 + MARGIN)).to_radians().cos(),
            boundary_error: options.boundary_error.unwrap_or(1e-3 * extent.bounds.longest_side()),
        })
    }
}
