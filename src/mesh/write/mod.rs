//! Mesh files, written front to back: the vertices are scanned once and the elements walked once.

mod arrays;
mod gmsh;
mod node;
mod numbers;
mod polygons;
mod stl;
mod vtk;
mod vtu;

use std::io::Write;

pub(super) use numbers::Encoding;
use numbers::Numbers;
pub(super) use vtk::TYPES as VTK_TYPES;
pub(super) use vtu::TYPES as VTU_TYPES;

use super::{BoundaryGroup, Mesh, MeshFormat, walk_checked};
use crate::cloud::scan;
use crate::formats::attributes::{Transformed, calibrated};
use crate::formats::{WriteOptions, names};
use crate::{Batch, Error, Fields, Kind, Progress, Result, Source};

/// Writes a mesh. Gives a notice for each thing that the format cannot hold.
pub fn write(
    mesh: &dyn Mesh,
    format: MeshFormat,
    options: &WriteOptions,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    format.check(mesh.corners())?;
    let encoding = match format {
        _ if format.is_text(options) => Encoding::Text,
        MeshFormat::Vtk => Encoding::BigEndian,
        _ => Encoding::LittleEndian,
    };
    let calibrated = Calibrated { mesh, vertices: calibrated(mesh.vertices())? };
    let writer = MeshWriter { mesh: &calibrated, format, encoding, progress };
    let mut notices = match format {
        MeshFormat::Vtu => vtu::write(writer, out),
        MeshFormat::Vtk => vtk::write(writer, out),
        MeshFormat::Msh => gmsh::write(writer, out),
        MeshFormat::Node => node::write_vertices(writer, out),
        MeshFormat::Ele => node::write_elements(writer, out),
        MeshFormat::Face | MeshFormat::Edge => node::write_boundary(writer, out),
        MeshFormat::Ply => polygons::write_ply(writer, options, out),
        MeshFormat::Obj => polygons::write_obj(writer, out),
        MeshFormat::Off => polygons::write_off(writer, out),
        MeshFormat::Stl => stl::write(writer, out),
    }?;
    out.flush()?;
    // The other formats leave such attributes out.
    if matches!(format, MeshFormat::Vtu | MeshFormat::Vtk | MeshFormat::Msh | MeshFormat::Node | MeshFormat::Ply) {
        notices.extend(calibrated.vertices.notices);
    }
    Ok(notices)
}

/// A mesh whose attributes are real values, since no mesh format has a place for a scale or a no-data value.
struct Calibrated<'a> {
    mesh: &'a dyn Mesh,
    vertices: Transformed<'a>,
}

impl Mesh for Calibrated<'_> {
    fn vertices(&self) -> &dyn Source {
        &self.vertices
    }

    fn corners(&self) -> usize {
        self.mesh.corners()
    }

    fn elements(&self) -> u64 {
        self.mesh.elements()
    }

    fn walk(&self, visit: &mut dyn FnMut(&[u32]) -> Result<()>) -> Result<()> {
        self.mesh.walk(visit)
    }

    fn boundary(&self) -> &[BoundaryGroup] {
        self.mesh.boundary()
    }
}

/// Writes one mesh to one file, with the loops that every format shares.
#[derive(Clone, Copy)]
struct MeshWriter<'a> {
    mesh: &'a dyn Mesh,
    format: MeshFormat,
    encoding: Encoding,
    progress: &'a dyn Progress,
}

impl MeshWriter<'_> {
    fn is_text(self) -> bool {
        self.encoding == Encoding::Text
    }

    /// The numbers of vertices, of elements and of each element's corners.
    fn counts(self) -> (u64, u64, u64) {
        (self.mesh.vertices().rows(), self.mesh.elements(), self.mesh.corners() as u64)
    }

    fn element_type(self) -> u8 {
        self.format.element_types()[self.mesh.corners() - 3]
    }

    /// Fails if `count` does not fit the signed 32-bit field that the format has for it.
    fn check_int(self, count: u64) -> Result<()> {
        if i32::try_from(count).is_ok() {
            return Ok(());
        }
        Err(Error::Unsuitable(format!("the mesh is too large for a .{} file: write .vtu", self.format.extension())))
    }

    fn scan(self, fields: Fields, mut visit: impl FnMut(&Batch) -> Result<()>) -> Result<()> {
        self.progress.begin("writing vertices", self.mesh.vertices().rows());
        scan(self.mesh.vertices(), fields, Ok, |batch| {
            self.progress.checkpoint(batch.len() as u64)?;
            visit(&batch)
        })
    }

    /// Writes a record for each number below `count`.
    fn records(self, count: u64, out: &mut dyn Write, mut record: impl FnMut(&mut Numbers, u64)) -> Result<()> {
        let mut numbers = Numbers::new(self.encoding);
        for index in 0..count {
            record(&mut numbers, index);
            numbers.end_record_into(out)?;
        }
        numbers.flush(out)
    }

    /// Writes a record for each row of a batch.
    fn rows(self, batch: &Batch, out: &mut dyn Write, mut record: impl FnMut(&mut Numbers, usize)) -> Result<()> {
        self.records(batch.len() as u64, out, |numbers, row| record(numbers, row as usize))
    }

    /// Writes a record for each element, from its number, counted from 1, and its corners.
    fn elements(self, out: &mut dyn Write, mut record: impl FnMut(&mut Numbers, u64, &[u32])) -> Result<()> {
        self.progress.begin("writing elements", self.mesh.elements());
        let (corners, mut numbers, mut number) = (self.mesh.corners(), Numbers::new(self.encoding), 0);
        walk_checked(self.mesh, &mut |run| {
            self.progress.checkpoint((run.len() / corners) as u64)?;
            run.chunks_exact(corners).try_for_each(|element| {
                number += 1;
                record(&mut numbers, number, element);
                numbers.end_record_into(out)
            })
        })?;
        numbers.flush(out)
    }

    /// The number of faces in a group of the boundary.
    fn faces(self, group: &BoundaryGroup) -> u64 {
        (group.corners.len() / (self.mesh.corners() - 1)) as u64
    }

    /// Writes a record for each face of a group: its number, from `first` on, its corners from 1, and then `suffix`.
    fn boundary(self, group: &BoundaryGroup, first: u64, suffix: &[u64], out: &mut dyn Write) -> Result<()> {
        let corners = self.mesh.corners() - 1;
        self.records(self.faces(group), out, |numbers, face| {
            let rows = group.corners[face as usize * corners..][..corners].iter().map(|&row| u64::from(row) + 1);
            [first + face]
                .into_iter()
                .chain(rows)
                .chain(suffix.iter().copied())
                .for_each(|value| numbers.integer::<8>(value));
        })
    }

    /// Starts a new line after a section's numbers, which text has done already.
    fn end_numbers(self, out: &mut dyn Write) -> Result<()> {
        Ok(if self.is_text() { Ok(()) } else { writeln!(out) }?)
    }

    /// The notice for the attributes, by column and kind, that the format has no room for, if there are any.
    fn left_out(self, is_left_out: impl Fn(usize, Kind) -> bool) -> Option<String> {
        let attributes = self.mesh.vertices().schema().attributes.iter().enumerate();
        let left_out = attributes.filter(|&(column, attribute)| is_left_out(column, attribute.kind));
        let left_out: Vec<_> = left_out.map(|(_, attribute)| attribute.name.as_str()).collect();
        (!left_out.is_empty()).then(|| {
            let (extension, names) = (self.format.extension(), names::list(left_out));
            format!("a .{extension} file cannot hold these attributes, which are left out: {names}")
        })
    }
}
