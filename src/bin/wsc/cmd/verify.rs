//! `wsc verify`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use well_spaced::audit::{self, Comparison};
use well_spaced::{Fields, Progress, Source, Store};

use crate::failure::{self, Blame};
use crate::figures::{counted, rough};
use crate::global::Global;
use crate::hints::with_flags;
use crate::input::{self, InputFlags};
use crate::parse;

/// Check that .wsc files are intact, and that they keep their promises
///
/// Checks every checksum and decodes everything. With --against, also measures the largest movement
/// and the largest relative error over all pairs of points, measures each attribute against its
/// tolerance, and fails where a promised bound does not hold. That takes temporary files of some 90
/// bytes a point, and no more memory for a larger cloud.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc verify *.wsc
  wsc verify scan.wsc --against scan.ply
  wsc verify survey.wsc --against survey.laz --memory 1G")]
pub struct Args {
    /// .wsc files or their URLs; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The cloud that was compressed. Repeat the flag for inputs that were joined
    #[arg(long, value_name = "ORIGINAL")]
    against: Vec<PathBuf>,

    /// Peak resident memory, such as 512M [default: half of what the machine or container allows]
    #[arg(long, value_name = "SIZE", value_parser = parse::size)]
    memory: Option<u64>,

    #[command(flatten)]
    reading: InputFlags,
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    let original = (!args.against.is_empty()).then(|| original(&args, global)).transpose()?;
    failure::for_each(&args.files, |file| {
        let findings = examine(file, original.as_deref(), &args, global);
        let faults = match &findings {
            Ok(findings) => findings.comparison.iter().flat_map(|comparison| comparison.faults.clone()).collect(),
            Err(error) => vec![error.root_cause().to_string()],
        };
        let mut json = json!({"file": input::json_name(file), "ok": faults.is_empty()});
        let mut text = format!("{}: {}", input::name(file), if faults.is_empty() { "ok" } else { "failed" });
        if let Ok(findings) = &findings {
            findings.add_to(&mut text, &mut json);
        }
        json["faults"] = faults.iter().map(with_flags).collect();
        global.summary(text, &json)?;
        findings?;
        ensure!(
            faults.is_empty(),
            "{} against {}: {}",
            input::name(file),
            input::names(&args.against),
            faults.join("; ")
        );
        Ok(())
    })
}

fn original(args: &Args, global: &Global) -> Result<Box<dyn Source>> {
    let fields =
        if args.files.iter().all(|file| input::has_no_attributes(file)) { Fields::Coordinates } else { Fields::All };
    args.reading.join(&args.against, fields, global)
}

struct Findings {
    points: u64,
    comparison: Option<Comparison>,
}

fn examine(file: &Path, original: Option<&dyn Source>, args: &Args, global: &Global) -> Result<Findings> {
    let (name, store, progress) = (input::name(file), input::store(file)?, global.progress());
    decode_all(&store, args.memory, &progress).blame(&name)?;
    let comparison = original.map(|original| audit::compare_within(&store, original, args.memory, &progress));
    let comparison =
        comparison.transpose().with_context(|| format!("{name} against {}", input::names(&args.against)))?;
    Ok(Findings { points: store.stats().points, comparison })
}

/// Verifies a store on no more threads than `memory` has room for.
fn decode_all(store: &Store, memory: Option<u64>, progress: &dyn Progress) -> Result<()> {
    /// More than decoding a chunk takes.
    const PER_THREAD: u64 = 64 << 20;
    let affordable = memory.map(|bytes| (bytes / PER_THREAD).max(1) as usize);
    match affordable.filter(|&threads| threads < rayon::current_num_threads()) {
        Some(threads) => {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| store.verify(progress))?
        }
        None => store.verify(progress)?,
    }
    Ok(())
}

impl Findings {
    fn add_to(&self, text: &mut String, json: &mut Value) {
        *text += &format!(", {}", counted(self.points, "point"));
        json["points"] = self.points.into();
        if let Some(Comparison { max_movement, max_rel_error, attributes, ref max_changes, max_normal_error, .. }) =
            self.comparison
        {
            let (movement, error) = (rough(max_movement), rough(max_rel_error));
            let compared = counted(attributes as u64, "attribute");
            *text += &format!(", largest movement {movement}, largest relative error {error}, {compared} compared");
            json["max_movement"] = max_movement.into();
            json["max_rel_error"] = max_rel_error.into();
            json["attributes_compared"] = attributes.into();
            json["max_changes"] = max_changes.iter().cloned().collect();
            json["max_normal_error"] = max_normal_error.into();
            text.extend(max_normal_error.map(|degrees| format!(", largest turn of a normal {}°", rough(degrees))));
            text.extend(
                max_changes.iter().map(|(name, change)| format!("\n  {name:?}: largest change {}", rough(*change))),
            );
        }
    }
}
