//! Runs the `wsc` binary in a folder of its own. A test binary takes this file with
//! `#[path = "../common/cli.rs"] mod cli;`.
#![allow(dead_code, reason = "each test binary uses a part of it")]

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// A temporary folder. A command line is `wsc`'s arguments, split at spaces.
pub struct Folder(TempDir);

impl Folder {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder that holds `scan.ply`.
    pub fn with_scan() -> Self {
        let folder = Self::empty();
        folder.write("scan.ply", fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/scan.ply")).unwrap());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// All that the folder holds, hidden files too, sorted.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wsc"));
        command.args(line.split_whitespace()).current_dir(&self.0);
        command
    }

    pub fn run(&self, line: &str) -> Run {
        Run::new(line, self.command(line).output().unwrap())
    }

    /// Runs a script in bash, with `wsc` on the path, up to the first command or pipe that fails.
    pub fn shell(&self, script: &str) -> Run {
        let mut bash = Command::new("bash");
        let script = format!("set -eo pipefail; PATH=\"$(dirname \"$0\"):$PATH\"\n{script}");
        bash.args(["-c", &script, env!("CARGO_BIN_EXE_wsc")]).current_dir(&self.0);
        Run::new(&script, bash.output().unwrap())
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> Run {
        self.run(line).exits(0)
    }

    /// The one object that a command prints under `--json`.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        let [object] = self.ok(&format!("{line} --json")).objects().try_into().expect("one line of JSON");
        object
    }
}

/// What a command did.
#[derive(Debug)]
pub struct Run {
    pub line: String,
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn new(line: &str, output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { line: line.into(), status: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}\n{}", self.line, self.stderr);
        self
    }

    /// Standard error must hold these words.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "{}\nexpected {words:?} in:\n{}", self.line, self.stderr);
        self
    }

    /// Standard output must hold these words.
    #[track_caller]
    pub fn prints(self, words: &str) -> Self {
        assert!(self.stdout.contains(words), "{}\nexpected {words:?} in:\n{}", self.line, self.stdout);
        self
    }

    /// Each line of standard output, as JSON.
    pub fn objects(&self) -> Vec<Value> {
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {line}")))
            .collect()
    }

    /// Each line of standard output, as numbers.
    pub fn table(&self) -> Vec<Vec<f64>> {
        let number = |word: &str| word.parse().unwrap_or_else(|_| panic!("{}: {word:?} is no number", self.line));
        self.stdout.lines().map(|line| line.split_whitespace().map(number).collect()).collect()
    }
}
