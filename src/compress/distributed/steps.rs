//! The tasks of a plan: opening the inputs, surveying them, and counting their points.

use std::io::Write;

use super::copies::{self, Copied, CopyWriter};
use super::inputs::{Description, InputFile, blame};
use super::manifest::Manifest;
use super::originals::{Originals, checksum};
use super::task::Step;
use crate::compress::count::{Prefixes, count};
use crate::compress::histogram::{Bin, Distinct, Histogram};
use crate::compress::sample::Sample;
use crate::compress::survey::Survey;
use crate::formats::ReadOptions;
use crate::formats::attributes::CloudStats;
use crate::grid::{DEPTH, Key, MortonRange};
use crate::store::Head;
use crate::wire::wire_fields;
use crate::{Batch, Bounds, Progress, Result};

/// Opens an input.
pub(super) struct Describe {
    pub path: String,
    pub reading: ReadOptions,
}

wire_fields!(Describe { path, reading });

impl Step for Describe {
    const STAGE: &str = "opening";
    type Answer = Description;

    fn run(self, _: &mut dyn Write, _: &dyn Progress) -> Result<Description> {
        Description::of(&self.path, &self.reading).map_err(|cause| blame(cause, &self.path))
    }
}

/// Finds the box around an input's points, which joining needs where the inputs' lattices differ.
pub(super) struct Measure {
    pub file: InputFile,
    pub reading: ReadOptions,
}

wire_fields!(Measure { file, reading });

impl Step for Measure {
    const STAGE: &str = "measuring";
    type Answer = Bounds;

    fn run(self, _: &mut dyn Write, _: &dyn Progress) -> Result<Bounds> {
        let measure = || Ok(CloudStats::of(&*self.file.open(&self.reading)?, [])?.bounds());
        measure().map_err(|cause| blame(cause, &self.file.path))
    }
}

/// Surveys some parts of an input.
pub(super) struct Scan {
    pub originals: Originals,
    /// An empty sample to fill, if the job keeps one.
    pub sample: Option<Sample>,
    /// The number of the scratch file to copy the rows to, if any.
    pub file: Option<usize>,
}

pub(super) struct Scanned {
    pub survey: Survey,
    pub sample: Option<Sample>,
    pub checksums: Vec<u32>,
    pub copies: Vec<Copied>,
}

wire_fields!(Scan { originals, sample, file });
wire_fields!(Scanned { survey, sample, checksums, copies });

impl Step for Scan {
    const STAGE: &str = "reading";
    type Answer = Scanned;

    fn run(self, out: &mut dyn Write, progress: &dyn Progress) -> Result<Scanned> {
        let Self { originals, mut sample, file } = self;
        let (layout, lossless) = (&originals.conversion.layout, originals.conversion.lossless);
        let (mut checksums, mut writer) = (Vec::new(), file.map(|file| CopyWriter::new(file, out)));

        let digest = |batch: &Batch| Ok((checksum(batch), file.map(|_| copies::pack(batch, layout)).transpose()?));
        let keep = |_: &Survey, _, (checksum, packed): (u32, Option<Vec<u8>>)| {
            checksums.push(checksum);
            writer.as_mut().zip(packed).map_or(Ok(()), |(writer, packed)| writer.put(&packed))
        };
        let survey = Survey::of(&originals.open()?, (layout, lossless), sample.as_mut(), progress, digest, keep)?;
        Ok(Scanned { survey, sample, checksums, copies: writer.map_or(Vec::new(), |writer| writer.written) })
    }
}

/// One scan of the Read, over some parts.
pub(super) struct Count {
    pub manifest: Manifest,
    pub head: Head,
    /// The open squares that the parts overlap.
    pub open: Vec<MortonRange>,
    /// The prefixes: these squares if there are any, and otherwise so many more bits.
    pub squares: Option<Vec<MortonRange>>,
    pub bits: u8,
}

wire_fields!(Count { manifest, head, open, squares, bits } if |it: &Self| {
    let are_squares = |ranges: &Vec<MortonRange>| {
        ranges.is_sorted_by(|a, b| a.last < b.first) && ranges.iter().all(|&range| range == range.square().range())
    };
    it.bits <= DEPTH && are_squares(&it.open) && it.squares.iter().all(are_squares)
});

impl Step for Count {
    const STAGE: &str = "counting";
    /// The occupied squares, each with its rows.
    type Answer = Vec<(MortonRange, u64)>;

    fn run(self, _: &mut dyn Write, progress: &dyn Progress) -> Result<Self::Answer> {
        const BATCH_BYTES: u64 = 16 << 20;
        let open = Histogram::default().merge(self.open.iter().map(|&square| bin((square, 1))));
        let prefixes = self.squares.map_or(Prefixes::Bits(self.bits), Prefixes::Squares);
        let grid = &self.head.grid;
        let counted =
            self.manifest.read(progress, |input| count(input, grid, &open, &prefixes, BATCH_BYTES, |_| Ok(())))?;
        Ok(counted.iter_from(Key(0)).map(|bin| (bin.square().range(), bin.rows)).collect())
    }
}

/// A square with so many rows. Whether those are distinct does not matter to the size of a chunk.
pub(super) fn bin((square, rows): (MortonRange, u64)) -> Bin {
    Bin::new(square.square(), rows, Distinct::Several)
}
