//! `wsc refine`

use anyhow::{Result, bail};

use crate::global::Global;

/// Add points until the cloud is well spaced, and mesh it
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _global: &Global) -> Result<()> {
    bail!("refine is not built yet")
}
