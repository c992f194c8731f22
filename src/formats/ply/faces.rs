//! The faces of a PLY mesh.

use super::header::{Element, Header};
use crate::formats::binary::take_row;
use crate::formats::field::cut_short;
use crate::formats::text::{Cells, Line, Lines, Separator, parse_count};
use crate::formats::trail::Trail;
use crate::formats::{VisitFace, corner};
use crate::{Kind, Mapped, Result};

pub(in crate::formats) fn walk_faces(bytes: &Mapped, visit: VisitFace) -> Result<()> {
    let header = Header::parse(bytes)?;
    let vertices = header.elements[header.vertices()?].count;
    let (mut lines, mut trail) = (Lines::resume(bytes, header.body.0, header.body.1), Trail::new(bytes, header.body.0));
    let (mut list, mut corners) = (Vec::new(), Vec::new());
    for element in &header.elements {
        let Some(place) = element.corner_list() else {
            match header.endian {
                Some(endian) => drop(element.pass(&mut trail, endian)?),
                None => drop(element.take_lines(&mut lines)?),
            }
            continue;
        };
        for found in 0..element.count {
            list.clear();
            let whole = match header.endian {
                Some(endian) => take_row(&mut trail, &element.fields, endian, |index, bytes| {
                    if let (true, Kind::List(item, _)) = (index == place, element.fields[index].kind) {
                        list.extend(bytes.chunks_exact(item.size()).map(|value| endian.read(item, value) as i64));
                    }
                    Ok(())
                })?,
                None => match lines.next_content()? {
                    Some(line) => element
                        .parse_list(&line, place, &mut list)
                        .ok_or_else(|| line.error("it is not a face"))
                        .map(|()| true)?,
                    None => false,
                },
            };
            if !whole {
                return Err(cut_short(&element.things(), element.count, found));
            }
            let is_strips = element.name == "tristrips";
            for run in list.split(|&index| is_strips && index == -1) {
                corners.clear();
                run.iter().try_for_each(|&index| corner(index, vertices).map(|row| corners.push(row)))?;
                if is_strips { walk_strip(&corners, visit)? } else { visit(&corners)? }
            }
        }
    }
    Ok(())
}

/// Every other triangle of a strip is turned over, and those with a repeated corner only join strips.
fn walk_strip(strip: &[u32], visit: VisitFace) -> Result<()> {
    let mut triangles = strip.array_windows().enumerate().filter(|(_, [a, b, c])| a != b && b != c && a != c);
    triangles.try_for_each(|(index, &[a, b, c])| visit(&if index % 2 == 0 { [a, b, c] } else { [b, a, c] }))
}

impl Element {
    /// The place of the field that lists corners, if this element holds faces.
    fn corner_list(&self) -> Option<usize> {
        let mut lists = self.fields.iter().enumerate().filter(|(_, field)| matches!(field.kind, Kind::List(..)));
        let (place, _) = lists.clone().find(|(_, field)| field.name.starts_with("vertex_ind")).or(lists.next())?;
        matches!(self.name.as_str(), "face" | "tristrips").then_some(place)
    }

    fn parse_list(&self, line: &Line, place: usize, list: &mut Vec<i64>) -> Option<()> {
        let mut cells = Cells::new(line.text, Separator::Blank).map(|cell| cell.bytes);
        for (index, field) in self.fields[..=place].iter().enumerate() {
            let length = if let Kind::List(..) = field.kind { parse_count(cells.next()?)? } else { 1 };
            for _ in 0..length {
                let cell = cells.next()?;
                if index == place {
                    list.push(str::from_utf8(cell).ok()?.parse().ok()?);
                }
            }
        }
        Some(())
    }
}
