//! PLY, text or binary.

mod faces;
mod header;
mod write;

pub(super) use faces::walk_faces;
pub(super) use write::write;

use self::header::{Element, Header};
use super::binary::{Endian, FixedRows, Order, VaryingRows, row_width, take_row};
use super::field::{Findings, cut_short, mark_axes};
use super::text::{Grammar, Lines, Parts, TextRows};
use super::trail::Trail;
use super::{Format, names};
use crate::{Mapped, Result, Source};

/// The metadata record that holds the `obj_info` lines.
const OBJECT_INFO: &str = "ply.obj_info";

pub(super) fn recognises(first_line: &[u8]) -> bool {
    first_line.eq_ignore_ascii_case(b"ply")
}

pub(super) fn open(bytes: Mapped) -> Result<Box<dyn Source>> {
    let header = Header::parse(&bytes)?;
    let vertices = header.vertices()?;
    let (mut fields, rows) = (header.elements[vertices].fields.clone(), header.elements[vertices].count);
    mark_axes(&mut fields)?;

    let mut findings = Findings::new(Format::Ply);
    findings.metadata.comments.clone_from(&header.comments);
    if !header.object_info.is_empty() {
        findings.record(OBJECT_INFO, &header.object_info.join("\n"));
    }
    for (_, element) in header.elements.iter().enumerate().filter(|&(index, _)| index != vertices) {
        findings.drop_all(element.count, &element.things());
    }

    // Every element is passed, so that a file cut short anywhere is noticed.
    let Some(endian) = header.endian else {
        let mut lines = Lines::resume(&bytes, header.body.0, header.body.1);
        let all = header.elements.iter().map(|element| element.take_lines(&mut lines));
        let parts = all.collect::<Result<Vec<_>>>()?.swap_remove(vertices);
        findings.check_end_of_text(lines)?;
        let mut rows = TextRows { bytes, grammar: Grammar::PLAIN, parts, fields };
        rows.widen(&rows.survey()?, &mut findings);
        return Ok(rows.into_source(findings));
    };
    let mut trail = Trail::new(&bytes, header.body.0);
    let starts = header.elements.iter().map(|element| element.pass(&mut trail, endian));
    let start = starts.collect::<Result<Vec<_>>>()?[vertices];
    findings.check_end_of_bytes(trail.rest());
    drop(trail);
    match row_width(&fields) {
        Some(_) => FixedRows::open(bytes, start, rows, Order::Rows(endian), &fields, findings),
        None => VaryingRows::open(bytes, start, rows, endian, fields, findings),
    }
}

impl Element {
    /// What messages call its rows.
    fn things(&self) -> String {
        match self.name.as_str() {
            "vertex" => "vertices".into(),
            "face" => "faces".into(),
            "tristrips" => "strips of faces".into(),
            name => format!("{} elements", names::list([name])),
        }
    }

    fn take_lines(&self, lines: &mut Lines) -> Result<Parts> {
        Parts::take(lines, if self.fields.is_empty() { 0 } else { self.count }, &self.things())
    }

    /// Passes all its binary rows, and gives the byte at which they began.
    fn pass(&self, trail: &mut Trail, endian: Endian) -> Result<usize> {
        let start = trail.at();
        if let Some(width) = row_width(&self.fields) {
            let found = trail.rest().len().checked_div(width).map_or(self.count, |rows| rows as u64);
            if found < self.count {
                return Err(cut_short(&self.things(), self.count, found));
            }
            trail.advance(self.count as usize * width);
            return Ok(start);
        }
        for found in 0..self.count {
            if !take_row(trail, &self.fields, endian, |_, _| Ok(()))? {
                return Err(cut_short(&self.things(), self.count, found));
            }
        }
        Ok(start)
    }
}
