//! Which input rows become vertices: one of each site, unless the site is outside or is merged into another.

use std::cell::Cell;

use super::boundary::Boundary;
use super::extent::Extent;
use super::labels::{Feature, Node};
use crate::cloud::{PART_ROWS, distance_squared};
use crate::geometry::position;
use crate::grid::{DEPTH, common_depth};
use crate::io::check_room;
use crate::query::{Searcher, projected_searcher};
use crate::store::Found;
use crate::{Bounds, Error, Point, Progress, Result, Store};

/// A bit vector over ranks with a rank directory, at two bits for each row of the input.
#[derive(Default)]
pub(super) struct InputVertices {
    /// For every 32 ranks: a bit for each, and the number of kept ranks before them.
    words: Vec<(u32, u32)>,
    count: u32,
}

impl InputVertices {
    /// Keeps each site of the domain that is not within the resolution of an earlier site or of a corner of the box.
    /// Gives those on the boundary too.
    pub fn find(
        input: &Store,
        extent: &Extent,
        boundary: &dyn Boundary,
        notices: &mut Vec<String>,
        progress: &dyn Progress,
    ) -> Result<(Self, Vec<Node>)> {
        let points = input.stats().points;
        if u32::try_from(points).is_err() {
            return Err(Error::Unsuitable(format!("a mesh has at most {} points", u32::MAX)));
        }
        check_room("refining", points, points / 32 * size_of::<(u32, u32)>() as u64)?;

        let select = |_, found: Vec<Found>| {
            let locate =
                |(rank, point)| (rank, boundary.locate(&position(&point)).map(|feature| Node::new(point, feature)));
            Ok((found.len() as u64, Vec::from_iter(separated(&found, input, extent)?.into_iter().map(locate))))
        };
        let (mut kept, mut on_boundary, mut distinct, mut outside) = (Self::default(), Vec::new(), 0, 0);
        input.map_tiles(PART_ROWS / 4, select, |(count, sites)| {
            distinct += count;
            for (rank, node) in sites {
                if node.is_some() {
                    kept.push(rank)
                } else {
                    outside += 1
                }
                on_boundary.extend(node.filter(|node| node.feature != Feature::Interior));
            }
            progress.check_cancelled()
        })?;

        let (duplicates, too_close) = (points - distinct, distinct - outside - u64::from(kept.count));
        if outside > 0 {
            notices.push(format!("points left out because they are outside the domain: {outside}"));
        }
        if duplicates > 0 {
            notices.push(format!("duplicate points merged: {duplicates}"));
        }
        if too_close > 0 {
            let resolution = extent.resolution;
            notices.push(format!(
                "points merged because they are within {resolution:.1e} of another, too close for the grid to tell apart: {too_close}"
            ));
        }
        Ok((kept, on_boundary))
    }

    pub fn count(&self) -> u32 {
        self.count
    }

    /// The number of kept ranks before this one, if it is kept.
    #[inline]
    pub fn row(&self, rank: u64) -> Option<u32> {
        let (bits, before) = self.words.get((rank / 32) as usize)?;
        let bit = 1 << (rank % 32);
        (bits & bit != 0).then(|| before + (bits & (bit - 1)).count_ones())
    }

    fn push(&mut self, rank: u64) {
        let word = (rank / 32) as usize;
        self.words.resize(word + 1, (0, self.count));
        self.words[word].0 |= 1 << (rank % 32);
        self.count += 1;
    }
}

/// The ranks and positions of the sites to keep, from a run in Morton order.
fn separated(sites: &[Found], input: &Store, extent: &Extent) -> Result<Vec<(u64, Point)>> {
    let (grid, resolution) = (input.grid(), extent.resolution);
    let mut searcher = projected_searcher(input);
    let mut ranks = Vec::new();
    for (at, found) in sites.iter().enumerate() {
        let point = &grid.project(&found.site.point);

        // If an earlier site is in the box around this one, then the site just before this one is in the
        // smallest square around that box. That is rare, so nearly every search is saved.
        let around = Bounds { min: *point, max: *point }.padded(resolution, extent.dim);
        let depth = common_depth(grid.cell(&grid.unproject(&around.min)), grid.cell(&grid.unproject(&around.max)));
        let shared = at
            .checked_sub(1)
            .map_or(DEPTH, |before| common_depth(grid.cell(&sites[before].site.point), grid.cell(&found.site.point)));

        let at_corner = extent.corners().any(|corner| corner != *point && around.contains(&corner));
        if !at_corner && (shared < depth || !has_earlier_within(point, found.rank, resolution, &mut searcher)?) {
            ranks.push((found.rank, *point));
        }
    }
    Ok(ranks)
}

fn has_earlier_within(point: &Point, rank: u64, within: f64, searcher: &mut Searcher) -> Result<bool> {
    let found_one = Cell::new(false);
    searcher.sites_where(
        |bounds| !found_one.get() && bounds.distance_squared(point) < within * within,
        |other| {
            if other.rank < rank && distance_squared(&other.site.point, point) < within * within {
                found_one.set(true);
            }
        },
    )?;
    Ok(found_one.get())
}
