//! The methods of [`Store`] that the layers above it carry out: compressing, updating, querying and refining.

use std::io::Write;

use crate::delete::{self, Selection};
use crate::query::{self, Answer, Knn, Near, Neighbour, Sample, Sampled, Searcher};
use crate::refine::{self, Refined};
use crate::{Batch, Bounds, Fields, Options, Point, Progress, Report, Result, Source, Square, Store, compress, insert};

impl<'a> Store<'a> {
    /// Compresses `source` into memory. For progress, and for the [`Report`] with its notices, call
    /// [`compress()`] with a `Vec`.
    pub fn compress(source: &dyn Source, options: &Options) -> Result<Store<'static>> {
        let mut bytes = Vec::new();
        compress(source, options, &mut bytes, &())?;
        Store::from_bytes(bytes)
    }

    /// Compresses `source` into memory. Where [`Options::memory`] is too small to work in, it is raised
    /// to what is needed plus that much, and the call does not fail with [`Error::Memory`](crate::Error::Memory).
    ///
    /// This suits a cloud that is about to be meshed, whose compression should take no more memory than
    /// the meshing will. Its positions are coded for quick queries rather than for size.
    pub fn compress_with_soft_limit(
        source: &dyn Source,
        options: &Options,
        progress: &dyn Progress,
    ) -> Result<(Store<'static>, Report)> {
        compress::compress_with_soft_limit(source, options, progress)
    }

    /// Writes the same points with the same promises to `out`, in the current format and with overviews.
    ///
    /// The level, the overviews, the memory and the attributes are as `options` say. A row order that is kept stays so.
    /// Fails if they give an accuracy, or axes or units other than the store's: those take [`compress`](crate::compress).
    pub fn upgrade(&self, options: &Options, out: &mut dyn Write, progress: &dyn Progress) -> Result<Report> {
        compress::upgrade(self, options, out, progress)
    }

    /// Adds points, in memory. On failure the store is as it was.
    ///
    /// Stored points do not move. New ones are rounded within the store's accuracy, against each
    /// other and against the stored positions. They must have the store's attributes, which
    /// keep to its tolerances. Any that the store dropped are left out.
    pub fn insert(&mut self, points: &dyn Source) -> Result<Report> {
        let mut bytes = Vec::with_capacity(self.as_bytes().len());
        let report = self.write_with(points, &mut bytes, &())?;
        *self = Store::from_bytes(bytes)?;
        Ok(report)
    }

    /// Writes to `out` a file that holds this store's points and the new ones, as
    /// [`insert`](Self::insert) would. It takes up to half of the memory that the machine allows.
    pub fn write_with(&self, points: &dyn Source, out: &mut dyn Write, progress: &dyn Progress) -> Result<Report> {
        self.write_with_budget(points, None, out, progress)
    }

    /// As [`write_with`](Self::write_with), with a peak resident `memory` as in [`Options::memory`]. The new points
    /// wait in temporary files, and the bytes that are written do not depend on the budget.
    pub fn write_with_budget(
        &self,
        points: &dyn Source,
        memory: Option<u64>,
        out: &mut dyn Write,
        progress: &dyn Progress,
    ) -> Result<Report> {
        insert::write_with(self, points, memory, out, progress)
    }

    /// Removes rows, in memory. On failure the store is as it was.
    ///
    /// No other point moves. If the row order is kept, the other rows stay in it.
    ///
    /// ```
    /// use well_spaced::delete::Selection;
    /// use well_spaced::{Bounds, Cloud, Options, Store};
    ///
    /// let mut store = Store::compress(&Cloud::new(&[[0.0, 0.0], [1.0, 0.0], [9.0, 9.0]]), &Options::default())?;
    /// let report = store.delete(Selection::Inside(Bounds::new([8.0, 8.0, 0.0], [10.0, 10.0, 0.0])?))?;
    /// assert_eq!(report.stats.points, 2);
    /// # Ok::<(), well_spaced::Error>(())
    /// ```
    pub fn delete(&mut self, selection: Selection) -> Result<Report> {
        let mut bytes = Vec::with_capacity(self.as_bytes().len());
        let report = self.write_without(selection, &mut bytes, &())?;
        *self = Store::from_bytes(bytes)?;
        Ok(report)
    }

    /// Writes to `out` the file that [`delete`](Self::delete) would leave.
    pub fn write_without(&self, selection: Selection, out: &mut dyn Write, progress: &dyn Progress) -> Result<Report> {
        delete::write_without(self, selection, out, progress)
    }

    /// A searcher with an empty cache.
    pub fn searcher(&self) -> Searcher<'_> {
        query::searcher(self)
    }

    /// The whole rows of these neighbours, in their order. They must have been found in this store,
    /// with no insertion since.
    pub fn rows_of(&self, neighbours: &[Neighbour]) -> Result<Batch> {
        query::rows_of(self, neighbours)
    }

    /// The `k` nearest stored points to each of `queries`, found on all cores.
    ///
    /// A query that is not finite, or is beyond ±10¹⁵³, has no neighbour. Fails at once if the answers
    /// cannot fit in memory; [`near_each`](Self::near_each) streams them instead.
    pub fn knn(&self, queries: &[Point], k: usize, progress: &dyn Progress) -> Result<Knn> {
        query::knn(self, queries, k, progress)
    }

    /// Answers every row of `queries` on all cores. `render` appends bytes for one query's neighbours,
    /// and for their attributes if `fields` asks for them; `consume` gets those in the queries' order.
    ///
    /// A row whose coordinates are not finite, or are beyond ±10¹⁵³, has no neighbour. Answers that
    /// have to wait for their turn spill to a temporary file.
    pub fn near_each(
        &self,
        queries: &dyn Source,
        near: Near,
        fields: Fields,
        render: impl Fn(Answer, &mut Vec<u8>) + Sync,
        consume: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        query::near_each(self, queries, near, fields, render, consume)
    }

    /// The rows in a closed box, with their attributes.
    pub fn inside(&self, bounds: Bounds) -> Result<impl Source + '_> {
        query::inside(self, bounds)
    }

    /// The paper's Vertices: the rows in a square, with their attributes.
    pub fn vertices(&self, square: Square) -> Result<impl Source + '_> {
        query::vertices(self, square)
    }

    /// The box that a square covers.
    pub fn extent(&self, square: Square) -> Bounds {
        self.grid().extent(square)
    }

    /// An evenly spread subset of the rows. It is read from overviews where the file has any that are fine enough.
    ///
    /// ```
    /// use well_spaced::query::{Detail, Sample};
    /// use well_spaced::{Cloud, Options, Source, Store};
    ///
    /// let points: Vec<[f64; 2]> = (0..10_000).map(|at| [f64::from(at % 100), f64::from(at / 100)]).collect();
    /// let store = Store::compress(&Cloud::new(&points), &Options::default())?;
    /// let coarse = Cloud::collect(&store.sample(&Sample::new(Detail::MaxPoints(400)))?)?;
    /// assert!((100..=400).contains(&coarse.rows()));
    /// # Ok::<(), well_spaced::Error>(())
    /// ```
    pub fn sample(&self, sample: &Sample) -> Result<Sampled<'_>> {
        query::sample(self, sample)
    }

    /// As [`refine_store`](crate::refine::refine_store), with a result that owns the store.
    pub fn refine(self, options: &refine::Options, progress: &dyn Progress) -> Result<Refined<'a>> {
        Refined::owning(self, options, progress)
    }
}
