//! The fast code: a depth-first walk with one symbol a node, in tabled ANS with the chunk's static tables.
//!
//! A block is one string of bits. Plain fields are read from its front, and symbols from its back.

mod decode;
mod encode;
mod interleaved;
mod low_bits;
mod symbols;

pub(super) use decode::decode;
pub(super) use encode::{encode, encode_all};
pub(super) use interleaved::decode_usual;
pub(super) use symbols::CONTEXTS;
