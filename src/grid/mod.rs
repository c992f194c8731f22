//! Real coordinates to integers and back; Morton keys; squares.
//!
//! The root is a cube, halved [`DEPTH`] times. 2D and 3D share one implementation: a 2D cloud is
//! one whose z is [`Values::Constant`], so its cells all have z = 0 and no bit is spent on z.
//!
//! A geographic cloud's root is a cube on its [`Projection`]. Coordinates and boxes stay in degrees,
//! and only sides are in metres.

mod box_tree;
mod bvh;
mod cut;
mod ellipsoid;
mod key;
mod lanes;
mod leaf;
mod projection;
mod sort;
mod square;
mod values;
mod voxel;

pub(crate) use box_tree::BoxTree;
pub(crate) use bvh::{Bvh, Distances};
pub(crate) use cut::cut;
pub(crate) use ellipsoid::{Frame, Geographic};
pub(crate) use key::{Key, common_depth};
pub(crate) use leaf::Leaf;
pub(crate) use projection::Projection;
pub(crate) use sort::{bits, identical, morton_order, tie_break};
pub(crate) use square::MortonRange;
pub use square::Square;
pub(crate) use values::{Decimals, Values};
pub(crate) use voxel::KEY_BITS;

use crate::cloud::{Bounds, Point, by_axis, fast_max, fast_min};

/// The number of times that the root is halved. Three axes of 42 bits fill a `u128`.
pub(crate) const DEPTH: u8 = 42;

/// The numbers, axis by axis, of one of the smallest squares.
pub(crate) type Cell = [u64; 3];

/// Beyond these, squared distances overflow or vanish.
pub(crate) const LARGEST_COORDINATE: f64 = 1e150;
pub(crate) const SMALLEST_ROOT: f64 = 1e-140;

const CELLS: u64 = 1 << DEPTH;

/// How precisely a point is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// As the [centre](Grid::centre) of the square at this depth that holds it.
    Rounded(u8),
    /// Bit for bit.
    Exact,
}

/// A stored position, and the number of rows that share it.
///
/// A rounded site is a fixed point of rounding: `grid.round(&point, depth) == Some(point)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Site {
    pub point: Point,
    pub count: u32,
    pub step: Step,
}

/// The root square, and the values that each axis can take.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Grid {
    pub dim: usize,
    /// The first root's lowest corner. It stays when the root grows, so that no centre moves.
    pub anchor: Point,
    /// The root's lowest corner, in cells from the anchor: a whole number.
    pub corner: [f64; 3],
    pub values: [Values; 3],
    /// Set if x and y are angles. Its origin is the anchor.
    pub projection: Option<Projection>,
    /// The side of a cell, as a length.
    unit: f64,
    /// The side of a cell, in each axis's coordinates.
    units: [f64; 3],
    /// Cells in a unit of each coordinate; zero along a constant axis.
    density: [f64; 3],
}

impl Grid {
    pub fn new(dim: usize, anchor: Point, corner: [f64; 3], side: f64, values: [Values; 3]) -> Self {
        let unit = side / CELLS as f64;
        Self { dim, anchor, corner, values, projection: None, unit, units: [0.0; 3], density: [0.0; 3] }.projected(None)
    }

    /// The same grid, with its side measured on `projection`.
    pub fn projected(mut self, projection: Option<Projection>) -> Self {
        self.projection = projection.map(|projection| Projection { origin: self.anchor, ..projection });
        self.units = by_axis(|axis| self.unit / self.scale(axis));
        self.density = by_axis(|axis| if self.values[axis].is_constant() { 0.0 } else { 1.0 / self.units[axis] });
        self
    }

    /// The length of one unit of a coordinate.
    pub fn scale(&self, axis: usize) -> f64 {
        self.projection.as_ref().map_or(1.0, |projection| projection.scale[axis])
    }

    /// A point in coordinates that are lengths: itself, unless the cloud is geographic.
    #[inline(always)]
    pub fn project(&self, point: &Point) -> Point {
        self.projection.as_ref().map_or(*point, |projection| projection.project(point))
    }

    /// As [`project`](Self::project), for a box.
    pub fn project_box(&self, bounds: &Bounds) -> Bounds {
        self.projection.as_ref().map_or(*bounds, |projection| projection.project_box(bounds))
    }

    /// The inverse of [`project`](Self::project), to within rounding.
    pub fn unproject(&self, point: &Point) -> Point {
        self.projection.as_ref().map_or(*point, |projection| projection.unproject(point))
    }

    /// The side of a square at `depth`.
    #[inline]
    pub fn side(&self, depth: u8) -> f64 {
        self.unit * (1_i64 << (DEPTH - depth)) as f64
    }

    /// Whether distances within the root, down to the side of a cell, can be squared.
    pub fn is_sound(&self) -> bool {
        let Bounds { min, max } = self.extent(Square::ROOT);
        self.side(0) >= SMALLEST_ROOT && min.iter().chain(&max).all(|value| value.abs() <= 1000.0 * LARGEST_COORDINATE)
    }

    /// The number of axes along which points can differ.
    pub fn free_axes(&self) -> usize {
        self.values.iter().filter(|values| !values.is_constant()).count()
    }

    /// A coordinate in cells from the root's lowest corner.
    #[inline]
    pub fn offset(&self, axis: usize, value: f64) -> f64 {
        (value - self.anchor[axis]) * self.density[axis] - self.corner[axis]
    }

    /// The inverse of [`offset`](Self::offset).
    #[inline]
    pub fn coordinate(&self, axis: usize, offset: f64) -> f64 {
        self.anchor[axis] + (offset + self.corner[axis]) * self.units[axis]
    }

    /// The cell that holds `point`, or the nearest one if the point is outside the root.
    #[inline(always)]
    pub fn cell(&self, point: &Point) -> Cell {
        by_axis(|axis| number(self.offset(axis, point[axis])))
    }

    #[inline(always)]
    pub fn key(&self, point: &Point) -> Key {
        Key::of(self.cell(point))
    }

    /// As [`key`](Self::key), for a point that may be off the plane of a flat cloud.
    pub fn key_anywhere(&self, point: &Point) -> Key {
        let mut cell = self.cell(point);
        for axis in 0..self.dim {
            if let Values::Constant(value) = self.values[axis] {
                cell[axis] = (((point[axis] - value) / self.units[axis]) as u64).min(CELLS - 1);
            }
        }
        Key::of(cell)
    }

    /// Whether the root reaches across a box, along each axis that is not constant.
    pub fn covers(&self, bounds: &Bounds) -> bool {
        (0..3).all(|axis| {
            self.offset(axis, bounds.min[axis]) >= 0.0 && self.offset(axis, bounds.max[axis]) < CELLS as f64
        })
    }

    /// As [`covers`](Self::covers), for a box that must also be flat along each constant axis.
    pub fn holds(&self, bounds: &Bounds) -> bool {
        let is_on = |axis: usize| match self.values[axis] {
            Values::Constant(value) => bounds.min[axis] == value && bounds.max[axis] == value,
            _ => true,
        };
        self.covers(bounds) && (0..3).all(is_on)
    }

    /// What a point decodes to when rounded to the square at `depth` around `cell`: the square's
    /// centre, moved to the nearest value that each axis can take.
    #[inline]
    pub fn centre(&self, cell: Cell, depth: u8) -> Point {
        by_axis(|axis| self.middle(axis, extent(cell[axis], depth)))
    }

    #[inline(always)]
    fn middle(&self, axis: usize, (start, width): (f64, f64)) -> f64 {
        self.values[axis].snap(self.coordinate(axis, start + 0.5 * width))
    }

    /// Rounds `point` at `depth`. `None` if snapping takes the centre out of its own square, which
    /// happens only where squares are as fine as the source's resolution.
    #[inline(always)]
    pub fn round(&self, point: &Point, depth: u8) -> Option<Point> {
        let cell = self.cell(point);
        let [x, y, z] = by_axis(
            #[inline(always)]
            |axis| {
                let (start, width) = extent(cell[axis], depth);
                let centre = self.middle(axis, (start, width));
                let offset = self.offset(axis, centre);
                (centre, (start <= offset) & (offset < start + width))
            },
        );
        (x.1 & y.1 & z.1).then_some([x.0, y.0, z.0])
    }

    /// A closed interval that holds every coordinate whose cell is in `first..=last`.
    #[inline]
    pub fn interval(&self, axis: usize, first: u64, last: u64) -> (f64, f64) {
        if let Values::Constant(value) = self.values[axis] {
            return (value, value);
        }
        let slack = self.slack(axis);
        let (low, high) = (first as i64 as f64, last as i64 as f64 + 1.0);
        (self.coordinate(axis, low) - slack, self.coordinate(axis, high) + slack)
    }

    /// More than the floating-point error of going from a coordinate to a cell and back.
    #[inline]
    pub fn slack(&self, axis: usize) -> f64 {
        (self.anchor[axis].abs() + 2.0 * CELLS as f64 * self.units[axis]) * (4.0 * f64::EPSILON)
    }

    /// The box that a square covers.
    pub fn extent(&self, square: Square) -> Bounds {
        let corner = |beyond: u64| {
            let offsets = square.numbers().map(|number| ((number + beyond) << (DEPTH - square.depth)) as f64);
            by_axis(|axis| if axis < self.dim { self.coordinate(axis, offsets[axis]) } else { 0.0 })
        };
        Bounds { min: corner(0), max: corner(1) }
    }

    /// A box that holds every point whose key is in `range`.
    pub fn bounds(&self, range: MortonRange) -> Bounds {
        let (first, last) = range.cells();
        self.bounds_between(first, last)
    }

    /// A box that holds every point whose cell is, along each axis, in `first..=last`.
    pub fn bounds_between(&self, first: Cell, last: Cell) -> Bounds {
        let intervals = by_axis(|axis| self.interval(axis, first[axis], last[axis]));
        Bounds { min: by_axis(|axis| intervals[axis].0), max: by_axis(|axis| intervals[axis].1) }
    }
}

/// Where the square at `depth` around a cell starts along one axis, and how many cells wide it is.
#[inline(always)]
fn extent(cell: u64, depth: u8) -> (f64, f64) {
    let width = 1 << (DEPTH - depth);
    ((cell as i64 & -width) as f64, width as f64)
}

/// The number of the cell at an offset, or of the nearest cell.
#[inline(always)]
#[allow(unsafe_code)]
fn number(offset: f64) -> u64 {
    let inside = fast_min(fast_max(offset, 0.0), (CELLS - 1) as f64);
    // SAFETY: `fast_max` turns NaN into zero, so `inside` is from 0 to 2⁴². A checked cast would test
    // that again, which costs a tenth of the time of compression.
    unsafe { inside.to_int_unchecked::<i64>() as u64 }
}
