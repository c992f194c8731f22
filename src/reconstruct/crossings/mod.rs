//! Finds the triangles of a mesh that cross, exactly.
//!
//! Delaunay triangles do not, but hole patches can, and so can triangles that were chosen for smoothed sites.

mod placed;

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use self::placed::{Placed, is_simple_fan};
use super::site_reader::SiteReader;
use super::stars::{Stars, Triangle, Vertex, rotations};
use super::workspace::{Run, Workspace, Workspaces};
use crate::cloud::{Bounds, distance};
use crate::{Progress, Result};

/// The consecutive vertices whose triangles share a box.
const LEAF: Vertex = 16;
/// The boxes that share one on the next level.
const BRANCHES: usize = 4;
/// The leaves that one job handles, reading each triangle once.
const JOB: usize = 128;

/// A bounding volume hierarchy over ranks. A triangle is filed under its lowest corner, and only boxes are kept.
pub(super) struct TriangleIndex {
    /// The leaves first, and the root last.
    levels: Vec<Vec<Bounds>>,
    vertices: Vertex,
}

impl TriangleIndex {
    /// Indexes a mesh, and removes both triangles of each pair that crosses. Vertices may be left pinched.
    pub fn without_crossings(stars: &mut Stars, workspaces: &Workspaces, progress: &dyn Progress) -> Result<Self> {
        let leaves = Vec::from_iter(0..stars.len().div_ceil(LEAF) as usize);
        let surveys = workspaces.map(&leaves, JOB, |workspace, &leaf| survey(stars, &mut workspace.sites, leaf))?;
        let (mut level, simple): (Vec<_>, Vec<_>) = surveys.into_iter().unzip();
        let mut levels = Vec::new();
        while level.len() > 1 {
            let union = |boxes: &[Bounds]| boxes.iter().fold(Bounds::EMPTY, |all, one| all.union(one));
            let parents = level.chunks(BRANCHES).map(union).collect();
            levels.push(std::mem::replace(&mut level, parents));
        }
        levels.push(level);
        let index = Self { levels, vertices: stars.len() };

        let is_simple = |vertex: Vertex| simple[(vertex / LEAF) as usize] >> (vertex % LEAF) & 1 == 1;
        let search = |Workspace { sites, .. }: &mut Workspace, leaves: &&[usize]| {
            progress.check_cancelled()?;
            index.crossings_in(stars, sites, leaves, is_simple)
        };
        let crossing = workspaces.map(&Vec::from_iter(leaves.chunks(JOB)), 1, search)?;
        crossing.into_iter().flatten().for_each(|triangle| stars.remove(triangle));
        Ok(index)
    }

    /// The pairs that cross and have their first triangle in one of `leaves`.
    fn crossings_in(
        &self,
        stars: &Stars,
        sites: &mut SiteReader,
        leaves: &[usize],
        is_simple: impl Fn(Vertex) -> bool,
    ) -> Result<Vec<Triangle>> {
        let (mut read, mut crossing) = (FxHashMap::default(), Vec::new());
        let mut test = |a: &Placed, b: &Placed| {
            let share_a_simple_fan =
                a.triangle.iter().fold(false, |any, &corner| any | (b.has_corner(corner) & is_simple(corner)));
            if !share_a_simple_fan && a.crosses(b) {
                crossing.extend([a.triangle, b.triangle]);
            }
        };
        for &leaf in leaves {
            let near = self.leaves_meeting(&self.levels[0][leaf], leaf);
            for &other in &near {
                if let Entry::Vacant(vacant) = read.entry(other) {
                    vacant.insert(triangles_of(stars, sites, other)?);
                }
            }
            let Some(own) = read.remove(&leaf) else { continue };
            (1..own.len())
                .for_each(|at| for_each_meeting(&own[..at], &own[at].bounds, |earlier| test(earlier, &own[at])));
            for others in near.iter().filter_map(|other| read.get(other)) {
                for_each_meeting(others, &self.levels[0][leaf], |other| {
                    for_each_meeting(&own, &other.bounds, |own| test(own, other))
                });
            }
        }
        Ok(crossing)
    }

    /// The runs of vertices whose triangles may have an edge longer than `length`.
    pub fn runs_wider_than(&self, length: f64) -> Vec<Run> {
        let is_wide =
            |(_, bounds): &(usize, &Bounds)| !bounds.is_empty() && distance(&bounds.min, &bounds.max) > length;
        self.levels[0].iter().enumerate().filter(is_wide).map(|(leaf, _)| run_of(leaf, self.vertices)).collect()
    }

    /// Takes in triangles that were added to the mesh, and gives those that cross any other. It stops soon after
    /// it has found `enough`.
    pub fn insert(
        &mut self,
        stars: &Stars,
        sites: &mut SiteReader,
        triangles: &[Triangle],
        enough: usize,
    ) -> Result<Vec<Triangle>> {
        let added = triangles.iter().map(|&triangle| Placed::new(sites, triangle)).collect::<Result<Vec<_>>>()?;
        for placed in &added {
            let mut node = (placed.triangle[0].min(placed.triangle[1]).min(placed.triangle[2]) / LEAF) as usize;
            for level in &mut self.levels {
                level[node] = level[node].union(&placed.bounds);
                node /= BRANCHES;
            }
        }

        let mut crossing = Vec::new();
        for group in added.chunks(LEAF as usize) {
            let bounds = group.iter().fold(Bounds::EMPTY, |all, one| all.union(&one.bounds));
            for leaf in self.leaves_meeting(&bounds, 0) {
                for_each_meeting(&triangles_of(stars, sites, leaf)?, &bounds, |other| {
                    let crosses =
                        |own: &&Placed| own.crosses(other) && !rotations(own.triangle).contains(&other.triangle);
                    crossing.extend(group.iter().filter(crosses).map(|own| own.triangle));
                });
            }
            crossing.sort_unstable();
            crossing.dedup();
            if crossing.len() >= enough {
                break;
            }
        }
        Ok(crossing)
    }

    /// The leaves from `first` on whose boxes meet `bounds`.
    fn leaves_meeting(&self, bounds: &Bounds, first: usize) -> Vec<usize> {
        let (mut nodes, mut leaves) = (vec![(self.levels.len() - 1, 0)], Vec::new());
        while let Some((level, node)) = nodes.pop() {
            let is_before_first = (node + 1) * BRANCHES.pow(level as u32) <= first;
            if is_before_first || !self.levels[level].get(node).is_some_and(|other| other.meets(bounds)) {
                continue;
            }
            match level {
                0 => leaves.push(node),
                _ => nodes.extend((0..BRANCHES).map(|child| (level - 1, node * BRANCHES + child))),
            }
        }
        leaves
    }
}

fn run_of(leaf: usize, vertices: Vertex) -> Run {
    leaf as Vertex * LEAF..vertices.min((leaf as Vertex + 1) * LEAF)
}

/// A box around a leaf's triangles, and a bit for each of its vertices that has a [simple fan](is_simple_fan).
fn survey(stars: &Stars, sites: &mut SiteReader, leaf: usize) -> Result<(Bounds, u16)> {
    let (mut bounds, mut simple, mut ring) = (Bounds::EMPTY, 0, Vec::with_capacity(16));
    for vertex in run_of(leaf, stars.len()).filter(|&vertex| stars.is_used(vertex)) {
        let centre = sites.point(vertex)?;
        bounds.include(&centre);
        ring.clear();
        for other in stars.neighbours(vertex) {
            let point = sites.point(other)?;
            bounds.include(if other > vertex { &point } else { &centre });
            ring.push(point);
        }
        simple |= u16::from(stars.is_interior(vertex) && is_simple_fan(centre, &ring)) << (vertex % LEAF);
    }
    Ok((bounds, simple))
}

fn triangles_of(stars: &Stars, sites: &mut SiteReader, leaf: usize) -> Result<Vec<Placed>> {
    let mut placed = Vec::with_capacity(3 * LEAF as usize);
    for vertex in run_of(leaf, stars.len()) {
        for triangle in stars.triangles_from(vertex) {
            placed.push(Placed::new(sites, triangle)?);
        }
    }
    Ok(placed)
}

/// Visits the triangles whose boxes meet `bounds`. Which do is unpredictable, so the tests take no branch.
#[inline]
fn for_each_meeting(triangles: &[Placed], bounds: &Bounds, mut visit: impl FnMut(&Placed)) {
    for some in triangles.chunks(u64::BITS as usize) {
        let mut meeting = some.iter().rev().fold(0, |bits, one| 2 * bits + u64::from(one.bounds.meets(bounds)));
        while meeting != 0 {
            visit(&some[meeting.trailing_zeros() as usize]);
            meeting &= meeting - 1;
        }
    }
}
