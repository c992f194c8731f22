//! `wsc reconstruct`

use anyhow::{Result, bail};

use crate::global::Global;

/// Build a triangle surface through the points
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _global: &Global) -> Result<()> {
    bail!("reconstruct is not built yet")
}
