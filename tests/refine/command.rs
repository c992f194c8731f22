//! `wsc refine`

use well_spaced::formats::{self, ReadOptions};
use well_spaced::refine::{Options, refine};
use well_spaced::{Cloud, Point, Source, Store};

use crate::cli::Folder;
use crate::shapes::{surveyed, text, uniform};

fn folder() -> Folder {
    let folder = Folder::empty();
    folder.write("a.xyz", text(&uniform(40, 3, 1), 3));
    folder.write("b.xy", text(&uniform(40, 2, 2), 2));
    folder
}

fn sorted_points(source: &dyn Source) -> Vec<Point> {
    let mut points = Cloud::collect(source).unwrap().points().to_vec();
    points.sort_by(|a, b| a.partial_cmp(b).unwrap());
    points
}

#[test]
fn outputs_are_named_after_the_input() {
    let folder = folder();
    folder.ok("refine a.xyz").prints("40 input points");
    folder.ok("refine b.xy");
    folder.ok("compress a.xyz");
    folder.ok("refine a.wsc");
    folder.ok("decompress a.wsc -o c.las");
    folder.ok("refine c.las");
    folder.ok("refine a.xyz --mesh m.ele");
    let made = [
        "a.refined.wsc",
        "a.refined.xyz",
        "a.wsc",
        "a.xyz",
        "b.refined.xy",
        "b.xy",
        "c.las",
        "c.refined.ply",
        "m.ele",
        "m.face",
        "m.node",
    ];
    assert_eq!(folder.names(), made);
    folder.run("refine a.xyz").exits(1).says("it exists");
}

#[test]
fn the_summary_has_its_keys() {
    let folder = folder();
    let keys = |summary: &serde_json::Value| summary.as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ");
    let plain = "input_points steiner_points points dim box max_aspect_ratio bits_per_vertex";
    assert_eq!(keys(&folder.json("refine a.xyz")), plain);
    let summary = folder.json("refine b.xy --rho 1.5 --box -1,-1,2,2 --mesh m.obj");
    assert_eq!(
        keys(&summary),
        format!("{plain} elements max_radius_edge min_angle volume max_edge max_angle boundary_elements")
    );
    assert_eq!(summary["box"], serde_json::json!({"min": [-1.0, -1.0], "max": [2.0, 2.0]}));
    let obj = String::from_utf8(folder.read("m.obj")).unwrap();
    let lines = |start| obj.lines().filter(|line| line.starts_with(start)).count();
    assert!(summary["points"] == lines("v ") && summary["elements"] == lines("f "), "{summary}");
    assert!(summary["min_angle"].as_f64().unwrap() >= (1.0_f64 / 3.0).asin().to_degrees());
}

#[test]
fn every_format_of_points_holds_the_result_exactly() {
    for (dim, input) in [(2, "in.xy"), (3, "in.xyz")] {
        let folder = Folder::empty();
        let centimetres = |point: &Point| point.map(|value| (value * 100.0).round() / 100.0);
        let points: Vec<_> = surveyed(&uniform(30, dim, 3), dim).iter().map(centimetres).collect();
        folder.write(input, text(&points, dim));
        let expected = sorted_points(&refine(&Cloud::new(&points), &Options::default(), &()).unwrap());
        for name in ["a.ply", "a.xyz", "a.txt", "a.csv", "a.pcd", "a.wsc"] {
            folder.ok(&format!("refine {input} -o {name}"));
            let source = match name {
                "a.wsc" => Box::new(Store::open(folder.path(name)).unwrap()),
                _ => formats::open(folder.path(name), &ReadOptions::default()).unwrap(),
            };
            assert!(sorted_points(&*source) == expected, "{name} in {dim}D");
            assert_eq!(source.schema().attributes.len(), 1, "{name} in {dim}D");
        }
    }
}

#[test]
fn pipes_carry_points_and_meshes() {
    let folder = folder();
    folder.shell("wsc refine a.xyz -o a.csv --mesh m.vtk; wsc refine - --to csv < a.xyz | cmp - a.csv").exits(0);
    folder.shell("wsc refine a.xyz --mesh - --mesh-to vtk | cmp - m.vtk").exits(0);
}

#[test]
fn a_refused_run_names_the_cause_and_leaves_no_file() {
    let folder = folder();
    for (line, status, words) in [
        ("a.xyz --rho 1", 2, "smallest allowed is 1.2"),
        ("a.xyz --rho 1.01", 2, "smallest allowed is 1.2"),
        ("a.xyz --max-points 50 -o p.ply --mesh m.node", 1, "more than 50 points: raise --max-points"),
        ("a.xyz --box 0,0,0,0.5,1,1", 1, "outside --box"),
        ("a.xyz --box 0,0,1,1", 2, "the box is 2D"),
        ("b.xy --box 0,0,0,1,1,1", 2, "the box is 3D"),
        ("a.xyz --mesh m.ply", 2, "cannot hold tetrahedra"),
        ("a.xyz --mesh m.png", 2, "no mesh format"),
        ("a.xyz -o p.laz", 2, "cannot hold the new points exactly"),
        ("a.xyz -o p.bin", 2, "cannot hold the new points exactly"),
        ("b.xy -o m.ply --mesh m.ply", 1, "another output"),
        ("a.xyz -f -o a.xyz", 1, "it is an input"),
    ] {
        folder.run(&format!("refine {line}")).exits(status).says(words);
        assert_eq!(folder.names(), ["a.xyz", "b.xy"], "{line}");
    }
}
