//! An open `.wsc` file.

use std::ops::Range;
use std::path::{Path, PathBuf};

use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use well_spaced::query::{Detail, Sample};
use well_spaced::{Batch, Bounds, Fields, Input, Mapped, Progress, Result, Schema, Source, formats};

use super::job;
use super::keywords::Keywords;
use super::messages::blame;
use super::table::{Array, Table};
use crate::figures;

/// So few queries are answered before more threads would have started.
const FEW_QUERIES: usize = 256;

#[pyclass(frozen, module = "_well_spaced.native")]
pub struct Store {
    pub store: well_spaced::Store<'static>,
    path: Option<PathBuf>,
}

#[pymethods]
impl Store {
    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> PyResult<Self> {
        let open = |_: &dyn Progress| {
            let store = if Input::is_remote_store(&path) {
                well_spaced::Store::open(&path)
            } else {
                Mapped::open(&path).and_then(formats::unpack).and_then(well_spaced::Store::from_mapped)
            };
            store.map_err(|cause| blame(cause, &path))
        };
        Ok(Self { store: job::run(py, Some(1), open)?, path: Some(path) })
    }

    #[staticmethod]
    fn from_bytes(bytes: &Bound<PyBytes>) -> PyResult<Self> {
        Ok(Self { store: job::guarded(|| well_spaced::Store::from_bytes(bytes.as_bytes().to_vec()))?, path: None })
    }

    fn to_bytes(&self) -> &[u8] {
        self.store.as_bytes()
    }

    /// As JSON.
    fn stats(&self) -> PyResult<String> {
        let path = self.path.as_deref().unwrap_or(Path::new("-"));
        job::guarded(|| Ok(figures::stats_json(path, &self.store.stats()).to_string()))
    }

    fn rows(&self) -> u64 {
        self.store.rows()
    }

    fn attributes(&self) -> Vec<&str> {
        self.store.schema().attributes.iter().map(|attribute| attribute.name.as_str()).collect()
    }

    /// As WKT.
    fn crs(&self) -> PyResult<Option<String>> {
        job::guarded(|| Ok(self.store.schema().crs().and_then(|crs| crs.wkt())))
    }

    fn read(&self, py: Python, attributes: Vec<usize>, keywords: &Bound<PyDict>) -> PyResult<Table> {
        let keywords = Keywords::new(keywords)?;
        let bounds = keywords.bounds("box", &[self.store.dim()])?;
        let detail = match (keywords.take("max_points")?, keywords.take("spacing")?) {
            (Some(_), Some(_)) => return Err(PyValueError::new_err("give `max_points` or `spacing`, not both")),
            (Some(max), None) => (max < self.store.rows()).then_some(Detail::MaxPoints(max)),
            (None, spacing) => spacing.map(Detail::Spacing),
        };
        let chunks = keywords.take("chunks")?.map(|(start, end)| start..end);
        self.run(py, keywords.finish()?, |progress| self.select(chunks, bounds, detail, &attributes, progress))
    }

    /// The first chunk and the end of each.
    fn partitions(&self, rows: u64, keywords: &Bound<PyDict>) -> PyResult<Vec<(usize, usize)>> {
        let bounds = Keywords::new(keywords)?.bounds("box", &[self.store.dim()])?;
        Ok(self.store.partitions(bounds, rows).into_iter().map(|run| (run.start, run.end)).collect())
    }

    /// `queries` must be contiguous and aligned, with three coordinates each.
    fn knn(
        &self,
        queries: PyReadonlyArray2<f64>,
        k: usize,
        keywords: &Bound<PyDict>,
    ) -> PyResult<(Array<f64>, Array<u64>)> {
        let (points, _) = queries.as_slice()?.as_chunks();
        let threads = Keywords::new(keywords)?.finish()?.or((points.len() <= FEW_QUERIES).then_some(1));
        let knn = self.run(keywords.py(), threads, |progress| self.store.knn(points, k, progress))?;
        Ok((Array(knn.distances), Array(knn.indices)))
    }

    fn verify(&self, py: Python, keywords: &Bound<PyDict>) -> PyResult<()> {
        self.run(py, Keywords::new(keywords)?.finish()?, |progress| self.store.verify(progress))
    }
}

impl Store {
    /// As [`job::run`], with errors that name the file.
    fn run<T: Send>(
        &self,
        py: Python,
        threads: Option<usize>,
        work: impl FnOnce(&dyn Progress) -> Result<T> + Send,
    ) -> PyResult<T> {
        job::run(py, threads, |progress| {
            match (self.store.check_unchanged().and_then(|()| work(progress)), &self.path) {
                (Err(cause), Some(path)) => Err(blame(cause, path)),
                (outcome, _) => outcome,
            }
        })
    }

    fn select(
        &self,
        chunks: Option<Range<usize>>,
        bounds: Option<Bounds>,
        detail: Option<Detail>,
        attributes: &[usize],
        progress: &dyn Progress,
    ) -> Result<Table> {
        let store = &self.store;
        let collect = |source: &dyn Source| Table::collect(source, attributes, progress);
        // Chunk by chunk, attributes can be left undecoded. But that gives Morton order.
        let has_some = (1..store.schema().attributes.len()).contains(&attributes.len());
        let by_chunk =
            || store.partitions(bounds, u64::MAX).pop().filter(|_| has_some && store.stats().order_bytes.is_none());
        match (detail, chunks.or_else(by_chunk), bounds) {
            (Some(detail), ..) => {
                let mut sample = Sample::new(detail);
                sample.bounds = bounds;
                collect(&store.sample(&sample)?)
            }
            (None, Some(chunks), _) => {
                let mut schema = store.schema().clone();
                schema.attributes = attributes.iter().map(|&at| schema.attributes[at].clone()).collect();
                let all = Vec::from_iter(0..attributes.len());
                Table::collect(&Partition { store, chunks, bounds, attributes, schema }, &all, progress)
            }
            (None, None, Some(bounds)) => collect(&store.inside(bounds)?),
            (None, None, None) => collect(store),
        }
    }
}

/// Some attributes of some chunks. It does not know how many rows it has.
struct Partition<'a> {
    store: &'a well_spaced::Store<'a>,
    chunks: Range<usize>,
    bounds: Option<Bounds>,
    attributes: &'a [usize],
    schema: Schema,
}

impl Source for Partition<'_> {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn rows(&self) -> u64 {
        0
    }

    fn parts(&self) -> usize {
        self.chunks.len()
    }

    fn read(&self, part: usize, _: Fields) -> Result<Batch> {
        self.store.read_chunk(self.chunks.start + part, self.bounds, self.attributes)
    }

    fn check_unchanged(&self) -> Result<()> {
        self.store.check_unchanged()
    }
}
