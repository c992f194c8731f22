//! Other projects' files, through the `wsc` command and back, judged by other projects' readers.
//!
//! `WSC_DATA` names the data folder, `WSC_REFEREE` the referee and `WSC_PYTHON` a Python for it.

#[path = "../common/cli.rs"]
mod cli;
mod expected;
mod round_trips;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use cli::{Folder, Run};

fn variable(name: &str) -> PathBuf {
    std::env::var_os(name).unwrap_or_else(|| panic!("{name} is not set")).into()
}

/// One row of `expected.tsv`.
struct Case {
    /// The file's path in the data folder.
    file: String,
    /// The count of points, or `None` if the file must be refused.
    points: Option<u64>,
    corners: [Vec<f64>; 2],
    note: String,
}

fn cases() -> Vec<Case> {
    let table = fs::read_to_string(variable("WSC_DATA").join("expected.tsv")).unwrap();
    let case = |line: &str| {
        let [file, points, min, max, note] = line.split('\t').collect::<Vec<_>>().try_into().expect("five columns");
        let corner = |text: &str| text.split_terminator(',').map(|number| number.parse().unwrap()).collect();
        Case { file: file.into(), points: points.parse().ok(), corners: [min, max].map(corner), note: note.into() }
    };
    table.lines().skip(1).map(case).collect()
}

/// A folder with a copy of one file of the data, and the copy's name.
fn folder_with(file: &str) -> (Folder, &str) {
    let (folder, name) = (Folder::empty(), file.rsplit('/').next().unwrap());
    folder.write(name, fs::read(variable("WSC_DATA").join(file)).unwrap());
    (folder, name)
}

fn python(folder: &Folder, script: &Path, line: &str) -> Run {
    let mut command = Command::new(variable("WSC_PYTHON"));
    Run::new(line, command.arg(script).args(line.split(' ')).current_dir(folder.path(".")).output().unwrap())
}
