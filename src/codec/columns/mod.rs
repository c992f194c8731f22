//! The attribute columns of one chunk, to bytes and back. `docs/format-columns.md` has the bytes.
//!
//! A column is cut into [lanes](lane) of one number a row. A lane with few distinct numbers
//! becomes [`symbols`], which are predicted from their neighbours and from an earlier lane; the
//! rest is left to [pcodec](packing). Rows arrive in Morton order, but most attributes follow the
//! scanner: where a column tells its [`order`], the others may be coded in that.

mod estimate;
mod lane;
mod model;
mod order;
mod packing;
mod palette;
mod ragged;
mod symbols;
#[cfg(test)]
mod tests;

use super::Level;
use crate::cloud::{Column, Kind};
use crate::wire::Take;
use crate::{Error, Result};
use lane::Lane;
use symbols::Guides;

/// A column's first byte: the order of its rows, and whether it spells that order out.
const CHUNK_ORDER: u8 = 0;
const SCAN_ORDER: u8 = 1;
const KEY: u8 = 2;

/// Codes columns of equal length. Gives the bytes of each.
pub(crate) fn encode(columns: &[Column], level: Level) -> Result<Vec<Vec<u8>>> {
    if columns.iter().all(Column::is_empty) {
        return Ok(vec![Vec::new(); columns.len()]);
    }
    let key = order::choose_key(columns)?;
    let (mut guides, mut in_scan_order): ([Guides; 2], _) = (Default::default(), true);
    let encode = |(index, column): (usize, &Column)| {
        let mut out = vec![CHUNK_ORDER];
        let order = match &key {
            Some((key, order)) if index == *key => {
                out[0] = KEY;
                order::encode(order, level, &mut out)?;
                Some(order)
            }
            Some((_, order)) if !is_constant(column) => {
                in_scan_order = order::suits(order, column, in_scan_order);
                out[0] = if in_scan_order { SCAN_ORDER } else { CHUNK_ORDER };
                in_scan_order.then_some(order)
            }
            _ => None,
        };
        match order {
            Some(order) => encode_column(&select(column, order), &mut guides[1], level, &mut out)?,
            None => encode_column(column, &mut guides[0], level, &mut out)?,
        }
        Ok(out)
    };
    columns.iter().enumerate().map(encode).collect()
}

/// The inverse of [`encode`]. Any bytes give an error or columns of `rows` rows.
pub(crate) fn decode(kinds: &[Kind], rows: usize, coded: &[&[u8]]) -> Result<Vec<Column>> {
    if kinds.len() != coded.len() {
        return Err(Error::damaged("a chunk has the wrong number of columns"));
    }
    if rows == 0 {
        return Ok(kinds.iter().copied().map(Column::new).collect());
    }
    let mut columns =
        coded.iter().map(|&bytes| Take(bytes)).map(|mut coded| Ok((coded.u8()?, coded))).collect::<Result<Vec<_>>>()?;
    let key = columns.iter_mut().find(|(order, _)| *order == KEY);
    let places = key.map(|(_, coded)| order::decode_places(rows, coded)).transpose()?;
    let mut guides: [Guides; 2] = Default::default();
    let decode = |(&kind, (order, mut coded))| match (order, &places) {
        (CHUNK_ORDER, _) => decode_column(kind, rows, &mut guides[0], &mut coded),
        (SCAN_ORDER | KEY, Some(places)) => Ok(select(&decode_column(kind, rows, &mut guides[1], &mut coded)?, places)),
        _ => Err(Error::damaged("a column is in an unknown order")),
    };
    kinds.iter().zip(columns).map(decode).collect()
}

fn select(column: &Column, rows: &[u32]) -> Column {
    let mut selected = Column::new(column.kind());
    selected.extend_from(column, rows);
    selected
}

/// Whether all rows have a fixed width and the same bytes, as many of a LAS file's columns do.
fn is_constant(column: &Column) -> bool {
    column.kind().width().is_some_and(|width| column.bytes.starts_with(&column.bytes[width..]))
}

fn encode_column(column: &Column, guides: &mut Guides, level: Level, out: &mut Vec<u8>) -> Result<()> {
    match column.kind() {
        // A constant lane does not say how long it is, so one row stands for all.
        Kind::Scalar(scalar) if is_constant(column) => {
            Lane::all_of(&select(column, &[0]), scalar).try_for_each(|lane| lane.encode(guides, level, out))
        }
        Kind::Scalar(scalar) | Kind::Array(scalar, _) => {
            Lane::all_of(column, scalar).try_for_each(|lane| lane.encode(guides, level, out))
        }
        Kind::List(..) | Kind::Text => ragged::encode(column, guides, level, out),
    }
}

fn decode_column(kind: Kind, rows: usize, guides: &mut Guides, coded: &mut Take) -> Result<Column> {
    let mut column = Column::new(kind);
    match kind {
        Kind::Scalar(scalar) => column.bytes = Lane::decode_bytes(scalar, rows, guides, coded)?,
        Kind::Array(scalar, count) => {
            let lanes = (0..count).map(|_| Lane::decode_bytes(scalar, rows, guides, coded));
            let lanes = lanes.collect::<Result<Vec<_>>>()?;
            for at in (0..rows).map(|row| row * scalar.size()) {
                lanes.iter().for_each(|lane| column.bytes.extend_from_slice(&lane[at..][..scalar.size()]));
            }
        }
        Kind::List(..) | Kind::Text => column = ragged::decode(kind, rows, guides, coded)?,
    }
    Ok(column)
}
