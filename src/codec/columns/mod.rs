//! The attribute columns of one chunk, to bytes and back. `docs/format-columns.md` has the bytes.

mod numbers;
#[cfg(test)]
mod tests;

use std::io::Read;

use super::Level;
use crate::cloud::{Column, Kind, Scalar};
use crate::wire::{Put, Take};
use crate::{Error, Result};

/// Codes columns of equal length. Gives the bytes of each.
pub(crate) fn encode(columns: &[Column], level: Level) -> Result<Vec<Vec<u8>>> {
    columns.iter().map(|column| encode_one(column, level)).collect()
}

/// The inverse of [`encode`].
pub(crate) fn decode(kinds: &[Kind], rows: usize, coded: &[&[u8]]) -> Result<Vec<Column>> {
    if kinds.len() != coded.len() {
        return Err(Error::damaged("a chunk has the wrong number of columns"));
    }
    kinds.iter().zip(coded).map(|(&kind, coded)| decode_one(kind, rows, Take(coded))).collect()
}

fn encode_one(column: &Column, level: Level) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    match column.kind() {
        Kind::Scalar(scalar) => numbers::encode(scalar, &column.bytes, &mut out)?,
        Kind::Array(scalar, count) => {
            for lane in 0..count as usize {
                let values = column.bytes.chunks(scalar.size()).skip(lane).step_by(count as usize);
                numbers::encode(scalar, &values.flatten().copied().collect::<Vec<_>>(), &mut out)?;
            }
        }
        Kind::List(..) | Kind::Text => {
            let lengths = (0..column.len()).flat_map(|row| (column.get(row).len() as u64).to_le_bytes());
            numbers::encode(Scalar::U64, &lengths.collect::<Vec<_>>(), &mut out)?;
            out.put_sized(&zstd::bulk::compress(&column.bytes, if level == Level::Best { 15 } else { 3 })?);
        }
    }
    Ok(out)
}

fn decode_one(kind: Kind, rows: usize, mut coded: Take) -> Result<Column> {
    let mut column = Column::new(kind);
    match kind {
        Kind::Scalar(scalar) => column.bytes = numbers::decode(scalar, rows, &mut coded)?,
        Kind::Array(scalar, count) => {
            let lanes = (0..count).map(|_| numbers::decode(scalar, rows, &mut coded)).collect::<Result<Vec<_>>>()?;
            for at in (0..rows).map(|row| row * scalar.size()) {
                lanes.iter().for_each(|lane| column.bytes.extend_from_slice(&lane[at..][..scalar.size()]));
            }
        }
        Kind::List(..) | Kind::Text => {
            let mut total = 0_usize;
            for length in numbers::decode(Scalar::U64, rows, &mut coded)?.as_chunks().0 {
                total = total.saturating_add(u64::from_le_bytes(*length) as usize);
                column.ends.push(total);
            }
            let unpacked =
                zstd::Decoder::with_buffer(coded.sized()?)?.take(total as u64).read_to_end(&mut column.bytes);
            if unpacked.ok() != Some(total) {
                return Err(Error::damaged("a column's values do not match their lengths"));
            }
        }
    }
    Ok(column)
}
