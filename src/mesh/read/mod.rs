//! Mesh files read back, for pictures and as domains.
//!
//! PLY, OBJ, OFF and STL are read whoever wrote them. The formats of solvers have many layouts, and
//! only those that [`write`](super::write()) gives are promised; another gets an error.

mod gmsh;
mod node;
mod stl;
mod table;
mod vtk;

use std::path::Path;

use table::{Cursor, Table};

use super::{Mesh, MeshFormat};
use crate::formats::{self, ReadOptions};
use crate::geometry::clip_ears;
use crate::{Attribute, Batch, Cloud, Column, Error, Mapped, Point, Result, Scalar, Schema, Source};

/// Reads a mesh from the unpacked bytes of the file at `path`. For one of a `.node` and `.ele` pair,
/// the other is opened beside it. Polygons are split into triangles, and a file of points alone
/// gives a mesh with no elements.
pub fn read(bytes: Mapped, path: &Path, format: MeshFormat) -> Result<Box<dyn Mesh>> {
    let streamed = |parse: fn(&[u8]) -> Result<ParsedFile>, bytes: Mapped| parse(bytes.as_ref())?.into_mesh(bytes);
    match format {
        MeshFormat::Vtu => streamed(vtk::parse_xml, bytes),
        MeshFormat::Vtk => streamed(vtk::parse_legacy, bytes),
        MeshFormat::Msh => streamed(gmsh::parse, bytes),
        MeshFormat::Node => read_pair(&bytes, open_beside(path, MeshFormat::Ele)?),
        MeshFormat::Ele => read_pair(&open_beside(path, MeshFormat::Node)?, bytes),
        MeshFormat::Face | MeshFormat::Edge => {
            read_pair(&open_beside(path, MeshFormat::Node)?, open_beside(path, MeshFormat::Ele)?)
        }
        MeshFormat::Ply | MeshFormat::Obj | MeshFormat::Off => read_polygons(bytes, path),
        MeshFormat::Stl => {
            let (points, corners) = stl::parse(&bytes)?;
            Ok(Box::new(InMemoryMesh { vertices: Box::new(Cloud::new(&points)), corners }))
        }
    }
}

fn open_beside(path: &Path, format: MeshFormat) -> Result<Mapped> {
    let in_capitals = path.extension().is_some_and(|found| found.to_ascii_uppercase() == found);
    let other =
        path.with_extension(if in_capitals { format.extension().to_uppercase() } else { format.extension().into() });
    Mapped::open(&other).map_err(|cause| Error::InFile { file: other.display().to_string(), cause: cause.into() })
}

fn read_pair(node: &Mapped, ele: Mapped) -> Result<Box<dyn Mesh>> {
    let (parsed, first) = node::parse_vertices(node.as_ref())?;
    ParsedFile { elements: Some(node::parse_elements(ele.as_ref(), first)?), ..parsed }.into_mesh(ele)
}

fn read_polygons(bytes: Mapped, path: &Path) -> Result<Box<dyn Mesh>> {
    let (mut corners, mut polygons) = (Vec::new(), Vec::new());
    formats::walk_faces(&bytes, path, &mut |polygon| {
        if polygon.len() == 3 {
            corners.extend(polygon)
        } else {
            polygons.push(polygon.to_vec())
        }
        Ok(())
    })?;
    let vertices = formats::read(bytes, path, &ReadOptions::default())?;
    if !polygons.is_empty() {
        let cloud = Cloud::collect(&*vertices)?;
        let point = |row: u32| cloud.points().get(row as usize).copied().unwrap_or_default();
        polygons.iter().for_each(|polygon| clip_ears(polygon, point, &mut corners));
    }
    Ok(Box::new(InMemoryMesh { vertices, corners }))
}

/// Triangles held in memory.
struct InMemoryMesh {
    vertices: Box<dyn Source>,
    corners: Vec<u32>,
}

impl Mesh for InMemoryMesh {
    fn vertices(&self) -> &dyn Source {
        &*self.vertices
    }

    fn corners(&self) -> usize {
        3
    }

    fn elements(&self) -> u64 {
        self.corners.len() as u64 / 3
    }

    fn walk(&self, visit: &mut dyn FnMut(&[u32]) -> Result<()>) -> Result<()> {
        self.corners.chunks(RUN_CORNERS).try_for_each(visit)
    }
}

/// The corners in one run: whole triangles, and whole tetrahedra.
const RUN_CORNERS: usize = 12 << 12;

/// A file's vertices, and where its elements are.
#[derive(Default)]
struct ParsedFile {
    points: Vec<Point>,
    columns: Vec<(String, Column)>,
    elements: Option<Elements>,
}

struct Elements {
    table: Table,
    /// How many of a record's first numbers are corners.
    corners: usize,
    /// The number of the first vertex.
    first: u32,
}

impl Elements {
    fn new(table: Table, first: u32) -> Self {
        Self { table, corners: table.width, first }
    }
}

impl ParsedFile {
    fn into_mesh(self, bytes: Mapped) -> Result<Box<dyn Mesh>> {
        let elements = self.elements.ok_or_else(|| Error::Input("the file ends before its elements".into()))?;
        let (mut schema, mut batch) = (Schema::new(3, Scalar::F64), Batch { points: self.points, columns: Vec::new() });
        for (name, column) in self.columns {
            if column.len() != batch.len() {
                return Err(Error::Input(format!("attribute {name:?} does not have a value for each vertex")));
            }
            schema.attributes.push(Attribute::new(name, column.kind()));
            batch.columns.push(column);
        }
        Ok(Box::new(StreamedMesh { vertices: Cloud { schema, batch }, elements, bytes }))
    }
}

/// Elements that stay in their file.
struct StreamedMesh {
    vertices: Cloud,
    elements: Elements,
    bytes: Mapped,
}

impl Mesh for StreamedMesh {
    fn vertices(&self) -> &dyn Source {
        &self.vertices
    }

    fn corners(&self) -> usize {
        self.elements.corners
    }

    fn elements(&self) -> u64 {
        self.elements.table.records as u64
    }

    fn walk(&self, visit: &mut dyn FnMut(&[u32]) -> Result<()>) -> Result<()> {
        let Elements { table, corners, first } = self.elements;
        let mut run = Vec::with_capacity(RUN_CORNERS);
        table.walk(&mut Cursor::new(self.bytes.as_ref()), |_, record| {
            for &number in &record[..corners] {
                let row = number - f64::from(first);
                if f64::from(row as u32) != row || row as u64 >= self.vertices.rows() {
                    return Err(Error::Input(format!("an element uses vertex {number}, which is not in the file")));
                }
                run.push(row as u32);
            }
            if run.len() == RUN_CORNERS {
                visit(&run)?;
                run.clear();
            }
            Ok(())
        })?;
        visit(&run)
    }
}
