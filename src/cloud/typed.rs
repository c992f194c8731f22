//! Attribute columns from Rust's own types, and back.

use super::{Column, Kind, Scalar};
use crate::{Error, Result};

/// A primitive number type that a [`Column`] can hold: `i8` to `u64`, `f32` or `f64`.
pub trait Number: sealed::LittleEndian {
    /// This type, as a schema names it.
    const SCALAR: Scalar;
}

mod sealed {
    pub trait LittleEndian: Sized {
        fn encode(values: &[Self]) -> Vec<u8>;
        fn decode(bytes: &[u8]) -> Vec<Self>;
    }
}

macro_rules! numbers {
    ($($type:ty => $scalar:ident),*) => {$(
        impl Number for $type {
            const SCALAR: Scalar = Scalar::$scalar;
        }

        impl sealed::LittleEndian for $type {
            fn encode(values: &[Self]) -> Vec<u8> {
                values.iter().flat_map(|value| value.to_le_bytes()).collect()
            }

            fn decode(bytes: &[u8]) -> Vec<Self> {
                bytes.as_chunks().0.iter().copied().map(Self::from_le_bytes).collect()
            }
        }
    )*};
}

numbers!(i8 => I8, u8 => U8, i16 => I16, u16 => U16, i32 => I32, u32 => U32, i64 => I64, u64 => U64);
numbers!(f32 => F32, f64 => F64);

impl Column {
    /// A column of one number a row.
    pub fn from_slice<T: Number>(values: &[T]) -> Self {
        Self::from_numbers(Kind::Scalar(T::SCALAR), values)
    }

    /// A column of `width` numbers a row, from a row-major array such as `normals.as_flattened()`.
    /// Fails unless `values` is a whole number of rows.
    pub fn from_rows<T: Number>(values: &[T], width: usize) -> Result<Self> {
        match u32::try_from(width) {
            Ok(count @ 1..) if values.len().is_multiple_of(width) => {
                Ok(Self::from_numbers(Kind::Array(T::SCALAR, count), values))
            }
            _ => Err(Error::Argument(format!("{} numbers do not make rows of {width}", values.len()))),
        }
    }

    /// A column of little-endian rows. Fails unless `kind` has a fixed width, and `bytes` is a whole number of rows.
    pub fn from_bytes(kind: Kind, bytes: Vec<u8>) -> Result<Self> {
        if !kind.width().is_some_and(|width| bytes.len().is_multiple_of(width)) {
            return Err(Error::Argument(format!("{} bytes do not make rows of {kind}", bytes.len())));
        }
        let mut column = Self::new(kind);
        column.bytes = bytes;
        Ok(column)
    }

    /// A column of one text a row.
    pub fn from_texts(texts: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut column = Self::new(Kind::Text);
        texts.into_iter().for_each(|text| column.push(text.as_ref().as_bytes()));
        column
    }

    fn from_numbers<T: Number>(kind: Kind, values: &[T]) -> Self {
        let mut column = Self::new(kind);
        column.bytes = T::encode(values);
        column
    }

    /// Every number, row after row. Fails unless `T` is the column's own type: nothing is converted.
    ///
    /// These are the stored numbers. [`Attribute::value`](super::Attribute::value) applies any scale and offset.
    pub fn to_vec<T: Number>(&self) -> Result<Vec<T>> {
        match self.kind() {
            Kind::Scalar(scalar) | Kind::Array(scalar, _) | Kind::List(scalar, _) if scalar == T::SCALAR => {
                Ok(T::decode(&self.bytes))
            }
            kind => Err(Error::Argument(format!("the column holds {kind}, not {}", T::SCALAR.name()))),
        }
    }

    /// One row's text, if the column holds text and the row is valid UTF-8.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn text(&self, row: usize) -> Option<&str> {
        str::from_utf8(self.get(row)).ok().filter(|_| self.kind() == Kind::Text)
    }
}
