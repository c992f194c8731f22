//! The nearest points, and the points within a radius.

use std::ops::RangeInclusive;

use super::{KNearest, Searcher, indexed};
use crate::cloud::{Batch, Fields, Point, distance};
use crate::grid::{Distances, Frame, Geographic, Site};
use crate::io::check_room;
use crate::store::Found;
use crate::{Error, Result, Store};

/// A stored point near a query.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its row in decompressed output.
    pub index: u64,
    /// Where it is. If only x and y are indexed, z is as it was kept.
    pub point: Point,
    /// How far it is from the query.
    pub distance: f64,
    pub(crate) rank: u64,
}

impl Neighbour {
    /// The row with this point and rank, without what its columns say.
    #[inline]
    pub(super) fn new(point: Point, rank: u64, query: &Point, geographic: Option<&Geographic>) -> Self {
        let distance = geographic.map_or_else(|| distance(query, &point), |earth| earth.distance(query, &point));
        Self { index: rank, point, distance, rank }
    }
}

/// Which neighbours to find.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Near {
    /// This many, or all if there are fewer.
    Count(usize),
    /// All within this distance, inclusive.
    Radius(f64),
}

impl Near {
    pub(super) fn check(self) -> Result<()> {
        match self {
            Self::Radius(radius) if radius.is_nan() || radius < 0.0 => {
                Err(Error::Argument(format!("a radius must be 0 or more, not {radius}")))
            }
            _ => Ok(()),
        }
    }
}

impl Searcher<'_> {
    /// Stored points near `point`, nearest first. Each duplicate counts. Of points that tie for the last
    /// place, the first in Morton order are given.
    pub fn near(&mut self, point: &Point, near: Near) -> Result<Vec<Neighbour>> {
        let mut neighbours = Vec::new();
        near.check()?;
        self.find_near(point, near, &mut neighbours)?;
        Ok(neighbours)
    }

    /// As [`near`](Self::near), into an empty buffer that many queries can share.
    pub(super) fn find_near(&mut self, point: &Point, near: Near, neighbours: &mut Vec<Neighbour>) -> Result<()> {
        self.check_on_earth(point)?;
        let (point, mut sites) = (indexed(self.store, point)?, std::mem::take(&mut self.nearest));
        sites.clear();
        match near {
            Near::Count(count) => self.search_coherently(&point, count, &mut sites)?,
            Near::Radius(radius) => self.sites_within(&point, radius, |found| sites.push((0.0, found)))?,
        }
        let max = if let Near::Count(count) = near { count as u64 } else { u64::MAX };
        let count = sites.iter().map(|(_, found)| u64::from(found.site.count)).sum::<u64>().min(max);
        check_room("an answer of", count, count * size_of::<Neighbour>() as u64)?;
        neighbours.reserve(count as usize);
        for (_, Found { site, rank }) in &sites {
            let first = Neighbour::new(site.point, *rank, &point, self.geographic);
            let rows = u64::from(site.count).min(count - neighbours.len() as u64);
            (*rank..rank + rows).for_each(|rank| neighbours.push(Neighbour { index: rank, rank, ..first }));
        }
        self.nearest = sites;

        if self.store.head().layout.needs_columns(Fields::Coordinates) {
            // In order of rank, each chunk's columns are decoded once.
            neighbours.sort_unstable_by_key(|neighbour| neighbour.rank);
            neighbours.iter_mut().try_for_each(|neighbour| self.complete(neighbour))?;
        }
        neighbours.sort_by(|a, b| a.distance.total_cmp(&b.distance).then(a.index.cmp(&b.index)));
        Ok(())
    }

    /// The number of points within `radius`, inclusive.
    pub fn count_within(&mut self, point: &Point, radius: f64) -> Result<u64> {
        Near::Radius(radius).check()?;
        self.check_on_earth(point)?;
        let mut count = 0;
        self.sites_within(&indexed(self.store, point)?, radius, |found| count += u64::from(found.site.count))?;
        Ok(count)
    }

    fn sites_within(&mut self, point: &Point, radius: f64, visit: impl FnMut(Found)) -> Result<()> {
        match self.geographic {
            Some(&geographic) => self.visit_within(&Frame::new(geographic, point), radius, visit),
            None => self.visit_within(point, radius, visit),
        }
    }

    fn visit_within(&mut self, point: &impl Distances, radius: f64, mut visit: impl FnMut(Found)) -> Result<()> {
        let inside = |found: Found| {
            if point.to_point(&found.site.point).sqrt() <= radius {
                visit(found);
            }
        };
        self.sites_where(|bounds| point.to_box(bounds).sqrt() <= radius, inside)
    }

    /// The `k` nearest distinct sites with their squared distances, by distance and then by rank.
    pub(crate) fn nearest_sites(&mut self, point: &Point, k: usize) -> Result<&[(f64, Found)]> {
        let (point, mut sites) = (indexed(self.store, point)?, std::mem::take(&mut self.nearest));
        // Sites of different steps or chunks can share a place, and then the search has to go farther.
        for max in std::iter::successors(Some(k), |max| max.checked_mul(2)) {
            let mut found = 0;
            sites.clear();
            for (distance, new) in self.search(&point, max)? {
                let mut tied = sites.iter().rev().take_while(|(other, _)| *other == distance);
                if !tied.any(|(_, other)| other.site.point == new.site.point) {
                    sites.push((distance, new));
                }
                found += 1;
            }
            if sites.len() >= k || found < max {
                break;
            }
        }
        sites.truncate(k);
        self.nearest = sites;
        Ok(&self.nearest)
    }

    /// As [`search`](Self::search), but quicker if the last query was nearby.
    fn search_coherently(&mut self, point: &Point, max: usize, sites: &mut Vec<(f64, Found)>) -> Result<()> {
        /// The distances of fewer vary too much to be foreseen, and more reach into too many blocks.
        const COUNTS: RangeInclusive<usize> = 3..=256;
        if self.geographic.is_some() || !COUNTS.contains(&max) {
            return self.search(point, max).map(|found| sites.extend(found));
        }
        let mut coherent = std::mem::take(&mut self.coherent);
        if !coherent.try_nearest(self, point, max, sites)? {
            sites.extend(self.search(point, max)?);
        }
        coherent.learn_from(sites);
        self.coherent = coherent;
        Ok(())
    }

    fn search(&mut self, point: &Point, max: usize) -> Result<impl Iterator<Item = (f64, Found)>> {
        match self.geographic {
            Some(&geographic) => self.find_best(&Frame::new(geographic, point), max)?,
            None => self.find_best(point, max)?,
        }
        Ok(self.best.finish())
    }

    /// Queries come close after each other, so the last one tells how far this one is likely to reach. A search within
    /// that meets fewer sites that it must drop again, and is as exact if it finds enough.
    fn find_best(&mut self, point: &impl Distances, max: usize) -> Result<()> {
        let mut best = std::mem::take(&mut self.best);
        for reach in best.likely_reach(max).into_iter().chain([f64::INFINITY]) {
            best.start(max, reach);
            self.offer_sites(point, &mut best)?;
            if best.is_full() {
                break;
            }
        }
        self.best = best;
        Ok(())
    }

    fn offer_sites(&mut self, point: &impl Distances, best: &mut KNearest) -> Result<()> {
        let mut chunks = self.boxes.around(point);
        while let Some(one) = chunks.next(best.reach) {
            let chunk = self.chunk(one.start)?;
            let mut blocks = chunk.boxes.around(point);
            while let Some(one) = blocks.next(best.reach) {
                let block = self.block(&chunk, one.start)?;
                let mut groups = block.boxes.around(point);
                while let Some(group) = groups.next(best.reach) {
                    // A branch for each site would often be mispredicted, so those in reach are first marked.
                    let mark =
                        |marks: u32, site: &Site| marks << 1 | u32::from(point.to_point(&site.point) <= best.reach);
                    let mut marks = block.sites[group.clone()].iter().rfold(0, mark);
                    while marks != 0 {
                        let at = group.start + marks.trailing_zeros() as usize;
                        best.offer(point.to_point(&block.sites[at].point), block.found(at));
                        marks &= marks - 1;
                    }
                }
            }
        }
        Ok(())
    }

    /// A site as a neighbour of `query`.
    pub(crate) fn neighbour(&mut self, Found { site, rank }: Found, query: &Point) -> Result<Neighbour> {
        let mut neighbour = Neighbour::new(site.point, rank, &indexed(self.store, query)?, self.geographic);
        if self.store.head().layout.needs_columns(Fields::Coordinates) {
            self.complete(&mut neighbour)?;
        }
        Ok(neighbour)
    }
}

/// See [`Store::rows_of`].
pub(crate) fn rows_of(store: &Store, neighbours: &[Neighbour]) -> Result<Batch> {
    let ranks = Vec::from_iter(neighbours.iter().map(|neighbour| neighbour.rank));
    let points = store.chunks().last().map_or(0, |last| last.rank + last.summary.rows as u64);
    if ranks.iter().any(|&rank| rank >= points) {
        return Err(Error::Argument("a neighbour was not found in this store".into()));
    }
    Ok(store.rows_at(&ranks, Fields::All)?.0)
}
