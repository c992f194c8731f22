//! Measurements that decode a whole file: its leaves, its size in the paper's code, and how it
//! differs from the cloud that it was made from.

mod attributes;
mod compare;
mod deep_stats;
mod distortion;
mod halo;
mod kd_tree;
mod leaves;
mod matching;
mod moves;
pub(crate) mod pairing;
mod paper_code;
mod row_set;
mod sides;
mod tiles;

pub use compare::{Comparison, compare, compare_within};
pub use deep_stats::{DeepStats, Leaves, deep_stats};
#[allow(deprecated)]
pub use deep_stats::{Survey, survey};
pub(crate) use row_set::RowSet;

use crate::grid::MortonRange;
use crate::store::Found;
use crate::{Result, Store};

/// Passes the store's sites through `map` on all cores, a tile at a time, then to `consume` in
/// Morton order.
fn scan_sites<T: Send>(
    store: &Store,
    map: impl Fn(MortonRange, Vec<Found>) -> Result<T> + Sync,
    consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    store.map_tiles(1 << 15, map, consume)
}
