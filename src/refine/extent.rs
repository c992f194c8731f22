//! The box that the mesh lies in, and the grid that Steiner points are rounded to.

use std::array::from_fn;

use super::Options;
use crate::geometry::vector::resize;
use crate::geometry::{check_range, position};
use crate::grid::{DEPTH, Grid, Projection, Site, Step, Values};
use crate::{Bounds, Error, Point, Result, Setting, Store};

/// The resolution, in the smallest steps that a Steiner point can be rounded to. Rounding must move a
/// point by a small share of its spacing.
const STEPS_IN_RESOLUTION: f64 = 64.0;

#[derive(Clone)]
pub(super) struct Extent {
    pub dim: usize,
    /// The box, in lengths.
    pub bounds: Bounds,
    /// The box, in the input's coordinates.
    pub unprojected: Bounds,
    /// The box that is triangulated, in lengths. Unless the mesh fills it, it is so large that no element with one
    /// of its corners has its centre in the domain.
    pub hull: Bounds,
    projection: Option<Projection>,
    /// Its side is a power of two and its anchor a round number, so that centres are exact. Points
    /// that the grid puts on one plane or sphere then are on it, and make no sliver.
    pub grid: Grid,
    /// No two points of the result are nearer than about this.
    pub resolution: f64,
}

impl Extent {
    /// For a mesh that fills a box around the input.
    pub fn of_box(input: &Store, dim: usize, options: &Options) -> Result<Self> {
        let points = input.bounds();
        if points.is_empty() {
            return Err(Error::Unsuitable("there is no point to refine".into()));
        }
        check_range(&points)?;
        check_map(input, &options.domain.map_or(points, |domain| flattened(&domain, dim).union(&points)), "the box")?;

        let unprojected = flattened(&options.domain.unwrap_or_else(|| padded(&points, input.grid(), dim)), dim);
        let extent = Self::new(input.grid(), dim, unprojected, "box")?;
        check_holds(&unprojected, &points, options).map(|()| extent)
    }

    /// For a mesh of a domain with this bounding box.
    pub fn of_domain(input: &Store, dim: usize, unprojected: Bounds) -> Result<Self> {
        check_map(input, &unprojected, "the domain")?;
        let extent = Self::new(input.grid(), dim, unprojected, "domain")?;
        Ok(Self { hull: extent.bounds.padded(2.0 * extent.bounds.longest_side(), dim), ..extent })
    }

    fn new(input_grid: &Grid, dim: usize, unprojected: Bounds, name: &str) -> Result<Self> {
        let bounds @ Bounds { min, max } = input_grid.project_box(&unprojected);
        check_range(&bounds)?;
        if let Some(axis) = (0..dim).find(|&axis| min[axis] >= max[axis]) {
            let hint = format!(": give it six numbers, or refine with {}", Setting::Dim.set_to(2));
            let hint = if axis == 2 { &hint } else { "" };
            return Err(Error::Argument(format!("the {name} has no extent along {}{hint}", ["x", "y", "z"][axis])));
        }

        let side = 2.0 * power_of_two_below(bounds.longest_side() * (1.0 + 1.0 / 256.0));
        let anchor = min.map(|low| (low / side * 1024.0).floor() / 1024.0 * side);
        let values = from_fn(|axis| if axis < dim { Values::Double } else { Values::Constant(0.0) });
        let grid = Grid::new(dim, anchor, [0.0; 3], side, values);
        // A centre takes one more bit than its square's corner.
        let resolution = STEPS_IN_RESOLUTION * grid.side(DEPTH).max(2.0 * ulp(&unprojected, input_grid));
        let extent =
            Self { dim, bounds, unprojected, hull: bounds, projection: input_grid.projection, grid, resolution };
        if extent.shortest_side() < 4.0 * resolution {
            let min_side = 4.0 * resolution;
            return Err(Error::Unsuitable(format!(
                "the {name} is too thin to mesh: each side must be at least {min_side:.1e}"
            )));
        }
        Ok(extent)
    }

    /// Whether some of the triangulation is not part of the mesh.
    #[inline]
    pub fn has_outside(&self) -> bool {
        self.hull.min[0] != self.bounds.min[0]
    }

    /// Points in the input's coordinates, as lengths.
    pub fn project_all(&self, points: &[Point]) -> Vec<Point> {
        let project = |point: &Point| self.projection.map_or(*point, |projection| projection.project(point));
        points.iter().map(|point| position(&project(point))).collect()
    }

    /// A point of the box, in the input's coordinates. It does not leave a wall that it is on.
    pub fn unproject(&self, point: &Point) -> Point {
        let Some(projection) = &self.projection else { return *point };
        let (inside, Bounds { min, max }) = (projection.unproject(point), self.unprojected);
        from_fn(|axis| match point[axis] {
            value if value <= self.bounds.min[axis] => min[axis],
            value if value >= self.bounds.max[axis] => max[axis],
            _ => inside[axis].clamp(min[axis], max[axis]),
        })
    }

    pub fn side(&self, axis: usize) -> f64 {
        self.bounds.max[axis] - self.bounds.min[axis]
    }

    fn sides(&self) -> impl Iterator<Item = f64> {
        (0..self.dim).map(|axis| self.side(axis))
    }

    fn shortest_side(&self) -> f64 {
        self.sides().fold(f64::INFINITY, f64::min)
    }

    /// A lower bound on the points in any mesh of the box whose elements keep to this radius-edge ratio.
    /// A thin box needs points all along it.
    pub fn min_points(&self, ratio: f64) -> f64 {
        let widest = 16.0 * ratio * self.shortest_side();
        self.sides().map(|side| (side / widest).max(1.0)).product()
    }

    /// Each corner of the hull, once.
    pub fn corners(&self) -> impl Iterator<Item = Point> {
        self.hull.corners().take(1 << self.dim)
    }

    /// A point of the box, rounded to a step of at most `step`. It does not leave a wall that it is on.
    pub fn round(&self, point: &Point, step: f64) -> Site {
        let step = step.max(self.resolution / STEPS_IN_RESOLUTION);
        let depth = (exponent(self.grid.side(0)) - exponent(step)).clamp(0, DEPTH.into()) as u8;
        let centre = self.grid.centre(self.grid.cell(point), depth);
        let rounded = from_fn(|axis| {
            let (low, high) = (self.bounds.min[axis], self.bounds.max[axis]);
            if point[axis] <= low || point[axis] >= high { point[axis] } else { centre[axis] }.clamp(low, high)
        });
        Site { point: rounded, count: 1, step: if rounded == centre { Step::Rounded(depth) } else { Step::Exact } }
    }
}

/// Fails unless a geographic input's flat map holds this box.
fn check_map(input: &Store, meshed: &Bounds, name: &str) -> Result<()> {
    let Some(projection) = &input.grid().projection else { return Ok(()) };
    projection.geographic.check_range(meshed, name)?;
    projection.check_flat(meshed, "a mesh", "")
}

/// The box as a mesh of this dimension sees it.
fn flattened(bounds: &Bounds, dim: usize) -> Bounds {
    let flatten = |corner: Point| if dim == 2 { resize(position::<2>(&corner)) } else { position(&corner) };
    Bounds { min: flatten(bounds.min), max: flatten(bounds.max) }
}

/// The default domain. Points that almost coincide get a box that is large enough to mesh.
fn padded(points: &Bounds, grid: &Grid, dim: usize) -> Bounds {
    let (min_pad, projected) = (1024.0 * STEPS_IN_RESOLUTION * ulp(points, grid), grid.project_box(points));
    let pad = if projected.longest_side() > 0.0 { projected.longest_side() / 4.0 } else { 0.5 };
    let Bounds { min, max } = projected.padded(pad.max(min_pad), dim);
    let padded = Bounds { min: grid.unproject(&min), max: grid.unproject(&max) };
    grid.projection.map_or(padded, |projection| padded.intersection(&projection.geographic.range()))
}

fn check_holds(bounds: &Bounds, points: &Bounds, options: &Options) -> Result<()> {
    let (low, high): (Point, Point) = (position(&points.min), position(&points.max));
    let Some(axis) = (0..3).find(|&axis| low[axis] < bounds.min[axis] || high[axis] > bounds.max[axis]) else {
        return Ok(());
    };
    let rounded = if options.accuracy.is_some_and(|accuracy| !accuracy.lossless) { ", once rounded," } else { "" };
    Err(Error::Unsuitable(format!(
        "some points are outside {}: their {}{rounded} runs from {} to {}, and the box's from {} to {}",
        Setting::RefineBox,
        ["x", "y", "z"][axis],
        low[axis],
        high[axis],
        bounds.min[axis],
        bounds.max[axis]
    )))
}

/// The largest gap between neighbouring doubles in a box of the grid's coordinates, as a length.
fn ulp(bounds: &Bounds, grid: &Grid) -> f64 {
    let largest = |axis: usize| bounds.min[axis].abs().max(bounds.max[axis].abs());
    (0..3).map(|axis| power_of_two_below(largest(axis)) * f64::EPSILON * grid.scale(axis)).fold(0.0, f64::max)
}

fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.to_bits() >> 52 << 52)
}

/// The biased exponent of a positive number.
fn exponent(value: f64) -> i32 {
    (value.to_bits() >> 52) as i32
}
