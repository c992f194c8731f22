//! Refinement and reconstruction.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use well_spaced::mesh::Mesh;
use well_spaced::{Accuracy, Fields, Progress, Report, Result, Source, Store, Units};

use super::keywords::Keywords;
use super::points::Given;
use super::table::{Array, Table};
use super::{job, messages};

#[derive(IntoPyObject)]
pub struct Meshed {
    vertices: Table,
    /// The corners of each cell in turn.
    cells: Array<u32>,
    corners: usize,
    notices: Vec<String>,
}

impl Meshed {
    fn collect(mesh: &dyn Mesh, earlier_notices: Vec<String>, progress: &dyn Progress) -> Result<Self> {
        let (source, mut cells) = (mesh.vertices(), Array::default());
        cells.reserve(mesh.elements() as usize * mesh.corners())?;
        mesh.walk(&mut |run| cells.extend(run).and(job::checkpoint(progress)))?;
        let vertices = Table::collect(source, &Vec::from_iter(0..source.schema().attributes.len()), progress)?;
        let notices = messages::notices([earlier_notices, source.notices()].concat());
        Ok(Self { vertices, cells, corners: mesh.corners(), notices })
    }
}

#[pyfunction]
pub fn refine(py: Python, points: Given, keywords: &Bound<PyDict>) -> PyResult<Meshed> {
    use well_spaced::refine::{Options, refine, refine_store};

    let (keywords, mut options) = (Keywords::new(keywords)?, Options::default());
    options.rho = keywords.take("rho")?.unwrap_or(options.rho);
    options.domain = keywords.bounds("box", &[3, 2])?;
    options.dim = keywords.dim()?;
    options.max_points = keywords.take("max_points")?;
    options.accuracy = Some(keywords.accuracy()?).filter(|&given| given != Accuracy::default());
    options.units = keywords.units()?;

    let (reading, points) = (keywords.reading()?, points.points()?);
    job::run(py, keywords.finish()?, |progress| {
        points.open(&reading, Fields::All, |points| {
            let refined = match points.store {
                Some(store) => refine_store(store, &options, progress)?,
                None => refine(points.source, &options, progress)?,
            };
            Meshed::collect(&refined, points.source.notices(), progress)
        })
    })
}

#[pyfunction]
pub fn reconstruct(py: Python, points: Given, keywords: &Bound<PyDict>) -> PyResult<Meshed> {
    use well_spaced::reconstruct::{Options, reconstruct};

    let (keywords, mut options) = (Keywords::new(keywords)?, Options::default());
    options.max_hole = keywords.take("max_hole")?;

    let (units, reading, points) = (keywords.units()?, keywords.reading()?, points.points()?);
    job::run(py, keywords.finish()?, |progress| {
        points.open(&reading, Fields::All, |points| {
            let (mut notices, compressed) = (points.source.notices(), &mut None);
            let store = match points.store.filter(|store| units.is_none_or(|units| units == store.stats().units)) {
                Some(store) => store,
                None => {
                    let (store, report) = compressed.insert(lossless(points.source, units, progress)?);
                    notices.append(&mut report.notices);
                    store
                }
            };
            let surface = reconstruct(store, &options, progress)?;
            let solid = "the points seem to fill a volume, so the surface may mean little: `refine` meshes a volume";
            notices.extend(surface.summary().solid.then(|| solid.into()));
            Meshed::collect(&surface, notices, progress)
        })
    })
}

/// A store of the very same points, for a surface to pass through.
fn lossless(source: &dyn Source, units: Option<Units>, progress: &dyn Progress) -> Result<(Store<'static>, Report)> {
    let mut options = well_spaced::Options::default();
    (options.accuracy.lossless, options.units, options.no_overviews) = (true, units, true);
    Store::compress_with_soft_limit(source, &options, progress)
}
