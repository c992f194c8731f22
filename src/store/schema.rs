//! A schema and its metadata, to bytes and back.

use super::losses;
use crate::cloud::{Attribute, Axis, Calibration, Kind, Metadata, Scalar, Scaling, Schema};
use crate::formats::{attributes, las};
use crate::wire::{ByteReader, ByteWriter, require};
use crate::{Error, Result, quantize};

/// The most bytes in one row of an array.
const WIDEST: usize = 16 << 20;

pub(super) fn write(schema: &Schema) -> Vec<u8> {
    let mut out = vec![schema.axes.len() as u8];
    for axis in &schema.axes {
        out.put_sized(axis.name.as_bytes());
        out.put_varint(axis.position as u64);
        out.extend([axis.scalar as u8, u8::from(axis.scaling.is_some())]);
        axis.scaling.iter().flat_map(|scaling| [scaling.scale, scaling.offset]).for_each(|value| out.put_f64(value));
    }
    out.put_varint(schema.attributes.len() as u64);
    for attribute in &schema.attributes {
        out.put_sized(attribute.name.as_bytes());
        put_kind(attribute.kind, &mut out);
    }
    let Metadata { format, comments, records, .. } = &schema.metadata;
    out.put_sized(format.as_bytes());
    out.put_varint(comments.len() as u64);
    comments.iter().for_each(|comment| out.put_sized(comment.as_bytes()));
    out.put_varint(records.len() as u64);
    for (name, bytes) in records {
        out.put_sized(name.as_bytes());
        out.put_sized(bytes);
    }
    schema.attributes.iter().for_each(|attribute| put_calibration(&attribute.calibration, &mut out));
    losses::write(&schema.metadata.losses, &mut out);
    out
}

pub(super) fn put_kind(kind: Kind, out: &mut Vec<u8>) {
    match kind {
        Kind::Scalar(scalar) => out.extend([0, scalar as u8]),
        Kind::Array(scalar, count) => {
            out.extend([1, scalar as u8]);
            out.put_varint(count.into());
        }
        Kind::List(scalar, count) => out.extend([2, scalar as u8, count as u8]),
        Kind::Text => out.push(3),
    }
}

fn put_calibration(Calibration { scalings, no_data, limits }: &Calibration, out: &mut Vec<u8>) {
    let present = [!scalings.is_empty(), no_data.is_some(), limits.is_some()];
    out.push(present.into_iter().enumerate().map(|(bit, is_present)| u8::from(is_present) << bit).sum());
    if !scalings.is_empty() {
        out.put_varint(scalings.len() as u64);
        scalings.iter().flat_map(|scaling| [scaling.scale, scaling.offset]).for_each(|value| out.put_f64(value));
    }
    no_data.iter().for_each(|bytes| out.put_sized(bytes));
    limits.iter().flatten().for_each(|&limit| out.put_f64(limit));
}

fn calibration(bytes: &mut ByteReader, kind: Kind) -> Result<Calibration> {
    let present = bytes.u8()?;
    if present >> 3 != 0 {
        return Err(Error::TooNew(format!("attribute flags {present:#x}")));
    }
    let scaling = |bytes: &mut ByteReader| Ok(Scaling { scale: bytes.f64()?, offset: bytes.f64()? });
    let scalings = if present & 1 == 0 { Vec::new() } else { list(bytes, scaling)? };
    let no_data = if present & 2 == 0 { None } else { Some(bytes.sized()?.to_vec()) };
    let limits = if present & 4 == 0 { None } else { Some([bytes.f64()?, bytes.f64()?]) };

    let numbers = match kind {
        Kind::Scalar(_) => 1,
        Kind::Array(_, count) => count as usize,
        Kind::List(..) | Kind::Text => 0,
    };
    let fits = (scalings.is_empty() || scalings.len() == numbers)
        && no_data.as_ref().is_none_or(|row| Some(row.len()) == kind.width());
    let figures = scalings.iter().flat_map(|scaling| [scaling.scale, scaling.offset]);
    let finite = figures.chain(limits.into_iter().flatten()).all(f64::is_finite);
    require(fits && finite, "an attribute's calibration is out of range")?;
    Ok(Calibration { scalings, no_data, limits })
}

pub(super) fn read(mut bytes: ByteReader, version: u16) -> Result<Schema> {
    let axes = list(&mut bytes, axis)?;
    require(matches!(axes.len(), 2 | 3), "it has neither two nor three axes")?;
    let attributes = list(&mut bytes, |bytes| Ok(Attribute::new(bytes.text()?, kind(bytes)?)))?;
    let (format, comments) = (bytes.text()?, list(&mut bytes, |bytes| bytes.text())?);
    let records = list(&mut bytes, |bytes| Ok((bytes.text()?, bytes.sized()?.to_vec())))?;
    let mut schema =
        Schema { axes, attributes, metadata: Metadata { format, comments, records, ..Metadata::default() } };
    if version >= 2 {
        for attribute in &mut schema.attributes {
            attribute.calibration = calibration(&mut bytes, attribute.kind)?;
        }
        schema.metadata.losses = losses::read(&mut bytes)?;
        require(quantize::is_sound(&schema), "its normals do not match its attributes")?;
    } else {
        // Version 1 has calibrations only in the source's records.
        las::calibrate(&mut schema);
        attributes::limit_colours(&mut schema);
    }
    Ok(schema)
}

pub(super) fn list<T>(bytes: &mut ByteReader, item: impl Fn(&mut ByteReader) -> Result<T>) -> Result<Vec<T>> {
    (0..bytes.count()?).map(|_| item(bytes)).collect()
}

fn axis(bytes: &mut ByteReader) -> Result<Axis> {
    let (name, position, scalar) = (bytes.text()?, bytes.at_most(usize::MAX)?, scalar(bytes)?);
    let scaling = if bytes.u8()? == 0 { None } else { Some(Scaling { scale: bytes.f64()?, offset: bytes.f64()? }) };
    Ok(Axis { name, scalar, scaling, position })
}

pub(super) fn kind(bytes: &mut ByteReader) -> Result<Kind> {
    match bytes.u8()? {
        0 => Ok(Kind::Scalar(scalar(bytes)?)),
        1 => {
            let scalar = scalar(bytes)?;
            let count = bytes.at_most(WIDEST / scalar.size())?;
            require(count > 0, "an attribute has no values").map(|()| Kind::Array(scalar, count as u32))
        }
        2 => Ok(Kind::List(scalar(bytes)?, scalar(bytes)?)),
        3 => Ok(Kind::Text),
        kind => Err(Error::TooNew(format!("attributes of kind {kind}"))),
    }
}

pub(super) fn scalar(bytes: &mut ByteReader) -> Result<Scalar> {
    let number = bytes.u8()?;
    Scalar::ALL.get(usize::from(number)).copied().ok_or_else(|| Error::TooNew(format!("numbers of type {number}")))
}

/// Refuses a schema that [`read`] would.
pub(super) fn check(schema: &Schema) -> Result<()> {
    if !matches!(schema.dim(), 2 | 3) {
        return Err(Error::Argument(format!("a cloud has 2 or 3 axes, not {}", schema.dim())));
    }
    match schema.attributes.iter().find(|attribute| !(1..=WIDEST).contains(&attribute.kind.width().unwrap_or(1))) {
        Some(Attribute { name, .. }) => {
            Err(Error::Unsuitable(format!("attribute {name:?} must take from 1 byte to 16 MiB a row")))
        }
        None => Ok(()),
    }
}
