//! The k nearest neighbours of many points, as dense arrays.

use super::Near;
use super::batch::{RUN, batch_searcher};
use crate::cloud::{Point, Source};
use crate::grid::morton_order;
use crate::io::check_room;
use crate::{Progress, Result, Store, parallel};

/// The queries that a thread answers between two progress reports.
const REPORT_EVERY: usize = 256;

/// The answers of [`Store::knn`]: two row-major arrays, with a row of `k` for each query, nearest first.
///
/// A missing neighbour has an infinite distance, and the store's number of rows as its index, as in
/// SciPy's `KDTree.query`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Knn {
    /// The length of a row.
    pub k: usize,
    /// Each neighbour's row in decompressed output.
    pub indices: Vec<u64>,
    /// Each neighbour's distance from its query.
    pub distances: Vec<f64>,
}

/// See [`Store::knn`].
pub(crate) fn knn(store: &Store, queries: &[Point], k: usize, progress: &dyn Progress) -> Result<Knn> {
    let slots = queries.len().saturating_mul(k);
    let bytes = (slots as u64).saturating_mul((size_of::<u64>() + size_of::<f64>()) as u64);
    check_room("an answer of", slots as u64, bytes)?;
    let mut knn = Knn { k, indices: vec![store.rows(); slots], distances: vec![f64::INFINITY; slots] };

    progress.begin("searching", queries.len() as u64);
    for (run, first) in queries.chunks(RUN).zip((0..).step_by(RUN)) {
        // In Morton order, each block is decoded about once.
        let order = morton_order(store.grid(), run);
        let jobs = Vec::from_iter(order.chunks(run.len().div_ceil(8 * parallel::threads()).max(REPORT_EVERY)));

        let search = |job: usize| {
            let (mut searcher, mut neighbours, mut found) = (batch_searcher(store, run.len()), Vec::new(), Vec::new());
            for group in jobs[job].chunks(REPORT_EVERY) {
                for query in group.iter().map(|&query| query as usize) {
                    searcher.near_if_finite(&run[query], Near::Count(k), &mut neighbours)?;
                    let slots = neighbours.iter().zip((first + query) * k..);
                    found.extend(slots.map(|(neighbour, slot)| (slot, neighbour.index, neighbour.distance)));
                }
                progress.checkpoint(group.len() as u64)?;
            }
            Ok(found)
        };
        parallel::in_order(jobs.len(), parallel::threads(), search, |found| {
            for (slot, index, distance) in found {
                (knn.indices[slot], knn.distances[slot]) = (index, distance);
            }
            Ok(())
        })?;
    }
    Ok(knn)
}
