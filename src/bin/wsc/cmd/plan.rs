//! `wsc plan`

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde_json::json;
use well_spaced::distributed::{Job, Plan, Shards};

use crate::compress_flags::CompressFlags;
use crate::failure::{Blame, usage};
use crate::figures::counted;
use crate::global::Global;
use crate::output::{self, Content, Outputs};
use crate::{input, parse};

/// Plan a compression in shards, for many machines
///
/// It surveys the inputs, which are joined, and shares their chunks among the shards. `wsc shard` then encodes each,
/// and `wsc assemble` joins the parts into the file that `wsc compress` would have written.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc plan tiles/*.laz --shards 100 -o job.plan --max-error 0.005
  wsc plan tiles/*.laz --shards 100 -o job.plan --scratch rows    Decode each tile only once")]
pub struct Args {
    /// Point files or URLs in any supported format, which every machine finds at the same paths
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// The number of shards
    #[arg(long, value_name = "N", value_parser = parse::whole(1..=Plan::MAX_SHARDS))]
    shards: usize,

    /// The plan to write
    #[arg(short, long, value_name = "JOB.plan")]
    output: PathBuf,

    /// A shared folder for a copy of the rows, which shards read in place of the inputs. Remove it afterwards
    #[arg(long, value_name = "DIR")]
    scratch: Option<PathBuf>,

    #[command(flatten)]
    flags: CompressFlags,
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    let name = input::names(&args.inputs);
    let has_stream = args.inputs.iter().any(|path| input::is_standard(path));
    ensure!(!has_stream, usage("shards cannot read standard input: name a file"));
    let mut out = Outputs::new(&args.inputs, global).create(&args.output, Content::Binary)?;
    args.scratch.as_deref().map_or(Ok(()), output::create_folder)?;

    let mut job = Job::new(&args.inputs, Shards::Exactly(args.shards));
    job.reading = args.flags.reading.options();
    job.assume_same_crs = args.flags.reading.assume_same_crs;
    job.options = args.flags.options();
    job.scratch = args.scratch;
    let plan = Plan::new(&job, &global.progress()).blame(&name)?;
    ensure!(args.flags.dim <= Some(plan.schema().dim()), "{name}: it has no z, which --dim 3 needs");
    let bytes = plan.to_bytes();
    out.write_all(&bytes)?;
    out.finish()?;

    global.notices(&name, plan.notices());
    let [rows, chunks, shards] = [plan.rows(), plan.chunks() as u64, plan.shards() as u64];
    let text = format!(
        "{name} -> {}: {} in {}, for {}",
        output::name(&args.output),
        counted(rows, "row"),
        counted(chunks, "chunk"),
        counted(shards, "shard")
    );
    let file = input::json_name(&args.output);
    global.summary(text, &json!({"file": file, "rows": rows, "chunks": chunks, "shards": shards, "bytes": bytes.len()}))
}
