//! Quality meshes: the paper's Refine (Hudson, Section 9), computed on compressed points.
//!
//! ```
//! use well_spaced::mesh::Mesh;
//! use well_spaced::refine::{Options, refine};
//! use well_spaced::{Cloud, Source};
//!
//! let cloud = Cloud::new(&[[0.0, 0.0], [0.01, 0.0], [1.0, 1.0]]);
//! let mut options = Options::default();
//! options.rho = 1.5;
//! let refined = refine(&cloud, &options, &())?;
//! assert!(refined.summary().max_aspect_ratio <= 1.5);
//! assert!(refined.rows() > 3 && refined.elements() > refined.rows());
//! # Ok::<(), well_spaced::Error>(())
//! ```

mod boundary;
mod components;
mod criteria;
mod domain;
mod element_spool;
mod elements;
mod extent;
mod input;
mod input_vertices;
mod interpolation;
mod labels;
mod lattice;
mod local_delaunay;
mod mesher;
mod options;
mod refined;
mod refiner;
mod rows;
mod schedule;
mod subdomains;
mod survey;
mod task;
mod vertices;

use self::boundary::{Boundary, Segments, Surface, Walls};
use self::criteria::Criteria;
pub use self::domain::Domain;
use self::domain::Outline;
use self::extent::Extent;
use self::input::InputStore;
pub use self::input::default_dim;
use self::input_vertices::InputVertices;
use self::options::Goals;
pub use self::options::{Options, SMALLEST_RHO};
pub use self::refined::{Refined, Summary};
use self::survey::Survey;
use self::vertices::Vertices;
use crate::reconstruct::{self, Denoise, reconstruct};
use crate::{Error, Progress, Result, Setting, Source, Store, Units};

/// Adds points to `source` until it is well spaced. The result does not depend on the number of threads.
///
/// Fails with [`Error::Cancelled`] soon after `progress` asks for that.
pub fn refine(source: &dyn Source, options: &Options, progress: &dyn Progress) -> Result<Refined<'static>> {
    let mut run = Run::new(options, progress)?;
    let dim = input::choose_dim(source, options.dim, &mut run.notices)?;
    let input = run.compress(source, options.units, dim)?;
    run.in_box(input, source.rows(), dim)
}

/// As [`refine`], but works on the store as it is, unless it must be rounded or indexed anew. A store
/// that indexes x and y only is refined in 2D by default.
pub fn refine_store<'a>(store: &'a Store<'a>, options: &Options, progress: &dyn Progress) -> Result<Refined<'a>> {
    Run::new(options, progress)?.store_in_box(InputStore::Borrowed(store))
}

/// Meshes a domain. Any `points` that lie in it become vertices, and give the others their attributes. With no
/// points, the attributes are those of the domain's own vertices, and its coordinates are lengths by default.
pub fn refine_domain(
    domain: &Domain,
    points: Option<&dyn Source>,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Refined<'static>> {
    let (mut run, dim) = (Run::new(options, progress)?, domain.dim());
    if options.domain.is_some() || options.dim.is_some_and(|given| given != dim) {
        let setting = if options.domain.is_some() { Setting::RefineBox } else { Setting::Dim };
        return Err(Error::Argument(format!("{setting} does not go with a {dim}D domain")));
    }
    if points.is_some_and(|points| points.schema().dim() < dim) {
        return Err(Error::Unsuitable("the points are 2D, and the domain is 3D".into()));
    }

    let given = points.map(|points| run.compress(points, options.units, dim)).transpose()?;
    run.note_rows_left_out(points.map_or(0, Source::rows), given.as_deref());
    let (input, has_points) = match given.filter(|store| store.stats().points > 0) {
        Some(store) => (store, true),
        None => (run.compress(&domain.vertices, options.units.or(Some(Units::Length)), dim)?, false),
    };
    let extent = Extent::of_domain(&input, dim, domain.bounds())?;
    let goals = Goals::new(options, &extent)?;
    let boundary: Box<dyn Boundary> = match &domain.outline {
        Outline::Surface(surface) => Box::new(Surface::new(surface, &extent, goals)),
        Outline::Polygons(polygons) => Box::new(Segments::new(polygons, &extent)),
    };
    run.fill(input, has_points, extent, boundary, goals)
}

/// Meshes the inside of a scanned object. Its surface is reconstructed with every hole closed, and gives the mesh
/// its attributes. The scan's points do not become vertices.
///
/// A scan that looks noisy is denoised even if that is not asked for, with a notice: its bumps would take millions of elements.
pub fn refine_inside(
    scan: &dyn Source,
    denoise: Option<Denoise>,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Refined<'static>> {
    let mut run = Run::new(options, progress)?;
    let store = run.compress(scan, options.units, scan.schema().dim())?;
    run.note_rows_left_out(scan.rows(), Some(&store));
    let closed =
        |denoise| reconstruct(&store, &reconstruct::Options { denoise, close: true, ..Default::default() }, progress);
    let mut surface = closed(denoise)?;
    if surface.summary().noisy {
        run.notices.push(format!("the points look noisy, so the surface is fitted as with {}", Setting::Denoise));
        surface = closed(Some(Denoise::Auto))?;
    }
    run.note_surface(surface.summary())?;
    let domain = Domain::from_surface(&surface)?;
    drop(surface);

    let options = Options { units: Some(store.stats().units), accuracy: None, ..options.clone() };
    drop(store);
    let mut refined = refine_domain(&domain, None, &options, progress)?;
    refined.notices.splice(..0, run.notices);
    Ok(refined)
}

impl<'a> Refined<'a> {
    pub(crate) fn owning(store: Store<'a>, options: &Options, progress: &dyn Progress) -> Result<Self> {
        Run::new(options, progress)?.store_in_box(store.into())
    }
}

/// One refinement, from the input to the result.
struct Run<'r> {
    options: &'r Options,
    progress: &'r dyn Progress,
    notices: Vec<String>,
}

impl<'r> Run<'r> {
    fn new(options: &'r Options, progress: &'r dyn Progress) -> Result<Self> {
        options.check().map(|()| Self { options, progress, notices: Vec::new() })
    }

    fn compress(&mut self, source: &dyn Source, units: Option<Units>, dim: usize) -> Result<InputStore<'static>> {
        input::compress(source, self.options.accuracy, units, dim, &mut self.notices, self.progress).map(Into::into)
    }

    fn note_rows_left_out(&mut self, rows: u64, kept: Option<&Store>) {
        let left_out = rows - kept.map_or(0, |store| store.stats().points);
        let notice = format!("rows left out because their coordinates are not finite: {left_out}");
        self.notices.extend((left_out > 0).then_some(notice));
    }

    /// Passes on what reconstruction found. Fails if it left the surface open.
    fn note_surface(&mut self, surface: &reconstruct::Summary) -> Result<()> {
        if let open @ 1.. = surface.border_edges {
            return Err(Error::Unsuitable(format!(
                "the scan has no inside: its surface keeps {open} border edges that no patch closes. It may be a sheet, \
                 or have a groove or a wall that is narrower than the spacing of the points on it"
            )));
        }
        let left_out = [("outliers", surface.outliers), ("stray points", surface.stray_points)];
        let left_out = left_out.into_iter().filter(|&(_, count)| count > 0);
        self.notices.extend(left_out.map(|(kind, count)| format!("{kind} that the surface leaves out: {count}")));
        Ok(())
    }

    fn store_in_box(mut self, store: InputStore<'_>) -> Result<Refined<'_>> {
        let (rows, options) = (store.rows(), self.options);
        let dim = input::choose_dim(&*store, options.dim.or((store.dim() == 2).then_some(2)), &mut self.notices)?;
        let units = options.units.unwrap_or(store.stats().units);

        let is_usable = store.dim() == dim.min(store.schema().dim())
            && options.accuracy.is_none_or(|given| given.lossless)
            && units == store.stats().units;
        let input = if is_usable { store } else { self.compress(&*store, Some(units), dim)? };
        self.in_box(input, rows, dim)
    }

    /// Refines the points that `input` holds of a source with so many rows.
    fn in_box(mut self, input: InputStore<'_>, rows: u64, dim: usize) -> Result<Refined<'_>> {
        self.note_rows_left_out(rows, Some(&input));
        let extent = Extent::of_box(&input, dim, self.options)?;
        let (walls, goals) = (Walls { bounds: extent.bounds, dim }, Goals::new(self.options, &extent)?);
        self.fill(input, true, extent, Box::new(walls), goals)
    }

    /// The input's points become vertices if it `has_points`. Otherwise it only lends its attributes.
    fn fill<'a>(
        mut self,
        input: InputStore<'a>,
        has_points: bool,
        extent: Extent,
        mut boundary: Box<dyn Boundary>,
        goals: Goals,
    ) -> Result<Refined<'a>> {
        let (options, progress) = (self.options, self.progress);
        let (kept, on_boundary) = match has_points {
            true => InputVertices::find(&input, &extent, &*boundary, &mut self.notices, progress)?,
            false => Default::default(),
        };
        let mut vertices = Vertices::new(input, kept, extent, options.max_points)?;
        vertices.labels.set(&on_boundary);
        if options.max_size.is_some() {
            lattice::fill(&mut vertices, &*boundary, goals.max_size, progress)?;
        }
        boundary.seed(&on_boundary, &mut vertices)?;

        let criteria = Criteria::new(options.rho, vertices.extent.dim, goals.max_size);
        if !vertices.extent.has_outside() {
            refiner::refine(&mut vertices, &criteria, progress)?;
        }
        let has_angle = goals.min_angle > 0.0;
        let (survey, misfit) = match has_angle {
            true => mesher::mesh(&mut vertices, &mut *boundary, goals, progress)?,
            false => (survey::measure(&vertices, &*boundary, goals, progress)?, None),
        };

        self.notices.extend(boundary.volume().and_then(|volume| volume_notice(survey.volume / volume)));
        let shortfalls = Vec::from_iter(shortfalls(&survey, goals, options).chain(misfit));
        let mut refined = Refined::new(vertices, boundary, survey, has_angle || options.max_size.is_some())?;
        self.notices.extend(criteria.shortfall(&refined.summary).filter(|_| !has_angle));
        refined.summary.meets_options = shortfalls.is_empty();
        refined.notices = [self.notices, shortfalls].concat();
        Ok(refined)
    }
}

/// A notice if the mesh has a share of its domain's volume that would change a solver's result.
fn volume_notice(share: f64) -> Option<String> {
    let (percent, error) = (100.0 * share, Setting::BoundaryError);
    ((share - 1.0).abs() > 0.02)
        .then(|| format!("the mesh has {percent:.1}% of the domain's volume: a smaller {error} brings it closer"))
}

/// A notice for each bound on the elements that some of them break.
fn shortfalls(survey: &Survey, goals: Goals, options: &Options) -> impl Iterator<Item = String> {
    let (slivers, longest) = (survey.slivers, survey.longest_edge);
    let angle = (goals.min_angle > 0.0 && slivers > 0).then(|| {
        let smallest = survey.sharpest.min(1.0).acos().to_degrees();
        format!(
            "elements that fall short of {}: {slivers}, down to {smallest:.2}°",
            Setting::MinAngle.set_to(goals.min_angle)
        )
    });
    let size = options.max_size.filter(|&size| longest > size);
    angle
        .into_iter()
        .chain(size.map(|size| format!("an edge of {longest} is longer than {}", Setting::MaxSize.set_to(size))))
}
