//! The command line from end to end: its flags, exit statuses and JSON keys.

#[path = "../common/cli.rs"]
mod cli;

#[cfg(target_os = "linux")]
mod claims;
mod compress;
mod delete;
mod insert;
mod loss;
#[cfg(target_os = "linux")]
mod outputs;
mod overviews;
mod query;
mod real_clouds;
mod salvage;
mod tolerances;
mod units;
mod usage;
mod verify;

use serde_json::Value;

use crate::cli::Folder;

/// A folder that holds `scan.ply`, and `scan.wsc` made with these flags.
fn compressed(flags: &str) -> Folder {
    let folder = Folder::with_scan();
    folder.ok(&format!("compress scan.ply {flags}"));
    folder
}

/// Seeded points in the unit square or cube, denser towards the origin.
fn random_rows(count: usize, dim: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| (0..dim).map(|_| rng.f64().powi(2)).collect()).collect()
}

fn joined(row: &[f64], separator: &str) -> String {
    row.iter().map(f64::to_string).collect::<Vec<_>>().join(separator)
}

fn text(rows: &[Vec<f64>]) -> String {
    rows.iter().map(|row| joined(row, " ") + "\n").collect()
}

/// The rows of a file that was made from plain text.
fn decoded(folder: &Folder, file: &str) -> Vec<Vec<f64>> {
    folder.ok(&format!("decompress {file} -o -")).table()
}

fn sorted(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
    rows
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

fn keys(object: &Value) -> String {
    object.as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ")
}
