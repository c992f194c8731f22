//! Real scans, judged by the referee.

use std::env;
use std::process::Command;

use serde_json::Value;

use crate::cli::{Folder, Run};

fn with_scan(name: &str) -> Folder {
    let folder = Folder::empty();
    folder.write(name, std::fs::read(format!("{}/clouds/{name}", env::var("WSC_DATA").unwrap())).unwrap());
    folder
}

/// The referee's figures for an oriented manifold, and the share of the points that it uses.
fn judge(folder: &Folder, input: &str) -> (Value, f64) {
    let summary = folder.json(&format!("reconstruct {input} -f -o mesh.ply"));
    let mut referee = Command::new(env::var("WSC_PYTHON").unwrap());
    referee.arg(env::var("WSC_REFEREE").unwrap()).arg("surface").arg(folder.path("mesh.ply"));
    let report = Run::new("referee", referee.output().unwrap()).exits(0).objects().remove(0);
    for fault in ["non_manifold_edges", "extra_fans", "misoriented_edges"] {
        assert_eq!(report[fault], 0, "{input}: {fault}");
    }
    for key in ["used_points", "triangles", "components", "border_edges", "euler_characteristic"] {
        assert_eq!(report[key], summary[key], "{input}: {key}");
    }
    (report, number(&summary, "used_points") / number(&summary, "points"))
}

fn number(report: &Value, key: &str) -> f64 {
    report[key].as_f64().unwrap()
}

#[test]
#[ignore = "needs WSC_DATA and the referee"]
fn igea_closes_before_and_after_compression() {
    let folder = with_scan("igea.ply");
    folder.ok("compress igea.ply");
    for input in ["igea.ply", "igea.wsc"] {
        let (report, used) = judge(&folder, input);
        assert_eq!(
            ["components", "border_edges", "euler_characteristic"].map(|key| number(&report, key)),
            [1.0, 0.0, 2.0]
        );
        assert!(used >= 0.995 && number(&report, "signed_volume") > 0.0, "{report}");
    }
}

#[test]
#[ignore = "needs WSC_DATA and the referee"]
fn the_bunny_keeps_its_openings_and_its_area() {
    let (report, used) = judge(&with_scan("bunny.ply"), "bunny.ply");
    assert!(used >= 0.96 && report["components"] == 1, "{report}");
    assert!((50.0..=300.0).contains(&number(&report, "border_edges")), "{report}");
    assert!((number(&report, "area") / 0.0571 - 1.0).abs() < 0.03, "{report}");
}

#[test]
#[ignore = "needs WSC_DATA and the referee"]
fn badly_sampled_scans_give_valid_meshes() {
    // Half of the room's points are duplicates.
    for (name, least_used) in [("lone-star.laz", 0.9), ("kitti.bin", 0.9), ("room.pcd", 0.45)] {
        assert!(judge(&with_scan(name), name).1 > least_used, "{name}");
    }
}
