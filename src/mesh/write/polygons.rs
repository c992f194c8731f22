//! Triangles in PLY, OBJ and OFF.

use std::io::Write;

use super::{Job, Numbers};
use crate::formats::meaning::{Colours, Recast, Recipe, convert, is_channel};
use crate::formats::{self, Format, WriteOptions};
use crate::{Attribute, Axis, Fields, Kind, Result, Scalar, Source};

pub(super) fn write_ply(job: Job, options: &WriteOptions, out: &mut dyn Write) -> Result<Vec<String>> {
    let (vertices, triangles, _) = job.counts();
    job.check_int(vertices)?;
    let notices = formats::write_ply_vertices(&plain(job.mesh.vertices()), triangles, options, out, job.progress)?;
    job.elements(out, put_counted)?;
    Ok(notices)
}

/// The vertices as every reader of PLY meshes takes them: x, y and z first, and with no signed byte
/// or 16-bit integer but a colour's, since meshio reads none of those.
fn plain(source: &dyn Source) -> Recast<'_> {
    let mut schema = source.schema().clone();
    if schema.dim() == 2 {
        schema.axes.push(Axis::new("z", schema.axes[0].scalar, 2));
    }
    for (position, (axis, name)) in schema.axes.iter_mut().zip(["x", "y", "z"]).enumerate() {
        (axis.position, axis.name) = (position, name.into());
    }
    let widen = |(column, attribute): (usize, &mut Attribute)| {
        if is_channel(attribute) || !matches!(attribute.kind, Kind::Scalar(Scalar::I8 | Scalar::I16 | Scalar::U16)) {
            return Recipe::Keep(column);
        }
        attribute.kind = Kind::Scalar(Scalar::I32);
        Recipe::new(move |batch| Ok(convert(&batch.columns[column], Kind::Scalar(Scalar::I32), |_, value| value)))
    };
    let recipes = schema.attributes.iter_mut().enumerate().map(widen).collect();
    Recast { source, schema, recipes, notices: Vec::new() }
}

pub(super) fn write_obj(job: Job, out: &mut dyn Write) -> Result<Vec<String>> {
    let notices = formats::write(job.mesh.vertices(), Format::Obj, &WriteOptions::default(), out, job.progress)?;
    job.elements(out, |numbers, _, triangle| {
        numbers.word("f");
        triangle.iter().for_each(|&row| numbers.integer::<8>(u64::from(row) + 1));
    })?;
    Ok(notices)
}

/// With colours it is the variant COFF, which has red, green, blue and alpha after each vertex.
pub(super) fn write_off(job: Job, out: &mut dyn Write) -> Result<Vec<String>> {
    let (vertices, triangles, _) = job.counts();
    let colours = Colours::of(job.mesh.vertices())?;
    let (keyword, fields) = if colours.is_some() { ("COFF", Fields::All) } else { ("OFF", Fields::Coordinates) };
    writeln!(out, "{keyword}\n{vertices} {triangles} 0")?;
    job.scan(fields, |batch| {
        job.rows(batch, out, |numbers, row| {
            numbers.doubles(&batch.points[row]);
            if let Some(colours) = &colours {
                colours.rgb8(batch, row).into_iter().chain([u8::MAX]).for_each(|value| numbers.integer::<1>(value));
            }
        })
    })?;
    job.elements(out, put_counted)?;
    Ok(Vec::from_iter(job.left_out(|column, _| !colours.as_ref().is_some_and(|colours| colours.is_held_in(column)))))
}

fn put_counted(numbers: &mut Numbers, _: u64, triangle: &[u32]) {
    numbers.integer::<1>(3_u8);
    triangle.iter().for_each(|&row| numbers.integer::<4>(row));
}
