//! Meshes of triangles or tetrahedra, and their files.

mod format;
mod read;
mod write;

pub use format::MeshFormat;
pub use read::read;
pub use write::write;

use crate::{Error, Result, Source};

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

    /// The faces on the mesh's boundary, in groups, if they are known.
    fn boundary(&self) -> &[BoundaryGroup] {
        &[]
    }
}

/// A part of a mesh's boundary, on which a solver can put a condition. Files number the groups from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoundaryGroup {
    /// `xmin` to `zmax` for a box, or `boundary_1` and so on for the connected pieces of a domain's boundary.
    pub name: String,
    /// The rows of each face's corners, one fewer than an element has. A triangle faces outward, and an edge has
    /// the mesh on its left.
    pub corners: Vec<u32>,
}

/// [`Mesh::walk`], which fails unless the runs are whole elements over the mesh's own vertices, as
/// many as it says.
pub(crate) fn walk_checked(mesh: &dyn Mesh, visit: &mut dyn FnMut(&[u32]) -> Result<()>) -> Result<()> {
    let (vertices, corners, promised) = (mesh.vertices().rows(), mesh.corners(), mesh.elements());
    let mut walked = 0;
    mesh.walk(&mut |run| {
        if !run.len().is_multiple_of(corners) {
            return Err(Error::Input("the mesh has an element with too few corners".into()));
        }
        if let Some(row) = run.iter().max().filter(|&&row| u64::from(row) >= vertices) {
            return Err(Error::Input(format!("an element uses vertex {row}, from 0, but the mesh has {vertices}")));
        }
        walked += (run.len() / corners) as u64;
        visit(run)
    })?;
    if walked == promised {
        Ok(())
    } else {
        Err(Error::Input(format!("the mesh has {walked} elements, but says that it has {promised}")))
    }
}
