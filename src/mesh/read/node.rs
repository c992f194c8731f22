//! The `.node` and `.ele` pair of Triangle and TetGen.

use super::table::{Cursor, Table};
use super::{Elements, ParsedFile};
use crate::mesh::write::Encoding;
use crate::{Column, Kind, Result, Scalar};

/// The vertices, and the number of the first, which is 0 or 1.
pub(super) fn parse_vertices(bytes: &[u8]) -> Result<(ParsedFile, u32)> {
    let mut cursor = Cursor::new(bytes);
    let (mut names, [count, dimension, attributes, markers]) = header(&mut cursor)?;
    if !(2..=3).contains(&dimension) {
        return Err(cursor.error(&format!("vertices have {dimension} coordinates, not 2 or 3")));
    }
    let has_height = dimension == 2 && attributes > 0 && names.first().is_some_and(|name| name == "z");
    let axes = dimension + usize::from(has_height);
    names.drain(..axes - dimension);
    let table = Table::new(&cursor, Encoding::Text, count, Scalar::F64, dimension + attributes + markers);
    let (mut parsed, mut first, start) = (ParsedFile::default(), None, cursor);
    Table { lead: Some(Scalar::U32), ..table }.walk(&mut cursor, |number, record| {
        if number != *first.get_or_insert(number) + parsed.points.len() as f64 {
            return Err(start.foreign("the vertices are not numbered in order"));
        }
        parsed.points.push([record[0], record[1], if axes == 3 { record[2] } else { 0.0 }]);
        for (place, value) in record[axes..].iter().enumerate() {
            if place == parsed.columns.len() {
                let name = names.get(place).cloned().unwrap_or_else(|| match axes + place < dimension + attributes {
                    true => format!("attribute_{}", place + 1),
                    false => "boundary_marker".into(),
                });
                parsed.columns.push((name, Column::new(Kind::Scalar(Scalar::F64))));
            }
            parsed.columns[place].1.push(&value.to_le_bytes());
        }
        Ok(())
    })?;
    Ok((parsed, first.unwrap_or(0.0) as u32))
}

pub(super) fn parse_elements(bytes: &[u8], first: u32) -> Result<Elements> {
    let mut cursor = Cursor::new(bytes);
    let (_, [count, corners, attributes, _]) = header(&mut cursor)?;
    if !(3..=4).contains(&corners) {
        return Err(cursor.foreign("the elements are not plain triangles or tetrahedra"));
    }
    let table = Table::new(&cursor, Encoding::Text, count, Scalar::U32, corners + attributes);
    Ok(Elements { corners, ..Elements::new(Table { lead: Some(Scalar::U32), ..table }, first) })
}

/// The names that comments give the attributes, and the counts of the first line, padded with zeros.
fn header(cursor: &mut Cursor) -> Result<(Vec<String>, [usize; 4])> {
    let mut names = Vec::new();
    loop {
        let line = cursor.line()?;
        names.extend(line.strip_prefix("# attribute ").map(|name| name.trim_matches('"').to_owned()));
        let (words, _comment) = line.split_once('#').unwrap_or((&line, ""));
        if !words.is_empty() {
            let mut counts = [0; 4];
            for (count, word) in counts.iter_mut().zip(words.split_whitespace()) {
                *count = cursor.count(word)?;
            }
            return Ok((names, counts));
        }
    }
}
