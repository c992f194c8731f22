//! The envelope of a `.wsc` file: its preamble, and sections with a checksum each.

use crate::wire::{ByteReader, ByteWriter, require};
use crate::{Error, Result};

/// The high bit, the line ends and the end-of-file mark show up a transfer in text mode.
pub(super) const SIGNATURE: [u8; 8] = *b"\x89WSC\r\n\x1a\n";
pub(super) const VERSION: u16 = 2;
pub(crate) const CHECKSUM: usize = size_of::<u32>();
pub(super) const PREAMBLE: usize = SIGNATURE.len() + 2 + CHECKSUM;

pub(super) const HEAD: u8 = b'H';
pub(super) const SCHEMA: u8 = b'S';
pub(super) const GEOMETRY: u8 = b'G';
pub(super) const BUNDLE: u8 = b'B';
pub(super) const COLUMNS: u8 = b'C';
pub(super) const INDEX: u8 = b'I';
pub(super) const MODEL: u8 = b'M';
pub(super) const PAGE: u8 = b'P';
pub(super) const OVERVIEWS: u8 = b'O';
pub(super) const DIRECTORY: u8 = b'D';

fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend_from_slice(&crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

pub(super) fn preamble(version: u16) -> Vec<u8> {
    with_checksum([SIGNATURE.as_slice(), &version.to_le_bytes()].concat())
}

/// Checks the start of a file, and gives its format version.
pub(super) fn read_preamble(file: &[u8]) -> Result<u16> {
    require(
        SIGNATURE.starts_with(&file[..file.len().min(SIGNATURE.len())]),
        "it does not begin as a .wsc file does (if it is in another format, compress it first)",
    )?;
    require(file.len() >= PREAMBLE, if file.is_empty() { "it is empty" } else { "it is cut short" })?;
    let version = u16::from_le_bytes([file[8], file[9]]);
    require(file[..PREAMBLE] == preamble(version) && version > 0, "its version fails its checksum")?;
    if version > VERSION { Err(Error::TooNew(format!("format version {version}"))) } else { Ok(version) }
}

/// A section with this tag and payload.
pub(crate) fn seal(tag: u8, payload: &[u8]) -> Vec<u8> {
    let mut section = Vec::with_capacity(payload.len() + 16);
    section.push(tag);
    section.put_sized(payload);
    with_checksum(section)
}

/// The size of a section whose payload has this size.
pub(super) fn size_for(payload: usize) -> usize {
    let varint = 1 + payload.max(1).ilog2() as usize / 7;
    1 + varint + payload + CHECKSUM
}

/// The size of the sections with this tag at the start of `bytes`. They are not checked.
pub(super) fn size_of_leading(tag: u8, bytes: &[u8]) -> Result<usize> {
    let mut rest = ByteReader(bytes);
    while rest.0.first() == Some(&tag) {
        rest.u8().and(rest.sized()).and(rest.u32())?;
    }
    Ok(bytes.len() - rest.0.len())
}

/// Takes one section, and checks it. Gives its tag and payload.
pub(crate) fn next<'a>(bytes: &mut ByteReader<'a>) -> Result<(u8, ByteReader<'a>)> {
    let from = bytes.0;
    let (tag, payload) = (bytes.u8()?, bytes.sized()?);
    let checksum = crc32fast::hash(&from[..from.len() - bytes.0.len()]);
    require(bytes.u32()? == checksum, "a section fails its checksum")?;
    Ok((tag, ByteReader(payload)))
}

/// Takes one section, which must have this tag.
pub(crate) fn expect<'a>(tag: u8, bytes: &mut ByteReader<'a>) -> Result<ByteReader<'a>> {
    let (found, payload) = next(bytes)?;
    require(found == tag, "a section is out of place").map(|()| payload)
}

/// The checked payload of the section that fills `bytes`.
pub(crate) fn unseal(tag: u8, bytes: &[u8]) -> Result<ByteReader<'_>> {
    let mut bytes = ByteReader(bytes);
    let payload = expect(tag, &mut bytes)?;
    require(bytes.0.is_empty(), "a section is out of place").map(|()| payload)
}
