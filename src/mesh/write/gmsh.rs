//! Gmsh's format, version 4.1 ("MSH file format", in Gmsh's manual).
//!
//! The whole mesh is one entity, with tag 1. Nodes and elements are tagged from 1.

use std::io::Write;

use super::Job;
use super::arrays::{Spool, arrays};
use crate::Result;

pub(super) fn write(job: Job, out: &mut dyn Write) -> Result<Vec<String>> {
    let (vertices, elements, _) = job.counts();
    job.check_int(vertices)?;
    let (arrays, notices) = arrays(job);
    // In binary, the integer 1 shows the byte order.
    let mode = if job.is_text() { "0 8" } else { "1 8\n\x01\0\0\0" };
    writeln!(out, "$MeshFormat\n4.1 {mode}\n$EndMeshFormat")?;

    let mut spool = section(job, "Nodes", out, |out| {
        write_block_header(job, vertices, 0, out)?;
        job.records(vertices, out, |numbers, index| numbers.integer::<8>(index + 1))?;
        Spool::after_points(job, out)
    })?;

    section(job, "Elements", out, |out| {
        write_block_header(job, elements, job.element_type(), out)?;
        job.elements(out, |numbers, tag, element| {
            numbers.integer::<8>(tag);
            element.iter().for_each(|&row| numbers.integer::<8>(row + 1));
        })
    })?;

    for array in &arrays {
        section(job, "NodeData", out, |out| {
            // One string (the name), one real (the time) and three integers (the time step and the shape).
            writeln!(out, "1\n\"{}\"\n1\n0\n3\n0\n{}\n{vertices}", array.name, array.components.len())?;
            let mut tag = 0_u32;
            spool.write(job, array, out, |numbers| {
                tag += 1;
                numbers.integer::<4>(tag);
            })
        })?;
    }
    Ok(notices)
}

fn section<T>(job: Job, name: &str, out: &mut dyn Write, body: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    writeln!(out, "${name}")?;
    let result = body(out)?;
    job.end_numbers(out)?;
    writeln!(out, "$End{name}")?;
    Ok(result)
}

/// Begins a section of one block. `kind` is an element type, or for nodes 0: not parametric.
fn write_block_header(job: Job, count: u64, kind: u8, out: &mut dyn Write) -> Result<()> {
    let dimension = job.mesh.corners() as u8 - 1;
    job.records(1, out, |numbers, _| {
        let (blocks, lowest_tag, highest_tag) = (1, count.min(1), count);
        [blocks, count, lowest_tag, highest_tag].into_iter().for_each(|value| numbers.integer::<8>(value));
        numbers.end_record();
        [dimension, 1, kind].into_iter().for_each(|value| numbers.integer::<4>(value));
        numbers.integer::<8>(count);
    })
}
