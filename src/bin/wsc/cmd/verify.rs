//! `wsc verify`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use well_spaced::{Cloud, audit};

use crate::failure;
use crate::figures::{counted, rough};
use crate::global::Global;
use crate::input::{self, InputFlags};

/// Check that .wsc files are intact, and that they keep their promises
///
/// Checks every checksum and decodes everything. With --against, also measures the largest movement
/// and the largest relative error over all pairs of points, compares the attributes, and fails where
/// a promised bound does not hold. That holds the original in memory, at about 150 bytes a point.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc verify *.wsc
  wsc verify scan.wsc --against scan.ply")]
pub struct Args {
    /// .wsc files; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The cloud that was compressed. Repeat the flag for inputs that were joined
    #[arg(long, value_name = "ORIGINAL")]
    against: Vec<PathBuf>,

    #[command(flatten)]
    reading: InputFlags,
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    let collect = || Cloud::collect(&*args.reading.join(&args.against, global)?).context(input::names(&args.against));
    let original = (!args.against.is_empty()).then(collect).transpose()?;
    failure::for_each(&args.files, |file| verify(file, original.as_ref(), &input::names(&args.against), global))
}

fn verify(file: &Path, original: Option<&Cloud>, original_name: &str, global: &Global) -> Result<()> {
    let name = input::name(file);
    let store = input::store(file)?;
    store.verify(&global.progress()).context(name.clone())?;
    let points = store.stats().points;
    let mut json = json!({"file": file.to_string_lossy(), "ok": true, "points": points});
    let Some(original) = original else {
        return global.summary(format!("{name}: ok, {}", counted(points, "point")), &json);
    };

    let both = format!("{name} against {original_name}");
    let comparison = audit::compare(&store, original, &global.progress()).context(both.clone())?;
    let ok = comparison.faults.is_empty();
    let text = format!(
        "{name}: {}, {}, largest movement {}, largest relative error {}, {} compared",
        if ok { "ok" } else { "failed" },
        counted(points, "point"),
        rough(comparison.max_movement),
        rough(comparison.max_rel_error),
        counted(comparison.attributes as u64, "attribute"),
    );
    json["ok"] = ok.into();
    json["max_movement"] = comparison.max_movement.into();
    json["max_rel_error"] = comparison.max_rel_error.into();
    json["attributes_compared"] = comparison.attributes.into();
    json["faults"] = comparison.faults.as_slice().into();
    global.summary(text, &json)?;
    ensure!(ok, "{both}: {}", comparison.faults.join("; "));
    Ok(())
}
