//! Insertion (Hudson, Section 8): rounding new points against the stored ones, which do not move.
//!
//! The new rows wait in temporary files, and no more than a chunk's worth is worked on at a time.
//!
//! 1. One scan reads them, and finds their extent. If that passes the root, the store moves to a larger one (`growth`).
//! 2. They are cut into pieces along the Morton order (`pending`), and each piece is rounded (`round`).
//! 3. Their sites are dealt to the store's chunks, and merged with those (`arrivals`).

mod arrivals;
mod budget;
mod growth;
mod pending;
mod round;

use std::io::Write;

use arrivals::{Arrivals, OtherRows};
pub(crate) use budget::Budget;
use round::Pieces;

use crate::cloud::{Batch, Column, Kind, Point, Scalar, Source, Tolerance, is_finite, scan};
use crate::formats::attributes::{Transformed, without};
use crate::formats::{conform, names};
use crate::grid::{Grid, Step};
use crate::io::RowBuckets;
use crate::rounding::{CellSet, Extent, grow, unsign_zeros};
use crate::store::{Head, overview_memory};
use crate::{Level, Progress, Report, Result, Stats, Store};

/// What a thread needs to sort, round and code one row, besides copies of its columns.
const WORK_PER_ROW: u64 = 230;
/// A thread's cache of stored blocks with their pages of the file, or the tables of the adaptive coder.
const CACHE: u64 = 16 << 20;

const WIDENED: &str =
    "the coordinates' type cannot hold the new points to the file's accuracy, so they are f64 from now on";

/// See [`Store::write_with_budget`].
pub(crate) fn write_with(
    store: &Store,
    points: &dyn Source,
    memory: Option<u64>,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Report> {
    let layout = &store.head().layout;
    let kept = without_dropped(store, points);
    let source = conform(&kept, &layout.schema)?;
    let count_workers = |row_bytes, reserved| workers(store, source.rows(), row_bytes, memory, reserved);
    count_workers(layout.min_row_bytes() as u64, 0)?;
    let NewRows { points: rows, others, extent, left_out, row_bytes } = NewRows::read(store, &*source, progress)?;
    let workers = count_workers(row_bytes, 0)?;

    let (grid, doublings) = root_for(store, &extent)?;
    let mut head = Head { grid, ..store.head().clone() };
    head.layout.schema.metadata = source.schema().metadata.clone();
    let earlier_movement = points.schema().metadata.movement;
    head.layout.earlier_movement = layout.earlier_movement.max(earlier_movement);
    let is_moved = head.grid != *store.grid();
    let moved = is_moved.then(|| growth::moved_to(store, &head, doublings, workers, progress)).transpose()?;
    let base = moved.as_ref().unwrap_or(store);

    let pieces = Pieces::new(base, rows, progress)?;
    let halos = pieces.halos(workers, progress)?;
    let halo_bytes = halos.as_ref().map_or(0, |cells| size_of_val(&cells[..]) + cells.len() * CellSet::BYTES_PER_CELL);
    let rounders = count_workers(row_bytes, halo_bytes as u64)?;
    let (arrivals, halos) = (Arrivals::new(base, others), halos.map(|cells| CellSet::new(cells.into_iter())));
    let rounded = pieces.round(&extent.bounds, halos, &arrivals, rounders, progress)?;
    if rounded.needs_doubles {
        let axes = &mut head.layout.schema.axes[..store.dim()];
        axes.iter_mut().for_each(|axis| (axis.scalar, axis.scaling) = (Scalar::F64, None));
    }
    let stats = arrivals.merge(&head, rounded.max_movement.max(store.own_movement()), workers, out, progress)?;

    let mut report = Report::new(stats, 1, left_out, rounded.too_close);
    report.note_earlier_movement(earlier_movement);
    let is_lossy = |name: &&String| kept.schema.metadata.losses.total(name) != Tolerance::EXACT;
    report.note_earlier_losses(kept.schema.attributes.iter().map(|attribute| &attribute.name).filter(is_lossy));
    report.notices.extend(kept.notices().into_iter().chain(source.notices()));
    report.notices.extend(rounded.needs_doubles.then(|| WIDENED.into()));
    report.notices.extend(version_notice(store, &report.stats));
    Ok(report)
}

/// Says so if the next version of `store` is in a later format.
pub(crate) fn version_notice(store: &Store, next: &Stats) -> Option<String> {
    let (before, after) = (store.stats().format_version, next.format_version);
    let notice = format!("the compressed cloud goes from format version {before} to {after}");
    (before < after).then(|| format!("{notice}, which earlier releases cannot open"))
}

/// The threads that can work within `memory`, less some `reserved` bytes, on so many new rows of so many bytes each.
fn workers(store: &Store, rows: u64, row_bytes: u64, memory: Option<u64>, reserved: u64) -> Result<usize> {
    let (head, all_rows) = (store.head(), rows + store.rows());
    let pending_bytes = row_bytes + pending::EXTRA_BYTES as u64;
    // Two sets of buckets are in use at a time, and one of them takes the stored rows if the root grows.
    let buckets = Budget::for_buckets(rows, pending_bytes) + Budget::for_buckets(all_rows, pending_bytes);
    let shared = reserved + Budget::for_scan(rows, pending_bytes) + buckets + overview_memory(head, all_rows).0;

    // A chunk and its arrivals are coded together.
    let at_once = rows.min(head.chunk_rows as u64) + store.rows().min(head.chunk_rows as u64);
    let column_bytes = row_bytes - size_of::<Point>() as u64;
    let caches = if head.level == Level::Best { 2 * CACHE } else { CACHE };
    Ok(Budget::new(memory, shared, at_once * (WORK_PER_ROW + 4 * column_bytes) + caches)?.workers)
}

/// A root that holds the stored points and those of `extent`, and how many times the store's has doubled to give it.
fn root_for(store: &Store, extent: &Extent) -> Result<(Grid, u32)> {
    let Head { grid, layout, accuracy, .. } = store.head();
    let (axes, geographic) = (&layout.schema.axes[..grid.dim], grid.projection.map(|projection| projection.geographic));
    if let Some(geographic) = geographic.filter(|_| !extent.bounds.is_empty()) {
        geographic.check_range(&extent.bounds, "the new points")?;
    }
    if store.chunks().is_empty() { Ok((extent.root(axes, accuracy, geographic)?, 0)) } else { grow(grid, axes, extent) }
}

/// The new rows without the attributes that this store dropped, and with a notice that names those.
fn without_dropped<'p>(store: &Store, points: &'p dyn Source) -> Transformed<'p> {
    let own = store.schema();
    let was_dropped = |name: &str| own.metadata.losses.dropped.contains(name) && own.attribute(name).is_none();
    let mut kept = without(points, |attribute| was_dropped(&attribute.name));
    if kept.schema.attributes.len() < points.schema().attributes.len() {
        let all = points.schema().attributes.iter().map(|attribute| attribute.name.as_str());
        let left_out = names::list(all.filter(|name| was_dropped(name)));
        kept.notices.push(format!("the compressed cloud dropped these attributes, so they are left out: {left_out}"));
    }
    kept
}

/// The rows to insert, as [pending] ones that are numbered after the store's.
struct NewRows {
    /// All in the first bucket.
    points: RowBuckets,
    others: OtherRows,
    extent: Extent,
    /// The rows that are not points, if the store does not keep such.
    left_out: u64,
    /// The most that a stored row takes in memory, on average over a part.
    row_bytes: u64,
}

impl NewRows {
    fn read(store: &Store, source: &dyn Source, progress: &dyn Progress) -> Result<Self> {
        let Head { layout, accuracy, chunk_rows, .. } = store.head();
        let (points, others) = (pending::buckets(layout), OtherRows::new(layout, *chunk_rows));
        let row_bytes = layout.min_row_bytes() as u64;
        let mut new = Self { points, others, extent: Extent::EMPTY, left_out: 0, row_bytes };
        let prepare = |batch: Batch| {
            let mut batch = layout.store(batch)?;
            if !accuracy.lossless {
                unsign_zeros(&mut batch);
            }
            Ok((Extent::of(&batch.points, &layout.schema.axes[..store.dim()], accuracy.lossless), batch))
        };

        let mut number = store.rows();
        progress.begin("reading", source.rows());
        scan(source, layout.fields(), prepare, |(extent, mut batch)| {
            let numbers = number..number + batch.len() as u64;
            number = numbers.end;
            if layout.keep_order {
                batch.columns.push(Column::new(Kind::Scalar(Scalar::U64)));
                layout.number(&mut batch, numbers.clone());
            }
            new.extent = new.extent.union(&extent);
            new.row_bytes = new.row_bytes.max((batch.size() / batch.len().max(1)) as u64);
            let rows = pending::from_stored(batch, std::iter::repeat(Step::Exact), numbers.start);
            new.put(&rows, layout.keep_order || accuracy.lossless)?;
            progress.checkpoint(rows.len() as u64)
        })?;
        Ok(new)
    }

    fn put(&mut self, rows: &Batch, keeps_others: bool) -> Result<()> {
        let (finite, others): (Vec<u32>, Vec<u32>) =
            (0..rows.len() as u32).partition(|&row| is_finite(&rows.points[row as usize]));
        self.points.put(&rows.select(&finite), &vec![0; finite.len()])?;
        if keeps_others {
            return self.others.put(&rows.select(&others));
        }
        self.left_out += others.len() as u64;
        Ok(())
    }
}
