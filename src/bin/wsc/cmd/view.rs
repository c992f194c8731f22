//! `wsc view`

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use well_spaced::mesh::{self, MeshFormat};
use well_spaced::{Input, Store};

use crate::failure::{Blame, tell};
use crate::global::Global;
use crate::input::{self, InputFlags};
use crate::units::UnitsFlag;
use crate::view::{self, Scene, Server};
use crate::{parse, stdout, system};

/// Look at a cloud or a mesh in a web browser
///
/// Serves a viewer on 127.0.0.1, prints its address, and runs until it is interrupted. A .wsc file of
/// any size opens at once, unless it lacks overviews. A cloud in another format is first copied,
/// losslessly, to a temporary one.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc view survey.wsc                         Open the browser on a cloud
  wsc view mesh.vtu                           Tetrahedra, with a cutting plane
  wsc view survey.laz --port 8000 --no-open   Only serve, as at the far end of an SSH tunnel")]
pub struct Args {
    /// Points in any supported format, a mesh, or a URL; - is standard input
    file: PathBuf,

    /// The port to listen on [default: a free one]
    #[arg(long, value_name = "N", value_parser = parse::whole(0..=u16::MAX))]
    port: Option<u16>,

    /// Do not open the browser
    #[arg(long)]
    no_open: bool,

    /// Show only the vertices of a mesh
    #[arg(long)]
    points: bool,

    #[command(flatten)]
    units: UnitsFlag,

    #[command(flatten)]
    reading: InputFlags,
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    system::tune_allocator(system::Reuse::Little);
    // A port that is taken is reported before a long read, not after it.
    let server = Server::bind(args.port.unwrap_or(0))?;
    let name = input::name(&args.file);
    let scene = open(&args, global).blame(&name)?;
    global.notices(&name, scene.notice());

    let url = server.url();
    match global.json {
        true => stdout::remark(json!({"url": url, "file": input::json_name(&args.file)}))?,
        false => stdout::remark(&url)?,
    }
    if !global.quiet {
        tell(format_args!("Serving {name}. Press Ctrl-C to stop."));
    }
    if !args.no_open {
        let failure = view::open_browser(&url).err();
        global.notices(&name, failure.map(|cause| format!("{cause:#}: open {url} in a browser")));
    }
    server.serve(&scene, &name)
}

fn open(args: &Args, global: &Global) -> Result<Scene> {
    let (path, units) = (input::without_gz(&Input::without_secrets(&args.file)), args.units.units);
    let of_store = |store: Store<'static>| Scene::of_store(store, units, &global.progress());
    if let Some(store) = args.reading.remote_store(&args.file)? {
        return of_store(store);
    }
    let bytes = input::map(&args.file)?;
    if let Some(format) = MeshFormat::detect(bytes.as_ref(), args.reading.format(), &path) {
        let mesh = mesh::read(bytes, &path, format)?;
        return match args.points || mesh.elements() == 0 {
            true => Scene::of_source(mesh.vertices(), units, &global.progress()),
            false => Scene::of_mesh(&*mesh, units),
        };
    }
    match args.reading.open_mapped(bytes, &args.file, global)? {
        Input::Compressed(store) => of_store(*store),
        source => Scene::of_source(&*source, units, &global.progress()),
    }
}
