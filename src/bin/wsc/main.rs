//! The `wsc` command. Subcommands parse, call the library and print.
//!
//! The Python package compiles this file as a module, to give the same command. So the modules are visible to its root.

pub(crate) mod accuracy;
pub(crate) mod attributes;
pub(crate) mod cmd;
pub(crate) mod compress_flags;
pub(crate) mod denoise;
pub(crate) mod failure;
pub(crate) mod figures;
pub(crate) mod global;
pub(crate) mod hints;
pub(crate) mod input;
pub(crate) mod loss;
pub(crate) mod named_source;
pub(crate) mod output;
pub(crate) mod parse;
pub(crate) mod point_output;
pub(crate) mod progress_bar;
pub(crate) mod stdout;
pub(crate) mod system;
pub(crate) mod units;
pub(crate) mod view;
pub(crate) mod where_flag;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

use crate::global::Global;

/// Compress point clouds with a guarantee on every distance, then query, mesh and reconstruct them
/// in compressed form
#[derive(Parser)]
#[command(name = "wsc", version, max_term_width = 100)]
#[command(after_help = "\
Examples:
  wsc compress scan.ply                 Write scan.wsc
  wsc query scan.wsc knn 0,0,1 -k 5     The five points nearest to (0, 0, 1)
  wsc decompress scan.wsc -o back.ply   Get the cloud back

Exit status: 0 done, 1 failed, 2 wrong usage.")]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: cmd::Command,

    #[command(flatten)]
    global: Global,
}

/// A usage error may quote an argument, so it is made again from arguments whose URLs have lost their secrets.
fn parse_arguments(given: &[OsString]) -> Cli {
    let arguments = || parse::escape_negatives(given.iter().cloned());
    Cli::try_parse_from(arguments())
        .unwrap_or_else(|error| Cli::try_parse_from(arguments().map(input::hide_secrets)).err().unwrap_or(error).exit())
}

fn main() -> ExitCode {
    run(&Vec::from_iter(std::env::args_os())).into()
}

/// Takes over the process for a command line, and gives its exit status.
pub(crate) fn run(arguments: &[OsString]) -> u8 {
    system::prepare();
    let Cli { command, global } = parse_arguments(arguments);
    match global.size_thread_pool().and_then(|()| command.run(&global)) {
        Ok(()) => 0,
        Err(error) => failure::report(&error),
    }
}

#[cfg(test)]
mod tests {
    use clap::{Command, CommandFactory};

    use super::*;

    /// The calls of `wsc` in a command's examples, without redirections or remarks, which begin with a capital.
    fn examples(command: &Command) -> Vec<String> {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let scripts = help.lines().filter_map(|line| line.strip_prefix("  ")?.split(char::is_uppercase).next());
        let calls = scripts.flat_map(|script| script.split(['|', '>'])).map(str::trim);
        calls.filter(|call| call.starts_with("wsc ")).map(String::from).collect()
    }

    #[test]
    fn every_help_has_examples_that_parse() {
        let root = Cli::command();
        root.clone().debug_assert();
        let mut commands = vec![&root];
        while let Some(command) = commands.pop() {
            assert!(!examples(command).is_empty(), "{} has no example", command.get_name());
            for example in examples(command) {
                let parsed = Cli::try_parse_from(parse::escape_negatives(example.split(' ').map(Into::into)));
                assert!(parsed.is_ok(), "{example}");
            }
            commands.extend(command.get_subcommands());
        }
    }
}
