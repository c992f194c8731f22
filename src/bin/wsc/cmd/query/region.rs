//! `box` and `vertices`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;
use well_spaced::formats::{CoordinatesOnly, Format};
use well_spaced::{Bounds, Fields, Source, Square};

use super::render::Renderer;
use super::{QueriedFile, ResultFlags};
use crate::figures::counted;
use crate::output::{self, Outputs};
use crate::parse::{self, WithDim};
use crate::point_output::FormatFlags;
use crate::stdout::Stdout;

/// The stored points in a closed box, with their attributes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc query scan.wsc box -1,-1,0,1,1,2 -o part.ply
  wsc query scan.wsc box -1,-1,0,1,1,2 --count")]
pub struct InBox {
    /// x0,y0,x1,y1 or x0,y0,z0,x1,y1,z1
    #[arg(value_name = "BOX", value_parser = parse::bounds)]
    bounds: WithDim<Bounds>,

    #[command(flatten)]
    delivery: Delivery,
}

/// The stored points in a square, with their attributes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc query scan.wsc vertices 2:1,3,0 -o part.ply")]
pub struct Vertices {
    /// DEPTH:I,J or DEPTH:I,J,K
    #[arg(value_parser = parse::square)]
    square: WithDim<Square>,

    #[command(flatten)]
    delivery: Delivery,
}

#[derive(clap::Args)]
struct Delivery {
    /// The file to write, in the format that its extension names [default: text on standard output]
    #[arg(short, long, value_name = "OUT", conflicts_with = "count")]
    output: Option<PathBuf>,

    #[command(flatten)]
    writing: FormatFlags,

    #[command(flatten)]
    results: ResultFlags,
}

impl InBox {
    pub(super) fn answer(self, file: &QueriedFile) -> Result<()> {
        self.delivery.deliver(&file.store.inside(self.bounds.in_dim(file.store.dim())?)?, file)
    }
}

impl Vertices {
    pub(super) fn answer(self, file: &QueriedFile) -> Result<()> {
        self.delivery.deliver(&file.store.vertices(self.square.in_dim(file.store.dim())?)?, file)
    }
}

impl Delivery {
    fn deliver(&self, rows: &dyn Source, file: &QueriedFile) -> Result<()> {
        let global = file.global;
        if self.results.count {
            return Ok(Stdout::claim().line(file.count_line(rows.rows()))?);
        }
        if global.json && self.output.is_none() && self.writing.to.is_none() {
            return print_json(rows, self.results.fields(), file);
        }
        let coordinates = CoordinatesOnly::new(rows);
        let target = self.output.as_deref().unwrap_or(Path::new("-"));
        let out = self.writing.create(target, Format::Txt, &mut Outputs::new([&file.path], global))?;
        out.write(if self.results.no_attributes { &coordinates } else { rows }, global)?;
        if self.output.is_none() {
            return Ok(());
        }
        let text = format!("{}: {}", output::name(target), counted(rows.rows(), "point"));
        global.summary(text, &json!({"file": target.to_string_lossy(), "count": rows.rows()}))
    }
}

/// Prints one object, a part at a time.
fn print_json(rows: &dyn Source, fields: Fields, file: &QueriedFile) -> Result<()> {
    let renderer = Renderer::new(&file.store, fields, true);
    let mut out = Stdout::claim();
    let mut text = format!("{{\"count\":{},\"points\":[", rows.rows()).into_bytes();
    let mut comma = None;
    for part in 0..rows.parts() {
        let batch = rows.read(part, fields)?;
        for (row, point) in batch.points.iter().enumerate() {
            text.extend(comma.replace(b','));
            renderer.row(point, &batch.columns, row, &mut text);
        }
        out.write_all(&text)?;
        text.clear();
    }
    text.extend_from_slice(b"]}\n");
    Ok(out.write_all(&text)?)
}
