//! The mesh file formats, and what each can hold.

use std::path::Path;

use crate::formats::{Format, WriteOptions};
use crate::{Error, Result, Store};

/// A mesh file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshFormat {
    /// VTK's XML unstructured grid.
    Vtu,
    /// VTK's legacy format, version 4.2.
    Vtk,
    /// Gmsh's format, version 4.1.
    Msh,
    /// The vertices of a `.node` and `.ele` pair, as Triangle and TetGen read them.
    Node,
    /// The elements of a `.node` and `.ele` pair.
    Ele,
    /// Stanford's polygon format. Triangles only.
    Ply,
    /// Wavefront's format. Triangles only.
    Obj,
    /// Geomview's format. Triangles only.
    Off,
    /// The format of 3D printers. Triangles only.
    Stl,
    /// The boundary triangles of a `.node` and `.ele` pair of tetrahedra.
    Face,
    /// The boundary edges of a `.node` and `.ele` pair of triangles.
    Edge,
}

impl MeshFormat {
    const ALL: [Self; 11] = [
        Self::Vtu,
        Self::Vtk,
        Self::Msh,
        Self::Node,
        Self::Ele,
        Self::Ply,
        Self::Obj,
        Self::Off,
        Self::Stl,
        Self::Face,
        Self::Edge,
    ];

    /// The format with this name or extension, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = name.strip_prefix('.').unwrap_or(name);
        Self::ALL.into_iter().find(|format| format.extension().eq_ignore_ascii_case(name))
    }

    /// The format that a file's extension names.
    pub fn from_path(path: &Path) -> Option<Self> {
        Self::from_name(path.extension()?.to_str()?)
    }

    /// The format of a file that begins with `bytes`, if it can hold a mesh. As for points, a signature goes
    /// before the format that is `given`, and that before the extension.
    pub fn detect(bytes: &[u8], given: Option<Format>, path: &Path) -> Option<Self> {
        const SIGNATURES: [(&str, MeshFormat); 6] = [
            ("ply", MeshFormat::Ply),
            ("OFF\n", MeshFormat::Off),
            ("COFF\n", MeshFormat::Off),
            ("# vtk DataFile", MeshFormat::Vtk),
            ("<?xml", MeshFormat::Vtu),
            ("$MeshFormat", MeshFormat::Msh),
        ];
        let signed = SIGNATURES.into_iter().find(|(signature, _)| bytes.starts_with(signature.as_bytes()));
        match (signed, given) {
            _ if Store::recognises(bytes) => None,
            (Some((_, format)), _) => Some(format),
            (None, Some(format)) => Self::from_name(format.extension()),
            (None, None) => Self::from_path(path),
        }
    }

    /// The extension, without its dot.
    pub fn extension(self) -> &'static str {
        ["vtu", "vtk", "msh", "node", "ele", "ply", "obj", "off", "stl", "face", "edge"][self as usize]
    }

    /// Fails, naming the formats that can, unless this one can hold elements with so many corners.
    pub fn check(self, corners: usize) -> Result<()> {
        match (corners, self) {
            (3, Self::Face) => {
                Err(Error::Unsuitable("the boundary of triangles is written as .edge, not .face".into()))
            }
            (4, Self::Ply | Self::Obj | Self::Off | Self::Stl | Self::Edge) => Err(Error::Unsuitable(format!(
                "a .{} file cannot hold tetrahedra: write .vtu, .vtk, .msh or .node",
                self.extension()
            ))),
            (3 | 4, _) => Ok(()),
            _ => Err(Error::Argument(format!("an element has 3 or 4 corners, not {corners}"))),
        }
    }

    /// Whether [`write`](super::write()) gives text.
    pub fn is_text(self, options: &WriteOptions) -> bool {
        options.ascii || !self.is_whole() || matches!(self, Self::Obj | Self::Off)
    }

    /// Whether one file holds the whole mesh. Triangle and TetGen keep a mesh in several.
    pub fn is_whole(self) -> bool {
        !matches!(self, Self::Node | Self::Ele | Self::Face | Self::Edge)
    }

    /// The numbers by which this format names a triangle and a tetrahedron, where it has such.
    pub(super) fn element_types(self) -> [u8; 2] {
        if self == Self::Msh { [2, 4] } else { [5, 10] }
    }

    /// Gmsh's number for the faces of elements with so many corners: lines, or triangles.
    pub(super) fn gmsh_boundary_type(corners: usize) -> u8 {
        corners as u8 - 2
    }

    pub(super) fn corners_of_type(self, number: f64) -> Option<usize> {
        self.element_types().into_iter().position(|known| f64::from(known) == number).map(|place| place + 3)
    }
}
