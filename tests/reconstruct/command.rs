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
