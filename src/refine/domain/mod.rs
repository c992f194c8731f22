//! What a mesh is to fill, where that is not a box: read, mended where that is safe, and checked.

mod geojson;
mod poly;
mod polygons;
mod surface;
mod topology;
mod weld;

use std::fmt::{self, Display};
use std::path::Path;

pub(super) use self::polygons::{Polygons, Segment};
pub(super) use self::topology::ClosedSurface;
use crate::cloud::is_finite;
use crate::formats::{self, read_text};
use crate::geometry::{check_range, position};
use crate::mesh::{self, Mesh, MeshFormat};
use crate::{Bounds, Cloud, Error, Mapped, Point, Result};

/// The inside of a closed surface, or of some polygons.
///
/// ```
/// use well_spaced::refine::{Domain, Options, refine_domain};
///
/// let square = |low: f64, high: f64| vec![[low, low], [high, low], [high, high], [low, high]];
/// let frame = Domain::from_polygons(&[vec![square(0.0, 3.0), square(1.0, 2.0)]])?;
/// let refined = refine_domain(&frame, None, &Options::default(), &())?;
/// assert!((refined.summary().volume - 8.0).abs() < 1e-12 && refined.summary().min_angle >= 25.0);
/// # Ok::<(), well_spaced::Error>(())
/// ```
pub struct Domain {
    /// As they were given, with their attributes.
    pub(super) vertices: Cloud,
    pub(super) outline: Outline,
}

pub(super) enum Outline {
    Surface(ClosedSurface),
    Polygons(Polygons),
}

impl Domain {
    /// Reads a surface from an STL, PLY, OBJ or OFF file, or polygons from a `.poly` or GeoJSON file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(formats::unpack(Mapped::open(&path)?)?, path.as_ref())
    }

    /// As [`open`](Self::open), from the unpacked bytes of the file at `path`.
    pub fn read(bytes: Mapped, path: &Path) -> Result<Self> {
        let is_gzipped = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let path = &if is_gzipped { path.with_extension("") } else { path.to_owned() };
        match path.extension().map(|extension| extension.to_ascii_lowercase()).as_ref().and_then(|text| text.to_str()) {
            Some("poly") => return poly::parse(&read_text(&bytes)?, path),
            Some("geojson" | "json") => return geojson::parse(&read_text(&bytes)?),
            _ => {}
        }
        match MeshFormat::detect(bytes.as_ref(), None, path) {
            Some(format) => Self::from_surface(&*mesh::read(bytes, path, format)?),
            None if bytes.as_ref().trim_ascii_start().starts_with(b"{") => geojson::parse(&read_text(&bytes)?),
            None => Err(Error::Input("a domain is a .stl, .ply, .obj, .off, .poly or .geojson file".into())),
        }
    }

    /// What a surface of triangles encloses. It may have cavities and several pieces, and its triangles may face
    /// either way. Fails, saying where, if it is open or if it touches or crosses itself.
    pub fn from_surface(surface: &dyn Mesh) -> Result<Self> {
        if surface.corners() != 3 || surface.elements() == 0 {
            return Err(Error::Unsuitable("a domain is a closed surface, and there is no triangle here".into()));
        }
        let (vertices, mut triangles) = (Cloud::collect(surface.vertices())?, Vec::new());
        mesh::walk_checked(surface, &mut |run| {
            triangles.extend_from_slice(run.as_chunks().0);
            Ok(())
        })?;
        let outline = Outline::Surface(surface::close(checked(vertices.points())?, triangles)?);
        Ok(Self { vertices, outline })
    }

    /// What some polygons cover. Each is its outer ring and then its holes, in either direction. Rings may touch,
    /// but not cross.
    pub fn from_polygons(polygons: &[Vec<Vec<[f64; 2]>>]) -> Result<Self> {
        let vertices = Cloud::new(&polygons.concat().concat());
        let outline = Outline::Polygons(Polygons::from_rings(checked(vertices.points())?, polygons)?);
        Ok(Self { vertices, outline })
    }

    /// 2 for polygons, and 3 for a surface.
    pub fn dim(&self) -> usize {
        if matches!(self.outline, Outline::Polygons(_)) { 2 } else { 3 }
    }

    pub(super) fn bounds(&self) -> Bounds {
        match &self.outline {
            Outline::Surface(surface) => surface.bounds(),
            Outline::Polygons(polygons) => polygons.bounds(),
        }
    }
}

/// The points as the predicates take them.
fn checked(points: &[Point]) -> Result<Vec<Point>> {
    if let Some(vertex) = points.iter().position(|point| !is_finite(point)) {
        return Err(Error::Unsuitable(format!("vertex {vertex} of the domain, from 0, is not finite")));
    }
    if !points.is_empty() {
        check_range(&Bounds::around(points))?;
    }
    Ok(points.iter().map(position).collect())
}

/// Coordinates, as a message gives them.
pub(super) struct At<'a>(pub &'a [f64]);

impl Display for At<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shortest = |&value: &f64| match value as f32 {
            single if f64::from(single) == value => single.to_string(),
            _ => value.to_string(),
        };
        write!(f, "({})", self.0.iter().map(shortest).collect::<Vec<_>>().join(", "))
    }
}
