//! Writing rows of text.

use byteorder::{ByteOrder, LE};

use super::Separator;
use super::cells::is_formula;
use crate::formats::output::{Origin, Output};
use crate::{Batch, Kind, Scalar};

/// Appends the shortest digits that read back, in type `scalar`, as `value`.
#[inline]
fn print_number(scalar: Scalar, value: f64, out: &mut Vec<u8>) {
    let mut buffer = ryu::Buffer::new();
    let text = match scalar {
        _ if value.is_nan() => "nan",
        Scalar::F32 => buffer.format(value as f32),
        Scalar::F64 => buffer.format(value),
        _ => return print_integer(value.round() as i64, out),
    };
    out.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
}

#[inline]
fn print_integer(value: impl itoa::Integer, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// Appends each of a run of little-endian numbers, and `gap` after it.
#[inline]
pub(crate) fn print_all(scalar: Scalar, bytes: &[u8], gap: u8, out: &mut Vec<u8>) {
    for value in bytes.chunks_exact(scalar.size()) {
        match scalar {
            Scalar::I64 => print_integer(LE::read_i64(value), out),
            Scalar::U64 => print_integer(LE::read_u64(value), out),
            _ => print_number(scalar, scalar.read(value), out),
        }
        out.push(gap);
    }
}

/// Appends text as one cell, which no reader takes for several, for a comment or for a formula.
pub(in crate::formats) fn print_text(text: &[u8], separator: Separator, out: &mut Vec<u8>) {
    let blank = separator == Separator::Blank;
    let is_special = |byte: &u8| b"\",;|\t\r\n".contains(byte) || blank && *byte == b' ';
    let quoted = text.iter().any(is_special)
        || text.trim_ascii().len() != text.len()
        || text.first().map_or(blank, |byte| b"#%/\xef".contains(byte));
    out.extend(quoted.then_some(b'"'));
    out.extend(is_formula(text).then_some(b'\''));
    for &byte in text {
        out.extend((byte == b'"').then_some(byte));
        out.push(byte);
    }
    out.extend(quoted.then_some(b'"'));
}

/// How rows are set out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::formats) enum Style {
    /// Under a header that declares the fields, as in PLY: a list is led by its count.
    Declared,
    /// As OBJ's `v` lines.
    Vertex,
    /// As a table: a list is one quoted cell.
    Table(Separator),
}

/// The rows of `batch`, a line each.
pub(in crate::formats) fn encode(outputs: &[Output], batch: &Batch, style: Style) -> Vec<u8> {
    let separator = if let Style::Table(separator) = style { separator } else { Separator::Blank };
    let gap = separator.byte();
    let mut out = Vec::with_capacity(batch.len() * outputs.len() * 10);
    for (row, point) in batch.points.iter().enumerate() {
        if style == Style::Vertex {
            out.extend_from_slice(b"v ");
        }
        for output in outputs {
            let bytes = output.bytes(batch, row);
            match (output.origin, output.kind) {
                (Origin::Axis(axis), Kind::Scalar(scalar)) => {
                    print_number(scalar, point[axis], &mut out);
                    out.push(gap);
                }
                (_, Kind::Scalar(scalar) | Kind::Array(scalar, _)) => print_all(scalar, bytes, gap, &mut out),
                (_, Kind::List(scalar, _)) if style == Style::Declared => {
                    print_integer(bytes.len() / scalar.size(), &mut out);
                    out.push(gap);
                    print_all(scalar, bytes, gap, &mut out);
                }
                (_, Kind::List(scalar, _)) => {
                    out.push(b'"');
                    print_all(scalar, bytes, b' ', &mut out);
                    out.pop_if(|last| *last == b' ');
                    out.extend([b'"', gap]);
                }
                (_, Kind::Text) => {
                    print_text(bytes, separator, &mut out);
                    out.push(gap);
                }
            }
        }
        out.pop();
        out.push(b'\n');
    }
    out
}
