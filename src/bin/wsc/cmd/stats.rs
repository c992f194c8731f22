//! `wsc stats`

use std::fs;
use std::io::{self, BufRead, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use well_spaced::{Accuracy, Stats};

use crate::figures::{self, coordinates, counted, exact, rough};
use crate::global::Global;
use crate::stdout::Stdout;
use crate::{failure, input};

/// Show the size, bounds and accuracy of .wsc files, from their headers
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc stats scan.wsc
  wsc stats --json | jq .bits_per_vertex    Every .wsc file in this folder")]
pub struct Args {
    /// .wsc files [default: standard input if it is piped, else ./*.wsc]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    let files = if args.files.is_empty() { default_files()? } else { args.files };
    let mut out = Stdout::claim();
    failure::for_each(&files, |file| {
        let stats = input::store(file)?.stats();
        Ok(if global.json { out.line(figures::stats_json(file, &stats)) } else { out.line(table(file, &stats)) }?)
    })
}

fn default_files() -> Result<Vec<PathBuf>> {
    // Under cron or ssh, standard input is no terminal although nothing is piped in.
    if !io::stdin().is_terminal() && io::stdin().lock().fill_buf().is_ok_and(|bytes| !bytes.is_empty()) {
        return Ok(vec!["-".into()]);
    }
    let names = fs::read_dir(".").and_then(|folder| folder.map(|entry| Ok(entry?.file_name().into())).collect());
    let mut files: Vec<PathBuf> = names.context("cannot list this folder")?;
    files
        .retain(|file| input::has_extension(file, "wsc") && !file.to_string_lossy().starts_with('.') && !file.is_dir());
    ensure!(!files.is_empty(), "there is no .wsc file in this folder: name one, or pipe one in");
    files.sort();
    Ok(files)
}

fn table(file: &Path, stats: &Stats) -> String {
    let size = |bytes| figures::size(bytes, stats.points);
    let mut rows = vec![("points", format!("{} in {}D", counted(stats.points, "point"), stats.dim))];
    if stats.other_rows > 0 {
        rows.push(("not finite", counted(stats.other_rows, "row")));
    }
    rows.extend([("size", size(stats.bytes)), ("  geometry", size(stats.geometry_bytes))]);
    rows.extend(stats.order_bytes.map(|bytes| ("  row order", size(bytes))));
    for (attribute, bytes) in &stats.attributes {
        rows.push(("  attribute", format!("{}: {:?}, {}", size(*bytes), attribute.name, attribute.kind)));
    }
    let corner = |point: &[f64]| coordinates(&point[..stats.dim]);
    rows.extend(stats.bounds.map(|bounds| ("bounds", format!("{} to {}", corner(&bounds.min), corner(&bounds.max)))));
    rows.extend([
        ("root", format!("{}, side {}", corner(&stats.root_min), exact(stats.root_side))),
        ("accuracy", flags(&stats.accuracy)),
        ("largest movement", rough(stats.max_movement)),
        ("format", format!("version {}, level {}", stats.format_version, figures::level_name(stats.level))),
    ]);
    rows.iter().fold(input::name(file), |table, (label, value)| format!("{table}\n  {label:<18}{value}"))
}

fn flags(accuracy: &Accuracy) -> String {
    let flags = [
        accuracy.rel_error.map(|share| format!("--rel-error {}", exact(share))),
        accuracy.gamma.map(|bits| format!("--gamma {bits}")),
        accuracy.max_error.map(|length| format!("--max-error {}", exact(length))),
        accuracy.lossless.then(|| "--lossless".into()),
    ];
    flags.into_iter().flatten().collect::<Vec<_>>().join(" ")
}
