//! `wsc reconstruct` as scripts see it.

use serde_json::json;

use crate::cli::Folder;
use crate::shapes::*;

fn with_ball() -> Folder {
    let folder = Folder::empty();
    folder.write("ball.xyz", as_text(&even_sphere(200)));
    folder
}

#[test]
fn the_default_output_is_named_after_the_input_and_summarised() {
    let folder = with_ball();
    let expected = json!({
        "points": 200, "used_points": 200, "duplicate_points": 0, "stray_points": 0,
        "triangles": 396, "components": 1, "border_edges": 0, "euler_characteristic": 2,
    });
    assert_eq!(folder.json("reconstruct ball.xyz"), expected);
    assert_eq!(folder.names(), ["ball.surface.ply", "ball.xyz"]);
    folder.run("reconstruct ball.xyz").exits(1).says("-f");
    folder.ok("compress ball.xyz");
    assert_eq!(folder.json("reconstruct ball.wsc -f"), expected);
}

#[test]
fn each_format_holds_every_triangle() {
    let folder = with_ball();
    let lines = |line: &str, start: &str| folder.ok(line).stdout.lines().filter(|line| line.starts_with(start)).count();
    assert_eq!(lines("reconstruct ball.xyz -o - --to obj", "f "), 396);
    assert_eq!(lines("reconstruct ball.xyz -o - --to off", "3 "), 396);
    assert_eq!(lines("reconstruct ball.xyz -o - --ascii", "3 "), 396);
    folder.ok("reconstruct ball.xyz --to stl");
    assert_eq!(folder.read("ball.surface.stl").len(), 84 + 50 * 396);
    folder.run("reconstruct ball.xyz -o ball.las").exits(2).says("ply, obj, off, stl");
}

#[test]
fn attributes_stay_with_their_points() {
    let folder = Folder::empty();
    let rows = frame().into_iter().map(|[x, y, z]| format!("{x},{y},{z},{}\n", 100.0 * x + y));
    folder.write("a.csv", format!("x,y,z,label\n{}0,0,0,0\n90,90,90,1\nnan,0,0,2\n", String::from_iter(rows)));
    let run = folder.ok("reconstruct a.csv -o - --ascii").says("1 duplicate point").says("1 stray point").says("1 row");
    let vertices = run.stdout.lines().skip_while(|&line| line != "end_header").skip(1).take(frame().len());
    let rows: Vec<Vec<f64>> =
        vertices.map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect()).collect();
    assert!(rows.len() == frame().len() && rows.iter().all(|row| row[3] == 100.0 * row[0] + row[1]));
}

#[test]
fn max_hole_sets_what_is_filled() {
    let folder = Folder::empty();
    folder.write("a.xyz", as_text(&frame()));
    assert_eq!(folder.json("reconstruct a.xyz --max-hole 12")["border_edges"], 76);
    folder.run("reconstruct a.xyz -f --max-hole -1").exits(2).says("at least 0");
}

#[test]
fn what_is_no_surface_is_refused_and_leaves_no_file() {
    let line = as_text(&surveyed(&lattice(99, 1, |[_, y, _]| y == 0)));
    let cases = [("0 0\n1 0\n0 1\n", "2D"), ("0 0 0\n1 1 1\n1 1 1\n", "three distinct points"), (&line, "a line")];
    for (text, cause) in cases {
        let folder = Folder::empty();
        folder.write("a.xyz", text);
        folder.run("reconstruct a.xyz").exits(1).says("a.xyz").says(cause);
        assert_eq!(folder.names(), ["a.xyz"]);
    }
}

#[test]
fn a_solid_gets_a_warning() {
    let folder = with_ball();
    folder.write("solid.xyz", as_text(&lattice(8, 8, |_| true)));
    folder.ok("reconstruct solid.xyz").says("fill a volume");
    assert!(!folder.ok("reconstruct ball.xyz").stderr.contains("notice"));
}

#[test]
fn a_noisy_scan_gets_a_hint_and_denoising_reports_the_noise() {
    let folder = Folder::empty();
    let mut points = noisy(&even_sphere(1500), 0.03, &mut fastrand::Rng::with_seed(1));
    points.push([0.0; 3]);
    folder.write("a.xyz", as_text(&points));
    folder.ok("reconstruct a.xyz").says("--denoise");

    let summary = folder.json("reconstruct a.xyz -f --denoise");
    assert!((summary["noise"].as_f64().unwrap() / 0.03 - 1.0).abs() < 0.2 && summary["outliers"] == 1, "{summary}");
    assert_eq!(folder.json("reconstruct a.xyz -f --denoise auto"), summary);
    assert_eq!(folder.json("reconstruct a.xyz -f --denoise 0.025")["noise"], 0.025);
    folder.run("reconstruct --denoise a.xyz").exits(2).says("a file goes before");
}

#[test]
fn a_surface_that_cannot_be_closed_is_written_and_fails() {
    let folder = Folder::empty();
    folder.write("a.xyz", as_text(&frame()));
    folder.run("reconstruct a.xyz --close").exits(1).says("76 border edges");
    assert_eq!(folder.names(), ["a.surface.ply", "a.xyz"]);
    folder.run("reconstruct a.xyz -f --close --max-edge 2").exits(2).says("--max-edge");
    folder.run("reconstruct a.xyz -f --max-edge 0.5").exits(1).says("--max-edge 0.5");
}

#[test]
fn where_chooses_the_ground_of_a_terrain() {
    let folder = Folder::empty();
    let rows =
        lattice(10, 2, |_| true).into_iter().map(|[x, y, z]| format!("{},{y},{z},{}\n", x + z / 2.0, 2.0 + 3.0 * z));
    folder.write("a.csv", format!("x,y,z,classification\n{}", String::from_iter(rows)));
    folder.ok("compress a.csv");
    for input in ["a.csv", "a.wsc"] {
        let summary = folder.json(&format!("reconstruct {input} -f --terrain --where classification=2"));
        assert!(summary["points"] == 100 && summary["used_points"] == 100, "{summary}");
    }
    assert_eq!(folder.json("reconstruct a.csv -f --terrain --where classification!=5 --where x>=5")["triangles"], 72);
    folder.run("reconstruct a.csv -f --where class=2").exits(1).says("--where").says("here: classification");
    folder.run("reconstruct a.csv -f --where classification=7").exits(1).says("none of its 200 rows");
    folder.run("reconstruct a.csv -f --where classification").exits(2).says("needs one of");
}
