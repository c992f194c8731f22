//! Decoded rows, stored column by column.

use super::{Attribute, Kind, Point, Scalar};

/// Some rows of a cloud, field by field.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// Each row's coordinates, which need not be finite.
    pub points: Vec<Point>,
    /// One column for each attribute, or none where only coordinates were asked for.
    pub columns: Vec<Column>,
}

impl Batch {
    /// An empty batch with a column for each of `attributes`.
    pub fn new(attributes: &[Attribute]) -> Self {
        let columns = attributes.iter().map(|attribute| Column::new(attribute.kind)).collect();
        Self { points: Vec::new(), columns }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// An empty batch with columns of the given kinds, and capacity for `rows` rows.
    pub(crate) fn with_capacity(kinds: &[Kind], rows: usize) -> Self {
        let column = |&kind: &Kind| match kind.width() {
            Some(width) => Column { kind, bytes: Vec::with_capacity(rows * width), ends: Vec::new() },
            None => Column { kind, bytes: Vec::new(), ends: Vec::with_capacity(rows) },
        };
        Self { points: Vec::with_capacity(rows), columns: kinds.iter().map(column).collect() }
    }

    /// Removes every row, and keeps the capacity.
    pub(crate) fn clear(&mut self) {
        self.points.clear();
        self.columns.iter_mut().for_each(Column::clear);
    }

    /// An empty batch with the same columns.
    pub(crate) fn emptied(&self) -> Self {
        Self { points: Vec::new(), columns: self.columns.iter().map(|column| Column::new(column.kind)).collect() }
    }

    /// The given rows, in the given order.
    pub(crate) fn select(&self, rows: &[u32]) -> Self {
        let mut selected = self.emptied();
        selected.extend_from(self, rows);
        selected
    }

    /// A column that was left undecoded stays empty.
    pub(crate) fn extend_from(&mut self, other: &Self, rows: &[u32]) {
        self.points.extend(rows.iter().map(|&row| other.points[row as usize]));
        for (column, from) in self.columns.iter_mut().zip(&other.columns).filter(|(_, from)| !from.is_empty()) {
            column.extend_from(from, rows);
        }
    }

    pub(crate) fn append(&mut self, other: &Self) {
        self.points.extend_from_slice(&other.points);
        self.columns.iter_mut().zip(&other.columns).for_each(|(column, from)| column.append(from));
    }

    /// Whether the columns are of these kinds, and each has a value for every row.
    pub(crate) fn has_columns(&self, kinds: impl IntoIterator<Item = Kind>) -> bool {
        let own = self.columns.iter().map(|column| (column.kind, column.len()));
        own.eq(kinds.into_iter().map(|kind| (kind, self.len())))
    }

    /// The bytes that a row with columns of these kinds takes in memory, if its lists and texts are empty.
    pub(crate) fn min_row_bytes(kinds: impl IntoIterator<Item = Kind>) -> usize {
        size_of::<Point>() + kinds.into_iter().map(|kind| kind.width().unwrap_or(size_of::<u64>())).sum::<usize>()
    }

    /// The bytes that the rows take in memory.
    pub(crate) fn size(&self) -> usize {
        size_of_val(self.points.as_slice()) + self.columns.iter().map(Column::size).sum::<usize>()
    }
}

/// One attribute's values for some rows, as little-endian numbers or UTF-8 text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    kind: Kind,
    pub(crate) bytes: Vec<u8>,
    /// Where each row ends in `bytes`. Empty where the kind has a fixed width.
    pub(crate) ends: Vec<usize>,
}

impl Column {
    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    /// A column with no rows.
    pub fn new(kind: Kind) -> Self {
        Self { kind, bytes: Vec::new(), ends: Vec::new() }
    }

    /// What each row holds.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.kind.width().map_or(self.ends.len(), |width| self.bytes.len() / width.max(1))
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One row's bytes.
    ///
    /// # Panics
    /// If there is no such row.
    #[inline]
    pub fn get(&self, row: usize) -> &[u8] {
        match self.kind.width() {
            Some(width) => &self.bytes[row * width..][..width],
            None => &self.bytes[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]],
        }
    }

    /// The bytes of all rows, end to end.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// One row's value, if the column holds one number a row.
    ///
    /// # Panics
    /// If there is no such row.
    #[inline]
    pub fn number(&self, row: usize) -> Option<f64> {
        match self.kind {
            Kind::Scalar(scalar) => Some(scalar.read(self.get(row))),
            _ => None,
        }
    }

    /// All the numbers in one row: none, if it is text.
    pub(crate) fn numbers(&self, row: usize) -> impl Iterator<Item = f64> {
        let numbers = move |scalar: Scalar| self.get(row).chunks(scalar.size()).map(move |bytes| scalar.read(bytes));
        self.kind.scalar().into_iter().flat_map(numbers)
    }

    /// Takes the same bytes for another kind, of the same width.
    pub(crate) fn reinterpret(&mut self, kind: Kind) {
        debug_assert_eq!(kind.width(), self.kind.width());
        self.kind = kind;
    }

    /// Adds a row.
    ///
    /// # Panics
    /// If the kind has a fixed width and `value` has another.
    #[inline]
    pub fn push(&mut self, value: &[u8]) {
        self.bytes.extend_from_slice(value);
        match self.kind.width() {
            Some(width) => assert_eq!(value.len(), width, "a value of the wrong width for {}", self.kind),
            None => self.ends.push(self.bytes.len()),
        }
    }

    /// The given rows, in the given order.
    pub(crate) fn select(&self, rows: &[u32]) -> Self {
        let mut selected = Self::new(self.kind);
        selected.extend_from(self, rows);
        selected
    }

    pub(crate) fn extend_from(&mut self, other: &Self, rows: &[u32]) {
        match self.kind.width() {
            Some(_) => other.gather(rows, &mut self.bytes),
            None => rows.iter().for_each(|&row| self.push(other.get(row as usize))),
        }
    }

    /// Appends the bytes of the given rows to `out`.
    pub(crate) fn gather(&self, rows: &[u32], out: &mut Vec<u8>) {
        match self.kind.width() {
            Some(1) => gather::<1>(&self.bytes, rows, out),
            Some(2) => gather::<2>(&self.bytes, rows, out),
            Some(4) => gather::<4>(&self.bytes, rows, out),
            Some(8) => gather::<8>(&self.bytes, rows, out),
            _ => rows.iter().for_each(|&row| out.extend_from_slice(self.get(row as usize))),
        }
    }

    pub(crate) fn append(&mut self, other: &Self) {
        let start = self.bytes.len();
        self.ends.extend(other.ends.iter().map(|end| start + end));
        self.bytes.extend_from_slice(&other.bytes);
    }

    pub(crate) fn size(&self) -> usize {
        self.bytes.len() + size_of_val(self.ends.as_slice())
    }
}

fn gather<const WIDTH: usize>(bytes: &[u8], rows: &[u32], out: &mut Vec<u8>) {
    let (values, _) = bytes.as_chunks::<WIDTH>();
    let start = out.len();
    out.resize(start + rows.len() * WIDTH, 0);
    let (slots, _) = out[start..].as_chunks_mut::<WIDTH>();
    slots.iter_mut().zip(rows).for_each(|(slot, &row)| *slot = values[row as usize]);
}
