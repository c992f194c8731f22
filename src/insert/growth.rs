//! Moving a store's rows to another root. Their positions stay, but their Morton order changes.

use std::io::{BufWriter, Write};

use super::arrivals::{Arrivals, OtherRows};
use super::pending;
use crate::grid::{DEPTH, Grid, Step, identical};
use crate::io::temporary_file_failure;
use crate::store::{Head, Writer};
use crate::{Error, Mapped, Point, Progress, Result, Source, Store, parallel};

/// A larger store is moved to a temporary file.
const IN_MEMORY: u64 = 2 << 20;

/// The same rows under `head`, whose root has doubled so many times.
pub(super) fn moved_to(
    store: &Store,
    head: &Head,
    doublings: u32,
    workers: usize,
    progress: &dyn Progress,
) -> Result<Store<'static>> {
    let mut bytes = Vec::new();
    Writer::new(head, &mut bytes)?.with_overviews(store.keeps_overviews().then_some(0)).finish(0.0)?;
    let empty = Store::from_bytes(bytes)?;
    let mut arrivals = Arrivals::new(&empty, OtherRows::new(&head.layout, head.chunk_rows));

    let read = |chunk| {
        let (rows, mut steps) = store.rows_and_steps(chunk)?;
        steps
            .iter_mut()
            .zip(&rows.points)
            .for_each(|(step, point)| *step = keeping(point, *step, &head.grid, doublings));
        Ok((chunk, pending::from_stored(rows, steps.into_iter(), store.ranks_in(chunk).start)))
    };
    progress.begin("growing the root", store.rows());
    parallel::in_order(store.all_chunks(), workers, read, |(chunk, rows)| {
        if chunk < store.chunks().len() { arrivals.put(&rows) } else { arrivals.others.put(&rows) }?;
        progress.checkpoint(rows.len() as u64)
    })?;
    store.check_unchanged()?;

    let merge = |out: &mut dyn Write| arrivals.merge(head, store.own_movement(), workers, out, progress);
    if store.stats().bytes <= IN_MEMORY {
        let mut bytes = Vec::new();
        merge(&mut bytes)?;
        return Store::from_bytes(bytes);
    }
    let file = tempfile::tempfile().map_err(temporary_file_failure)?;
    merge(&mut BufWriter::new(&file)).map_err(|error| match error {
        Error::Io(cause) => temporary_file_failure(cause).into(),
        other => other,
    })?;
    Store::from_mapped(Mapped::new(file)?)
}

/// The step that gives the same point on the grown `grid`.
fn keeping(point: &Point, step: Step, grid: &Grid, doublings: u32) -> Step {
    let Step::Rounded(depth) = step else { return step };
    let depth = u8::try_from(u32::from(depth) + doublings).ok().filter(|&depth| depth <= DEPTH);
    let kept = depth.filter(|&depth| grid.round(point, depth).is_some_and(|centre| identical(&centre, point)));
    kept.map_or(Step::Exact, Step::Rounded)
}
