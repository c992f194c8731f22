//! Mesh files, and pictures of meshes and clouds.

#[path = "../common/cli.rs"]
mod cli;

mod clouds_drawn;
mod command;
mod files;
mod meshes_drawn;
mod other_readers;
mod samples;
