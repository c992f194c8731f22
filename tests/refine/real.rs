//! Other people's point sets, and the written files as the referee sees them.

use std::process::Command;
use std::{env, fs};

use serde_json::Value;
use well_spaced::formats::{self, ReadOptions};
use well_spaced::refine::refine;
use well_spaced::{Cloud, Source};

use crate::check::{assert_sound, options};
use crate::cli::{Folder, Run};
use crate::shapes::{around, distance, lattice, text, turned};

fn referee(folder: &Folder, command: &str, file: &str, flags: &[String]) -> Value {
    let mut referee = Command::new(env::var("WSC_PYTHON").unwrap());
    referee.arg(env::var("WSC_REFEREE").unwrap()).arg(command).arg(folder.path(file)).args(flags);
    Run::new("referee", referee.output().unwrap()).exits(0).objects().remove(0)
}

/// Refines, has the referee check the mesh and the summary, and gives the summary.
fn judge_mesh(folder: &Folder, input: &str, rho: f64, mesh: &str) -> Value {
    let summary = folder.json(&format!("refine {input} --rho {rho} -f -o points.ply --mesh {mesh}"));
    let report = referee(folder, "mesh", mesh, &[]);
    for fault in ["unused_points", "flat", "inverted", "bad_faces", "not_delaunay"] {
        assert_eq!(report[fault], 0, "{input} {mesh}: {fault}");
    }
    for key in ["points", "elements", "max_radius_edge", "min_angle"] {
        assert!((number(&report[key]) / number(&summary[key]) - 1.0).abs() < 1e-6, "{report}, but {summary}");
    }
    assert!((number(&report["volume_over_box"]) - 1.0).abs() < 1e-9 && number(&report["max_radius_edge"]) <= rho);
    summary
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
#[ignore = "needs WSC_DATA"]
fn point_sets_that_have_broken_delaunay_codes() {
    let files: Vec<_> = fs::read_dir(env::var("WSC_DATA").unwrap() + "/plane").unwrap().collect();
    assert!(!files.is_empty());
    for file in files {
        let cloud = Cloud::collect(&*formats::open(file.unwrap().path(), &ReadOptions::default()).unwrap()).unwrap();
        let size = distance(&around(cloud.points()).min, &around(cloud.points()).max);
        for rho in [1.2, 1.5, 2.0, 4.0] {
            let refined = refine(&cloud, &options(rho, 2, None), &()).unwrap();
            let kept = &assert_sound(&refined, rho).points[..refined.summary().input_points as usize];
            let merged = refined.notices().iter().any(|notice| notice.contains("tell apart"));
            let within = if merged { 1e-10 * size } else { 0.0 };
            assert!(cloud.points().iter().all(|point| kept.iter().any(|other| distance(point, other) <= within)));
        }
    }
}

#[test]
#[ignore = "needs the referee"]
fn each_mesh_format_holds_the_mesh_of_a_turned_lattice() {
    let folder = Folder::empty();
    for (dim, meshes) in [(2, ["m.vtu", "m.msh", "m.ply", "m.obj"]), (3, ["m.vtu", "m.msh", "m.vtk", "m.node"])] {
        folder.write("in.txt", text(&turned(&lattice(6, dim, 0.1), dim), dim));
        meshes.into_iter().for_each(|mesh| drop(judge_mesh(&folder, "in.txt", 1.5, mesh)));
    }
}

#[test]
#[ignore = "needs WSC_DATA and the referee"]
fn real_scans_are_well_spaced_with_few_points() {
    // One and a half times TetGen's points, and twice Triangle's.
    for (name, flags, rho, most) in [("bunny.ply", "", 2.0, 97_840.0), ("autzen.laz", "--dim 2", 1.5, 247_808.0)] {
        let folder = Folder::empty();
        fs::copy(format!("{}/clouds/{name}", env::var("WSC_DATA").unwrap()), folder.path(name)).unwrap();
        let summary = judge_mesh(&folder, &format!("{name} {flags}"), rho, "mesh.vtu");
        let corners = ["min", "max"].into_iter().flat_map(|key| summary["box"][key].as_array().unwrap());
        let domain = corners.map(Value::to_string).collect::<Vec<_>>().join(",");
        let report = referee(&folder, "spacing", "points.ply", &[format!("--box={domain}")]);
        assert!(number(&report["max_aspect_ratio"]) <= rho && report["outside_box"] == 0, "{report}");
        assert!(report["points"] == summary["points"] && number(&summary["points"]) <= most, "{summary}");
    }
}
