//! Finding the stored rows that given points stand for.
//!
//! A point stands for a row if it is at the row's position, or in the square that the row was rounded in. The nearest
//! row would not do: a point that was never stored has one too.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::audit::RowSet;
use crate::audit::pairing::{Row, by_squares};
use crate::cloud::{
    Attribute, Batch, Bounds, Cloud, Fields, Point, Scalar, Schema, Source, Tolerance, by_axis, is_finite,
};
use crate::grid::{Square, Step, Values};
use crate::io::check_room;
use crate::{Error, Progress, Result, Store, parallel};

/// About what a given point takes in memory, with the stored row that it finds.
const ROW_BYTES: u64 = 400;

/// A given row or a stored one.
#[derive(Clone, Copy)]
struct Candidate {
    /// Its indexed coordinates, and the same in the store's number types.
    point: Point,
    snapped: Point,
    step: Step,
    /// A hash of any z that is not indexed, and one of that and the attributes.
    height_hash: u64,
    full_hash: u64,
    /// A stored row's rank.
    rank: u64,
}

/// The ranks of the rows that `points` stand for.
pub(super) fn find(
    store: &Store,
    points: &dyn Source,
    notices: &mut Vec<String>,
    progress: &dyn Progress,
) -> Result<RowSet> {
    if points.schema().dim() < store.dim() {
        return Err(Error::Unsuitable("the compressed cloud has a z, and the points have none".into()));
    }
    check_room("deleting", points.rows(), points.rows().saturating_mul(ROW_BYTES))?;
    let fields = SharedFields::new(store, points.schema());
    let mut given = fields.candidates(GIVEN, &Cloud::collect(points)?.batch, |_| (Step::Exact, 0));
    given.retain(|row| is_within_root(store, row));
    let mut stored = stored_near(store, &fields, &given, progress)?;

    // The surest matches go first, so that no doubtful one takes their rows.
    let mut found = RowSet::new(store.rows());
    for (same_attributes, same_position) in [(true, true), (true, false), (false, true), (false, false)] {
        let rows = |side: &[Candidate]| {
            Vec::from_iter(side.iter().enumerate().map(|(place, row)| Row {
                point: if same_position { row.snapped } else { row.point },
                step: if same_position { Step::Exact } else { row.step },
                attribute_hash: if same_attributes { row.full_hash } else { row.height_hash },
                place,
            }))
        };
        let pairing = by_squares(store.grid(), Square::ROOT.range(), &rows(&given), &rows(&stored));
        found.extend(pairing.pairs.iter().map(|&(_, place)| stored[place].rank));
        given = pairing.originals.iter().map(|row| given[row.place]).collect();
        stored.retain(|row| !found.contains(row.rank));
    }

    let missing = points.rows() - found.len();
    if missing > 0 {
        notices.push(format!("{missing} of the {} points to delete are not in the compressed cloud", points.rows()));
    }
    Ok(found)
}

/// A point outside the root, or off the plane of a flat cloud, has the key of some point inside.
fn is_within_root(store: &Store, Candidate { point, snapped, .. }: &Candidate) -> bool {
    let grid = store.grid();
    let is_in_plane =
        (0..3).all(|axis| !grid.values[axis].is_constant() || grid.values[axis].snap(0.0) == snapped[axis]);
    !is_finite(point) || is_in_plane && [point, snapped].iter().any(|point| grid.covers(&Bounds::around([*point])))
}

/// The stored rows whose squares hold any of the `given` ones, by rank.
fn stored_near(
    store: &Store,
    fields: &SharedFields,
    given: &[Candidate],
    progress: &dyn Progress,
) -> Result<Vec<Candidate>> {
    let grid = store.grid();
    let mut keys = Vec::from_iter(given.iter().flat_map(|row| [grid.key(&row.point), grid.key(&row.snapped)]));
    keys.sort_unstable();
    let holds_any = |row: &Candidate| {
        let range = Row::square_of(grid, &row.point, row.step).range();
        keys.get(keys.partition_point(|&key| key < range.first)).is_some_and(|&key| key <= range.last)
    };

    let chunks = chunks_near(store, given);
    let read = |job: usize| {
        let ((rows, steps), first_rank) = (store.rows_and_steps(chunks[job])?, store.ranks_in(chunks[job]).start);
        let rows = store.head().layout.show(rows, Fields::All);
        let mut near = fields.candidates(STORED, &rows, |row| (steps[row], first_rank + row as u64));
        near.retain(holds_any);
        Ok(near)
    };
    let mut stored = Vec::new();
    progress.begin("finding rows", chunks.len() as u64);
    parallel::in_order(chunks.len(), parallel::threads(), read, |near| {
        stored.extend(near);
        progress.checkpoint(1)
    })?;
    Ok(stored)
}

/// The chunks that rounding can have moved any of the `given` rows to.
fn chunks_near(store: &Store, given: &[Candidate]) -> Vec<usize> {
    // Twice the movement is enough for the distortion of a map too.
    let reach = by_axis(|axis| 2.0 * store.own_movement() / store.grid().scale(axis));
    let mut is_near = vec![false; store.all_chunks()];
    for Candidate { snapped, .. } in given {
        if !is_finite(snapped) {
            is_near[store.chunks().len()..].fill(true);
            continue;
        }
        let [min, max] = [-1.0, 1.0].map(|sign| by_axis(|axis| snapped[axis] + sign * reach[axis]));
        let mut cursor = 0;
        while let Some(one) = store.boxes().next(&mut cursor, |bounds| bounds.meets(&Bounds { min, max })) {
            is_near[one.start] = true;
        }
    }
    (0..is_near.len()).filter(|&chunk| is_near[chunk]).collect()
}

const GIVEN: usize = 0;
const STORED: usize = 1;

/// The fields that both sides have, and how to see past their number types.
struct SharedFields<'a> {
    dim: usize,
    /// What each of the store's axes can hold, as far as both sides have it.
    axes: Vec<Values>,
    /// Each exact attribute, as either side has it and with its column there.
    attributes: Vec<[(usize, &'a Attribute); 2]>,
}

impl<'a> SharedFields<'a> {
    fn new(store: &'a Store, given: &'a Schema) -> Self {
        let own = store.schema();
        let is_exact = |attribute: &Attribute| own.metadata.losses.total(&attribute.name) == Tolerance::EXACT;
        let shared = own.attributes.iter().enumerate().filter(|(_, it)| is_exact(it)).filter_map(|stored| {
            let column = given.attribute(&stored.1.name)?;
            Some([(column, &given.attributes[column]), stored])
        });
        let axes = own.axes.iter().take(given.dim()).map(Values::of).collect();
        Self { dim: store.dim(), axes, attributes: shared.collect() }
    }

    /// `describe` gives each row's step and rank.
    fn candidates(&self, side: usize, rows: &Batch, describe: impl Fn(usize) -> (Step, u64)) -> Vec<Candidate> {
        let candidate = |(row, point): (usize, &Point)| {
            let snapped = by_axis(|axis| self.axes.get(axis).map_or(0.0, |values| snap(values, point[axis])));
            let indexed = |point: &Point| by_axis(|axis| if axis < self.dim { point[axis] } else { 0.0 });
            let mut hasher = DefaultHasher::new();
            snapped[self.dim..].iter().for_each(|height| height.to_bits().hash(&mut hasher));
            let height_hash = hasher.finish();
            self.hash_attributes(side, rows, row, &mut hasher);
            let (point, snapped, (step, rank)) = (indexed(point), indexed(&snapped), describe(row));
            Candidate { point, snapped, step, height_hash, full_hash: hasher.finish(), rank }
        };
        rows.points.iter().enumerate().map(candidate).collect()
    }

    fn hash_attributes(&self, side: usize, rows: &Batch, row: usize, hasher: &mut DefaultHasher) {
        for sides in &self.attributes {
            let (column, attribute) = sides[side];
            let bytes = rows.columns[column].get(row);
            let Some(scalar) = attribute.kind.scalar() else {
                bytes.hash(hasher);
                continue;
            };
            let is_single = sides.iter().any(|(_, it)| it.kind.scalar() == Some(Scalar::F32));
            let values = if is_single { Values::Single } else { Values::Double };
            for element in 0..bytes.len() / scalar.size() {
                snap(&values, attribute.value(bytes, element).unwrap_or(f64::NAN)).to_bits().hash(hasher);
            }
        }
    }
}

/// The one of `values` that `value` is a printed form of, or else `value`. All zeros and all NaNs become the same.
fn snap(values: &Values, value: f64) -> f64 {
    let nearest = values.snap(value);
    let is_near = values.spacing().is_none_or(|spacing| (nearest - value).abs() <= spacing / 100.0);
    if value.is_nan() { f64::NAN } else { 0.0 + if is_near { nearest } else { value } }
}
