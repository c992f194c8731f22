//! The leaf of every site in a tile, found faster than by a query for each.

use std::cell::Cell;

use super::kd_tree::KdTree;
use crate::cloud::{Bounds, Point, by_axis};
use crate::grid::{DEPTH, Key, Span};
use crate::store::Found;
use crate::{Result, Store};

/// The depth of each site's leaf. The tile's own sites settle it, unless the leaf's neighbours reach
/// out of the tile.
pub(super) fn depths(store: &Store, tile: Span, sites: &[Found]) -> Result<Vec<u8>> {
    let grid = store.grid();
    // Numbers of cells are exact as floats.
    let place = |found: &Found| {
        let cell = grid.cell(&found.site.point);
        by_axis(|axis| cell[axis] as f64)
    };
    let tree = KdTree::new(sites.iter().map(place).zip(0_usize..).collect());
    let mut searcher = store.searcher();
    let mut depths = vec![0; sites.len()];
    for &(own, number) in tree.items() {
        let (depth, reach) = (Cell::new(0), Cell::new(neighbourhood(&own, 0)));
        tree.search(&own, &|_, bounds, _| bounds.meets(&reach.get()), &|(other, other_number)| {
            while reach.get().contains(other) && *other_number != number && depth.get() < DEPTH {
                depth.set(depth.get() + 1);
                reach.set(neighbourhood(&own, depth.get()));
            }
        });
        let in_tile = |corner: Point| {
            let cell = by_axis(|axis| if grid.values[axis].is_constant() { 0 } else { corner[axis] as u64 });
            tile.contains(Key::of(cell))
        };
        let settled = depth.get() < DEPTH && in_tile(reach.get().min) && in_tile(reach.get().max);
        depths[number] = if settled { depth.get() } else { searcher.square_of(&sites[number].site.point)?.depth() };
    }
    Ok(depths)
}

/// The cells of the square at `depth` around a cell, and of its neighbours within the root.
fn neighbourhood(cell: &Point, depth: u8) -> Bounds {
    let side = 1_i64 << (DEPTH - depth);
    let first = by_axis(|axis| cell[axis] as i64 & -side);
    Bounds {
        min: by_axis(|axis| (first[axis] - side).max(0) as f64),
        max: by_axis(|axis| ((first[axis] + 2 * side).min(1 << DEPTH) - 1) as f64),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Cloud, Options};

    #[test]
    fn depths_are_those_that_queries_give() {
        let mut rng = fastrand::Rng::with_seed(1);
        let solid: Vec<Point> = (0..5000).map(|_| [(); 3].map(|()| rng.f64().powi(9))).collect();
        let flat: Vec<_> = solid.iter().map(|&[x, y, _]| [x, y]).collect();
        for cloud in [Cloud::new(&solid), Cloud::new(&flat), Cloud::new(&solid[..1])] {
            let store = Store::compress(&cloud, &Options::default()).unwrap();
            let mut searcher = store.searcher();
            for (tile, _) in store.tiles(1000).unwrap() {
                let mut sites = Vec::new();
                store.sites_of(tile, &mut sites).unwrap();
                let queried = sites.iter().map(|found| searcher.square_of(&found.site.point).unwrap().depth());
                assert_eq!(depths(&store, tile, &sites).unwrap(), queried.collect::<Vec<_>>());
            }
        }
    }
}
