//! Refinement and reconstruction.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use well_spaced::mesh::Mesh;
use well_spaced::query::Filter;
use well_spaced::{Accuracy, Error, Fields, Progress, Report, Result, Source, Store, Units};

use super::keywords::Keywords;
use super::points::{Given, Opened};
use super::table::{Array, Table};
use super::{job, messages};

#[derive(IntoPyObject)]
pub struct Meshed {
    vertices: Table,
    /// The corners of each cell in turn.
    cells: Array<u32>,
    corners: usize,
    /// The name of each group of the boundary, and the corners of its faces.
    boundary: Vec<(String, Array<u32>)>,
    notices: Vec<String>,
}

impl Meshed {
    fn collect(mesh: &dyn Mesh, earlier_notices: Vec<String>, progress: &dyn Progress) -> Result<Self> {
        let (source, mut cells) = (mesh.vertices(), Array::default());
        cells.reserve(mesh.elements() as usize * mesh.corners())?;
        mesh.walk(&mut |run| cells.extend(run).and(job::checkpoint(progress)))?;
        let vertices = Table::collect(source, &Vec::from_iter(0..source.schema().attributes.len()), progress)?;
        let notices = messages::notices([earlier_notices, source.notices()].concat());
        let mut boundary = Vec::new();
        for group in mesh.boundary() {
            let mut faces = Array::default();
            faces.extend(&group.corners)?;
            boundary.push((group.name.clone(), faces));
        }
        Ok(Self { vertices, cells, corners: mesh.corners(), boundary, notices })
    }
}

#[pyfunction]
pub fn refine(py: Python, points: Option<Given>, keywords: &Bound<PyDict>) -> PyResult<Meshed> {
    use well_spaced::refine::{Domain, Options, refine, refine_domain, refine_inside, refine_store};

    let (keywords, mut options) = (Keywords::new(keywords)?, Options::default());
    options.rho = keywords.take("rho")?.unwrap_or(options.rho);
    options.domain = keywords.bounds("box", &[3, 2])?;
    options.dim = keywords.dim()?;
    options.max_points = keywords.take("max_points")?;
    options.accuracy = Some(keywords.accuracy()?).filter(|&given| given != Accuracy::default());
    options.units = keywords.units()?;
    options.max_size = keywords.take("max_size")?;
    options.min_angle = keywords.take("min_angle")?;
    options.boundary_error = keywords.take("boundary_error")?;

    let (domain, inside, denoise) =
        (keywords.take::<PathBuf>("domain")?, keywords.flag("inside")?, keywords.denoise()?);
    if (inside && domain.is_some()) || (denoise.is_some() && !inside) {
        return Err(PyValueError::new_err("`inside` does not go with `domain`, and `denoise` needs `inside`"));
    }
    let (reading, points) = (keywords.reading()?, points.as_ref().map(Given::points).transpose()?);
    job::run(py, keywords.finish()?, |progress| {
        let open = |path: &PathBuf| Domain::open(path).map_err(|cause| messages::blame(cause, path));
        let domain = domain.as_ref().map(open).transpose()?;
        let mesh = |points: Option<Opened>| {
            let refined = match (&domain, points) {
                (Some(domain), _) => refine_domain(domain, points.map(|points| points.source), &options, progress)?,
                (None, Some(scan)) if inside => refine_inside(scan.source, denoise, &options, progress)?,
                (None, Some(Opened { store: Some(store), .. })) => refine_store(store, &options, progress)?,
                (None, Some(points)) => refine(points.source, &options, progress)?,
                (None, None) => {
                    return Err(Error::Argument("there is nothing to refine: give points or a `domain`".into()));
                }
            };
            Meshed::collect(&refined, points.map(|points| points.source.notices()).unwrap_or_default(), progress)
        };
        points
            .as_ref()
            .map_or_else(|| mesh(None), |points| points.open(&reading, Fields::All, |points| mesh(Some(points))))
    })
}

#[pyfunction]
pub fn reconstruct(py: Python, points: Given, keywords: &Bound<PyDict>) -> PyResult<Meshed> {
    use well_spaced::reconstruct::{Options, reconstruct};

    let (keywords, mut options) = (Keywords::new(keywords)?, Options::default());
    options.max_hole = keywords.take("max_hole")?;
    options.max_edge = keywords.take("max_edge")?;
    options.close = keywords.flag("close")?;
    options.terrain = keywords.flag("terrain")?;
    options.denoise = keywords.denoise()?;
    let filter = keywords
        .take::<String>("where")?
        .map(|text| text.parse::<Filter>())
        .transpose()
        .map_err(messages::exception)?;

    let (units, reading, points) = (keywords.units()?, keywords.reading()?, points.points()?);
    job::run(py, keywords.finish()?, |progress| {
        points.open(&reading, Fields::All, |points| {
            let (mut notices, compressed) = (points.source.notices(), &mut None);
            let is_usable = |store: &&Store| filter.is_none() && units.is_none_or(|units| units == store.stats().units);
            let store = match points.store.filter(is_usable) {
                Some(store) => store,
                None => {
                    let chosen = filter.as_ref().map(|filter| filter.select(points.source)).transpose()?;
                    let source = chosen.as_ref().map_or(points.source, |chosen| chosen);
                    let (store, report) = compressed.insert(lossless(source, units, progress)?);
                    notices.append(&mut report.notices);
                    store
                }
            };
            let surface = reconstruct(store, &options, progress)?;
            let solid = "the points seem to fill a volume, so the surface may mean little: `refine` meshes a volume";
            notices.extend(surface.summary().solid.then(|| solid.into()));
            notices.extend(surface.summary().noise_notice());
            let is_left_open = options.close && surface.summary().border_edges > 0;
            notices.extend(is_left_open.then(|| "the surface is not closed: a patch would cross it".into()));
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
