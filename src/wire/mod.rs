//! Little-endian fields and varints, read from bytes that may be damaged.

mod value;

use byteorder::{ByteOrder, LE};
pub(crate) use value::{Wire, wire_fields};

use crate::{Error, Result};

/// Appends fields to bytes.
pub(crate) trait ByteWriter {
    /// Seven bits a byte, lowest first; the top bit says that more follow.
    fn put_varint(&mut self, value: u64);
    /// A varint of up to 128 bits.
    fn put_wide(&mut self, value: u128);
    fn put_signed(&mut self, value: i64);
    fn put_f64(&mut self, value: f64);
    /// A length, then that many bytes.
    fn put_sized(&mut self, bytes: &[u8]);
}

impl ByteWriter for Vec<u8> {
    fn put_varint(&mut self, value: u64) {
        self.put_wide(value.into());
    }

    fn put_wide(&mut self, mut value: u128) {
        while value >= 0x80 {
            self.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.push(value as u8);
    }

    fn put_signed(&mut self, value: i64) {
        self.put_varint((value << 1 ^ value >> 63) as u64);
    }

    fn put_f64(&mut self, value: f64) {
        self.extend_from_slice(&value.to_le_bytes());
    }

    fn put_sized(&mut self, bytes: &[u8]) {
        self.put_varint(bytes.len() as u64);
        self.extend_from_slice(bytes);
    }
}

/// Takes fields from the front of bytes. Running out is [`Error::Damaged`].
#[derive(Clone, Copy)]
pub(crate) struct ByteReader<'a>(pub &'a [u8]);

impl<'a> ByteReader<'a> {
    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.0.split_off(..length).ok_or_else(|| Error::damaged("a section ends too soon"))
    }

    pub fn u8(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.take(4).map(LE::read_u32)
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.take(8).map(LE::read_u64)
    }

    pub fn f64(&mut self) -> Result<f64> {
        self.take(8).map(LE::read_f64)
    }

    #[inline]
    pub fn varint(&mut self) -> Result<u64> {
        self.wide()?.try_into().map_err(|_| Error::damaged("a number is too long"))
    }

    pub fn wide(&mut self) -> Result<u128> {
        let mut value = 0;
        for shift in (0..128).step_by(7) {
            let byte = self.u8()?;
            value |= u128::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Error::damaged("a number is too long"))
    }

    pub fn point(&mut self) -> Result<[f64; 3]> {
        Ok([self.f64()?, self.f64()?, self.f64()?])
    }

    pub fn signed(&mut self) -> Result<i64> {
        self.varint().map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
    }

    /// A varint that a sound file keeps at or below `max`.
    pub fn at_most(&mut self, max: usize) -> Result<usize> {
        let value = self.varint()?;
        if value <= max as u64 { Ok(value as usize) } else { Err(Error::damaged("a count is out of range")) }
    }

    /// The count of a list whose items take a byte or more each.
    pub fn count(&mut self) -> Result<usize> {
        self.at_most(self.0.len())
    }

    pub fn sized(&mut self) -> Result<&'a [u8]> {
        let length = self.count()?;
        self.take(length)
    }

    pub fn text(&mut self) -> Result<String> {
        String::from_utf8(self.sized()?.to_vec()).map_err(|_| Error::damaged("a name is not UTF-8"))
    }
}

/// Fails as damage, for the given reason, unless what was read is `sound`.
#[inline]
pub(crate) fn require(sound: bool, reason: &str) -> Result<()> {
    if sound { Ok(()) } else { Err(Error::damaged(reason)) }
}
