//! Per-thread caches and buffers, and parallel maps that use them.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::displacements::Displacements;
use super::site_reader::SiteReader;
use super::stars::Vertex;
use crate::geometry::restricted::{TangentCell, VoronoiFace};
use crate::store::Found;
use crate::{Progress, Result, Store, parallel};

/// Consecutive ranks. In Morton order their sites lie together.
pub(super) type Run = Range<Vertex>;

const RUN_ROWS: Vertex = 256;
/// The runs that each thread maps before their results are consumed.
const RUNS_PER_THREAD: usize = 16;

/// Cuts so many ranks into runs.
pub(super) fn runs(rows: Vertex) -> Vec<Run> {
    (0..rows).step_by(RUN_ROWS as usize).map(|start| start..rows.min(start + RUN_ROWS)).collect()
}

/// One thread's caches and buffers.
pub(super) struct Workspace<'s> {
    pub sites: SiteReader<'s>,
    pub cell: TangentCell<Found>,
    pub face: VoronoiFace<Found>,
}

/// A workspace for each thread. No result depends on what a workspace has cached.
pub(super) struct Workspaces<'s>(Vec<Mutex<Workspace<'s>>>);

impl<'s> Workspaces<'s> {
    pub fn new(store: &'s Store) -> Self {
        let workspace =
            |_| Workspace { sites: SiteReader::new(store), cell: TangentCell::default(), face: VoronoiFace::default() };
        Self((0..parallel::threads()).map(workspace).map(Mutex::new).collect())
    }

    /// Changes where the sites appear to be.
    pub fn displace(&mut self, change: impl FnOnce(&mut Displacements)) {
        let workspaces = self.0.iter_mut().map(|workspace| workspace.get_mut().unwrap_or_else(PoisonError::into_inner));
        let mut readers = Vec::from_iter(workspaces.map(|workspace| &mut workspace.sites));
        let mut shared = Arc::default();
        readers.iter_mut().for_each(|reader| shared = std::mem::take(&mut reader.displacements));

        let was_empty = shared.is_empty();
        change(Arc::make_mut(&mut shared));
        for reader in readers {
            reader.displacements = Arc::clone(&shared);
            if was_empty && !shared.is_empty() {
                reader.enlarge_cache();
            }
        }
    }

    /// This thread's workspace. It must be dropped before the next call of any method.
    pub fn local(&self) -> MutexGuard<'_, Workspace<'s>> {
        self.0[rayon::current_thread_index().unwrap_or(0) % self.0.len()].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Maps `items` on all cores. No thread is woken for fewer than `grain`.
    pub fn map<I: Sync, T: Send>(
        &self,
        items: &[I],
        grain: usize,
        work: impl Fn(&mut Workspace<'s>, &I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let one = |item| work(&mut self.local(), item);
        if items.len() < 2 * grain {
            items.iter().map(one).collect()
        } else {
            items.par_iter().with_min_len(grain).map(one).collect()
        }
    }

    /// Maps the sites of some runs on all cores, and hands each with its result to `consume`.
    pub fn scan<T: Send>(
        &self,
        runs: &[Run],
        progress: &dyn Progress,
        work: impl Fn(&mut Workspace<'s>, &Found) -> Result<T> + Sync,
        mut consume: impl FnMut(Vertex, T),
    ) -> Result<()> {
        for batch in runs.chunks(RUNS_PER_THREAD * self.0.len()) {
            let results = self.map(batch, 1, |workspace, run| {
                let mut results = Vec::with_capacity(run.len());
                for vertex in run.clone() {
                    let site = workspace.sites.at(vertex)?;
                    if site.rank == u64::from(vertex) {
                        results.push((vertex, work(workspace, &site)?));
                    }
                }
                Ok(results)
            })?;
            results.into_iter().flatten().for_each(|(vertex, result)| consume(vertex, result));
            progress.checkpoint(batch.len() as u64)?;
        }
        Ok(())
    }
}
