//! `wsc compress`

use std::path::{Path, PathBuf};
use std::slice;

use anyhow::{Result, ensure};
use well_spaced::formats::Format;
use well_spaced::{Accuracy, Fields, Input, Report, Schema};

use crate::compress_flags::{CompressFlags, upgrade};
use crate::failure::Blame;
use crate::figures::{self, counted, rough};
use crate::global::Global;
use crate::output::{self, Content, Outputs};
use crate::{failure, input, loss, system};

/// Compress point clouds into .wsc files
///
/// The default is lossy. With no accuracy flag, the bounds are --rel-error 0.1 and a --max-error of 0.1% of the bounding
/// box's longest side. The number of points never changes, and attributes are kept exactly unless a flag names them.
///
/// A single .wsc input with no accuracy flag is upgraded: its points and promises stay as they are.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc compress scan.ply                            Write scan.wsc
  wsc compress survey.laz --max-error 0.005        No point moves farther than 0.005
  wsc compress scan.pcd --lossless --keep-order    Every row comes back as it was
  wsc compress scan.ply --normal-error 1           No normal turns by more than a degree
  wsc compress tiles/*.laz -o survey.wsc           Join tiles into one cloud
  wsc compress old.wsc -o new.wsc                  Upgrade a file, and give it overviews")]
pub struct Args {
    /// Point files in any supported format; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// The one file to write, which joins the inputs [default: each INPUT with the extension .wsc]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The folder to write a file for each input into
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    out_dir: Option<PathBuf>,

    #[command(flatten)]
    flags: CompressFlags,
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    let options = args.flags.options();
    let is_tight = options.bits_per_pass.is_some() && options.memory.is_some();
    system::tune_allocator(if is_tight { system::Reuse::Little } else { system::Reuse::Chunks });
    let mut outputs = Outputs::new(&args.inputs, global);
    if let Some(target) = &args.output {
        ensure!(!target.is_dir(), failure::usage(format!("{}: it is a folder: use --out-dir", output::name(target))));
        let misnamed = Format::from_path(target).map(|_| "this will be a .wsc file, whatever its extension says");
        global.notices(output::name(target), misnamed);
        return compress(&args, &args.inputs, target, &mut outputs, global);
    }
    if let Some(folder) = &args.out_dir {
        output::create_folder(folder)?;
    }
    failure::for_each(&args.inputs, |input| {
        let mut target = output::beside(input, "wsc");
        if let Some(folder) = &args.out_dir {
            let nameless = format!("{} has no name for --out-dir: use -o", input::name(input));
            ensure!(!input::is_standard(&target), failure::usage(nameless));
            target = folder.join(target.file_name().unwrap_or_default());
        }
        compress(&args, slice::from_ref(input), &target, &mut outputs, global)
    })
}

fn compress(args: &Args, inputs: &[PathBuf], target: &Path, outputs: &mut Outputs, global: &Global) -> Result<()> {
    let name = input::names(inputs);
    // Opening can take a whole scan, so a refusal of the output comes before it, unless an input is missing.
    let is_there =
        |path: &PathBuf| input::is_standard(path) || Input::is_url(path) || (path.exists() && !path.is_dir());
    let all_there = inputs.iter().all(is_there);
    let early = all_there.then(|| outputs.create(target, Content::Binary)).transpose()?;
    let options = args.flags.options();
    let fields = if options.no_attributes { Fields::Coordinates } else { Fields::All };
    let source = match inputs {
        [only] => args.flags.reading.open(only, global)?,
        _ => Input::Other(args.flags.reading.join(inputs, fields, global)?),
    };
    ensure!(args.flags.dim <= Some(source.schema().dim()), "{name}: it has no z, which --dim 3 needs");
    let mut out = early.map_or_else(|| outputs.create(target, Content::Binary), Ok)?;

    let report = match &source {
        Input::Compressed(store) if options.accuracy == Accuracy::default() => {
            upgrade(store, options, args.flags.dim, args.flags.level, &mut out, &global.progress())
        }
        _ => well_spaced::compress(&*source, &options, &mut out, &global.progress()),
    };
    let report = report.blame(&name)?;
    out.finish()?;
    global.notices(&name, &report.notices);
    summarise(inputs, target, source.schema(), &report, global)
}

/// Prints the figures of a file that was made from `inputs`.
pub fn summarise(inputs: &[PathBuf], target: &Path, schema: &Schema, report: &Report, global: &Global) -> Result<()> {
    let Report { stats, passes, .. } = report;
    let input_bytes: Option<u64> = inputs.iter().map(|path| input::size(path)).sum();
    let mut text = format!(
        "{} -> {}: {}, {}{}, largest movement {}, {}",
        input::names(inputs),
        output::name(target),
        counted(stats.points, "point"),
        input_bytes.map_or(String::new(), |bytes| counted(bytes, "byte") + " -> "),
        figures::size(stats.bytes, stats.points),
        rough(stats.max_movement),
        counted((*passes).into(), "scan"),
    );
    text.extend(
        loss::describe(stats, schema).into_iter().chain(loss::of_attributes(stats)).map(|line| format!("\n  {line}")),
    );
    let mut json = figures::stats_json(target, stats);
    json["passes"] = (*passes).into();
    json["input_bytes"] = input_bytes.into();
    json["read_passes"] = report.read_passes.into();
    json["read_state_bits_per_vertex"] = report.read_state_bits_per_vertex.into();
    global.summary(text, &json)
}
