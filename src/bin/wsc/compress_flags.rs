//! The flags that say how to compress, which `compress` and `plan` share.

use std::io::Write;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use well_spaced::{Level, Options, Progress, Report, Result, Store};

use crate::accuracy::AccuracyFlags;
use crate::attributes::AttributeFlags;
use crate::input::InputFlags;
use crate::parse;
use crate::units::UnitsFlag;

#[derive(clap::Args)]
pub struct CompressFlags {
    #[command(flatten)]
    accuracy: AccuracyFlags,

    #[command(flatten)]
    attributes: AttributeFlags,

    /// Have decompress give the rows in the input's order, not in Morton order
    #[arg(long)]
    keep_order: bool,

    /// 2 indexes x and y only, and keeps z exactly, as an attribute [default: as the input]
    #[arg(long, value_name = "2|3", value_parser = parse::whole(2_usize..=3))]
    pub dim: Option<usize>,

    /// best spends time for a smaller file that decodes to the same points [default: fast, or as a .wsc input]
    #[arg(long, value_parser = PossibleValuesParser::new(["fast", "best"]).map(|name| level(&name)))]
    pub level: Option<Level>,

    /// Write no overviews, which saves about 1% and makes coarse views slow
    #[arg(long)]
    no_overviews: bool,

    /// Peak resident memory, such as 512M [default: half of what the machine or container allows]
    #[arg(long, value_name = "SIZE", value_parser = parse::size)]
    memory: Option<u64>,

    /// Bits per axis read in one scan; 1 is the paper's Read [default: as many as fit]
    #[arg(long, value_name = "B", value_parser = parse::whole(1..=parse::MAX_DEPTH))]
    bits_per_pass: Option<u8>,

    #[command(flatten)]
    units: UnitsFlag,

    #[command(flatten)]
    pub reading: InputFlags,
}

fn level(name: &str) -> Level {
    if name == "best" { Level::Best } else { Level::Fast }
}

impl CompressFlags {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.accuracy = self.accuracy.given().unwrap_or_default();
        self.attributes.apply_to(&mut options);
        options.keep_order = self.keep_order;
        options.planar = self.dim == Some(2);
        options.units = self.units.units;
        options.level = self.level.unwrap_or_default();
        options.no_overviews = self.no_overviews;
        options.memory = self.memory;
        options.bits_per_pass = self.bits_per_pass;
        options
    }
}

/// Writes a store again with its points where they are. `dim` and `level` are as given: the default is the store's.
pub fn upgrade(
    store: &Store,
    mut options: Options,
    dim: Option<usize>,
    level: Option<Level>,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Report> {
    let stats = store.stats();
    options.level = level.unwrap_or(stats.level);
    if dim.is_none_or(|dim| dim == stats.dim) && options.units.is_none_or(|units| units == stats.units) {
        return store.upgrade(&options, out, progress);
    }
    // In another space the old squares mean nothing.
    options.accuracy.lossless = true;
    options.keep_order |= stats.order_bytes.is_some();
    well_spaced::compress(store, &options, out, progress)
}
