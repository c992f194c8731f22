//! The `.node`, `.ele`, and `.face` or `.edge` files of Triangle and TetGen. All are text, numbered from 1.
//!
//! Attributes have no names there, so a comment names each. Triangles have two coordinates: a
//! height becomes the first attribute, as is Triangle's custom. A boundary marker is the number of a group.

use std::io::Write;

use rustc_hash::FxHashMap;

use super::MeshWriter;
use super::arrays::arrays;
use crate::{Fields, Result};

pub(super) fn write_vertices(writer: MeshWriter, out: &mut dyn Write) -> Result<Vec<String>> {
    let (vertices, _, corners) = writer.counts();
    let (arrays, notices) = arrays(writer);
    let dimension = corners as usize - 1;
    let axes = writer.mesh.vertices().schema().dim().max(dimension);
    let height = (axes > dimension).then_some("z");
    for name in height.into_iter().chain(arrays.iter().map(|array| array.name.as_str())) {
        writeln!(out, "# attribute \"{name}\"")?;
    }
    let markers = markers(writer);
    writeln!(out, "{vertices} {dimension} {} {}", axes - dimension + arrays.len(), u8::from(!markers.is_empty()))?;
    let mut number = 0_u64;
    writer.scan(Fields::All, |batch| {
        writer.rows(batch, out, |numbers, row| {
            number += 1;
            numbers.integer::<8>(number);
            numbers.doubles(&batch.points[row][..axes]);
            arrays.iter().for_each(|array| array.put(numbers, batch.columns[array.column].get(row)));
            if !markers.is_empty() {
                numbers.integer::<4>(markers.get(&(number - 1)).copied().unwrap_or(0));
            }
        })
    })?;
    Ok(notices)
}

/// The first group of each vertex that is on the boundary.
fn markers(writer: MeshWriter) -> FxHashMap<u64, u32> {
    let groups = writer.mesh.boundary().iter().enumerate().rev();
    groups.flat_map(|(at, group)| group.corners.iter().map(move |&row| (row.into(), at as u32 + 1))).collect()
}

pub(super) fn write_boundary(writer: MeshWriter, out: &mut dyn Write) -> Result<Vec<String>> {
    let groups = writer.mesh.boundary();
    writeln!(out, "{} 1", groups.iter().map(|group| writer.faces(group)).sum::<u64>())?;
    let mut first = 1;
    for (marker, group) in (1..).zip(groups) {
        writer.boundary(group, first, &[marker], out)?;
        first += writer.faces(group);
    }
    Ok(Vec::new())
}

pub(super) fn write_elements(writer: MeshWriter, out: &mut dyn Write) -> Result<Vec<String>> {
    let (_, elements, corners) = writer.counts();
    writeln!(out, "{elements} {corners} 0")?;
    writer.elements(out, |numbers, number, element| {
        numbers.integer::<8>(number);
        element.iter().for_each(|&row| numbers.integer::<8>(u64::from(row) + 1));
    })?;
    Ok(Vec::new())
}
