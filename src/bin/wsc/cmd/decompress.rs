//! `wsc decompress`

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use serde_json::json;
use well_spaced::formats::Format;
use well_spaced::query::{Detail, Sample};
use well_spaced::salvage::Salvaged;
use well_spaced::{Bounds, Error, Source, Store};

use crate::failure::Blame;
use crate::figures::counted;
use crate::global::Global;
use crate::input;
use crate::output::{self, Outputs};
use crate::parse::{self, WithDim};
use crate::point_output::{FormatFlags, PointsOutput};

/// Write the points of a .wsc file in another format
///
/// Coordinates come back in the source's type. A notice names anything that the output's format
/// cannot hold.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc decompress scan.wsc                The source's format, as scan.ply or the like
  wsc decompress scan.wsc -o scan.laz    The extension picks the format
  wsc decompress scan.wsc --box -1,-1,0,1,1,2 -o part.ply
  wsc decompress survey.wsc --max-points 100000 -o preview.ply
  wsc decompress damaged.wsc --salvage -o rescued.laz
  wsc decompress scan.wsc -o - --to csv | head")]
pub struct Args {
    /// A .wsc file or its URL; - is standard input
    file: PathBuf,

    /// The file to write; - is standard output [default: FILE with the source format's extension]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Only the points in this closed box: x0,y0[,z0],x1,y1[,z1]
    #[arg(long = "box", value_name = "BOX", value_parser = parse::bounds)]
    bounds: Option<WithDim<Bounds>>,

    /// Only an evenly spread subset of the points: from N/4 to N, or all if there are fewer
    #[arg(long, value_name = "N", value_parser = parse::whole(1..=u64::MAX))]
    max_points: Option<u64>,

    /// Only a subset of the points, about D apart: every point has one of them within twice D
    #[arg(long, value_name = "D", conflicts_with = "max_points")]
    #[arg(value_parser = parse::number("above 0", |spacing| spacing > 0.0))]
    spacing: Option<f64>,

    /// Write every intact chunk of a damaged or truncated file; the exit status is 1 if anything is lost
    #[arg(long, conflicts_with_all = ["bounds", "max_points", "spacing"])]
    salvage: bool,

    #[command(flatten)]
    writing: FormatFlags,
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    if args.salvage {
        return salvage(&args, global);
    }
    decompress(&args, global).map_err(|error| match error.downcast_ref() {
        Some(Error::Damaged(_)) => anyhow!("{error:#}. --salvage reads what is left of a damaged file"),
        _ => error,
    })
}

fn decompress(args: &Args, global: &Global) -> Result<()> {
    let name = input::name(&args.file);
    let store = input::store(&args.file)?;
    let bounds = args.bounds.map(|bounds| bounds.in_dim(store.dim())).transpose().blame(&name)?;
    let (target, out) = create_output(args, &store, global)?;

    let max_points = args.max_points.filter(|&max| max < store.rows());
    let detail = max_points.map(Detail::MaxPoints).or(args.spacing.map(Detail::Spacing));
    let subset = subset(&store, bounds, detail).blame(&name)?;
    let source = subset.as_deref().unwrap_or(&store);
    out.write(source, global).blame(&name)?;

    let points = if subset.is_some() { source.rows() } else { store.stats().points };
    let text = format!("{name} -> {}: {}", output::name(&target), counted(points, "point"));
    global.summary(text, &json!({"file": target.to_string_lossy(), "points": points}))
}

fn salvage(args: &Args, global: &Global) -> Result<()> {
    let name = input::name(&args.file);
    let salvaged = Salvaged::from_mapped(input::map(&args.file)?, &global.progress()).blame(&name)?;
    let (target, out) = create_output(args, &salvaged, global)?;
    out.write(&salvaged, global).blame(&name)?;
    global.notices(&name, salvaged.repairs());

    let (points, lost_points, losses) = (salvaged.points(), salvaged.lost_points(), salvaged.losses());
    let lost = match lost_points {
        _ if losses.is_empty() => "none".into(),
        Some(count) => count.to_string(),
        None => "an unknown number".into(),
    };
    let text = format!("{name} -> {}: {}, {lost} lost", output::name(&target), counted(points, "point"));
    global.summary(text, &json!({"file": target.to_string_lossy(), "points": points, "lost_points": lost_points}))?;
    ensure!(losses.is_empty(), "{name}: the file is damaged, and this is lost:\n  {}", losses.join("\n  "));
    Ok(())
}

/// Begins the output for the rows of `source`, and gives its path.
fn create_output(args: &Args, source: &dyn Source, global: &Global) -> Result<(PathBuf, PointsOutput)> {
    let format = args.writing.to.unwrap_or_else(|| Format::for_schema(source.schema()));
    let target = args.output.clone().unwrap_or_else(|| default_name(&args.file, format));
    let out = args.writing.create(&target, format, &mut Outputs::new([&args.file], global))?;
    Ok((target, out))
}

/// The rows that were asked for, unless that is all of them.
fn subset<'s>(
    store: &'s Store,
    bounds: Option<Bounds>,
    detail: Option<Detail>,
) -> Result<Option<Box<dyn Source + 's>>> {
    Ok(match (detail, bounds) {
        (Some(detail), _) => {
            let mut sample = Sample::new(detail);
            sample.bounds = bounds;
            Some(Box::new(store.sample(&sample)?))
        }
        (None, Some(bounds)) => Some(Box::new(store.inside(bounds)?)),
        (None, None) => None,
    })
}

fn default_name(file: &Path, format: Format) -> PathBuf {
    // `a.pcd.bin` was compressed to `a.pcd.wsc`, which has half of its extension already.
    let half_named = format == Format::NuScenes && input::has_extension(&output::beside(file, ""), "pcd");
    output::beside(file, if half_named { "bin" } else { format.extension() })
}
