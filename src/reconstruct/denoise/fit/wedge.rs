//! Two planes that meet in a crease: the model of a sharp edge.

use super::{Foot, HeightField, Model};
use crate::cloud::Point;
use crate::geometry::pca::Pca;
use crate::geometry::vector::{dot, scale, sub};

/// How often the planes are fitted, and the points dealt to them again.
const ITERATIONS: usize = 4;
const MIN_FACE_SITES: usize = 5;
/// Faces whose normals have a larger cosine are a bend, not a crease: 25°.
const MAX_COSINE: f64 = 0.9;
/// Points within this many spacings of the crease move onto it, so that the mesh has vertices there.
const SNAP: f64 = 0.7;

/// The boundary of the space behind both planes.
pub(super) struct Wedge {
    faces: [Face; 2],
    snap: f64,
}

#[derive(Clone, Copy)]
struct Face {
    normal: [f64; 3],
    centroid: Point,
}

impl Face {
    fn fit<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> Option<Self> {
        points.clone().nth(MIN_FACE_SITES - 1)?;
        let Pca { normal, centroid, .. } = Pca::of(points.map(|&point| (point, 1.0)));
        Some(Self { normal, centroid })
    }

    fn with_behind(self, point: &Point) -> Self {
        Self { normal: scale(self.normal, -self.height(point).signum()), ..self }
    }

    #[inline]
    fn height(&self, point: &Point) -> f64 {
        dot(self.normal, sub(*point, self.centroid))
    }
}

impl Wedge {
    /// Starts from a cut across the direction in which a smooth fit bends most.
    pub fn fit(points: &[Point], smooth: &HeightField) -> Option<Self> {
        let across = smooth.most_curved();
        let mut faces = faces_of(points, |&[x, y, _]| dot(across, [x, y]) > 0.0)?;
        for _ in 1..ITERATIONS {
            faces = faces_of(points, |point| faces[0].height(point) > faces[1].height(point))?;
        }
        let spacing = (std::f64::consts::PI / points.len() as f64).sqrt();
        (dot(faces[0].normal, faces[1].normal).abs() < MAX_COSINE).then_some(Self { faces, snap: SNAP * spacing })
    }
}

/// The planes through two sets of points, each with the other set behind it.
fn faces_of(points: &[Point], is_first: impl Fn(&Point) -> bool) -> Option<[Face; 2]> {
    let face = |first: bool| Face::fit(points.iter().filter(|point| is_first(point) == first));
    let (first, second) = (face(true)?, face(false)?);
    Some([first.with_behind(&second.centroid), second.with_behind(&first.centroid)])
}

impl Model for Wedge {
    const PARAMETERS: usize = 6;

    #[inline]
    fn project(&self, point: &Point) -> Foot {
        let [first, second] = &self.faces;
        let (own, other) = if first.height(point) > second.height(point) { (first, second) } else { (second, first) };
        let residual = own.height(point);
        let on_face = sub(*point, scale(own.normal, residual));

        // Within its own face, the way out to the crease has the sine of their angle as its length.
        let outward = sub(other.normal, scale(own.normal, dot(own.normal, other.normal)));
        let (beyond, sine_squared) = (other.height(&on_face), dot(outward, outward));
        let is_on_crease = beyond > -self.snap * sine_squared.sqrt();
        let point = if is_on_crease { sub(on_face, scale(outward, beyond / sine_squared)) } else { on_face };
        Foot { point, residual, is_underneath: false, is_on_crease }
    }
}
