//! What `wsc refine` says of its result.

use std::io::{self, IsTerminal};

use anyhow::Result;
use serde_json::json;
use well_spaced::Source;
use well_spaced::mesh::Mesh;
use well_spaced::refine::Refined;

use crate::figures::{self, counted, rough};
use crate::global::Global;

pub fn summarise(files: &str, refined: &Refined, has_mesh: bool, global: &Global) -> Result<()> {
    let (summary, points) = (refined.summary(), refined.rows());
    let bits_per_vertex = figures::bits_per_vertex(summary.geometry_bytes, points);
    let mut text = format!(
        "{files}: {} + {} = {} in {}D, held in {bits_per_vertex:.2} bits per vertex, worst aspect ratio {}",
        counted(summary.input_points, "input point"),
        counted(summary.steiner_points, "Steiner point"),
        counted(points, "point"),
        summary.dim,
        rough(summary.max_aspect_ratio),
    );
    let mut json = json!({
        "input_points": summary.input_points,
        "steiner_points": summary.steiner_points,
        "points": points,
        "dim": summary.dim,
        "box": figures::bounds_json(&summary.domain, summary.dim),
        "max_aspect_ratio": summary.max_aspect_ratio,
        "bits_per_vertex": bits_per_vertex,
    });
    let angle = if summary.dim == 2 { "angle" } else { "dihedral angle" };
    if has_mesh {
        let (elements, ratio) = (counted(refined.elements(), "element"), rough(summary.max_radius_edge));
        text +=
            &format!("\n{elements}, worst radius-edge ratio {ratio}, smallest {angle} {}°", rough(summary.min_angle));
        json["elements"] = refined.elements().into();
        json["max_radius_edge"] = summary.max_radius_edge.into();
        json["min_angle"] = summary.min_angle.into();

        let (measure, boundary) =
            (if summary.dim == 2 { "area" } else { "volume" }, counted(summary.boundary_elements, "boundary element"));
        text += &format!(
            ", largest {}°\n{boundary}, {measure} {}, longest edge {}",
            rough(summary.max_angle),
            rough(summary.volume),
            rough(summary.max_edge)
        );
        json["volume"] = summary.volume.into();
        json["max_edge"] = summary.max_edge.into();
        json["max_angle"] = summary.max_angle.into();
        json["boundary_elements"] = summary.boundary_elements.into();
    }
    if io::stdout().is_terminal() {
        text += &format!("\nElements by smallest {angle}:{}", histogram(&summary.angle_histogram));
    }
    global.summary(text, &json)
}

/// A line for each 10°, up to the last that has an element.
fn histogram(counts: &[u64]) -> String {
    const WIDTH: usize = 40;
    let tallest = counts.iter().copied().max().unwrap_or(0).max(1);
    let used = counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1);
    let line = |(bin, &count): (usize, &u64)| {
        let bar = "#".repeat((count * WIDTH as u64).div_ceil(tallest) as usize);
        format!("\n  {:>2}° to {:>2}°  {bar:<WIDTH$}  {count}", 10 * bin, 10 * bin + 10)
    };
    counts[..used].iter().enumerate().map(line).collect()
}
