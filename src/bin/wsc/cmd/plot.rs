//! `wsc plot`

use anyhow::{Result, bail};

use crate::global::Global;

/// Draw a cloud or a mesh
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _global: &Global) -> Result<()> {
    bail!("plot is not built yet")
}
