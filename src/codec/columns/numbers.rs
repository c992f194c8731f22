//! A run of numbers of one type, to bytes and back.

use pco::data_types::Number;
use pco::wrapped::{FileCompressor, FileDecompressor};
use pco::{ChunkConfig, PagingSpec};

use crate::cloud::Scalar;
use crate::wire::{Put, Take};
use crate::{Error, Result};

macro_rules! with_type {
    ($scalar:expr, $T:ident => $body:expr) => {
        with_type!($scalar, $T, $body, I8 i8 U8 u8 I16 i16 U16 u16 I32 i32 U32 u32 I64 i64 U64 u64 F32 f32 F64 f64)
    };
    ($scalar:expr, $T:ident, $body:expr, $($variant:ident $type:ident)*) => {
        match $scalar { $(Scalar::$variant => { type $T = $type; $body })* }
    };
}

pub(super) fn encode(scalar: Scalar, bytes: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let size = scalar.size();
    if bytes.is_empty() {
        return Ok(());
    }
    if bytes[size..] == bytes[..bytes.len() - size] {
        out.push(0);
        out.extend_from_slice(&bytes[..size]);
        return Ok(());
    }
    let packed =
        with_type!(scalar, T => pack(&bytes.as_chunks().0.iter().map(|&b| T::from_le_bytes(b)).collect::<Vec<_>>()));
    out.push(1);
    out.put_sized(&packed.map_err(|cause| Error::Unsuitable(cause.to_string()))?);
    Ok(())
}

pub(super) fn decode(scalar: Scalar, rows: usize, coded: &mut Take) -> Result<Vec<u8>> {
    if rows == 0 {
        return Ok(Vec::new());
    }
    if coded.u8()? == 0 {
        return Ok(coded.take(scalar.size())?.repeat(rows));
    }
    let packed = coded.sized()?;
    with_type!(scalar, T => unpack::<T>(packed, rows).map(|all| all.iter().flat_map(|one| one.to_le_bytes()).collect()))
        .map_err(|_| Error::damaged("a column does not decode"))
}

fn pack<T: Number>(numbers: &[T]) -> pco::errors::PcoResult<Vec<u8>> {
    let config =
        ChunkConfig::default().with_enable_8_bit(true).with_paging_spec(PagingSpec::Exact(vec![numbers.len()]));
    let file = FileCompressor::default();
    let mut chunk = file.chunk_compressor(numbers, &config)?;
    let head = chunk.write_meta(file.write_header(Vec::new())?)?;
    chunk.write_page(0, head)
}

fn unpack<T: Number>(packed: &[u8], rows: usize) -> pco::errors::PcoResult<Vec<T>> {
    let (file, rest) = FileDecompressor::new(packed)?;
    let (mut chunk, rest) = file.chunk_decompressor::<T, _>(rest)?;
    let mut numbers = vec![T::default(); rows];
    chunk.page_decompressor(rest, rows)?.read(&mut numbers)?;
    Ok(numbers)
}
