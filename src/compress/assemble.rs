//! Joining coded chunks into a file, with its overviews and its directory.

use std::io::Write;

use super::Report;
use super::encode::Encoded;
use crate::Result;
use crate::store::{Head, Writer};

pub(super) struct Assembler<'a> {
    writer: Writer<'a>,
    max_movement: f64,
    too_close: usize,
}

impl<'a> Assembler<'a> {
    /// `overviews` is as for [`Writer::with_overviews`].
    pub fn new(head: &'a Head, overviews: Option<usize>, out: &'a mut dyn Write) -> Result<Self> {
        Ok(Self { writer: Writer::new(head, out)?.with_overviews(overviews), max_movement: 0.0, too_close: 0 })
    }

    /// Chunks must come in the order of their plan.
    pub fn put(&mut self, encoded: &Encoded) -> Result<()> {
        self.max_movement = self.max_movement.max(encoded.max_movement);
        self.too_close += encoded.too_close;
        self.writer.put_picked(&encoded.chunk, encoded.picks.as_ref())
    }

    /// Ends the file of a source that was scanned so often, and of whose rows so many were left out.
    pub fn finish(self, passes: u32, left_out: u64) -> Result<Report> {
        Ok(Report::new(self.writer.finish(self.max_movement)?, passes, left_out, self.too_close))
    }
}
