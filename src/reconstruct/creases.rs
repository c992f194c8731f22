//! Restores sharp edges: flips the mesh edges that cut across a crease instead of following it.
//!
//! The shortest edges are not the best there, so Delaunay triangles leave notches.

use super::partial_mesh::PartialMesh;
use super::site_reader::SiteReader;
use super::stars::{Stars, Vertex};
use super::workspace::{self, Run, Workspace, Workspaces};
use crate::cloud::Point;
use crate::geometry::triangle::{is_degenerate, normal};
use crate::geometry::vector::{dot, norm, sub};
use crate::{Progress, Result};

/// The two triangles of a notch fold by more than this cosine: 8°.
const NOTCH: f64 = 0.99;
/// Those of a crease fold by less: 135°.
const SHARPEST: f64 = -0.7;
/// A flip must bring both triangles this many times nearer to the planes of the faces beside them.
const GAIN: f64 = 3.0;
/// Or else it narrows a wider notch, by putting one triangle this many times nearer: in a face, that is.
const SINGLE_GAIN: f64 = 30.0;
/// Triangles that are nearer to those planes than this many radians stay.
const MIN_MISFIT: f64 = 0.05;
/// The flips that one notch may take.
const MAX_FLIPS: usize = 12;

pub(super) fn restore(mesh: &mut PartialMesh, workspaces: &Workspaces, progress: &dyn Progress) -> Result<()> {
    let PartialMesh { stars, radii, .. } = &*mesh;
    let in_run = |Workspace { sites, .. }: &mut Workspace, run: &Run| {
        progress.check_cancelled()?;
        let mut notches = Vec::new();
        for from in run.clone().filter(|&from| radii.is_bent(from)) {
            for to in stars.neighbours(from).filter(|&to| to > from || !radii.is_bent(to)) {
                notches.extend(notch_at(stars, sites, [from, to])?.map(|_| [from, to]));
            }
        }
        Ok(notches)
    };

    for first in workspaces.map(&workspace::runs(stars.len()), 8, in_run)?.into_iter().flatten() {
        let (mut edges, mut flips) = (vec![first], 0);
        while let Some([a, b]) = edges.pop().filter(|_| flips < MAX_FLIPS) {
            if let Some([c, d]) = notch_at(&mesh.stars, &mut workspaces.local().sites, [a, b])? {
                [[a, b, c], [b, a, d]].into_iter().for_each(|triangle| mesh.stars.remove(triangle));
                [[c, a, d], [d, b, c]].into_iter().for_each(|triangle| mesh.stars.add(triangle));
                edges.extend([[c, a], [a, d], [d, b], [b, c]]);
                flips += 1;
            }
        }
    }
    Ok(())
}

/// The apexes on either side of an edge, if the edge between them would be better.
fn notch_at(stars: &Stars, sites: &mut SiteReader, [a, b]: [Vertex; 2]) -> Result<Option<[Vertex; 2]>> {
    let (Some(c), Some(d)) = (stars.apex(a, b), stars.apex(b, a)) else { return Ok(None) };
    let [pa, pb, pc, pd] = sites.points([a, b, c, d])?;
    let (old, new) = ([[pa, pb, pc], [pb, pa, pd]].map(normal), [[pc, pa, pd], [pd, pb, pc]]);
    if dot(old[0], old[1]) > NOTCH
        || c == d
        || stars.neighbours(c).any(|other| other == d)
        || new.into_iter().any(is_degenerate)
    {
        return Ok(None);
    }

    let mut beyond = |from, to| -> Result<Option<Point>> {
        stars.apex(to, from).map(|apex| sites.points([to, from, apex]).map(normal)).transpose()
    };
    let (Some(ca), Some(ad), Some(db), Some(bc)) = (beyond(c, a)?, beyond(a, d)?, beyond(d, b)?, beyond(b, c)?) else {
        return Ok(None);
    };
    // A triangle belongs to a face if it continues either neighbour: the other may be across another crease.
    let misfit = |own: Point, [one, other]: [Point; 2]| norm(sub(own, one)).min(norm(sub(own, other)));
    let new = new.map(normal);
    let before = [misfit(old[0], [ca, bc]), misfit(old[1], [ad, db])];
    let after = [misfit(new[0], [ca, ad]), misfit(new[1], [db, bc])];
    let gains = |gain: f64, combine: fn(f64, f64) -> f64| {
        combine(before[0], before[1]) > (gain * combine(after[0], after[1])).max(MIN_MISFIT)
    };
    let is_better = gains(GAIN, f64::max) || gains(SINGLE_GAIN, f64::min);
    let folds_back = [(new[0], new[1]), (new[0], ca), (new[0], ad), (new[1], db), (new[1], bc)]
        .iter()
        .any(|&(one, other)| dot(one, other) < SHARPEST);
    Ok((is_better && !folds_back).then_some([c, d]))
}
