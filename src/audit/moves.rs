//! Every point's move, in the tile where the point was, and the measures that concern pairs of them.
//!
//! One pass sends each point to the other tiles that it [reaches](Extent::reaches). A second measures each tile's own
//! points, and that halo, against the tile. So every pair is accounted for, however far apart it is.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::RowSet;
use super::distortion::{GammaTest, Move, Moves, cells, rel_error};
use super::halo::Extent;
use super::kd_tree::KdTree;
use super::tiles::Tiles;
use crate::cloud::{Batch, Bounds, Kind, Point, Scalar, by_axis, is_finite};
use crate::grid::{DEPTH, Frame, Grid, morton_order};
use crate::hash::fibonacci_hash;
use crate::io::RowBuckets;
use crate::store::number_of;
use crate::{Progress, Result, parallel};

/// A move is a row: its point is where it began, and its columns are where it ended and the original's number.
const KINDS: [Kind; 2] = [Kind::Array(Scalar::F64, 3), Kind::Scalar(Scalar::U64)];
/// So many neighbours in Morton order are tested against other tiles together.
const GROUP: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Distortion {
    pub max_movement: f64,
    /// The largest change of a distance over that distance, among all pairs. Infinite if duplicates parted.
    pub max_rel_error: f64,
    /// The points that moved half the distance to a distinct neighbour or more, if the file bounds the relative error.
    pub past_halfway: u64,
    /// The points that kept fewer bits per axis below their leaves than the file's gamma.
    pub short_of_gamma: u64,
}

pub(super) struct TiledMoves<'a> {
    tiles: &'a Tiles<'a>,
    grid: &'a Grid,
    gamma: Option<u8>,
    seeks_halfway: bool,
    /// For a geographic cloud the ellipsoid is the measure, not the map on which the points were rounded.
    frame: Option<Frame>,
    /// Lengths are multiplied by this power of two, so that no square overflows or vanishes.
    scale: f64,
    own: RowBuckets,
    /// A tile is not a box, but its octants nearly are. These are the depth of each tile's, and their extents.
    depths: Vec<u8>,
    octants: Mutex<FxHashMap<(usize, u8), Extent>>,
    /// The largest relative error so far. The bits of floats that are not negative sort as the floats do.
    worst: AtomicU64,
}

impl<'a> TiledMoves<'a> {
    /// For an original that lies in `bounds`, and has `origin` among its points.
    pub fn new(tiles: &'a Tiles, bounds: &Bounds, origin: Option<Point>) -> Self {
        let (grid, accuracy) = (tiles.store.grid(), &tiles.store.head().accuracy);
        let Bounds { min, max } = bounds.union(&tiles.store.bounds());
        let largest = min.iter().chain(&max).fold(0.0, |largest, value| value.abs().max(largest));
        let depth = |Bounds { min, max }| grid.key(&min).common_depth(grid.key(&max)).min(DEPTH - 1);
        Self {
            tiles,
            grid,
            gamma: accuracy.gamma,
            seeks_halfway: accuracy.rel_error.is_some(),
            frame: grid.projection.zip(origin).map(|(projection, origin)| Frame::new(projection.geographic, &origin)),
            // Near 2^300 the squares of the largest lengths, and of those far below them, are both in range.
            scale: 2_f64.powi((300.0 - largest.log2()).clamp(-1000.0, 1000.0) as i32),
            own: RowBuckets::new(KINDS.into()),
            depths: tiles.store.chunks().iter().map(|chunk| depth(chunk.summary.bounds)).collect(),
            octants: Mutex::default(),
            worst: AtomicU64::new(0),
        }
    }

    /// Takes moves, each with the number of its original. Those of rows that are not points are passed over.
    pub fn put(&self, moves: impl Iterator<Item = (u64, Move)>) -> Result<()> {
        let (mut rows, mut tile_of) = (Batch::with_capacity(&KINDS, moves.size_hint().0), Vec::new());
        let mut octants = FxHashMap::<_, Extent>::default();
        for (number, one @ (from, to)) in moves.filter(|(_, (from, to))| is_finite(from) && is_finite(to)) {
            rows.points.push(from);
            rows.columns[0].bytes.extend_from_slice(to.map(f64::to_le_bytes).as_flattened());
            rows.columns[1].bytes.extend_from_slice(&number.to_le_bytes());

            let key = self.grid.key(&from);
            // Tiles that share a cell take equal shares of it.
            let tiles = self.tiles.of(key);
            let tile = tiles.start + (((fibonacci_hash(number) >> 32) * tiles.len() as u64) >> 32) as usize;
            tile_of.push(tile);
            let own_cell = self.gamma.map_or(Bounds::EMPTY, |_| cells(self.grid, &Bounds::around([&from])));
            let extent = octants.entry((tile, key.child(self.depths[tile]))).or_insert(Extent::EMPTY);
            *extent = extent.union(&Extent::new(&self.in_lengths(&one), own_cell));
        }

        let mut all = self.octants.lock().unwrap_or_else(PoisonError::into_inner);
        for (octant, extent) in octants {
            all.entry(octant).and_modify(|known| *known = known.union(&extent)).or_insert(extent);
        }
        drop(all);
        self.own.put(&rows, &tile_of)
    }

    pub fn max_rows(&self) -> u64 {
        (0..self.own.buckets()).map(|tile| self.own.rows_in(tile) as u64).max().unwrap_or(0)
    }

    /// Measures the moves of an original with so many rows.
    pub fn measure(self, rows: u64, workers: usize, progress: &dyn Progress) -> Result<Distortion> {
        let octants = self.octants.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let octants = Vec::from_iter(octants.into_iter().map(|((tile, _), extent)| (tile, extent)));
        let max_squared = octants.iter().map(|(_, extent)| extent.max_squared).fold(0.0, f64::max);
        let tiles = if max_squared > 0.0 { self.own.buckets() } else { 0 };

        let halos = RowBuckets::new(KINDS.into());
        progress.begin("measuring pairs", 4 * tiles as u64);
        progress.check_cancelled()?;
        parallel::in_order(tiles, workers, |tile| self.send(tile, &octants, &halos), |()| progress.checkpoint(1))?;

        // A point may be found at fault in several tiles.
        let [mut past_halfway, mut short_of_gamma] = [rows; 2].map(RowSet::new);
        parallel::in_order(
            tiles,
            workers,
            |tile| self.measure_tile(tile, &halos),
            |[past, short]| {
                past_halfway.extend(past);
                short_of_gamma.extend(short);
                progress.checkpoint(3)
            },
        )?;
        Ok(Distortion {
            max_movement: max_squared.sqrt() / self.scale,
            max_rel_error: self.worst(),
            past_halfway: past_halfway.len(),
            short_of_gamma: short_of_gamma.len(),
        })
    }

    fn worst(&self) -> f64 {
        f64::from_bits(self.worst.load(Relaxed))
    }

    #[inline]
    fn in_lengths(&self, (from, to): &Move) -> Move {
        let scaled = |point: &Point| {
            let point = self.frame.as_ref().map_or(*point, |frame| frame.cartesian(point));
            by_axis(|axis| point[axis] * self.scale)
        };
        (scaled(from), scaled(to))
    }

    /// Adds a tile's points to the halos of the others.
    fn send(&self, tile: usize, octants: &[(usize, Extent)], halos: &RowBuckets) -> Result<()> {
        let rows = self.own.get(tile)?;
        let mut order = morton_order(self.grid, &rows.points);
        // The worse a pair that is known, the fewer points can beat it. Neighbours in Morton order come close.
        let in_order = Vec::from_iter(order.iter().map(|&row| self.in_lengths(&move_at(&rows, row as usize))));
        let first_guess = in_order.windows(2).map(|pair| rel_error(&pair[0], &pair[1])).fold(0.0, f64::max);
        self.worst.fetch_max(first_guess.to_bits(), Relaxed);

        order.retain(|&row| has_moved(&move_at(&rows, row as usize)));
        let extents =
            |rows_of: &[u32]| Vec::from_iter(rows_of.iter().map(|&row| self.seeker(&move_at(&rows, row as usize))));
        let union = |extents: &[Extent]| extents.iter().fold(Extent::EMPTY, |all, one| all.union(one));
        let worst = self.worst();
        let reaches = |extent: &Extent, octant: &Extent| extent.reaches(octant, worst, self.seeks_halfway);

        let groups = Vec::from_iter(order.chunks(GROUP).map(|group| union(&extents(group))));
        let whole = union(&groups);
        let mut near =
            Vec::from_iter(octants.iter().filter(|(other, octant)| *other != tile && reaches(&whole, octant)));
        near.sort_unstable_by_key(|(other, _)| *other);
        for of_other in near.chunk_by(|a, b| a.0 == b.0) {
            let reaches_other = |extent: &Extent| of_other.iter().any(|(_, octant)| reaches(extent, octant));
            let mut sent = Vec::new();
            for (group, _) in order.chunks(GROUP).zip(&groups).filter(|(_, extent)| reaches_other(extent)) {
                sent.extend(
                    group.iter().zip(extents(group)).filter(|(_, one)| reaches_other(one)).map(|(&row, _)| row),
                );
            }
            halos.put(&rows.select(&sent), &vec![of_other[0].0; sent.len()])?;
        }
        Ok(())
    }

    /// The extent of a point that seeks faults.
    #[inline]
    fn seeker(&self, one: &Move) -> Extent {
        let cells = match self.gamma.map(|gamma| GammaTest::new(self.grid, gamma, one)) {
            Some(GammaTest::UnlessCrowded(cells)) => cells,
            _ => Bounds::EMPTY,
        };
        Extent::new(&self.in_lengths(one), cells)
    }

    /// Gives the numbers of the points that this tile shows to be past half way, and to be short of gamma.
    fn measure_tile(&self, tile: usize, halos: &RowBuckets) -> Result<[Vec<u64>; 2]> {
        let own = self.own.get(tile)?;
        let moves = Moves::new((0..own.len()).map(|row| self.in_lengths(&move_at(&own, row))).collect());
        let places = self.gamma.map(|gamma| (gamma, KdTree::new(own.points.iter().map(|&from| (from, ())).collect())));

        let (worst, [mut past_halfway, mut short_of_gamma]) = (Cell::new(self.worst()), [Vec::new(), Vec::new()]);
        let mut measure = |rows: &Batch| {
            for row in morton_order(self.grid, &rows.points).into_iter().map(|row| row as usize) {
                let one = move_at(rows, row);
                // A pair in which one point stayed is seen from the other.
                if !has_moved(&one) {
                    continue;
                }
                if moves.measure(&self.in_lengths(&one), &worst, self.seeks_halfway) {
                    past_halfway.push(number_of(&rows.columns, row));
                }
                if let Some((gamma, places)) = &places
                    && GammaTest::new(self.grid, *gamma, &one).fails(self.grid, &one.0, places)
                {
                    short_of_gamma.push(number_of(&rows.columns, row));
                }
            }
            Ok(())
        };
        measure(&own)?;
        halos.stream(tile, measure)?;
        self.worst.fetch_max(worst.get().to_bits(), Relaxed);
        Ok([past_halfway, short_of_gamma])
    }
}

#[inline]
fn move_at(rows: &Batch, row: usize) -> Move {
    let (to, _) = rows.columns[0].bytes[row * size_of::<Point>()..].as_chunks();
    (rows.points[row], by_axis(|axis| f64::from_le_bytes(to[axis])))
}

fn has_moved((from, to): &Move) -> bool {
    from != to
}
