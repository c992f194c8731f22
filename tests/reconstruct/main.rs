//! Surfaces and surface cells, through the library and the command.

mod cells;
#[path = "../common/cli.rs"]
mod cli;
mod command;
mod measure;
mod scans;
mod shapes;
mod surfaces;
