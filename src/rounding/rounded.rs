//! Rounding points as coarsely as their constraints allow.

use crate::cloud::{Point, distance_squared, fast_min};
use crate::grid::{DEPTH, Grid, Values};
use crate::simd::*;

/// The limits on rounding one point.
#[derive(Clone, Copy)]
pub(super) struct Constraint {
    /// The minimum depth. Above [`DEPTH`], the point must be kept exactly.
    pub depth: u8,
    /// The maximum movement.
    pub movement: f64,
}

impl Constraint {
    pub const EXACT: Self = Self { depth: DEPTH + 1, movement: 0.0 };

    /// The stricter of this constraint and the given one.
    #[inline]
    pub fn and(self, depth: u8, movement: f64) -> Self {
        Self { depth: self.depth.max(depth), movement: fast_min(movement, self.movement) }
    }
}

/// A rounded point.
#[derive(Clone, Copy)]
pub(super) struct Rounded {
    /// Where it is, in lengths.
    pub projected: Point,
    pub moved: f64,
    /// Above [`DEPTH`], it is kept exactly.
    pub depth: u8,
}

impl Rounded {
    /// The coarsest rounding of `point` that is allowed.
    #[inline(always)]
    pub fn new(grid: &Grid, point: &Point, constraint: Constraint) -> Self {
        match Self::at(grid, point, constraint.depth) {
            Some(rounded) if rounded.moved > 0.0 && rounded.moved <= constraint.movement => rounded,
            None if constraint.depth > DEPTH => Self::exact(grid, point),
            _ => Self::search(grid, point, constraint),
        }
    }

    /// As [`new`](Self::new) for each point. Gives what `keep` makes of each result and its index.
    pub fn each<T>(
        grid: &Grid,
        points: &[Point],
        constraint: impl Fn(usize) -> Constraint,
        mut keep: impl FnMut(usize, Self) -> T,
    ) -> Vec<T> {
        let mut kept = Vec::with_capacity(points.len());
        dispatch!(simd => for (first, some) in (0..).step_by(LANES).zip(points.chunks(LANES)) {
            let (mut depths, mut movements) = ([0; LANES], [0.0; LANES]);
            for lane in 0..LANES {
                let Constraint { depth, movement } = constraint((first + lane).min(points.len() - 1));
                (depths[lane], movements[lane]) = (depth.into(), movement);
            }

            // The first depth that is tried nearly always does.
            let (given, depths) = (transpose(simd, padded(some)), u64x8::load_array(simd, depths));
            let (centres, inside) = grid.centres(simd, grid.cells(given), depths.min(u64::from(DEPTH)));
            let moved = distances_squared(given, centres).sqrt();
            let fits = inside & depths.simd_le(u64::from(DEPTH)) & moved.simd_gt(0.0) & moved.simd_le(movements);
            let fits = if grid.projection.is_none() { fits.to_bitmask() } else { 0 };
            for (lane, point) in (0..LANES).zip(some) {
                let rounded = if fits >> lane & 1 == 1 {
                    Self { projected: point_in(&centres, lane), moved: moved[lane], depth: depths[lane] as u8 }
                } else {
                    Self::out_of_line(grid, point, constraint(first + lane))
                };
                kept.push(keep(first + lane, rounded));
            }
        });
        kept
    }

    #[inline(never)]
    fn out_of_line(grid: &Grid, point: &Point, constraint: Constraint) -> Self {
        Self::new(grid, point, constraint)
    }

    #[inline(always)]
    fn at(grid: &Grid, point: &Point, depth: u8) -> Option<Self> {
        let centre = if depth <= DEPTH { grid.round(point, depth)? } else { return None };
        let (from, to) = (grid.project(point), grid.project(&centre));
        Some(Self { projected: to, moved: distance_squared(&from, &to).sqrt(), depth })
    }

    #[inline(never)]
    fn search(grid: &Grid, point: &Point, constraint: Constraint) -> Self {
        let mut deeper = (constraint.depth..).map_while(|depth| Self::at(grid, point, depth));
        let found = deeper.find(|rounded| rounded.moved <= constraint.movement);
        let worthwhile = found.filter(|rounded| rounded.moved > 0.0 || !finer_than_source(grid, point, rounded.depth));
        worthwhile.unwrap_or(Self::exact(grid, point))
    }

    #[inline(always)]
    fn exact(grid: &Grid, point: &Point) -> Self {
        Self { projected: grid.project(point), moved: 0.0, depth: DEPTH + 1 }
    }
}

/// Whether squares at `depth` are so small that the point itself takes fewer bits.
fn finer_than_source(grid: &Grid, point: &Point, depth: u8) -> bool {
    grid.values.iter().zip(point).enumerate().all(|(axis, (values, &value))| {
        let resolution = match values {
            Values::Constant(_) => f64::INFINITY,
            Values::Single => value.abs() * f64::from(f32::EPSILON) / 2.0,
            _ => values.spacing().unwrap_or(value.abs() * f64::EPSILON / 2.0),
        };
        grid.side(depth) < 0.99 * resolution * grid.scale(axis)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::at_each_level;

    #[test]
    fn many_points_are_rounded_as_each_is_alone() {
        let (grid, mut rng) = (Grid::new(3, [0.0; 3], [0.0; 3], 1.0, [Values::Single; 3]), fastrand::Rng::with_seed(1));
        let points = Vec::from_iter((0..1001).map(|_| [(); 3].map(|()| f64::from(rng.f32()))));
        let random = |_| Constraint { depth: rng.u8(..DEPTH + 2), movement: rng.f64().powi(9) };
        let constraints = Vec::from_iter(points.iter().map(random));
        let fields = |_, rounded: Rounded| (rounded.projected, rounded.moved, rounded.depth);
        let plain =
            Vec::from_iter((0..points.len()).map(|at| fields(at, Rounded::new(&grid, &points[at], constraints[at]))));
        at_each_level(|| assert_eq!(Rounded::each(&grid, &points, |at| constraints[at], fields), plain));
    }
}
