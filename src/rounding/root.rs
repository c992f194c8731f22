//! Choosing the root from a cloud's extent, and growing it for new points.

use super::Accuracy;
use super::axis_values::AxisValues;
use super::margins::Margins;
use crate::cloud::{Axis, Bounds, Point, by_axis, is_finite};
use crate::grid::{DEPTH, Geographic, Grid, LARGEST_COORDINATE, Projection, SMALLEST_ROOT, Square, Values};
use crate::wire::wire_fields;
use crate::{Error, Result};

/// What the root is chosen from. It is the same however the points are shared out and joined.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub bounds: Bounds,
    axes: [AxisValues; 3],
}

wire_fields!(Extent { bounds, axes });

impl Extent {
    pub const EMPTY: Self = Self { bounds: Bounds::EMPTY, axes: [AxisValues::EMPTY; 3] };

    /// The extent of those `points` that are finite.
    pub fn of(points: &[Point], axes: &[Axis], lossless: bool) -> Self {
        let mut count = 0;
        let finite = points.iter().filter(|point| is_finite(point));
        let bounds = Bounds::around(finite.clone().inspect(|_| count += 1));

        let mut extent = Self { bounds, ..Self::EMPTY };
        for (at, axis) in axes.iter().enumerate() {
            let magnitude = bounds.min[at].abs().max(bounds.max[at].abs());
            extent.axes[at] = AxisValues::of(finite.clone().map(|point| point[at]), count, magnitude, axis, lossless);
        }
        extent
    }

    pub fn union(&self, other: &Self) -> Self {
        Self { bounds: self.bounds.union(&other.bounds), axes: by_axis(|at| self.axes[at].union(&other.axes[at])) }
    }

    fn values(&self, at: usize, axis: Option<&Axis>) -> Values {
        let Some(axis) = axis.filter(|_| !self.bounds.is_empty()) else { return Values::Constant(0.0) };
        if self.bounds.min[at] == self.bounds.max[at] && self.axes[at].negative_zeros == 0 {
            return Values::Constant(self.bounds.min[at]);
        }
        self.axes[at].coarsest(axis)
    }

    fn check(&self) -> Result<()> {
        match self.bounds.min.iter().chain(&self.bounds.max).find(|value| value.abs() > LARGEST_COORDINATE) {
            Some(value) if value.is_finite() => Err(Error::Unsuitable(format!(
                "a coordinate is {value:e}, beyond the limit of {LARGEST_COORDINATE:e}: is the file's format or byte order right?"
            ))),
            _ => Ok(()),
        }
    }

    /// The root for these points, whose indexed axes are `axes`. If `max_error` is asked for, the
    /// step that it allows is one of the root's halvings.
    pub fn root(&self, axes: &[Axis], asked: &Accuracy, geographic: Option<Geographic>) -> Result<Grid> {
        self.check()?;
        let values = [0, 1, 2].map(|at| self.values(at, axes.get(at)));
        let low = if self.bounds.is_empty() { [0.0; 3] } else { self.bounds.min };
        let projection = geographic.map(|geographic| Projection::new(geographic, &self.bounds));
        let longest = projection.map_or(self.bounds, |projection| projection.project_box(&self.bounds)).longest_side();

        // On a map, each axis's lattice has another spacing, so squares cannot follow them.
        let spacing = values.iter().find_map(Values::spacing).filter(|_| projection.is_none());
        let max_error = Margins::new(asked, projection.as_ref(), &self.bounds)?.max_error;
        let step = max_error.map(|error| step_for(&values, projection.is_some(), error));

        // Lattice points lie at the centres of squares of their own size. Other clouds are set off by
        // an odd amount, so that planes at round coordinates miss the borders of large squares.
        let step = step.or(spacing).filter(|&step| step <= longest && longest / step < (1_u64 << (DEPTH - 1)) as f64);
        let margin = match (step, spacing) {
            (Some(_), Some(spacing)) => spacing / 2.0,
            (Some(step), None) => step * 0.382,
            (None, _) => longest * 0.003_82,
        };
        let margin = |at: usize| projection.map_or(margin, |projection| margin / projection.scale[at]);
        let anchor = std::array::from_fn(|at| if values[at].is_constant() { low[at] } else { low[at] - margin(at) });

        let mut side = step.unwrap_or(if longest > 0.0 { longest * 1.01 } else { 1.0 });
        loop {
            let grid = Grid::new(axes.len(), anchor, [0.0; 3], side, values).projected(projection);
            if side >= SMALLEST_ROOT && (self.bounds.is_empty() || grid.covers(&self.bounds)) {
                return Ok(grid);
            }
            side *= 2.0;
        }
    }
}

/// The largest step that moves points by no more than `error`, but for a few in its corners.
fn step_for(values: &[Values; 3], is_projected: bool, error: f64) -> f64 {
    let free = Vec::from_iter(values.iter().filter(|values| !values.is_constant()));
    let step = 2.0 * error / (free.len().max(1) as f64).sqrt();
    let shared = free
        .first()
        .and_then(|first| first.spacing())
        .filter(|&spacing| free.iter().all(|values| values.spacing() == Some(spacing)));
    let Some(spacing) = shared.filter(|_| !is_projected) else { return step };
    // A square that is k lattice points wide has them within (k − 1) / 2 spacings of its centre. But
    // for even k the centre is no lattice point, and integers must move half a spacing to one.
    let wide = (step / spacing + 1.000_001).floor();
    let off_centre = wide % 2.0 == 0.0 && matches!(free[0], Values::Scaled { .. });
    let too_far = wide / 2.0 * spacing * ((free.len() - 1).max(1) as f64).sqrt() > error;
    (wide - f64::from(u8::from(off_centre && too_far))) * spacing
}

/// The depth at which points start under `error`.
pub(super) fn depth_for(grid: &Grid, error: f64) -> u8 {
    // Insertion widens a map's margins a little, which must not halve the step of every new point.
    let tolerance = if grid.projection.is_some() { 1.05 } else { 1.0 + 1e-9 };
    let step = step_for(&grid.values, grid.projection.is_some(), error) * tolerance;
    (0..=DEPTH).find(|&depth| grid.side(depth) <= step).unwrap_or(DEPTH + 1)
}

/// A little less than `error`, so that the bound also holds for a single that is printed with its
/// shortest digits and read back as a double.
pub(super) fn safe_movement(grid: &Grid, error: f64) -> f64 {
    let Bounds { min, max } = grid.extent(Square::ROOT);
    let largest = (0..3).map(|axis| min[axis].abs().max(max[axis].abs()) * grid.scale(axis)).fold(0.0, f64::max);
    let printing = if grid.values.contains(&Values::Single) { largest * f64::from(f32::EPSILON) } else { 0.0 };
    error * (1.0 - 1e-12) - printing.min(0.01 * error)
}

/// A grid that also holds the points of `extent`, and in which each square of `grid` is a square
/// still, with the same centre. Also gives how many times the root has doubled.
pub(crate) fn grow(grid: &Grid, axes: &[Axis], extent: &Extent) -> Result<(Grid, u32)> {
    extent.check()?;
    if extent.bounds.is_empty() {
        return Ok((grid.clone(), 0));
    }
    let (mut corner, mut values) = (grid.corner, grid.values);
    for (at, axis) in axes.iter().enumerate() {
        if let Values::Constant(value) = values[at] {
            values[at] = extent.union(&Extent::of(&[[value; 3]], axes, true)).values(at, Some(axis));
        }
    }
    let (mut side, mut doublings) = (grid.side(0), 0);
    loop {
        let grown = Grid::new(grid.dim, grid.anchor, corner, side, values).projected(grid.projection);
        if grown.covers(&extent.bounds) {
            return Ok((grown, doublings));
        }
        if !grown.is_sound() {
            return Err(Error::damaged("its root cannot grow to hold the new points"));
        }
        for at in (0..3).filter(|&at| !values[at].is_constant()) {
            let below = grown.offset(at, extent.bounds.min[at]) < 0.0;
            corner[at] = (corner[at] - if below { (1_u64 << DEPTH) as f64 } else { 0.0 }) / 2.0;
        }
        (side, doublings) = (2.0 * side, doublings + 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Scalar, Schema};

    #[test]
    fn a_root_that_is_off_its_constant_axis_cannot_grow() {
        let grid =
            Grid::new(2, [0.0; 3], [0.0, 0.0, 1.0], 1.0, [Values::Double, Values::Double, Values::Constant(0.0)]);
        let axes = Schema::new(2, Scalar::F64).axes;
        let grown = grow(&grid, &axes, &Extent::of(&[[0.5, 0.5, 0.0]], &axes, false));
        assert!(matches!(grown, Err(Error::Damaged(_))));
    }
}
