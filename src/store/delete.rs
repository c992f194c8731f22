//! Taking rows out of a chunk. The sites that stay keep their places and their steps.

use super::reader::RowOrder;
use super::recode::Revision;
use super::{Found, Sorted, Store, number_of};
use crate::Result;
use crate::cloud::{Column, Fields};
use crate::grid::Site;

impl Store<'_> {
    /// What one of [all chunks](Self::all_chunks) becomes with only the rows whose ranks `stay`. If the order is kept,
    /// `renumber` gives each row's new number for its old one.
    pub(crate) fn retain(
        &self,
        chunk: usize,
        stays: impl Fn(u64) -> bool,
        renumber: impl Fn(u64) -> u64,
    ) -> Result<Revision> {
        let first_rank = self.ranks_in(chunk).start;
        let staying =
            Vec::from_iter(self.ranks_in(chunk).filter(|&rank| stays(rank)).map(|it| (it - first_rank) as u32));
        if staying.is_empty() {
            return Ok(Revision::New(Vec::new()));
        }
        if chunk >= self.chunks().len() {
            let mut rows = self.stored_rows(chunk, Fields::All, RowOrder::Ranked)?.select(&staying);
            self.renumber(&mut rows.columns, renumber);
            return self.with_other_rows(&rows);
        }

        self.read_ahead(chunk, Fields::All);
        let (sites, mut columns, places) = self.index(chunk)?.unpack()?;
        self.release(chunk);
        self.renumber(&mut columns, renumber);
        let thinned = |Found { site, rank }| {
            let count = (rank..rank + u64::from(site.count)).filter(|&rank| stays(rank)).count() as u32;
            (count > 0).then_some(Site { count, ..site })
        };
        let sites = Found::each(&sites, first_rank).filter_map(thinned).collect();
        let sorted = Sorted::new(self.grid(), sites, staying.iter().map(|&row| places[row as usize]).collect());
        self.code_sites(chunk, &self.head, &sorted, &columns).map(Revision::New)
    }

    /// The number in the source of each row of a chunk, by rank. The order must be kept.
    pub(crate) fn numbers_in(&self, chunk: usize) -> Result<Vec<u64>> {
        let rows = self.stored_rows(chunk, Fields::Coordinates, RowOrder::Ranked)?;
        Ok((0..rows.len()).map(|row| number_of(&rows.columns, row)).collect())
    }

    fn renumber(&self, columns: &mut [Column], renumber: impl Fn(u64) -> u64) {
        if let Some(numbers) = columns.last_mut().filter(|_| self.head.layout.keep_order) {
            let (numbers, _) = numbers.bytes.as_chunks_mut();
            numbers.iter_mut().for_each(|number| *number = renumber(u64::from_le_bytes(*number)).to_le_bytes());
        }
    }
}
