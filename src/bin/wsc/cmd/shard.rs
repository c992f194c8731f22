//! `wsc shard`

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use well_spaced::distributed::Plan;

use crate::failure::Blame;
use crate::figures::counted;
use crate::global::Global;
use crate::output::{self, Content, Outputs};
use crate::{input, parse, system};

/// Encode one shard of a plan
///
/// It reads only what it needs of the inputs. Shards can run in any order, on any machine, and again after a failure.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc shard job.plan 0 -o 0.part
  wsc shard job.plan 17 -o 17.part --memory 1G --threads 1")]
pub struct Args {
    /// What `wsc plan` wrote
    #[arg(value_name = "JOB.plan")]
    plan: PathBuf,

    /// The shard's number, from 0
    #[arg(value_name = "I", value_parser = parse::whole(0..=Plan::MAX_SHARDS - 1))]
    shard: usize,

    /// The part to write
    #[arg(short, long, value_name = "PART")]
    output: PathBuf,

    /// Peak resident memory, such as 512M [default: as for the plan]
    #[arg(long, value_name = "SIZE", value_parser = parse::size)]
    memory: Option<u64>,
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    system::tune_allocator(system::Reuse::Chunks);
    let (name, plan) = (input::name(&args.plan), input::plan(&args.plan)?);
    let mut out = Outputs::new(plan.inputs().chain([&*args.plan]), global).create(&args.output, Content::Binary)?;
    let rows = plan.encode(args.shard, args.memory, &mut out, &global.progress()).blame(&name)?;
    out.finish()?;

    let text = format!("{name} -> {}: {} of shard {}", output::name(&args.output), counted(rows, "row"), args.shard);
    global.summary(text, &json!({"file": input::json_name(&args.output), "shard": args.shard, "rows": rows}))
}
