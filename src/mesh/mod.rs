//! Meshes of triangles or tetrahedra, and their files.

use std::io::Write;
use std::path::Path;

use crate::formats::WriteOptions;
use crate::{Progress, Result, Source};

/// Triangles or tetrahedra over the rows of a cloud, which can be walked any number of times.
pub trait Mesh {
    /// The vertices, with their attributes.
    fn vertices(&self) -> &dyn Source;

    /// The corners of each element: 3 or 4.
    fn corners(&self) -> usize;

    /// The number of elements.
    fn elements(&self) -> u64;

    /// Gives all elements in order, a run at a time, as the rows of their corners.
    fn walk(&self, visit: &mut dyn FnMut(&[u32]) -> Result<()>) -> Result<()>;
}

/// A mesh file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum MeshFormat {
    Vtu,
    Vtk,
    Msh,
    /// The vertices of a `.node` and `.ele` pair.
    Node,
    /// The elements of a `.node` and `.ele` pair.
    Ele,
    Ply,
    Obj,
    Off,
    Stl,
}

impl MeshFormat {
    /// The format with this name or extension, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        todo!()
    }

    /// The format that a file's extension names.
    pub fn from_path(path: &Path) -> Option<Self> {
        todo!()
    }

    /// Fails, naming the formats that can, unless this one can hold elements with so many corners.
    pub fn check(self, corners: usize) -> Result<()> {
        todo!()
    }

    /// Whether [`write`] gives text.
    pub fn is_text(self, options: &WriteOptions) -> bool {
        todo!()
    }
}

/// Writes a mesh. Gives a notice for each thing that the format cannot hold.
pub fn write(
    mesh: &dyn Mesh,
    format: MeshFormat,
    options: &WriteOptions,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    todo!()
}
