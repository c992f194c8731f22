//! An answer while it waits for its turn, in a fraction of the bytes of its text.

use super::indexed;
use super::near::Neighbour;
use crate::cloud::{Column, Fields, Point};
use crate::wire::{ByteReader, ByteWriter};
use crate::{Result, Store};

/// Whether a neighbour's index and distance follow from its rank and its point.
fn is_plain(store: &Store) -> bool {
    !store.head().layout.needs_columns(Fields::Coordinates) && store.grid().projection.is_none()
}

/// `columns` have a row for each neighbour.
pub(super) fn write(store: &Store, neighbours: &[Neighbour], columns: &[Column], out: &mut Vec<u8>) {
    let is_single = |value: &f64| f64::from(*value as f32) == *value;
    let are_singles = neighbours.iter().all(|neighbour| neighbour.point.iter().all(is_single));
    out.put_varint(2 * neighbours.len() as u64 + u64::from(are_singles));
    let is_plain = is_plain(store);
    for (row, Neighbour { index, point, distance, rank }) in neighbours.iter().enumerate() {
        out.extend_from_slice(&rank.to_le_bytes());
        if are_singles {
            out.extend_from_slice(point.map(|value| (value as f32).to_le_bytes()).as_flattened());
        } else {
            out.extend_from_slice(point.map(f64::to_le_bytes).as_flattened());
        }
        if !is_plain {
            out.extend_from_slice([index.to_le_bytes(), distance.to_le_bytes()].as_flattened());
        }
        columns.iter().for_each(|column| out.put_sized(column.get(row)));
    }
}

/// Replaces `neighbours`, and the rows of `columns`.
pub(super) fn read(
    store: &Store,
    query: &Point,
    record: &[u8],
    neighbours: &mut Vec<Neighbour>,
    columns: &mut [Column],
) -> Result<()> {
    let (mut record, is_plain) = (ByteReader(record), is_plain(store));
    let header = record.varint()?;
    neighbours.clear();
    columns.iter_mut().for_each(Column::clear);
    for _ in 0..header / 2 {
        let (rank, mut point) = (record.u64()?, [0.0; 3]);
        for value in &mut point {
            *value = if header % 2 == 1 { f32::from_bits(record.u32()?).into() } else { record.f64()? };
        }
        neighbours.push(match is_plain {
            true => Neighbour::new(point, rank, &indexed(store, query)?, None),
            false => Neighbour { index: record.u64()?, distance: record.f64()?, point, rank },
        });
        for column in columns.iter_mut() {
            column.push(record.sized()?);
        }
    }
    Ok(())
}
