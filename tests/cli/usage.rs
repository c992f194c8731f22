//! Help, and wrong usage.

use crate::cli::Folder;
use crate::compressed;

#[test]
fn nonsense_flags_give_the_valid_range() {
    let folder = compressed("");
    for (line, words) in [
        ("compress scan.ply --rel-error 0", "above 0 and below 1"),
        ("compress scan.ply --rel-error 1", "above 0 and below 1"),
        ("compress scan.ply --rel-error nan", "above 0 and below 1"),
        ("compress scan.ply --max-error -1", "above 0"),
        ("compress scan.ply --max-error -1e-3", "above 0"),
        ("compress scan.ply --max-error inf", "above 0"),
        ("compress scan.ply --gamma -1", "from 0 to 42"),
        ("compress scan.ply --gamma 300", "from 0 to 42"),
        ("compress scan.ply --bits-per-pass 0", "from 1 to 42"),
        ("compress scan.ply --dim 4", "from 2 to 3"),
        ("compress scan.ply --threads 0", "from 1 to 1024"),
        ("compress scan.ply --memory lots", "512M"),
        ("compress scan.ply --level max", "fast, best"),
        ("compress scan.ply --format doc", "ply, xyz"),
        ("compress scan.ply -o a.wsc --out-dir b", "cannot be used with"),
        ("compress scan.ply -o -1.wsc", "unexpected argument"),
        ("compress", "INPUT"),
        ("decompress scan.wsc -o a.doc", "--to"),
        ("decompress scan.wsc -o a.wsc", "wsc compress"),
        ("decompress scan.wsc -o a.e57", "ply"),
        ("decompress scan.wsc -o a.ply --box 0,0,1,1", "the box is 2D, but the cloud is 3D"),
        ("query scan.wsc knn", "POINT"),
        ("query scan.wsc knn 1,2", "the point is 2D, but the cloud is 3D"),
        ("query scan.wsc knn 1,2,3,4", "x,y or x,y,z"),
        ("query scan.wsc knn 1,2,3 -k 0", "at least 1"),
        ("query scan.wsc knn 1,2,3 --points scan.ply", "cannot be used with"),
        ("query scan.wsc radius 1,2,3 -r -1", "at least 0"),
        ("query scan.wsc radius 1,2,3 -r inf", "a finite number"),
        ("query scan.wsc box 1,0,0,0,1,1", "inverted"),
        ("query scan.wsc vertices 2:4,0,0", "from 0 to 3"),
        ("query scan.wsc vertices 2:-1,0,0", "from 0 to 3"),
        ("query scan.wsc vertices 43:0,0,0", "from 0 to 42"),
        ("query scan.wsc child 0:0,0,0 8", "from 0 to 7"),
        ("query scan.wsc child 42:0,0,0 0", "no children"),
        ("query scan.wsc neighbour 1:0,0,0 1,0", "the offset is 2D"),
        ("query scan.wsc voronoi 0,0,0 --surface --box 0,0,0,1,1,1", "cannot be used with"),
        ("insert - -", "only once"),
        ("", "Usage"),
    ] {
        assert_eq!(folder.run(line).exits(2).says(words).stdout, "");
    }
    assert_eq!(folder.names(), ["scan.ply", "scan.wsc"]);
}

#[test]
fn bad_inputs_are_named_with_the_cause() {
    let folder = compressed("");
    folder.write("cut.wsc", &folder.read("scan.wsc")[..900]);
    folder.write("cut.ply", &folder.read("scan.ply")[..900]);
    folder.run("compress absent.ply").exits(1).says("absent.ply: No such file");
    folder.run("compress . -o a.wsc").exits(1).says("folder");
    folder.run("compress cut.ply -o a.wsc").exits(1).says("cut.ply: ");
    folder.run("stats scan.ply").exits(1).says("scan.ply: it is not a .wsc file");
    for line in ["stats cut.wsc", "verify cut.wsc", "decompress cut.wsc -o a.ply", "query cut.wsc knn 0,0,0"] {
        folder.run(line).exits(1).says("cut.wsc: the file is damaged");
    }
    assert_eq!(folder.names(), ["cut.ply", "cut.wsc", "scan.ply", "scan.wsc"]);
}

#[test]
fn help_completions_and_manual_pages_know_the_flags() {
    let folder = Folder::empty();
    folder.ok("--version").prints(env!("CARGO_PKG_VERSION"));
    folder.ok("query --help").prints("square-of");
    for shell in ["bash", "zsh", "fish"] {
        folder.ok(&format!("completions {shell}")).prints("bits-per-pass");
    }
    folder.ok("man").prints(".TH wsc 1").prints(".SH EXAMPLES");
    folder.ok("man --out-dir man1");
    assert!(String::from_utf8(folder.read("man1/wsc-compress.1")).unwrap().contains(r"\-\-rel\-error"));
    assert!(folder.path("man1/wsc-query-knn.1").exists());
}

#[test]
fn the_manuals_examples_run() {
    let run = |script: &str| Folder::with_scan().shell(&format!("mkdir testdata; mv scan.ply testdata\n{script}"));
    let readme = include_str!("../../README.md");
    let first = readme.lines().find_map(|line| line.trim().strip_prefix("cargo run --release -- ")).unwrap();
    run(&format!("wsc {first}")).exits(0).prints("6,000 points");
    for page in [readme, include_str!("../../docs/commands.md"), include_str!("../../docs/pipelines.md")] {
        let scripts: Vec<_> = page.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
        assert!(!scripts.is_empty());
        run(&scripts.concat()).exits(0);
    }
}
