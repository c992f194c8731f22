//! From the triangles of a file to a closed surface that does not cross itself.

use rayon::prelude::*;

use super::At;
use super::topology::{self, ClosedSurface, Defect, next};
use super::weld::weld;
use crate::cloud::distance_squared;
use crate::geometry::crossing::triangles_cross;
use crate::geometry::triangle::{self, is_degenerate};
use crate::geometry::vector::{add, scale};
use crate::grid::BoxTree;
use crate::{Bounds, Error, Point, Result};

/// The widest crack that is welded shut, as a share of the longest side: a few roundings of a single.
const CRACK: f64 = 1e-6;

/// How often the triangles without area are looked for. Each time removes one from every stack of them.
const FLIP_ROUNDS: usize = 64;

pub(super) fn close(points: Vec<Point>, mut triangles: Vec<[u32; 3]>) -> Result<ClosedSurface> {
    relabel(&mut triangles, &weld(&points, &[], 0.0));
    if let Err(Defect::Open(border)) = topology::twins(&triangles) {
        let tolerance = CRACK * Bounds::around(&points).longest_side();
        relabel(&mut triangles, &weld(&points, border.as_flattened(), tolerance));
    }
    if triangles.is_empty() {
        return Err(Error::Unsuitable("the surface has no triangle with three distinct corners".into()));
    }

    let mut surface = ClosedSurface::new(points.clone(), triangles).map_err(|defect| describe(defect, &points))?;
    for _ in 0..FLIP_ROUNDS {
        if !flip_degenerate(&mut surface) {
            break;
        }
    }
    check_crossings(&surface)?;
    Ok(surface)
}

/// Gives corners their welded vertices, and drops the triangles that this collapses.
fn relabel(triangles: &mut Vec<[u32; 3]>, welded: &[u32]) {
    triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = welded[*vertex as usize]);
    triangles.retain(|&[a, b, c]| a != b && b != c && c != a);
}

fn describe(defect: Defect, points: &[Point]) -> Error {
    let at = |vertex: u32| At(&points[vertex as usize]);
    Error::Unsuitable(match defect {
        Defect::Open(border) => format!(
            "the surface is open: {} edges have a triangle on one side only, such as that from {} to {}",
            border.len(),
            at(border[0][0]),
            at(border[0][1])
        ),
        Defect::Branching([a, b], count) => {
            format!("the surface touches itself: {count} triangles share the edge from {} to {}", at(a), at(b))
        }
        Defect::Pinched(vertex) => format!("the surface touches itself at the vertex {}", at(vertex)),
        Defect::OneSided(vertex) => format!("the surface crosses itself: the piece at {} has no inside", at(vertex)),
    })
}

/// Flips the longest edge of triangles whose corners are in line, which exporters leave to close T-junctions.
/// That splits the neighbour in two, and leaves the shape as it is. Gives whether any edge was flipped.
fn flip_degenerate(surface: &mut ClosedSurface) -> bool {
    let (mut flipped, mut is_taken) = (surface.triangles.clone(), vec![false; surface.triangles.len()]);
    let length = |edge: &u32| distance_squared(&surface.segment(*edge)[0], &surface.segment(*edge)[1]);
    for triangle in (0..flipped.len() as u32).filter(|&triangle| is_degenerate(surface.corners(triangle))) {
        let edges = (3 * triangle..3 * triangle + 3).max_by(|a, b| length(a).total_cmp(&length(b)));
        let Some((edge, twin)) = edges.map(|edge| (edge, surface.twin(edge))) else { continue };
        let ([a, b], [_, middle], [_, apex]) = (surface.ends(edge), surface.ends(next(edge)), surface.ends(next(twin)));
        let (pair, halves) = ([edge, twin].map(|edge| edge as usize / 3), [[a, apex, middle], [apex, b, middle]]);

        let has_area = |half: &[u32; 3]| !is_degenerate(half.map(|vertex| surface.point(vertex)));
        if halves.iter().all(has_area) && !is_taken[pair[0]] && !is_taken[pair[1]] {
            (flipped[pair[0]], flipped[pair[1]]) = (halves[0], halves[1]);
            (is_taken[pair[0]], is_taken[pair[1]]) = (true, true);
        }
    }
    let Some(Ok(twins)) = is_taken.contains(&true).then(|| topology::twins(&flipped)) else { return false };
    (surface.triangles, surface.twins) = (flipped, twins);
    true
}

fn check_crossings(surface: &ClosedSurface) -> Result<()> {
    let bounds = |triangle| Bounds::around(&surface.corners(triangle));
    let all = 0..surface.triangles.len() as u32;
    let tree = BoxTree::new(all.clone(), bounds);
    let crossing = all.into_par_iter().find_map_first(|triangle| {
        let (own, around) = (surface.corners(triangle), bounds(triangle));
        let later = tree.candidates(|other| other.meets(&around)).filter(|&other| other > triangle);
        let mut near = later.filter(|&other| bounds(other).meets(&around)).map(|other| surface.corners(other));
        near.find(|other| triangles_cross(&own, other)).map(|other| [own, other])
    });
    let Some([a, b]) = crossing else { return Ok(()) };

    // Projecting onto each in turn closes in on a point of both.
    let centroid = scale(add(a[0], add(a[1], a[2])), 1.0 / 3.0);
    let place = (0..64).fold(centroid, |place, _| triangle::closest_point(a, triangle::closest_point(b, place)));
    Err(Error::Unsuitable(format!("the surface crosses itself near {}", At(&place))))
}
