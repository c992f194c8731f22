//! Refinement and clipped Voronoi cells, through the library and the command.

mod awkward;
#[path = "../common/cancel.rs"]
mod cancel;
mod check;
#[path = "../common/cli.rs"]
mod cli;
mod command;
mod library;
mod polygons;
mod real;
mod rows;
mod shapes;
mod solids;
mod solvers;
mod surfaces;
mod voronoi;
