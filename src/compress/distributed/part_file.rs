//! The file that a shard writes: a label, and then a section for each coded chunk.

use std::io::Write;
use std::path::Path;

use super::envelope::PART;
use super::inputs::{blame, name};
use super::plan::Plan;
use crate::compress::encode::Encoded;
use crate::store::{Bytes, section};
use crate::wire::{ByteReader, Wire, require, wire_fields};
use crate::{Error, Result};

const CHUNK_TAG: u8 = b'C';
/// More than the envelope and the label take, or the tag and the size of a section.
const MAX_HEADER: usize = 256;
/// What a server is asked for at a time.
const REQUEST: usize = 8 << 20;

/// Whose part a file is.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Label {
    /// The plan's [id](Plan::id).
    pub plan: u64,
    pub shard: usize,
}

wire_fields!(Label { plan, shard });

pub(super) struct PartWriter<'a>(&'a mut dyn Write);

impl<'a> PartWriter<'a> {
    pub fn new(label: Label, out: &'a mut dyn Write) -> Result<Self> {
        out.write_all(&PART.seal(&label.to_wire()))?;
        Ok(Self(out))
    }

    pub fn put(&mut self, encoded: &Encoded) -> Result<()> {
        Ok(self.0.write_all(&section::seal(CHUNK_TAG, &encoded.to_wire()))?)
    }
}

/// A part whose label has been read. It is not kept open, as there may be thousands.
#[derive(Clone, Copy)]
pub(super) struct PartFile<'a> {
    path: &'a Path,
    label: Label,
}

/// The part of each shard in turn. Fails unless `paths` are exactly those.
pub(super) fn in_order<'a>(plan: &Plan, paths: impl Iterator<Item = &'a Path>) -> Result<Vec<PartFile<'a>>> {
    let (id, mut parts) = (plan.id(), vec![None; plan.shards()]);
    for path in paths {
        let mut place = || {
            let (label, _) = read_label(&Bytes::open(path)?)?;
            let slot = parts.get_mut(label.shard).filter(|_| label.plan == id);
            let slot = slot.ok_or_else(|| Error::Unsuitable("it is a part of another plan".into()))?;
            let Some(PartFile { path: other, .. }) = slot.replace(PartFile { path, label }) else { return Ok(()) };
            Err(Error::Unsuitable(format!("shard {} is repeated: {} is its part too", label.shard, name(other))))
        };
        place().map_err(|cause| blame(cause, path))?;
    }
    let missing = Vec::from_iter((0..parts.len()).filter(|&shard| parts[shard].is_none()));
    if missing.is_empty() { Ok(parts.into_iter().flatten().collect()) } else { Err(lacks(&missing)) }
}

fn lacks(shards: &[usize]) -> Error {
    const MAX_LISTED: usize = 50;
    let listed = Vec::from_iter(shards.iter().take(MAX_LISTED).map(usize::to_string)).join(", ");
    Error::Unsuitable(match shards.len() {
        1 => format!("the part of shard {listed} is missing"),
        ..=MAX_LISTED => format!("the parts of shards {listed} are missing"),
        count => format!("the parts of shards {listed} and {} more are missing", count - MAX_LISTED),
    })
}

/// Also gives where the first chunk begins.
fn read_label(file: &Bytes) -> Result<(Label, usize)> {
    let header = file.read(0..file.len().min(MAX_HEADER))?;
    let mut rest = ByteReader(&header);
    let label = Label::from_wire(PART.open(&mut rest)?)?;
    Ok((label, header.len() - rest.0.len()))
}

/// The chunk whose section begins at `start`, which moves on to the next.
fn read_chunk(file: &Bytes, start: &mut usize) -> Result<Encoded> {
    let ahead = |bytes: usize| *start..file.len().min(*start + bytes);
    let header = file.read_within(ahead(MAX_HEADER), ahead(REQUEST))?;
    require(!header.is_empty(), "it is cut short")?;
    let mut rest = ByteReader(&header[1..]);
    let payload = rest.varint()?.min(file.len() as u64) as usize;
    let size = header.len() - rest.0.len() + payload + section::CHECKSUM;
    require(size <= file.len() - *start, "it is cut short")?;

    let place = ahead(size);
    let encoded =
        Encoded::from_wire(section::unseal(CHUNK_TAG, &file.read_within(place.clone(), ahead(size + REQUEST))?)?);
    *start = place.end;
    file.release(place);
    encoded
}

impl PartFile<'_> {
    /// Gives each chunk to `take`, once it is found to be the one that the plan has next.
    pub fn read(self, plan: &Plan, mut take: impl FnMut(Encoded) -> Result<()>) -> Result<()> {
        let own = |cause| blame(cause, self.path);
        let file = Bytes::open(self.path).map_err(own)?;
        let (label, mut start) = read_label(&file).map_err(own)?;
        if label != self.label {
            return Err(own(Error::Changed));
        }
        for planned in &plan.chunks.chunks[plan.chunks_of(label.shard)] {
            let encoded = read_chunk(&file, &mut start).map_err(own)?;
            let (chunk, region) = (&encoded.chunk, plan.chunks.regions.get(planned.region).copied());
            let is_planned = chunk.is_of(region, planned.rows() as usize)
                && encoded.picks.is_some() == (plan.encoder.overviews && region.is_some())
                && encoded.picks.iter().all(|picks| picks.are_of(chunk, &plan.encoder.head));
            require(is_planned, "a chunk is not the one that was planned").map_err(own)?;
            // The writer checks a chunk's own sections.
            take(encoded).map_err(|cause| if matches!(cause, Error::Damaged(_)) { own(cause) } else { cause })?;
        }
        require(start == file.len(), "it goes on after its last chunk").and(file.check_unchanged()).map_err(own)
    }
}
