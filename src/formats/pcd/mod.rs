//! The Point Cloud Library's PCD: text, binary or compressed.

mod header;
mod lzf;
mod write;

use byteorder::{ByteOrder, LE};
pub(super) use header::recognises;
pub(super) use write::write;

use self::header::{Encoding, Header};
use super::Format;
use super::binary::{Endian, FixedRows, Order, row_width};
use super::field::{Findings, Role};
use super::text::{Cells, Grammar, Lines, Parts, Separator, TextRows};
use super::trail::Trail;
use crate::{Error, Kind, Mapped, Result, Scalar, Source};

/// The metadata record that holds the width and height of an organised cloud.
const GRID: &str = "pcd.grid";
/// The metadata record that holds the sensor's position and quaternion.
const VIEWPOINT: &str = "pcd.viewpoint";
/// The comment with which PCL starts a file.
const BANNER: &str = ".PCD v0.7 - Point Cloud Data file format";

/// Whether a field is a colour in the bytes of a float, which has no meaning as a number.
fn is_packed_float(name: &str, kind: Kind) -> bool {
    matches!(name, "rgb" | "rgba") && kind == Kind::Scalar(Scalar::F32)
}

pub(super) fn open(bytes: Mapped) -> Result<Box<dyn Source>> {
    let mut findings = Findings::new(Format::Pcd);
    let header = Header::parse(&bytes, &mut findings)?;
    match header.encoding {
        Encoding::Text => open_text(bytes, header, findings),
        Encoding::Binary => {
            let end = header.points.saturating_mul(row_width(&header.fields).unwrap_or(0) as u64);
            findings.check_end_of_bytes(bytes.as_ref()[header.body.0..].get(end as usize..).unwrap_or_default());
            FixedRows::open(bytes, header.body.0, header.points, Order::Rows(Endian::Little), &header.fields, findings)
        }
        Encoding::Compressed => open_compressed(bytes, header, findings),
    }
}

fn open_text(
    bytes: Mapped,
    Header { mut fields, points, body, .. }: Header,
    mut findings: Findings,
) -> Result<Box<dyn Source>> {
    let mut lines = Lines::resume(&bytes, body.0, body.1);
    let mut grammar = Grammar::PLAIN;
    if let Some(first) = lines.clone().next_content()? {
        let values = |role: Option<Role>| -> usize {
            let count = |kind| if let Kind::Array(_, count) = kind { count as usize } else { 1 };
            fields.iter().filter(|field| Some(field.role) != role).map(|field| count(field.kind)).sum()
        };
        let cells = |separator| Cells::new(first.text, separator).count();
        if cells(Separator::Byte(b',')) == values(None)
            && !first.text.trim_ascii().split(|&byte| byte == b',').any(|cell| cell.trim_ascii().contains(&b' '))
        {
            grammar.separator = Separator::Byte(b',');
        } else if cells(Separator::Blank) == values(Some(Role::Skip)) {
            // PCL declares padding but does not print it.
            fields.retain(|field| field.role != Role::Skip);
        }
    }
    let parts = Parts::take(&mut lines, points, "points")?;
    findings.check_end_of_text(lines)?;
    let mut rows = TextRows { bytes, grammar, parts, fields };
    rows.widen(|field| is_packed_float(&field.name, field.kind), &mut findings)?;
    Ok(rows.into_source(findings))
}

fn open_compressed(
    bytes: Mapped,
    Header { mut fields, points, body, .. }: Header,
    findings: Findings,
) -> Result<Box<dyn Source>> {
    if points == 0 {
        return FixedRows::open(bytes, body.0, 0, Order::Columns, &fields, findings);
    }
    let cut_short = || Error::Input("the file is cut short or damaged: its compressed data end too soon".into());
    let (sizes, rest) = bytes.as_ref()[body.0..].split_at_checked(8).ok_or_else(cut_short)?;
    let (packed, unpacked) = (LE::read_u32(sizes) as usize, LE::read_u32(&sizes[4..]) as usize);
    if rest.len() < packed {
        return Err(cut_short());
    }
    let fits = |width: Option<usize>| width.and_then(|width| points.checked_mul(width as u64)) == Some(unpacked as u64);
    if !fits(row_width(&fields)) {
        // PCL leaves padding out of compressed data.
        fields.retain(|field| field.role != Role::Skip);
    }
    if !fits(row_width(&fields)) {
        return Err(Error::Input(format!("the file is damaged: {unpacked} bytes of data do not make {points} points")));
    }
    let mut file = tempfile::tempfile()?;
    lzf::decompress(Trail::new(&bytes, body.0 + 8), packed, unpacked, &mut file)?;
    bytes.check_unchanged()?;
    FixedRows::open(Mapped::new(file)?, 0, points, Order::Columns, &fields, findings)
}
