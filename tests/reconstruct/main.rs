//! Surfaces and surface cells, through the library and the command.

#[path = "../common/cancel.rs"]
mod cancel;
mod cells;
#[path = "../common/cli.rs"]
mod cli;
mod command;
mod denoising;
mod filters;
mod measure;
mod scans;
mod shapes;
mod surfaces;
mod terrain;
