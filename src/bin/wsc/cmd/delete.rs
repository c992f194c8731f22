//! `wsc delete`

use std::path::PathBuf;

use anyhow::{Context, Result};
use well_spaced::delete::Selection;
use well_spaced::query::Filter;
use well_spaced::{Bounds, Source};

use super::insert::{begin_update, summarize};
use crate::failure::{Blame, usage};
use crate::figures::counted;
use crate::global::Global;
use crate::input::{self, InputFlags};
use crate::parse::{self, WithDim};

/// Remove points from a .wsc file
///
/// No other point moves, and a row order that is kept stays so. The file is replaced in one step,
/// and updates of the same file take turns.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("selection").required(true))]
#[command(after_help = "\
Examples:
  wsc delete survey.wsc --where 'classification=7'
  wsc delete scan.wsc --box -1,-1,0,0,0,1 -o less.wsc
  wsc delete scan.wsc --points strays.ply")]
pub struct Args {
    /// A .wsc file, or with -o its URL
    file: PathBuf,

    /// The points in this closed box: x0,y0[,z0],x1,y1[,z1]
    #[arg(long = "box", value_name = "BOX", value_parser = parse::bounds, group = "selection")]
    bounds: Option<WithDim<Bounds>>,

    /// One stored row for each point of this file, as it was compressed or as it decompresses
    #[arg(long, value_name = "FILE", group = "selection")]
    points: Option<PathBuf>,

    /// The rows that meet a condition, such as classification=7,18 or 'z>100'. If repeated, all must hold
    #[arg(long = "where", value_name = "CONDITION", group = "selection")]
    conditions: Vec<Filter>,

    /// Write a new file, and leave FILE as it is
    #[arg(short, long, value_name = "NEW.wsc")]
    output: Option<PathBuf>,

    #[command(flatten)]
    reading: InputFlags,
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    let name = input::name(&args.file);
    let points = args.points.as_ref().map(|path| args.reading.open(path, global)).transpose()?;
    let filter = args.conditions.into_iter().reduce(Filter::and);
    let (store, mut out) = begin_update(&args.file, args.output.as_deref(), args.points.as_slice(), global)?;
    let selection = match (args.bounds, &points, &filter) {
        (Some(bounds), ..) => Selection::Inside(bounds.in_dim(store.dim()).blame(&name)?),
        (_, Some(points), _) => Selection::Points(&**points),
        (.., Some(filter)) => Selection::Where(filter),
        _ => return Err(usage("say what to delete, with --box, --points or --where")),
    };
    let report = store.write_without(selection, &mut out, &global.progress());
    let report = report.with_context(|| format!("cannot delete from {name}"))?;
    out.finish()?;
    global.notices(&name, &report.notices);

    let (stats, target) = (&report.stats, args.output.as_ref().unwrap_or(&args.file));
    let deleted = store.stats().points - stats.points;
    let others = store.rows() - deleted - stats.points - stats.non_finite_rows;
    global.notices(
        &name,
        (others > 0).then(|| format!("also deleted: {} with coordinates that are not finite", counted(others, "row"))),
    );
    summarize(target, stats, deleted, "deleted", global)
}
