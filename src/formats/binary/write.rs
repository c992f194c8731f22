//! Writing rows of little-endian numbers.

use byteorder::{ByteOrder, LE};

use super::{copy_strided, has_nan};
use crate::formats::output::{Origin, Output};
use crate::{Batch, Error, Kind, Point, Result, Scalar};

/// The rows of `batch`, one after another. A list is led by its count.
pub(in crate::formats) fn encode(outputs: &[Output], batch: &Batch) -> Result<Vec<u8>> {
    match outputs.iter().map(|output| output.kind.width()).sum() {
        _ if batch.is_empty() => Ok(Vec::new()),
        Some(width) => Ok(by_field(outputs, batch, width)),
        None => by_row(outputs, batch),
    }
}

fn by_field(outputs: &[Output], batch: &Batch, row: usize) -> Vec<u8> {
    let mut bytes = vec![0; batch.len() * row];
    let done = leading_floats(outputs, &batch.points, &mut bytes, row);
    let (mut at, mut values) = (0, Vec::<u8>::new());
    for (index, output) in outputs.iter().enumerate() {
        let width = output.kind.width().unwrap_or(0);
        let to = &mut bytes[at..];
        match (output.origin, output.kind) {
            _ if index < done => {}
            (Origin::Axis(axis), Kind::Scalar(scalar)) => {
                values.clear();
                batch.points.iter().for_each(|point| scalar.write(point[axis], &mut values));
                copy_strided(&values, width, to, row, width);
            }
            (Origin::Element(column, index), _) => {
                let column = &batch.columns[column];
                copy_strided(&column.bytes[index * width..], column.get(0).len(), to, row, width);
            }
            (Origin::Attribute(column), _) => copy_strided(&batch.columns[column].bytes, width, to, row, width),
            (Origin::Axis(_) | Origin::Zero, _) => {}
        }
        at += width;
    }
    bytes
}

/// Fills in the commonest start of a row, x, y and z as floats, and counts the fields it has done.
fn leading_floats(outputs: &[Output], points: &[Point], bytes: &mut [u8], row: usize) -> usize {
    let lead_as = |scalar| {
        let is_axis =
            |axis: usize| outputs[axis].origin == Origin::Axis(axis) && outputs[axis].kind == Kind::Scalar(scalar);
        outputs.len() >= 3 && (0..3).all(is_axis)
    };
    let rows = bytes.chunks_exact_mut(row).zip(points);
    if lead_as(Scalar::F32) && !has_nan(points) {
        rows.for_each(|(row, &[x, y, z])| LE::write_f32_into(&[x as f32, y as f32, z as f32], &mut row[..12]));
        3
    } else if lead_as(Scalar::F64) {
        rows.for_each(|(row, point)| LE::write_f64_into(point, &mut row[..24]));
        3
    } else {
        0
    }
}

fn by_row(outputs: &[Output], batch: &Batch) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(batch.size());
    for (row, point) in batch.points.iter().enumerate() {
        for output in outputs {
            let value = output.bytes(batch, row);
            match (output.origin, output.kind) {
                (Origin::Axis(axis), Kind::Scalar(scalar)) => scalar.write(point[axis], &mut bytes),
                (_, Kind::List(item, count)) => {
                    let (at, items) = (bytes.len(), (value.len() / item.size()) as f64);
                    count.write(items, &mut bytes);
                    if count.read(&bytes[at..]) != items {
                        let (name, count) = (&output.name, count.name());
                        return Err(Error::Unsuitable(format!("{name:?} has {items} items, too many for a {count}")));
                    }
                }
                _ => {}
            }
            bytes.extend_from_slice(value);
        }
    }
    Ok(bytes)
}
