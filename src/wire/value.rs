//! Whole values to bytes and back, for what the processes of one job send each other.

use std::ops::Range;

use super::{ByteReader, ByteWriter, require};
use crate::Result;

/// A value that can travel to another process of the same release. Each takes at least one byte.
pub(crate) trait Wire: Sized {
    fn put(&self, out: &mut Vec<u8>);

    fn take(bytes: &mut ByteReader) -> Result<Self>;

    fn to_wire(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.put(&mut out);
        out
    }

    /// The value that fills `bytes`.
    fn from_wire(mut bytes: ByteReader) -> Result<Self> {
        let value = Self::take(&mut bytes)?;
        require(bytes.0.is_empty(), "a section is too long").map(|()| value)
    }
}

/// Implements [`Wire`] for a struct as its fields in turn. A value that fails the test after `if` is damaged.
macro_rules! wire_fields {
    ($type:ty { $($field:ident),+ } $(if $is_sound:expr)?) => {
        impl $crate::wire::Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                $($crate::wire::Wire::put(&self.$field, out);)+
            }

            fn take(bytes: &mut $crate::wire::ByteReader) -> $crate::Result<Self> {
                let value = Self { $($field: $crate::wire::Wire::take(bytes)?),+ };
                $($crate::wire::require($is_sound(&value), "a value is out of range")?;)?
                Ok(value)
            }
        }
    };
}
pub(crate) use wire_fields;

macro_rules! varints {
    ($($type:ty),+) => {$(
        impl Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                out.put_wide(*self as u128);
            }

            fn take(bytes: &mut ByteReader) -> Result<Self> {
                Self::try_from(bytes.wide()?).map_err(|_| crate::Error::damaged("a number is too long"))
            }
        }
    )+};
}

varints!(u8, u32, u64, u128, usize);

impl Wire for bool {
    fn put(&self, out: &mut Vec<u8>) {
        out.push((*self).into());
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        Ok(bytes.at_most(1)? == 1)
    }
}

impl Wire for f64 {
    fn put(&self, out: &mut Vec<u8>) {
        out.put_f64(*self);
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        bytes.f64()
    }
}

impl Wire for String {
    fn put(&self, out: &mut Vec<u8>) {
        out.put_sized(self.as_bytes());
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        bytes.text()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        self.iter().for_each(|value| value.put(out));
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        bool::take(bytes)?.then(|| T::take(bytes)).transpose()
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        self.iter().for_each(|item| item.put(out));
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        (0..bytes.count()?).map(|_| T::take(bytes)).collect()
    }
}

impl<T: Wire> Wire for [T; 3] {
    fn put(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|item| item.put(out));
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        Ok([T::take(bytes)?, T::take(bytes)?, T::take(bytes)?])
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        Ok((A::take(bytes)?, B::take(bytes)?))
    }
}

wire_fields!(Range<u64> { start, end } if |range: &Self| range.start <= range.end);
wire_fields!(Range<usize> { start, end } if |range: &Self| range.start <= range.end);
