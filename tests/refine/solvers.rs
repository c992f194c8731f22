//! `wsc refine` with a domain, and its files as solvers and the referee see them.

use std::process::Command;
use std::{env, fs};

use serde_json::{Value, json};

use crate::cli::{Folder, Run};
use crate::solids::Solid;

/// Prints the sizes of a .msh file's groups as Gmsh and as meshio read them.
const GROUPS: &str = "
import json, sys, gmsh, meshio
gmsh.initialize()
gmsh.option.setNumber('General.Terminal', 0)
gmsh.open(sys.argv[1])
count = lambda d, t: sum(len(gmsh.model.mesh.getElements(d, e)[1][0]) for e in gmsh.model.getEntitiesForPhysicalGroup(d, t))
by_gmsh = {gmsh.model.getPhysicalName(d, t): count(d, t) for d, t in gmsh.model.getPhysicalGroups()}
mesh = meshio.read(sys.argv[1], 'gmsh')
print(json.dumps({'gmsh': by_gmsh, 'meshio': {name: sum(map(len, mesh.cell_sets[name])) for name in mesh.field_data}}))
";

fn folder() -> Folder {
    let folder = Folder::empty();
    folder.write("hollow.off", Solid::cube([0.0; 3], 3.0).with(Solid::cube([1.0; 3], 1.0)).off());
    folder.write("square.geojson", r#"{"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]]}"#);
    folder.write("a.xyz", "0.5 0.5 0.5\n1.5 1.5 1.5\n9 9 9\n");
    folder
}

fn python(folder: &Folder, arguments: &[&str]) -> Value {
    let output = Command::new(env::var("WSC_PYTHON").unwrap()).args(arguments).current_dir(folder.path("")).output();
    Run::new(arguments[0], output.unwrap()).exits(0).objects().remove(0)
}

#[test]
fn node_files_mark_the_boundary() {
    let folder = folder();
    let summary = folder.run("refine a.xyz --domain hollow.off --max-size 1 --mesh m.node --json").exits(0);
    let summary = summary.says("outside the domain: 2").objects().remove(0);
    assert!(summary["input_points"] == 1 && (summary["volume"].as_f64().unwrap() - 26.0).abs() < 1e-9);

    let [nodes, faces] = ["node", "face"].map(|extension| folder.shell(&format!("grep -v '#' m.{extension}")).table());
    assert_eq!(faces[0], [summary["boundary_elements"].as_f64().unwrap(), 1.0]);
    for node in &nodes[1..] {
        let from_middle = node[1..4].iter().fold(0.0_f64, |farthest, value| farthest.max((value - 1.5).abs()));
        assert_eq!(node[5], f64::from(u8::from(from_middle == 1.5) + 2 * u8::from(from_middle == 0.5)), "{node:?}");
    }
    assert!(faces[1..].iter().all(|face| face[1..4].iter().all(|&corner| nodes[corner as usize][5] == face[4])));

    folder.ok("refine --domain square.geojson --mesh n.node");
    assert!(folder.read("n.edge").starts_with(b"4 1\n"));
    folder.ok("refine --domain hollow.off --mesh m.msh");
    folder.ok("plot m.msh");
}

#[test]
fn an_angle_out_of_reach_gives_the_mesh_a_count_and_status_1() {
    let folder = folder();
    let run = folder.run("refine --domain hollow.off --min-angle 55 --mesh m.vtu --json").exits(1);
    assert!(
        run.says("elements that fall short of --min-angle 55: ").objects()[0]["min_angle"].as_f64().unwrap() < 55.0
    );
    assert!(folder.names().contains(&"m.vtu".into()));
}

#[test]
fn flags_that_do_not_go_together_are_refused() {
    let (folder, before) = (folder(), folder().names());
    for (line, status, words) in [
        ("--mesh m.vtu", 2, "<INPUT>"),
        ("a.xyz --inside --domain hollow.off", 2, "cannot be used with"),
        ("--domain hollow.off --box 0,0,0,1,1,1", 2, "cannot be used with"),
        ("a.xyz --boundary-error 0.1", 2, "--domain"),
        ("a.xyz --denoise", 2, "--inside"),
        ("--domain hollow.off --dim 2", 2, "--dim does not go with a 3D domain"),
        ("--domain hollow.off --max-size 0", 2, "above 0"),
        ("--domain hollow.off --min-angle 75", 2, "from 0 to 60"),
        ("--domain hollow.off --mesh m.stl", 2, "cannot hold tetrahedra"),
        ("--domain hollow.off --max-size 0.1 --max-points 500", 1, "more than 500 points"),
        ("--domain square.geojson -f -o square.geojson --to xyz", 1, "it is an input"),
        ("--domain missing.stl", 1, "missing.stl"),
    ] {
        folder.run(&format!("refine {line}")).exits(status).says(words);
        assert_eq!(folder.names(), before, "{line}");
    }
}

#[test]
#[ignore = "needs WSC_PYTHON"]
fn gmsh_and_meshio_read_the_groups() {
    let folder = folder();
    for (given, names) in [
        ("--domain hollow.off", json!(["boundary_1", "boundary_2", "domain"])),
        ("--domain square.geojson --max-size 0.5 --ascii", json!(["boundary_1", "domain"])),
        ("a.xyz", json!(["xmin", "xmax", "ymin", "ymax", "zmin", "zmax", "domain"])),
    ] {
        let summary = folder.json(&format!("refine {given} -f --mesh m.msh"));
        let read = python(&folder, &["-c", GROUPS, "m.msh"]);
        let (groups, elements) = (read["gmsh"].as_object().unwrap(), summary["elements"].as_u64().unwrap());
        assert!(read["gmsh"] == read["meshio"] && json!(Vec::from_iter(groups.keys())) == names, "{read}");
        assert_eq!(groups["domain"], elements);
        assert_eq!(summary["boundary_elements"], groups.values().filter_map(Value::as_u64).sum::<u64>() - elements);
    }
}

#[test]
#[ignore = "needs WSC_SOLIDS and the referee"]
fn the_referee_accepts_the_meshes_of_public_solids() {
    let (folder, judge) = (Folder::empty(), env::var("WSC_REFEREE").unwrap().replace("referee.py", "solid.py"));
    for name in ["fandisk", "elephant"] {
        let solid = format!("{}/{name}.off", env::var("WSC_SOLIDS").unwrap());
        folder.ok(&format!("refine --domain {solid} --min-angle 15 -f --mesh m.msh"));
        let report = python(&folder, &["-B", &judge, "m.msh", &solid]);
        assert!(
            report["inverted"] == 0 && report["boundary_faults"] == 0 && report["same_topology"] == true,
            "{report}"
        );
        assert!(
            report["min_angle"].as_f64() >= Some(15.0) && report["boundary_error"].as_f64() <= Some(1e-3),
            "{report}"
        );
    }
}

/// Their surfaces have folds, and triangles that are next to no wider than a line.
#[test]
#[ignore = "needs WSC_DATA and the referee"]
fn the_referee_accepts_the_insides_of_public_scans() {
    let (folder, judge) = (Folder::empty(), env::var("WSC_REFEREE").unwrap().replace("referee.py", "solid.py"));
    for name in ["bunny", "igea"] {
        let scan = format!("{}/clouds/{name}.ply", env::var("WSC_DATA").unwrap());
        folder.ok(&format!("reconstruct {scan} --close -f -o s.off"));
        folder.ok(&format!("refine {scan} --inside --max-points 40000 -f --mesh m.msh"));
        let report = python(&folder, &["-B", &judge, "m.msh", "s.off"]);
        assert!(
            report["inverted"] == 0 && report["boundary_faults"] == 0 && report["same_topology"] == true,
            "{report}"
        );
        assert!(
            report["min_angle"].as_f64() >= Some(10.0) && report["boundary_error"].as_f64() <= Some(1e-3),
            "{report}"
        );
    }
}

#[test]
#[ignore = "needs WSC_PYTHON"]
fn the_tutorial_runs_as_it_is_printed() {
    let (folder, project) = (Folder::empty(), env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(format!("{project}/docs/heat.md")).unwrap();
    let commands = String::from_iter(page.split("```sh\n").skip(1).filter_map(|block| block.split("```").next()));
    let start = format!("ln -s {project}/testdata {project}/examples .; python() {{ \"$WSC_PYTHON\" \"$@\"; }}");
    let run = folder.shell(&format!("{start}\n{commands}")).exits(0);

    // All the heat that is made inside must leave through the boundary.
    let figure = |label: &str| {
        run.stdout.split(label).nth(1).unwrap().split_whitespace().next().unwrap().parse::<f64>().unwrap()
    };
    assert!((figure("heat lost: ") / figure("heat made: ") - 1.0).abs() < 1e-3, "{}", run.stdout);
    assert!(figure("highest temperature: ") > 0.0 && folder.read("heat.png").starts_with(b"\x89PNG"));
}
