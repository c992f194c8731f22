//! Gmsh's format, version 4.1, with one block of nodes and one of elements. Blocks of boundary elements may follow.

use memchr::memmem;

use super::table::{Cursor, Table};
use super::{Elements, ParsedFile};
use crate::mesh::MeshFormat;
use crate::mesh::write::Encoding;
use crate::{Result, Scalar};

pub(super) fn parse(bytes: &[u8]) -> Result<ParsedFile> {
    let (mut cursor, mut parsed) = (Cursor::new(bytes), ParsedFile::default());
    if cursor.line()? != "$MeshFormat" {
        return Err(cursor.error("it does not begin as a .msh file does"));
    }
    let encoding = match &*cursor.line()? {
        "4.1 0 8" => Encoding::Text,
        "4.1 1 8" if cursor.rest().starts_with(&1_u32.to_le_bytes()) => Encoding::LittleEndian,
        _ => return Err(cursor.foreign("it is not of version 4.1")),
    };
    end_section(&mut cursor, "$MeshFormat")?;
    while let Some(section) = cursor.next_line() {
        match &*section {
            "$Nodes" => {
                if block_count(&mut cursor, encoding)? != 1.0 {
                    return Err(cursor.foreign("the mesh has several entities"));
                }
                let (count, _) = block_header(&mut cursor, encoding)?;
                let mut expected = 0.0;
                let start = cursor;
                Table::new(&cursor, encoding, count, Scalar::U64, 1).walk(&mut cursor, |_, tag| {
                    expected += 1.0;
                    if tag[0] == expected { Ok(()) } else { Err(start.foreign("the nodes are not tagged in order")) }
                })?;
                parsed.points = Table::new(&cursor, encoding, count, Scalar::F64, 3).points(&mut cursor)?;
            }
            "$Elements" => parsed.elements = Some(elements(&mut cursor, encoding)?),
            "$NodeData" => {
                let (names, _, shape) = (tags(&mut cursor)?, tags(&mut cursor)?, tags(&mut cursor)?);
                let ([name, ..], [_, width, count, ..]) = (&names[..], &shape[..]) else {
                    return Err(cursor.error("node data lacks a name or a shape"));
                };
                let table = Table::new(&cursor, encoding, cursor.count(count)?, Scalar::F64, cursor.count(width)?);
                let column = Table { lead: Some(Scalar::I32), ..table }.column(&mut cursor)?;
                parsed.columns.push((name.trim_matches('"').into(), column));
            }
            _ => {}
        }
        end_section(&mut cursor, &section)?;
    }
    Ok(parsed)
}

fn end_section(cursor: &mut Cursor, section: &str) -> Result<()> {
    let end = format!("$End{}", section.strip_prefix('$').ok_or_else(|| cursor.error("a section is expected"))?);
    let length = memmem::find(cursor.rest(), end.as_bytes()).ok_or_else(|| cursor.error("the file ends too soon"))?;
    cursor.at += length + end.len();
    Ok(())
}

/// Finds the first block of elements, and makes sure that the others only bound it.
fn elements(cursor: &mut Cursor, encoding: Encoding) -> Result<Elements> {
    let blocks = block_count(cursor, encoding)?;
    let (count, kind) = block_header(cursor, encoding)?;
    let corners = MeshFormat::Msh.corners_of_type(kind);
    let corners = corners.ok_or_else(|| cursor.foreign("the elements are not triangles or tetrahedra"))?;
    let table = |cursor: &Cursor, count, corners| Table {
        lead: Some(Scalar::U64),
        ..Table::new(cursor, encoding, count, Scalar::U64, corners)
    };

    let first = table(cursor, count, corners);
    let mut last = first;
    for _ in 1..blocks as u64 {
        last.walk(cursor, |_, _| Ok(()))?;
        let (count, kind) = block_header(cursor, encoding)?;
        if kind != f64::from(MeshFormat::gmsh_boundary_type(corners)) {
            return Err(cursor.foreign("the mesh has several entities"));
        }
        last = table(cursor, count, corners - 1);
    }
    Ok(Elements::new(first, 1))
}

/// Reads the head of a section of blocks.
fn block_count(cursor: &mut Cursor, encoding: Encoding) -> Result<f64> {
    let blocks = cursor.number(encoding, Scalar::U64)?;
    (0..3).try_for_each(|_| cursor.number(encoding, Scalar::U64).map(drop)).map(|()| blocks)
}

/// The count and the kind of a block.
fn block_header(cursor: &mut Cursor, encoding: Encoding) -> Result<(usize, f64)> {
    let [dimension, entity, kind] = [(); 3].map(|()| cursor.number(encoding, Scalar::I32));
    let kind = dimension.and(entity).and(kind)?;
    Ok((cursor.number(encoding, Scalar::U64)? as usize, kind))
}

/// A count, then that many lines.
fn tags(cursor: &mut Cursor) -> Result<Vec<String>> {
    let count = cursor.line()?;
    (0..cursor.count(&count)?).map(|_| cursor.line().map(String::from)).collect()
}
