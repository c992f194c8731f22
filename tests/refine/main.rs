//! Refinement and clipped Voronoi cells, through the library and the command.

mod awkward;
mod check;
#[path = "../common/cli.rs"]
mod cli;
mod command;
mod real;
mod rows;
mod shapes;
mod voronoi;
