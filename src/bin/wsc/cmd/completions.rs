//! `wsc completions`

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use crate::Cli;
use crate::stdout::Stdout;

/// Print a script that completes wsc's subcommands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  wsc completions bash > ~/.local/share/bash-completion/completions/wsc
  wsc completions fish > ~/.config/fish/completions/wsc.fish")]
pub struct Args {
    /// The shell to write it for
    shell: Shell,
}

pub fn run(args: Args) -> Result<()> {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "wsc", &mut script);
    Ok(Stdout::claim().write_all(&script)?)
}
