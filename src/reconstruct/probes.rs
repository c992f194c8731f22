//! Work on all cores, each with its own caches, and with results in order.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::shifts::Shifts;
use super::sites::Sites;
use super::stars::Vertex;
use crate::query::surface::{EdgeFace, TangentCell};
use crate::store::Found;
use crate::{Progress, Result, Store, parallel};

/// A run of ranks, and so a few pieces of surface that lie together.
pub(super) type Tile = Range<Vertex>;

const TILE_ROWS: Vertex = 256;
/// The tiles that a thread takes between two waits for the others.
const TILES_A_TURN: usize = 16;

/// Cuts so many ranks into tiles.
pub(super) fn tiles(rows: Vertex) -> Vec<Tile> {
    (0..rows).step_by(TILE_ROWS as usize).map(|start| start..rows.min(start + TILE_ROWS)).collect()
}

/// One thread's caches and buffers.
pub(super) struct Probe<'s> {
    pub sites: Sites<'s>,
    pub cell: TangentCell,
    pub face: EdgeFace,
}

/// A probe for each thread. Nothing that a probe finds depends on what it was asked before.
pub(super) struct Probes<'s>(Vec<Mutex<Probe<'s>>>);

impl<'s> Probes<'s> {
    pub fn new(store: &'s Store, shifts: &'s Shifts) -> Self {
        let probe =
            |_| Probe { sites: Sites::new(store, shifts), cell: TangentCell::default(), face: EdgeFace::default() };
        Self((0..parallel::threads()).map(probe).map(Mutex::new).collect())
    }

    /// This thread's probe. It must be dropped before the next call of any method.
    pub fn own(&self) -> MutexGuard<'_, Probe<'s>> {
        self.0[rayon::current_thread_index().unwrap_or(0) % self.0.len()].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Maps `items` on all cores. No thread is woken for fewer than `grain`.
    pub fn map<I: Sync, T: Send>(
        &self,
        items: &[I],
        grain: usize,
        work: impl Fn(&mut Probe<'s>, &I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let one = |item| work(&mut self.own(), item);
        if items.len() < 2 * grain {
            items.iter().map(one).collect()
        } else {
            items.par_iter().with_min_len(grain).map(one).collect()
        }
    }

    /// Maps the sites of some tiles on all cores, and hands each with its result to `consume`.
    pub fn scan<T: Send>(
        &self,
        tiles: &[Tile],
        progress: &dyn Progress,
        work: impl Fn(&mut Probe<'s>, &Found) -> Result<T> + Sync,
        mut consume: impl FnMut(Vertex, T),
    ) -> Result<()> {
        for turn in tiles.chunks(TILES_A_TURN * self.0.len()) {
            let results = self.map(turn, 1, |probe, tile| {
                let mut results = Vec::with_capacity(tile.len());
                for vertex in tile.clone() {
                    let site = probe.sites.at(vertex)?;
                    if site.rank == u64::from(vertex) {
                        results.push((vertex, work(probe, &site)?));
                    }
                }
                Ok(results)
            })?;
            results.into_iter().flatten().for_each(|(vertex, result)| consume(vertex, result));
            progress.advance(turn.len() as u64);
        }
        Ok(())
    }
}
