//! Sites in the order in which they are stored, with the rows that they stand for.

use std::ops::Range;

use crate::cloud::Point;
use crate::grid::{Grid, Key, Site, Step, identical, tie_break};

/// Distinct sites, by key and then by [`tie_break`].
#[derive(Default)]
pub(crate) struct Sorted {
    pub sites: Vec<Site>,
    pub keys: Vec<Key>,
    /// The rows of each site in turn, as places in whatever holds their columns.
    pub rows: Vec<u32>,
}

/// Some consecutive sites of a [`Sorted`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Sites<'a> {
    pub sites: &'a [Site],
    pub keys: &'a [Key],
    pub rows: &'a [u32],
}

impl Sites<'_> {
    /// The first so many sites, and the rest.
    pub(super) fn split_at(self, count: usize) -> (Self, Self) {
        let ((sites, later_sites), (keys, later_keys)) = (self.sites.split_at(count), self.keys.split_at(count));
        let (rows, later_rows) = self.rows.split_at(Sorted::rows_in(sites));
        (Self { sites, keys, rows }, Self { sites: later_sites, keys: later_keys, rows: later_rows })
    }

    /// Takes the sites up to `last` from the front.
    pub(super) fn take(&mut self, last: Key) -> Self {
        let (front, rest) = self.split_at(self.keys.partition_point(|&key| key <= last));
        *self = rest;
        front
    }

    /// Those of each row.
    pub(super) fn points_and_steps(self) -> (Vec<Point>, Vec<Step>) {
        if self.sites.len() == self.rows.len() {
            return self.sites.iter().map(|site| (site.point, site.step)).unzip();
        }
        self.sites.iter().flat_map(|site| std::iter::repeat_n((site.point, site.step), site.count as usize)).unzip()
    }
}

impl Sorted {
    /// Sorts `sites`, whose rows follow one another in `rows`, and joins those that are equal. The
    /// sort is stable, and costs next to nothing if they are in order already.
    pub fn new(grid: &Grid, sites: Vec<Site>, rows: Vec<u32>) -> Self {
        let keys = grid.keys(&sites);
        let mut sorted = Self { sites, keys, rows };
        let mut repeats = false;
        for site in 1..sorted.keys.len() {
            if sorted.keys[site - 1] >= sorted.keys[site] {
                repeats = true;
                if sorted.compare(site - 1, site).is_gt() {
                    sorted = sorted.sort();
                    break;
                }
            }
        }
        if repeats {
            sorted.join_equal();
        }
        sorted
    }

    pub fn without_columns(grid: &Grid, sites: Vec<Site>) -> Self {
        let rows = vec![0; Self::rows_in(&sites)];
        Self::new(grid, sites, rows)
    }

    pub fn as_sites(&self) -> Sites<'_> {
        Sites { sites: &self.sites, keys: &self.keys, rows: &self.rows }
    }

    pub fn rows_in(sites: &[Site]) -> usize {
        sites.iter().map(|site| site.count as usize).sum()
    }

    #[inline]
    fn compare(&self, a: usize, b: usize) -> std::cmp::Ordering {
        let tie = |site: usize| tie_break(&self.sites[site].point);
        self.keys[a].cmp(&self.keys[b]).then_with(|| tie(a).cmp(&tie(b)))
    }

    fn sort(&self) -> Self {
        let mut order = Vec::from_iter(self.row_ranges().enumerate());
        order.sort_by(|a, b| self.compare(a.0, b.0));
        Self {
            sites: order.iter().map(|(site, _)| self.sites[*site]).collect(),
            keys: order.iter().map(|(site, _)| self.keys[*site]).collect(),
            rows: order.into_iter().flat_map(|(_, rows)| &self.rows[rows]).copied().collect(),
        }
    }

    fn row_ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.sites.iter().scan(0, |row, site| Some(std::mem::replace(row, *row + site.count as usize)..*row))
    }

    fn join_equal(&mut self) {
        let Self { sites, keys, .. } = self;
        let mut kept = 0;
        for at in 0..sites.len() {
            if kept > 0 && keys[kept - 1] == keys[at] && identical(&sites[kept - 1].point, &sites[at].point) {
                sites[kept - 1].count += sites[at].count;
            } else {
                (sites[kept], keys[kept]) = (sites[at], keys[at]);
                kept += 1;
            }
        }
        sites.truncate(kept);
        keys.truncate(kept);
    }
}
