//! `wsc insert`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use well_spaced::{Fields, Stats, Store};

use crate::figures::{self, counted};
use crate::global::Global;
use crate::input::{self, InputFlags};
use crate::output::{self, Content, Output, Outputs};
use crate::parse;

/// Add points to a .wsc file
///
/// Stored points do not move. New points are rounded within the file's accuracy, against the stored
/// positions, and must have the file's attributes. The file is replaced in one step, and updates
/// of the same file take turns.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc insert survey.wsc day2.laz day3.laz
  echo 1.5 2 0.25 | wsc insert scan.wsc - -o more.wsc")]
pub struct Args {
    /// A .wsc file, or with -o its URL
    file: PathBuf,

    /// Point files in any supported format; - is standard input
    #[arg(required = true)]
    points: Vec<PathBuf>,

    /// Write a new file, and leave FILE as it is
    #[arg(short, long, value_name = "NEW.wsc")]
    output: Option<PathBuf>,

    /// Peak resident memory, such as 512M [default: half of what the machine or container allows]
    #[arg(long, value_name = "SIZE", value_parser = parse::size)]
    memory: Option<u64>,

    #[command(flatten)]
    reading: InputFlags,
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    let name = input::name(&args.file);
    let drops_attributes = args.points.len() > 1 && input::has_no_attributes(&args.file);
    global.notices(&name, drops_attributes.then_some("it has no attributes, so any that the inputs have are left out"));
    let fields = if drops_attributes { Fields::Coordinates } else { Fields::All };
    let points = args.reading.join(&args.points, fields, global)?;
    let target = args.output.as_ref().unwrap_or(&args.file);
    let (store, mut out) = begin_update(&args.file, args.output.as_deref(), &args.points, global)?;
    let report = store.write_with_budget(&*points, args.memory, &mut out, &global.progress());
    let report = report.with_context(|| format!("cannot insert {} into {name}", input::names(&args.points)))?;
    out.finish()?;
    global.notices(input::names(&args.points), &report.notices);

    summarize(target, &report.stats, report.stats.points - store.stats().points, "inserted", global)
}

/// Prints the figures of an updated file, and the `count` of points that were inserted or deleted.
pub(super) fn summarize(target: &Path, stats: &Stats, count: u64, verb: &str, global: &Global) -> Result<()> {
    let (changed, all) = (counted(count, "point"), counted(stats.points, "point"));
    let size = figures::size(stats.bytes, stats.points);
    let mut json = figures::stats_json(target, stats);
    json[verb] = count.into();
    global.summary(format!("{}: {changed} {verb}, now {all} in {size}", output::name(target)), &json)
}

/// Opens a `.wsc` file, and begins its next version: at `output`, or else in its place. That is none of the `inputs`.
pub(super) fn begin_update(
    file: &Path,
    output: Option<&Path>,
    inputs: &[PathBuf],
    global: &Global,
) -> Result<(Store<'static>, Output)> {
    let in_place = output.is_none() && !input::is_standard(file);
    // The lock comes first: the file must not change between reading and replacing it.
    let update = in_place.then(|| Output::updating(file, global)).transpose()?;
    let store = input::store(file)?;
    let mut outputs = Outputs::new(inputs.iter().map(PathBuf::as_path).chain([file]), global);
    let out = update.map_or_else(|| outputs.create(output.unwrap_or(file), Content::Binary), Ok)?;
    Ok((store, out))
}
