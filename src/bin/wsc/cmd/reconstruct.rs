//! `wsc reconstruct`

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use serde_json::json;
use well_spaced::formats::WriteOptions;
use well_spaced::mesh::{self, MeshFormat};
use well_spaced::reconstruct::{Options, Summary, Surface, reconstruct};
use well_spaced::{Error, Input, Setting, Source, Store, Units};

use crate::denoise::DenoiseFlag;
use crate::failure::{Blame, usage};
use crate::figures::{counted, rough};
use crate::global::Global;
use crate::input::{self, InputFlags};
use crate::output::{self, Content, Outputs};
use crate::units::UnitsFlag;
use crate::where_flag::WhereFlag;
use crate::{parse, system};

const FORMATS: &str = "ply, obj, off, stl, vtu, vtk, msh";
/// The memory for compressing the input: about what reconstruction takes afterwards.
const BYTES_A_POINT: u64 = 40;

/// Build a triangle surface through the points
///
/// It needs no normals and no radius, and follows changes in density. The surface is manifold and
/// consistently oriented, outward where it is closed, and never crosses itself. Small gaps are closed,
/// openings stay open, and stray points are left out.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc reconstruct scan.wsc                      Write scan.surface.ply
  wsc reconstruct scan.ply -o scan.stl          Straight from a scan, for a printer
  wsc reconstruct scan.wsc --max-hole 0.02      Also fill holes up to 0.02 across
  wsc reconstruct scan.ply --denoise --close    A watertight surface from a noisy scan
  wsc reconstruct survey.laz --terrain --where classification=2
                                                The ground of a lidar survey")]
pub struct Args {
    /// A point file in any supported format; - is standard input
    input: PathBuf,

    /// The mesh to write: .ply, .obj, .off, .stl, .vtu, .vtk or .msh [default: a.surface.ply for a.wsc]
    #[arg(short, long, value_name = "MESH")]
    output: Option<PathBuf>,

    #[command(flatten)]
    denoise: DenoiseFlag,

    /// Fill holes with less area than a disc D across [default: about six times the spacing around each]
    #[arg(long, value_name = "D", value_parser = parse::number("of at least 0", |width| width >= 0.0))]
    max_hole: Option<f64>,

    /// Close every hole, for a watertight surface
    #[arg(long, conflicts_with_all = ["max_hole", "max_edge"])]
    close: bool,

    /// Leave out triangles with an edge longer than D [default: those that the points do not support]
    #[arg(long, value_name = "D", value_parser = parse::number("above 0", |length| length > 0.0))]
    max_edge: Option<f64>,

    /// Make a height field: the Delaunay triangulation of x and y
    #[arg(long, conflicts_with_all = ["max_hole", "close"])]
    terrain: bool,

    #[command(flatten)]
    rows: WhereFlag,

    /// The mesh's format, in place of the one that its extension names
    #[arg(long, value_name = "F", value_parser = named_format)]
    to: Option<MeshFormat>,

    /// Write text, where the format has both text and binary
    #[arg(long)]
    ascii: bool,

    #[command(flatten)]
    units: UnitsFlag,

    #[command(flatten)]
    reading: InputFlags,
}

fn named_format(name: &str) -> Result<MeshFormat, String> {
    MeshFormat::from_name(name).filter(|format| format.is_whole()).ok_or_else(|| format!("expected one of {FORMATS}"))
}

fn format_of(target: &Path) -> Result<MeshFormat> {
    let plain = input::without_gz(target);
    let format = if plain.extension().is_none() { Some(MeshFormat::Ply) } else { MeshFormat::from_path(&plain) };
    let unknown =
        || usage(format!("{}: the extension names no surface format: --to takes {FORMATS}", output::name(target)));
    format.filter(|format| format.is_whole()).ok_or_else(unknown)
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    system::tune_allocator(system::Reuse::Little);
    let extension = format!("surface.{}", args.to.unwrap_or(MeshFormat::Ply).extension());
    let target = args.output.clone().unwrap_or_else(|| output::beside(&args.input, &extension));
    let format = args.to.map_or_else(|| format_of(&target), Ok)?;
    let mut writing = WriteOptions::default();
    writing.ascii = args.ascii;

    let name = input::name(&args.input);
    let input = args.reading.open(&args.input, global)?;
    let mut out = Outputs::new([&args.input], global).create(&target, Content::text_if(format.is_text(&writing)))?;
    let store = store_of(input, &args, &name, global).blame(&name)?;
    let surface = reconstruct(&store, &args.options(), &global.progress()).blame(&name)?;
    let unwritten = mesh::write(&surface, format, &writing, &mut out, &global.progress())?;
    out.finish()?;

    global.notices(&name, notices(surface.summary(), store.stats().non_finite_rows));
    global.notices(output::name(&target), unwritten);
    summarise(&format!("{name} -> {}", output::name(&target)), &surface, global)?;
    match surface.summary().border_edges {
        open @ 1.. if args.close => Err(anyhow!(
            "{}: written, but not closed: no patch fills its {} without crossing the surface",
            output::name(&target),
            counted(open, "border edge")
        )),
        _ => Ok(()),
    }
}

impl Args {
    fn options(&self) -> Options {
        let mut options = Options::default();
        (options.max_hole, options.max_edge) = (self.max_hole, self.max_edge);
        (options.close, options.terrain, options.denoise) = (self.close, self.terrain, self.denoise.denoise);
        options
    }
}

/// The rows that are asked for, in the units that are asked for.
fn store_of(input: Input, args: &Args, name: &str, global: &Global) -> well_spaced::Result<Store<'static>> {
    let (units, filter) = (args.units.units, args.rows.filter());
    let source = match input {
        Input::Compressed(store) if filter.is_none() && units.is_none_or(|units| units == store.stats().units) => {
            return Ok(*store);
        }
        input => input.into_source(),
    };
    let Some(filter) = filter else { return compress(&*source, units, name, global) };
    let chosen = filter.select(&*source)?;
    if chosen.rows() == 0 {
        return Err(Error::Unsuitable(format!(
            "none of its {} meets {}",
            counted(source.rows(), "row"),
            Setting::Where
        )));
    }
    compress(&chosen, units, name, global)
}

/// Compresses without loss, so that the mesh passes through the input's own points.
fn compress(
    source: &dyn Source,
    units: Option<Units>,
    name: &str,
    global: &Global,
) -> well_spaced::Result<Store<'static>> {
    let mut options = well_spaced::Options::default();
    options.accuracy.lossless = true;
    options.units = units;
    options.no_overviews = true;
    options.memory = Some(source.rows().saturating_mul(BYTES_A_POINT));
    let (store, report) = Store::compress_with_soft_limit(source, &options, &global.progress())?;
    global.notices(name, report.notices);
    Ok(store)
}

fn notices(summary: &Summary, non_finite_rows: u64) -> impl Iterator<Item = String> {
    let left_out = [
        (non_finite_rows, "row", " without finite coordinates"),
        (summary.duplicate_points, "duplicate point", ""),
        (summary.outliers, "outlier", ""),
        (summary.stray_points, "stray point", ""),
    ];
    let left_out = left_out.into_iter().filter(|&(count, ..)| count > 0);
    let solid = "the points seem to fill a volume, not to lie on a surface, so the mesh may mean little: \
                 `wsc refine --mesh` meshes a volume";
    left_out
        .map(|(count, noun, why)| format!("left out {}{why}", counted(count, noun)))
        .chain(summary.solid.then(|| solid.into()))
        .chain(summary.noise_notice())
}

fn summarise(files: &str, surface: &Surface, global: &Global) -> Result<()> {
    let summary = surface.summary();
    let mut text = format!(
        "{files}: {} through {}, {}, {}, Euler characteristic {}",
        counted(summary.triangles, "triangle"),
        counted(summary.used_points, "point"),
        counted(summary.components, "component"),
        if summary.border_edges == 0 { "closed".into() } else { counted(summary.border_edges, "border edge") },
        summary.euler_characteristic,
    );
    let mut json = json!({
        "points": summary.points,
        "used_points": summary.used_points,
        "duplicate_points": summary.duplicate_points,
        "stray_points": summary.stray_points,
        "triangles": summary.triangles,
        "components": summary.components,
        "border_edges": summary.border_edges,
        "euler_characteristic": summary.euler_characteristic,
    });
    if let Some(noise) = surface.noise() {
        text += &format!(", noise {}", rough(noise));
        json["noise"] = noise.into();
        json["outliers"] = summary.outliers.into();
        json["thinned_points"] = summary.thinned_points.into();
    }
    global.summary(text, &json)
}
