//! Putting one flipped bit right, in the sections that all chunks depend on.
//!
//! A CRC-32 tells any one bit of up to 512 MiB from every other. Worse damage passes for one bit with a chance of the
//! section's bits in 2³², which is negligible for a head, but too much for a chunk.

use crate::store::directory::TRAILER;
use crate::store::section::{self, CHECKSUM, PREAMBLE, VERSION};
use crate::wire::ByteReader;
use crate::{Error, Result};

/// The CRC-32 polynomial, with its lowest power in the highest bit.
const POLYNOMIAL: u32 = 0xedb8_8320;
/// A tag, and the length of any section.
const MAX_HEADER: usize = 6;

/// All that comes before the first chunk, as it was written.
pub(super) fn front(file: &[u8]) -> Result<Vec<u8>> {
    let cause = match section::read_preamble(file) {
        Err(later @ Error::TooNew(_)) => return Err(later),
        Err(cause) if file.len() < PREAMBLE || !file.starts_with(&section::SIGNATURE[..4]) => cause,
        _ => Error::damaged("its head, which every chunk needs, is cut short or beyond repair"),
    };
    let flipped_bits = |preamble: &Vec<u8>| preamble.iter().zip(file).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>();
    let mut front = (1..=VERSION).rev().map(section::preamble).min_by_key(flipped_bits).unwrap_or_default();
    for tag in [section::HEAD, section::SCHEMA] {
        match file.get(front.len()..).and_then(|rest| restore(tag, rest)) {
            Some(section) => front.extend(section),
            None => return Err(cause),
        }
    }
    // A later release may add sections that this one can skip.
    let mut rest = ByteReader(&file[front.len()..]);
    while rest.0.first().is_some_and(u8::is_ascii_lowercase) && section::next(&mut rest).is_ok() {
        front.extend_from_slice(&file[front.len()..file.len() - rest.0.len()]);
    }
    Ok(front)
}

/// The directory's section, as it was written.
pub(super) struct Listed {
    pub section: Vec<u8>,
    /// Where it begins in the file.
    pub start: usize,
    /// Whether it or the trailer had a flipped bit.
    pub is_repaired: bool,
}

pub(super) fn directory(file: &[u8]) -> Option<Listed> {
    let (body, trailer) = file.split_last_chunk::<TRAILER>()?;
    let stated = u64::from_le_bytes(*trailer);
    let last = |size: u64| Some(&body[body.len().checked_sub(size.try_into().ok()?)?..]);
    let listed = |section: Vec<u8>| {
        let is_repaired = section.len() as u64 != stated || !body.ends_with(&section);
        Listed { start: body.len() - section.len(), section, is_repaired }
    };

    let is_intact = |bytes: &&[u8]| {
        bytes.first() == Some(&section::DIRECTORY) && section::unseal(section::DIRECTORY, bytes).is_ok()
    };
    let mut sizes = std::iter::once(stated).chain((0..u64::BITS).map(|bit| stated ^ 1 << bit));
    if let Some(section) = sizes.find_map(|size| last(size).filter(is_intact)) {
        return Some(listed(section.to_vec()));
    }
    restore(section::DIRECTORY, last(stated)?).filter(|section| section.len() as u64 == stated).map(listed)
}

/// The section with this tag at the start of `bytes`, if it is no more than one bit away.
fn restore(tag: u8, bytes: &[u8]) -> Option<Vec<u8>> {
    if (bytes.first()? ^ tag).count_ones() > 1 {
        return None;
    }
    // A bit of the length moves the checksum, so those are tried one by one.
    let in_length = (8..8 * MAX_HEADER.min(bytes.len())).map(Some);
    let is_sound = |&flip: &Option<usize>| syndrome(bytes, flip).is_some_and(|(_, syndrome)| syndrome == 0);
    let flip = match std::iter::once(None).chain(in_length).find(is_sound) {
        Some(flip) => flip,
        None => syndrome(bytes, None).and_then(|(size, syndrome)| locate(size, syndrome)).map(Some)?,
    };

    let size = syndrome(bytes, flip.filter(|&bit| bit < 8 * MAX_HEADER))?.0;
    let mut section = bytes[..size].to_vec();
    if let Some(bit) = flip {
        *section.get_mut(bit / 8)? ^= 1 << (bit % 8);
    }
    section::unseal(tag, &section).is_ok().then_some(section)
}

/// The size of the section at the start of `bytes`, and how its checksum differs from the true one, once any bit of its
/// header is flipped.
fn syndrome(bytes: &[u8], flip: Option<usize>) -> Option<(usize, u32)> {
    let mut header = bytes[..MAX_HEADER.min(bytes.len())].to_vec();
    if let Some(bit) = flip {
        header[bit / 8] ^= 1 << (bit % 8);
    }
    let mut rest = ByteReader(&header[1..]);
    let end = rest.at_most(bytes.len()).ok()? + header.len() - rest.0.len();
    let stored = ByteReader(bytes.get(end..)?).u32().ok()?;

    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&header[..header.len().min(end)]);
    hasher.update(&bytes[header.len().min(end)..end]);
    Some((end + CHECKSUM, hasher.finalize() ^ stored))
}

/// The one bit of a section of this size that changes its checksum by `syndrome`.
fn locate(size: usize, syndrome: u32) -> Option<usize> {
    let checked_bits = 8 * (size - CHECKSUM);
    if syndrome.is_power_of_two() {
        return Some(checked_bits + syndrome.trailing_zeros() as usize);
    }
    // Each bit further from the end goes through the shift register once more.
    let mut change = 1;
    (0..checked_bits).rev().find(|_| {
        change = change >> 1 ^ if change & 1 == 1 { POLYNOMIAL } else { 0 };
        change == syndrome
    })
}
