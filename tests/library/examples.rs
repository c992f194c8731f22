//! Runs the programs in `examples/`.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;
use well_spaced::formats::ReadOptions;
use well_spaced::{Cloud, Input, Point, Source, Store};

use crate::{SCAN, nearest};

/// Each example's executable. `cargo test` has built them already, unless it was given one test target.
static EXECUTABLES: LazyLock<HashMap<String, String>> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--examples", "--message-format=json-render-diagnostics"]);
    // With other packages than the tests were built with, dependencies would get other features, and be built again.
    cargo.args(std::env::var_os("WSC_TESTING_WORKSPACE").map(|_| "--workspace"));
    cargo.args((!cfg!(feature = "cli")).then_some("--no-default-features"));
    cargo.args((!cfg!(debug_assertions)).then_some("--release"));
    // Cargo describes this package to its tests. A dependency's build script that saw that would start a rebuild.
    for (name, _) in env::vars_os() {
        if ["CARGO_PKG_", "CARGO_MANIFEST_"].iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            cargo.env_remove(name);
        }
    }
    let built = cargo.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));

    let executable = |line: &str| {
        let message: Value = serde_json::from_str(line).ok()?;
        Some((message["target"]["name"].as_str()?.into(), message["executable"].as_str()?.into()))
    };
    String::from_utf8(built.stdout).unwrap().lines().filter_map(executable).collect()
});

fn command(folder: &TempDir, example: &str, arguments: &[&str]) -> Command {
    let mut command = Command::new(&EXECUTABLES[example]);
    command.args(arguments).current_dir(folder);
    command
}

/// What an example prints. It must succeed.
#[track_caller]
fn run(folder: &TempDir, example: &str, arguments: &[&str]) -> String {
    let output = command(folder, example, arguments).output().unwrap();
    assert!(output.status.success(), "{example}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// A folder that holds `scan.wsc`, and that file's decoded points.
fn with_scan() -> (TempDir, Vec<Point>) {
    let folder = TempDir::new().unwrap();
    assert!(run(&folder, "compress_file", &[SCAN, "scan.wsc"]).starts_with("6000 points take"));
    let points = points_of(&folder.path().join("scan.wsc"));
    (folder, points)
}

fn points_of(path: &Path) -> Vec<Point> {
    Cloud::collect(&*Input::open(path, &ReadOptions::default()).unwrap()).unwrap().points().to_vec()
}

#[test]
fn examples_without_arguments_run() {
    let folder = TempDir::new().unwrap();
    assert!(run(&folder, "in_memory", &[]).starts_with("10000 points take"));
    assert!(run(&folder, "arrays", &[]).contains("the attributes are exact"));
    assert!(run(&folder, "generate_scan", &[]).contains("element vertex 6000\n"));
}

#[test]
fn update_file_adds_points_or_changes_nothing() {
    let (folder, _) = with_scan();
    let path = folder.path().join("scan.wsc");
    let before = fs::read(&path).unwrap();
    fs::write(folder.path().join("no-attributes.xyz"), "1 2 3\n").unwrap();
    assert!(!command(&folder, "update_file", &["scan.wsc", "no-attributes.xyz"]).output().unwrap().status.success());
    assert!(fs::read(&path).unwrap() == before);

    run(&folder, "update_file", &["scan.wsc", SCAN]);
    assert_eq!(Store::open(&path).unwrap().rows(), 12_000);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn nearest_finds_the_farthest_query() {
    let (folder, points) = with_scan();
    fs::write(folder.path().join("queries.xyz"), "1 0 0.5\n7 -3 2.5\n0 1 0.5\n").unwrap();
    let (distances, rows): (Vec<_>, Vec<_>) = nearest(&points, &[7.0, -3.0, 2.5], 4).into_iter().unzip();
    assert_eq!(
        run(&folder, "nearest", &["scan.wsc", "queries.xyz"]),
        format!("query 1 is the farthest from the cloud, at {}\nits neighbours are the rows {rows:?}\n", distances[0])
    );
}

/// Stops the server even if the test fails.
struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn the_server_answers_clients_that_are_connected_at_once() {
    let (folder, points) = with_scan();
    let mut server = Server(command(&folder, "server", &["scan.wsc"]).stdout(Stdio::piped()).spawn().unwrap());
    let first_line = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let address: SocketAddr = first_line.parse().unwrap();
    assert!(address.ip().is_loopback());

    let clients = [(); 3].map(|()| TcpStream::connect(address).unwrap());
    for (mut client, x) in clients.iter().rev().zip([-1.0, 0.25, 2.0]) {
        write!(client, "1 2\n{x} 0.5 1\n").unwrap();
        let replies = Vec::from_iter(BufReader::new(client).lines().take(2).map(Result::unwrap));
        let (distance, index) = nearest(&points, &[x, 0.5, 1.0], 1)[0];
        assert_eq!(replies, ["error: expected X Y Z".into(), format!("{index} {distance}")]);
    }
}
