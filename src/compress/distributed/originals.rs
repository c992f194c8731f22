//! Some parts of a job's inputs, read as stored rows with no need for the other inputs.

use super::inputs::{self, InputFile, blame};
use crate::compress::input::Stored;
use crate::formats::attributes::{Transform, Transformed};
use crate::formats::{self, CoordinatesOnly, ReadOptions, Union};
use crate::store::Layout;
use crate::wire::{require, wire_fields};
use crate::{Batch, Fields, Result, Schema, Source};

/// How an input's rows become stored rows.
#[derive(Clone)]
pub(super) struct Conversion {
    pub reading: ReadOptions,
    /// Set if there are several inputs.
    pub union: Option<Union>,
    /// The place of each stored attribute among those of the union, or of the only input.
    pub kept: Vec<usize>,
    /// Its schema has the chosen attributes, and their tolerances.
    pub layout: Layout,
    pub lossless: bool,
}

/// One part of one input.
#[derive(Clone, Copy)]
pub(super) struct Original {
    pub input: usize,
    pub part: usize,
    /// The [`checksum`] of its stored rows, once they are surveyed.
    pub checksum: Option<u32>,
}

pub(super) struct Originals {
    pub conversion: Conversion,
    /// Each with the number of its first scan, if scans are numbered.
    pub inputs: Vec<(InputFile, Option<u64>)>,
    /// In the order of their inputs.
    pub parts: Vec<Original>,
}

wire_fields!(Union { schema, model });
wire_fields!(Conversion { reading, union, kept, layout, lossless });
wire_fields!(Original { input, part, checksum });
wire_fields!(Originals { conversion, inputs, parts } if |it: &Self| it.parts.iter().all(|part| part.input < it.inputs.len()));

pub(super) fn checksum(batch: &Batch) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(bytemuck::cast_slice(&batch.points));
    for column in &batch.columns {
        hasher.update(&column.bytes);
        hasher.update(bytemuck::cast_slice(&column.ends));
    }
    hasher.finalize()
}

impl Conversion {
    /// Opens an input, as it is in the joined cloud.
    fn open(&self, file: &InputFile, first_scan: Option<u64>) -> Result<Box<dyn Source>> {
        let mut source = file.open(&self.reading)?;
        require(source.schema().dim() >= self.layout.schema.dim(), "the plan does not match its inputs")?;
        let Some(union) = &self.union else { return Ok(source) };
        if union.schema.attributes.is_empty() {
            source = Box::new(CoordinatesOnly::new(source));
        }
        formats::rejoin(inputs::name(&file.path), source, union, first_scan)
    }

    fn read(&self, source: &dyn Source, part: usize, fields: Fields) -> Result<Batch> {
        require(part < source.parts(), "the plan does not match its inputs")?;
        let (schema, transforms) =
            (self.layout.schema.clone(), self.kept.iter().copied().map(Transform::Keep).collect());
        let chosen = Transformed { source, schema, transforms, notices: Vec::new() };
        Stored { source: &chosen, layout: &self.layout, lossless: self.lossless }.read(part, fields)
    }
}

impl Originals {
    /// These parts, which must be in order, and the inputs that they are of.
    pub fn select(&self, parts: impl IntoIterator<Item = usize>) -> Self {
        let (mut inputs, mut last) = (Vec::new(), None);
        let renumber = |part: Original| {
            if last.replace(part.input) != Some(part.input) {
                inputs.push(self.inputs[part.input].clone());
            }
            Original { input: inputs.len() - 1, ..part }
        };
        let parts = parts.into_iter().map(|part| self.parts[part]).map(renumber).collect();
        Self { conversion: self.conversion.clone(), inputs, parts }
    }

    /// The parts as a source of stored rows. It does not know how many there are.
    pub fn open(&self) -> Result<impl Source> {
        let open = |(file, first_scan): &(InputFile, _)| {
            self.conversion.open(file, *first_scan).map_err(|cause| blame(cause, &file.path))
        };
        Ok(Opened { originals: self, sources: self.inputs.iter().map(open).collect::<Result<_>>()? })
    }
}

struct Opened<'a> {
    originals: &'a Originals,
    /// One for each input.
    sources: Vec<Box<dyn Source>>,
}

impl Opened<'_> {
    fn blame<T>(&self, input: usize, result: Result<T>) -> Result<T> {
        result.map_err(|cause| blame(cause, &self.originals.inputs[input].0.path))
    }
}

impl Source for Opened<'_> {
    fn schema(&self) -> &Schema {
        &self.originals.conversion.layout.schema
    }

    fn rows(&self) -> u64 {
        0
    }

    fn parts(&self) -> usize {
        self.originals.parts.len()
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        let Original { input, part, checksum: surveyed } = self.originals.parts[part];
        let batch = self.blame(input, self.originals.conversion.read(&*self.sources[input], part, fields))?;
        // A URL has no stamp, and a file's can be put back.
        let has_changed = fields == Fields::All && surveyed.is_some_and(|surveyed| surveyed != checksum(&batch));
        self.blame(input, if has_changed { Err(inputs::changed()) } else { Ok(batch) })
    }

    fn check_unchanged(&self) -> Result<()> {
        self.sources.iter().enumerate().try_for_each(|(input, source)| self.blame(input, source.check_unchanged()))
    }
}
