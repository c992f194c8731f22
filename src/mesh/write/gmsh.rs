//! Gmsh's format, version 4.1 ("MSH file format", in Gmsh's manual).
//!
//! All nodes and elements are in one entity, with tag 1, and are tagged from 1. Each group of the boundary is
//! another entity and a physical group, under its number. The elements' physical group comes after those.

use std::io::Write;

use super::MeshWriter;
use super::arrays::{Spool, arrays, unique_name};
use crate::mesh::MeshFormat;
use crate::{Bounds, Fields, Result};

pub(super) fn write(writer: MeshWriter, out: &mut dyn Write) -> Result<Vec<String>> {
    let (vertices, _, corners) = writer.counts();
    writer.check_int(vertices)?;
    let (arrays, notices) = arrays(writer);
    // In binary, the integer 1 shows the byte order.
    let mode = if writer.is_text() { "0 8" } else { "1 8\n\x01\0\0\0" };
    writeln!(out, "$MeshFormat\n4.1 {mode}\n$EndMeshFormat")?;
    if !writer.mesh.boundary().is_empty() {
        write_groups(writer, out)?;
    }

    let mut spool = section(writer, "Nodes", out, |out| {
        write_section_header(writer, 1, vertices, out)?;
        write_block_header(writer, [corners - 1, 1, 0], vertices, out)?;
        writer.records(vertices, out, |numbers, index| numbers.integer::<8>(index + 1))?;
        Spool::after_points(writer, out)
    })?;

    section(writer, "Elements", out, |out| write_elements(writer, out))?;

    for array in &arrays {
        section(writer, "NodeData", out, |out| {
            // One string (the name), one real (the time) and three integers (the time step and the shape).
            writeln!(out, "1\n\"{}\"\n1\n0\n3\n0\n{}\n{vertices}", array.name, array.components.len())?;
            let mut tag = 0_u32;
            spool.write(writer, array, out, |numbers| {
                tag += 1;
                numbers.integer::<4>(tag);
            })
        })?;
    }
    Ok(notices)
}

fn section<T>(
    writer: MeshWriter,
    name: &str,
    out: &mut dyn Write,
    body: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    writeln!(out, "${name}")?;
    let result = body(out)?;
    writer.end_numbers(out)?;
    writeln!(out, "$End{name}")?;
    Ok(result)
}

/// The names of the physical groups, and their entities.
fn write_groups(writer: MeshWriter, out: &mut dyn Write) -> Result<()> {
    let (groups, dimension) = (writer.mesh.boundary(), writer.mesh.corners() - 1);
    let count = groups.len() as u64;
    writeln!(out, "$PhysicalNames\n{}", count + 1)?;
    for (tag, group) in (1..).zip(groups) {
        writeln!(
            out,
            "{} {tag} \"{}\"",
            dimension - 1,
            unique_name(&group.name, MeshFormat::Msh, &mut Default::default()).0
        )?;
    }
    writeln!(out, "{dimension} {} \"domain\"\n$EndPhysicalNames", count + 1)?;

    let mut bounds = Bounds::EMPTY;
    writer.scan(Fields::Coordinates, |batch| {
        bounds = bounds.union(&Bounds::around(&batch.points));
        Ok(())
    })?;
    section(writer, "Entities", out, |out| {
        let mut counts = [0; 4];
        (counts[dimension - 1], counts[dimension]) = (count, 1);
        writer.records(1, out, |numbers, _| counts.into_iter().for_each(|count| numbers.integer::<8>(count)))?;
        // Each has its tag, a box, its one physical group, and the entities that bound it.
        writer.records(count + 1, out, |numbers, entity| {
            let (tag, bounding) = if entity < count { (entity + 1, 0) } else { (1, count) };
            numbers.integer::<4>(tag);
            numbers.doubles([bounds.min, bounds.max].as_flattened());
            numbers.integer::<8>(1_u8);
            numbers.integer::<4>(entity + 1);
            numbers.integer::<8>(bounding);
            (1..=bounding).for_each(|tag| numbers.integer::<4>(tag));
        })
    })
}

/// The elements come first, for the scripts that take the first block to be the mesh.
fn write_elements(writer: MeshWriter, out: &mut dyn Write) -> Result<()> {
    let ((_, elements, corners), groups) = (writer.counts(), writer.mesh.boundary());
    let faces: u64 = groups.iter().map(|group| writer.faces(group)).sum();
    write_section_header(writer, 1 + groups.len() as u64, elements + faces, out)?;
    write_block_header(writer, [corners - 1, 1, writer.element_type().into()], elements, out)?;
    writer.elements(out, |numbers, tag, element| {
        numbers.integer::<8>(tag);
        element.iter().for_each(|&row| numbers.integer::<8>(row + 1));
    })?;

    let (mut first, kind) = (elements + 1, MeshFormat::gmsh_boundary_type(writer.mesh.corners()));
    for (tag, group) in (1..).zip(groups) {
        write_block_header(writer, [corners - 2, tag, kind.into()], writer.faces(group), out)?;
        writer.boundary(group, first, &[], out)?;
        first += writer.faces(group);
    }
    Ok(())
}

/// Begins a section with so many blocks, and so many nodes or elements in all.
fn write_section_header(writer: MeshWriter, blocks: u64, count: u64, out: &mut dyn Write) -> Result<()> {
    let (lowest_tag, highest_tag) = (count.min(1), count);
    writer.records(1, out, |numbers, _| {
        [blocks, count, lowest_tag, highest_tag].into_iter().for_each(|value| numbers.integer::<8>(value))
    })
}

/// `entity` is a dimension, a tag and an element type. For nodes the type is 0: not parametric.
fn write_block_header(writer: MeshWriter, entity: [u64; 3], count: u64, out: &mut dyn Write) -> Result<()> {
    writer.records(1, out, |numbers, _| {
        entity.into_iter().for_each(|value| numbers.integer::<4>(value));
        numbers.integer::<8>(count);
    })
}
