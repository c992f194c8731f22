//! `wsc assemble`

use std::path::PathBuf;

use anyhow::Result;

use super::compress::summarise;
use crate::failure::Blame;
use crate::global::Global;
use crate::input;
use crate::output::{Content, Outputs};

/// Join the parts of a plan into a .wsc file
///
/// The file has the same bytes as `wsc compress` gives. A part that is missing, repeated, damaged or of another plan is
/// an error, and so is an input that has changed since the plan.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc assemble job.plan parts/*.part -o survey.wsc")]
pub struct Args {
    /// What `wsc plan` wrote
    #[arg(value_name = "JOB.plan")]
    plan: PathBuf,

    /// What `wsc shard` wrote for each shard, in any order
    #[arg(required = true, value_name = "PART")]
    parts: Vec<PathBuf>,

    /// The file to write
    #[arg(short, long, value_name = "OUT.wsc")]
    output: PathBuf,
}

pub fn run(args: Args, global: &Global) -> Result<()> {
    let (name, plan) = (input::name(&args.plan), input::plan(&args.plan)?);
    let inputs = Vec::from_iter(plan.inputs().map(PathBuf::from));
    let read = inputs.iter().chain(&args.parts).chain([&args.plan]);
    let mut out = Outputs::new(read, global).create(&args.output, Content::Binary)?;
    let report = plan.assemble(&args.parts, &mut out, &global.progress()).blame(&name)?;
    out.finish()?;

    global.notices(input::names(&inputs), &report.notices);
    summarise(&inputs, &args.output, plan.schema(), &report, global)
}
