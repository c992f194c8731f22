//! The surfaces that are fitted to a [neighbourhood](super::neighbourhood), in its frame, and the choice among them.

mod cholesky;
mod height_field;
mod quadric;
mod residuals;
mod wedge;

pub(super) use height_field::HeightField;
pub(super) use residuals::Residuals;

use self::quadric::Quadric;
use self::wedge::Wedge;
use crate::cloud::Point;

/// The sites that it takes to tell a crease or a thin part from noise.
const MIN_SITES: usize = 24;
/// Above this many sites, no thin part is as simple as a quadric.
const MAX_QUADRIC_SITES: usize = 128;
/// Sites are on more than one sheet if their pure error is this many times the variance of the noise.
const THICK: f64 = 2.0;
/// Up to this many times, the excess may be chance or a low estimate of the noise, and does not count as bias.
const SLACK: f64 = 1.4;
/// Other models are tried where bias makes this share of a height field's risk.
const BIASED: f64 = 0.4;
/// A wedge also chooses where its crease lies, which its number of parameters does not show.
const WEDGE_PENALTY: f64 = 1.3;

/// A point's projection onto a surface.
#[derive(Clone, Copy)]
pub(super) struct Foot {
    pub point: Point,
    /// The signed distance.
    pub residual: f64,
    /// Whether the surface faces down there, as a height field never does.
    pub is_underneath: bool,
    pub is_on_crease: bool,
}

pub(super) trait Model {
    const PARAMETERS: usize;

    fn project(&self, point: &Point) -> Foot;
}

/// Where a surface puts each point.
pub(super) struct Fit {
    pub feet: Vec<Foot>,
    /// The estimated squared distance of the feet from the truth, as a share of the noise's variance.
    pub risk: f64,
    /// The part of that which comes from the surface's having the wrong shape.
    bias: f64,
    /// The pure error, in the same units.
    thickness: f64,
}

impl Fit {
    fn new<M: Model>(model: &M, points: &[Point], spread: f64) -> Self {
        let feet = Vec::from_iter(points.iter().map(|point| model.project(point)));
        let (residuals, variance) = (Residuals::of(feet.iter().copied(), M::PARAMETERS), spread * spread);
        let pure_error = residuals.pure_error(variance);
        let thickness = pure_error / variance;
        let bias = residuals.lack_of_fit(pure_error) / variance + (thickness - SLACK).max(0.0);
        Self { feet, risk: M::PARAMETERS as f64 / points.len() as f64 + bias, bias, thickness }
    }

    /// Whether a good share of the points is on each side of a thin part.
    fn is_two_sided(&self) -> bool {
        let underneath = self.feet.iter().filter(|foot| foot.is_underneath).count();
        underneath.min(self.feet.len() - underneath) > self.feet.len() / 10
    }
}

/// The fit with the least risk. Sites scatter by `spread` around the surface, and by `sigma` around their own scan.
pub(super) fn best(points: &[Point], sigma: f64, spread: f64, finds_creases: bool) -> Fit {
    let field = HeightField::fit(points, sigma);
    let best = Fit::new(&field, points, spread);
    if points.len() < MIN_SITES || best.bias < BIASED * best.risk {
        return best;
    }

    // A quadric would take plain noise for the two sides of a thin part.
    let is_thick = best.thickness > THICK;
    let quadric = (points.len() <= MAX_QUADRIC_SITES).then(|| Quadric::fit(points)).flatten();
    let quadric =
        quadric.map(|quadric| Fit::new(&quadric, points, spread)).filter(|fit| is_thick || !fit.is_two_sided());
    let wedge =
        finds_creases.then(|| Wedge::fit(points, &field)).flatten().map(|wedge| Fit::new(&wedge, points, spread));
    let wedge = wedge.map(|fit| Fit { risk: WEDGE_PENALTY * fit.risk, ..fit });
    [quadric, wedge].into_iter().flatten().fold(best, |best, other| if other.risk < best.risk { other } else { best })
}
