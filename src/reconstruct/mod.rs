//! Surfaces through the points of a compressed cloud, with no normals and no radius to tune.
//!
//! ```
//! use well_spaced::reconstruct::{self, reconstruct};
//! use well_spaced::{Cloud, Options, Store};
//!
//! let octahedron = [[1., 0., 0.], [-1., 0., 0.], [0., 1., 0.], [0., -1., 0.], [0., 0., 1.], [0., 0., -1.]];
//! let store = Store::compress(&Cloud::new(&octahedron), &Options::default())?;
//! let surface = reconstruct(&store, &reconstruct::Options::default(), &())?;
//! assert_eq!((surface.summary().triangles, surface.summary().border_edges), (8, 0));
//! # Ok::<(), well_spaced::Error>(())
//! ```

mod adjacency;
mod advancing_front;
mod cleanup;
mod components;
mod consensus;
mod creases;
mod crossings;
mod denoise;
mod displacements;
mod handles;
mod holes;
mod meshing;
mod normals;
mod options;
mod orientation;
mod partial_mesh;
mod plausibility;
mod site_reader;
mod smoothing;
mod stars;
mod statistics;
mod support;
mod surface;
mod terrain;
mod vertices;
mod workspace;

pub use options::{Denoise, Options};
pub use surface::{Summary, Surface};

use crate::geometry::check_range;
use crate::io::check_room;
use crate::{Error, Progress, Result, Setting, Store};
use stars::MAX_VERTICES;
use vertices::Vertices;

/// Finds the surface that a cloud samples. No two of its triangles cross, and it does not depend on the
/// number of threads.
///
/// Fails if the cloud is 2D, has fewer than three distinct points or lies along a line. A
/// geographic cloud is reconstructed in metres, and must be small enough to lie flat.
/// Fails with [`Error::Cancelled`] soon after `progress` asks for that.
pub fn reconstruct<'s>(store: &'s Store<'s>, options: &Options, progress: &dyn Progress) -> Result<Surface<'s>> {
    options.check()?;
    check(store, options)?;
    let mut summary = Summary { points: store.stats().points, ..Summary::default() };

    let (mut vertices, mut noise) = (Vertices::Given(store), None);
    if let Some(denoise) = options.denoise {
        let denoised = denoise::denoise(store, denoise, progress)?;
        (summary.outliers, summary.thinned_points, noise) = (denoised.outliers, denoised.thinned, Some(denoised.noise));
        vertices = denoised.store.map_or(vertices, |store| Vertices::Derived(Box::new(store)));
    }
    if options.terrain && vertices.dim() == 3 {
        vertices = Vertices::Derived(Box::new(vertices::indexed_by_xy(&vertices, progress)?));
    }
    summary.duplicate_points = summary.points - summary.outliers - summary.thinned_points - distinct_sites(&vertices)?;

    let stars = if options.terrain {
        terrain::triangulate(&vertices, options.max_edge, &mut summary, progress)?
    } else {
        meshing::triangulate(&vertices, options, &mut summary, progress)?
    };
    if summary.components == 0 {
        let too_long =
            |length| format!("no triangle through the points is as small as {}", Setting::MaxEdge.set_to(length));
        return Err(no_surface(&options.max_edge.map_or("the points lie along a line or a curve".into(), too_long)));
    }
    Ok(Surface::new(vertices, stars, summary, noise))
}

/// Refuses what can be refused at once.
fn check(store: &Store, options: &Options) -> Result<()> {
    let is_height_field = options.terrain && options.denoise.is_none() && store.head().layout.height;
    if store.dim() == 2 && !is_height_field {
        return Err(no_surface("the cloud is 2D (refinement triangulates those)"));
    }
    if let Some(projection) = &store.grid().projection {
        projection.check_flat(&store.bounds(), "a surface", "")?;
    }

    let points = store.stats().points;
    if points > MAX_VERTICES {
        return Err(Error::Unsuitable(format!(
            "the cloud has {points} points, and a surface can have {MAX_VERTICES}: cut it up with box queries"
        )));
    }
    /// A ring, a k-NN radius and a label, which a duplicate has too.
    const MIN_ROW_BYTES: u64 = 22;
    let row_bytes = if options.denoise.is_some() { denoise::ROW_BYTES } else { MIN_ROW_BYTES };
    check_room("a surface through", points, points * row_bytes)?;
    distinct_sites(store)?;
    check_range(&store.projected_bounds())
}

/// The number of sites, which must be enough for a triangle.
fn distinct_sites(store: &Store) -> Result<u64> {
    match store.chunks().iter().map(|chunk| chunk.summary.sites as u64).sum() {
        few @ ..3 => Err(no_surface(&format!("a triangle needs three distinct points, and the cloud has {few}"))),
        sites => Ok(sites),
    }
}

fn no_surface(cause: &str) -> Error {
    Error::Unsuitable(format!("there is no surface to reconstruct: {cause}"))
}
