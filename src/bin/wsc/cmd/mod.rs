//! The subcommands, one to a file. Each one's help is the comment on its `Args`.

mod assemble;
mod completions;
mod compress;
mod decompress;
mod delete;
mod insert;
mod man;
mod plan;
mod plot;
mod query;
mod reconstruct;
mod refine;
mod shard;
mod stats;
mod verify;
mod view;

use anyhow::Result;

use crate::global::Global;

#[derive(clap::Subcommand)]
pub enum Command {
    Compress(compress::Args),
    Decompress(decompress::Args),
    Stats(stats::Args),
    Verify(verify::Args),
    Query(query::Args),
    Insert(insert::Args),
    Delete(delete::Args),
    Refine(refine::Args),
    Reconstruct(reconstruct::Args),
    Plot(plot::Args),
    View(view::Args),
    Plan(plan::Args),
    Shard(shard::Args),
    Assemble(assemble::Args),
    Completions(completions::Args),
    Man(man::Args),
}

impl Command {
    pub fn run(self, global: &Global) -> Result<()> {
        match self {
            Self::Compress(args) => compress::run(args, global),
            Self::Decompress(args) => decompress::run(args, global),
            Self::Stats(args) => stats::run(args, global),
            Self::Verify(args) => verify::run(args, global),
            Self::Query(args) => query::run(args, global),
            Self::Insert(args) => insert::run(args, global),
            Self::Delete(args) => delete::run(args, global),
            Self::Refine(args) => refine::run(args, global),
            Self::Reconstruct(args) => reconstruct::run(args, global),
            Self::Plot(args) => plot::run(args, global),
            Self::View(args) => view::run(args, global),
            Self::Plan(args) => plan::run(args, global),
            Self::Shard(args) => shard::run(args, global),
            Self::Assemble(args) => assemble::run(args, global),
            Self::Completions(args) => completions::run(args),
            Self::Man(args) => man::run(args, global),
        }
    }
}
