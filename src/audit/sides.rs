//! The rows of the original and of the file, seen alike.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::pairing::Row;
use crate::cloud::{Batch, Column, Fields, Kind, Point, Scalar, Schema, Source};
use crate::grid::Step;
use crate::store::number_of;
use crate::{Error, Result, Store, quantize};

/// Whether the file was made from the very values of `original`, as far as their schemas tell.
pub(super) fn is_direct(file: &Schema, original: &Schema, name: &str) -> bool {
    file.metadata.losses.earlier(name) == original.metadata.losses.total(name)
}

/// What the two clouds have in common.
pub(super) struct Shape<'a> {
    file: &'a Schema,
    dim: usize,
    /// The original's column for each of the file's attributes.
    columns: Vec<usize>,
    /// The attributes that tell apart the rows of one site.
    identifying: Vec<usize>,
}

impl<'a> Shape<'a> {
    /// Fails if the original cannot be that of the file.
    pub fn new(store: &'a Store, original: &Schema) -> Result<Self> {
        let file = store.schema();
        check_fields(original, file)?;
        let all = 0..file.attributes.len();
        let columns = if original.attributes == file.attributes {
            all.clone().collect()
        } else {
            file.attributes.iter().filter_map(|attribute| original.attribute(&attribute.name)).collect()
        };
        let identifying = all.filter(|&column| is_direct(file, original, &file.attributes[column].name)).collect();
        Ok(Self { file, dim: store.dim(), columns, identifying })
    }

    /// The fields to read from the original.
    pub fn fields(&self) -> Fields {
        if self.columns.is_empty() { Fields::Coordinates } else { Fields::All }
    }

    /// The columns of [numbered](Self::numbered) rows.
    pub fn numbered_kinds(&self) -> Vec<Kind> {
        self.file.attributes.iter().map(|attribute| attribute.kind).chain([Kind::Scalar(Scalar::U64)]).collect()
    }

    /// The original's rows from number `first` on, with the file's attributes and then their numbers.
    pub fn numbered(&self, rows: Batch, first: u64) -> Batch {
        let mut numbers = Column::new(Kind::Scalar(Scalar::U64));
        numbers.bytes.extend((first..first + rows.len() as u64).flat_map(u64::to_le_bytes));
        let columns = self.columns.iter().map(|&column| rows.columns[column].clone()).chain([numbers]).collect();
        Batch { points: rows.points, columns }
    }

    /// A point as the store indexes it.
    #[inline]
    pub fn indexed(&self, &[x, y, z]: &Point) -> Point {
        [x, y, if self.dim == 3 { z } else { 0.0 }]
    }

    pub fn side<'b>(&'b self, rows: &'b Batch) -> Side<'b> {
        Side { shape: self, points: &rows.points, columns: &rows.columns }
    }
}

fn check_fields(was: &Schema, now: &Schema) -> Result<()> {
    if was.dim() < now.dim() {
        return Err(Error::Unsuitable("the file has a z, and the original has none".into()));
    }
    // A file keeps no attribute, or all that it does not list as dropped.
    let must_be_kept = |name: &String| !now.attributes.is_empty() && !now.metadata.losses.dropped.contains(name);
    let extra =
        was.attributes.iter().find(|attribute| must_be_kept(&attribute.name) && !now.attributes.contains(attribute));
    let missing = now.attributes.iter().find(|attribute| !was.attributes.contains(attribute));
    let Some((side, attribute)) = missing.map(|it| ("file", it)).or(extra.map(|it| ("original", it))) else {
        return Ok(());
    };
    let (name, kind) = (&attribute.name, attribute.kind);
    Err(Error::Unsuitable(match [now, was].map(|schema| schema.attribute(name)) {
        [Some(_), Some(place)] => {
            format!("attribute {name:?} is {kind} in the file, and {} in the original", was.attributes[place].kind)
        }
        _ => format!("only the {side} has an attribute {name:?}"),
    }))
}

/// Some rows of one of the two clouds, with the file's attributes.
pub(super) struct Side<'a> {
    shape: &'a Shape<'a>,
    points: &'a [Point],
    pub columns: &'a [Column],
}

impl Side<'_> {
    #[inline]
    pub fn point(&self, row: usize) -> Point {
        self.shape.indexed(&self.points[row])
    }

    /// A row's z, if that is kept as an attribute.
    #[inline]
    pub fn height(&self, row: usize) -> Option<u64> {
        (self.shape.file.dim() > self.shape.dim).then(|| self.points[row][2].to_bits())
    }

    /// The number of one of the original's rows.
    pub fn number(&self, row: usize) -> u64 {
        number_of(self.columns, row)
    }

    /// The original's rows, ready to pair: with a hash of their values as the file would give them back. Bounds are
    /// tested on their own values.
    pub fn original_rows(&self) -> Vec<Row> {
        let (file, steps) = (self.shape.file, std::iter::repeat(Step::Exact));
        if file.metadata.losses.tolerances.is_empty() && file.metadata.losses.normals.is_none() {
            return self.rows(self.columns, steps);
        }
        let mut columns = self.columns[..file.attributes.len()].to_vec();
        quantize::encode(file, &mut columns);
        quantize::decode(file, &mut columns);
        self.rows(&columns, steps)
    }

    /// The file's rows, which have these steps, ready to pair.
    pub fn decoded_rows(&self, steps: &[Step]) -> Vec<Row> {
        self.rows(self.columns, steps.iter().copied())
    }

    fn rows(&self, columns: &[Column], steps: impl Iterator<Item = Step>) -> Vec<Row> {
        let hash = |place: usize| {
            if self.shape.identifying.is_empty() {
                return self.height(place).unwrap_or(0);
            }
            let mut hasher = DefaultHasher::new();
            self.height(place).hash(&mut hasher);
            self.shape.identifying.iter().for_each(|&column| columns[column].get(place).hash(&mut hasher));
            hasher.finish()
        };
        let row = |(place, step)| Row { point: self.point(place), step, attribute_hash: hash(place), place };
        (0..self.points.len()).zip(steps).map(row).collect()
    }
}
