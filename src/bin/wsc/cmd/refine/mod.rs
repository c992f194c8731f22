//! `wsc refine`

mod files;
mod summary;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use well_spaced::formats::Format;
use well_spaced::mesh::MeshFormat;
use well_spaced::refine::{self, Domain, Options};
use well_spaced::{Bounds, Input, Source};

use self::files::Files;
use self::summary::summarise;
use crate::accuracy::AccuracyFlags;
use crate::denoise::DenoiseFlag;
use crate::failure::{Blame, usage};
use crate::global::Global;
use crate::input::{self, InputFlags};
use crate::parse::{self, WithDim};
use crate::point_output::FormatFlags;
use crate::system;
use crate::units::UnitsFlag;

const MESH_FORMATS: &str = "vtu, vtk, msh, node or ele, and in 2D ply, obj, off or stl";

/// Add points until the cloud is well spaced, and mesh it; or mesh a solid or polygons for a solver
///
/// In a box, no Voronoi cell, clipped to the box, reaches farther from its point than R times the
/// distance to the nearest other point. The mesh is the result's Delaunay triangulation, and fills the
/// box. Input points are kept exactly, unless an accuracy flag is given.
///
/// With --domain or --inside the mesh fills a shape instead, keeps its creases and corners, and has no
/// slivers. Where a bound cannot be met, the mesh is still written and the exit status is 1.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("shape").conflicts_with("bounds"))]
#[command(group = clap::ArgGroup::new("scan").arg("denoise").requires("inside"))]
#[command(after_help = "\
Examples:
  wsc refine scan.xyz                                 Write scan.refined.xyz
  wsc refine scan.ply --rho 1.5 --mesh scan.vtu       Tetrahedra for a simulation
  wsc refine survey.laz --dim 2 --mesh terrain.ply    Triangles with heights
  wsc refine a.xy --box 0,0,1,1 -o b.xy --mesh b.msh  Points and mesh, in the unit square
  wsc refine --domain part.stl --mesh part.msh        The inside of a closed surface
  wsc refine scan.ply --inside --mesh scan.msh        The inside of a scanned object
  wsc refine --domain lake.geojson --max-size 50 --min-angle 30 --mesh lake.msh")]
pub struct Args {
    /// A point file in any supported format; - is standard input
    #[arg(required_unless_present = "domain")]
    input: Option<PathBuf>,

    /// Mesh the inside of a closed surface (.stl, .ply, .obj, .off) or of polygons (.poly, .geojson); INPUT is then optional
    #[arg(long, value_name = "FILE", group = "shape")]
    domain: Option<PathBuf>,

    /// INPUT is a scan of a closed object: reconstruct its surface, and mesh what that encloses
    #[arg(long, group = "shape")]
    inside: bool,

    #[command(flatten)]
    denoise: DenoiseFlag,

    /// No edge is longer than H
    #[arg(long, value_name = "H", value_parser = parse::number("above 0", |size| size > 0.0))]
    max_size: Option<f64>,

    /// The smallest angle, dihedral in 3D [default: with --domain or --inside, 25 in 2D and 10 in 3D]
    #[arg(long, value_name = "DEGREES", value_parser = parse::number("from 0 to 60", |angle| (0.0..=60.0).contains(&angle)))]
    min_angle: Option<f64>,

    /// How far the mesh's boundary may be from a surface [default: 0.1% of its longest side]
    #[arg(long, value_name = "D", requires = "shape", value_parser = parse::number("above 0", |error| error > 0.0))]
    boundary_error: Option<f64>,

    /// The largest aspect ratio of a cell, at least 1.2; from 1.5 on, also the largest radius-edge ratio
    ///
    /// With --domain, --inside or --min-angle it only sets how fast elements grow.
    #[arg(long, value_name = "R", default_value = "2", value_parser = parse::number("such as 1.5", |_| true))]
    rho: f64,

    /// The file of points to write [default: a.refined.xyz for a.xyz, unless --mesh is given]
    #[arg(short, long, value_name = "POINTS")]
    output: Option<PathBuf>,

    /// The mesh to write: .vtu, .vtk, .msh, or .node with .ele and .face or .edge; in 2D also .ply, .obj, .off or .stl
    #[arg(long, value_name = "MESH")]
    mesh: Option<PathBuf>,

    /// The mesh's format, in place of the one that its extension names
    #[arg(long, value_name = "F", requires = "mesh", value_parser = mesh_format)]
    mesh_to: Option<MeshFormat>,

    /// The box to fill, as x0,y0[,z0],x1,y1[,z1] [default: the bounding box, padded by a quarter of its longest side]
    #[arg(long = "box", value_name = "BOX", value_parser = parse::bounds)]
    bounds: Option<WithDim<Bounds>>,

    /// 2 refines x and y only, and gives new points a height [default: 2 if z is absent or constant]
    #[arg(long, value_name = "2|3", value_parser = parse::whole(2_usize..=3))]
    dim: Option<usize>,

    /// Stop rather than pass N points [default: 20 million, or 100 for each input point if that is more]
    #[arg(long, value_name = "N", value_parser = parse::whole(1..=u64::MAX))]
    max_points: Option<u64>,

    #[command(flatten)]
    accuracy: AccuracyFlags,

    #[command(flatten)]
    units: UnitsFlag,

    #[command(flatten)]
    reading: InputFlags,

    #[command(flatten)]
    writing: FormatFlags,
}

fn mesh_format(name: &str) -> Result<MeshFormat, String> {
    MeshFormat::from_name(name).ok_or_else(|| format!("expected {MESH_FORMATS}"))
}

impl Args {
    /// The file that the result is named after.
    fn main_input(&self) -> &Path {
        self.input.as_deref().or(self.domain.as_deref()).unwrap_or(Path::new("-"))
    }

    fn options(&self) -> Result<Options> {
        let mut options = Options::default();
        options.rho = self.rho;
        options.dim = self.dim;
        options.max_points = self.max_points;
        options.accuracy = self.accuracy.given();
        options.units = self.units.units;
        options.max_size = self.max_size;
        options.min_angle = self.min_angle;
        options.boundary_error = self.boundary_error;
        options.check()?;
        Ok(options)
    }
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    let (mut options, name) = (args.options()?, input::name(args.main_input()));
    let input = args.input.as_ref().map(|path| args.reading.open(path, global)).transpose()?;
    let read_domain =
        |path: &PathBuf| Domain::read(input::map(path)?, &Input::without_secrets(path)).blame(input::name(path));
    let domain = args.domain.as_ref().map(read_domain).transpose()?;
    let dim = match (&domain, &input) {
        (Some(domain), _) => domain.dim(),
        (None, Some(input)) if !args.inside => choose_box(&args, input, &mut options).blame(&name)?,
        _ => 3,
    };
    let files = Files::create(&args, input.as_ref().map(|input| Format::for_schema(input.schema())), dim, global)?;

    // Patches of tetrahedra are large enough that keeping freed ones would double the memory. Those of
    // triangles are so quickly built that fresh pages would cost a tenth of the time.
    if dim == 3 {
        system::tune_allocator(system::Reuse::Little);
    }
    let progress = global.progress();
    let refined = match (domain, input) {
        (Some(domain), input) => refine::refine_domain(&domain, input.as_deref(), &options, &progress),
        (None, Some(scan)) if args.inside => refine::refine_inside(&*scan, args.denoise.denoise, &options, &progress),
        (None, Some(Input::Compressed(store))) => store.refine(&options, &progress),
        (None, Some(source)) => refine::refine(&*source, &options, &progress),
        (None, None) => return Err(usage("there is nothing to refine: give INPUT or --domain")),
    };
    drop(progress);
    let refined = refined.blame(&name)?;
    global.notices(&name, refined.notices());

    let title = format!("{name} -> {}", files.names);
    files.write(&refined, global)?;
    summarise(&title, &refined, args.mesh.is_some(), global)?;
    ensure!(refined.summary().meets_options, "{title}: the result is written, but falls short of what was asked");
    Ok(())
}

/// Puts any box into the options. Gives the dimensions in which the input is refined.
fn choose_box(args: &Args, input: &Input, options: &mut Options) -> Result<usize> {
    let is_planar = matches!(input, Input::Compressed(store) if store.dim() == 2);
    let dim = args.dim.or(is_planar.then_some(2)).map_or_else(|| refine::default_dim(&**input), Ok)?;
    // The box of 3D points may be 3D, even if they are refined in 2D.
    let in_dim = |bounds: WithDim<Bounds>| bounds.in_dim(bounds.dim().min(input.schema().dim()).max(dim));
    options.domain = args.bounds.map(in_dim).transpose()?;
    Ok(dim)
}
