//! Polygons, recovered exactly as a conforming Delaunay triangulation (Ruppert, "A Delaunay refinement algorithm
//! for quality 2-dimensional mesh generation").
//!
//! Segments that meet at a sharp corner are split on the same circles around it, so that they do not encroach on
//! each other for ever (Shewchuk, "Delaunay refinement algorithms for triangular mesh generation").

use std::slice;

use smallvec::SmallVec;

use super::{Boundary, Facet, Repairs, Split, SurfaceBall, piece_names};
use crate::cloud::{distance, distance_squared};
use crate::geometry::predicates::orient_2d;
use crate::geometry::segment;
use crate::geometry::vector::{add, dot, resize, scale, sub, unit};
use crate::grid::BoxTree;
use crate::refine::components::{self, components};
use crate::refine::domain::{Polygons, Segment};
use crate::refine::extent::Extent;
use crate::refine::labels::{Feature, Node};
use crate::refine::vertices::Vertices;
use crate::{Bounds, Point, Result};

pub(in crate::refine) struct Segments {
    points: Vec<Point>,
    segments: Vec<Segment>,
    tree: BoxTree<u32>,
    /// The segments at each point.
    incident: Vec<SmallVec<[u32; 2]>>,
    /// Whether two segments make an acute angle at each point.
    is_sharp: Vec<bool>,
    /// The connected piece of the boundary that each segment on the border is in.
    pieces: Vec<u32>,
    resolution: f64,
}

impl Segments {
    pub fn new(polygons: &Polygons, extent: &Extent) -> Self {
        let (points, segments) = (extent.project_all(&polygons.points), polygons.segments.clone());
        let mut incident = vec![SmallVec::new(); points.len()];
        for (number, segment) in (0..).zip(&segments) {
            segment.ends.iter().for_each(|&end| incident[end as usize].push(number));
        }
        let ends = |segment: u32| segments[segment as usize].ends.map(|end| points[end as usize]);
        let is_sharp = |(point, around): (&Point, &SmallVec<[u32; 2]>)| {
            let arm = |at: usize| ends(around[at]).map(|end| sub(end, *point)).into_iter().fold([0.0; 3], add);
            (0..around.len()).any(|a| (0..a).any(|b| dot(unit(arm(a)), unit(arm(b))) > 1e-6))
        };
        Self {
            tree: BoxTree::new(0..segments.len() as u32, |segment| Bounds::around(&ends(segment))),
            is_sharp: points.iter().zip(&incident).map(is_sharp).collect(),
            pieces: border_pieces(&segments, points.len()),
            resolution: extent.resolution,
            points,
            segments,
            incident,
        }
    }

    fn ends(&self, segment: u32) -> [Point; 2] {
        self.segments[segment as usize].ends.map(|end| self.points[end as usize])
    }

    /// The segments that a vertex lies on.
    fn under<'a>(&'a self, node: &'a Node) -> &'a [u32] {
        match &node.feature {
            Feature::Face(segment) => slice::from_ref(segment),
            Feature::Corner(corner) => &self.incident[*corner as usize],
            _ => &[],
        }
    }

    fn common_segment(&self, a: &Node, b: &Node) -> Option<u32> {
        self.under(a).iter().copied().find(|segment| self.under(b).contains(segment))
    }

    fn closest(&self, point: &Point, reach: f64) -> Option<(u32, Point)> {
        self.tree.nearest(point, reach, |segment| segment::closest_point(self.ends(segment), *point))
    }

    /// The roundest point of a segment between two shares of its way: by distance from the nearer end that is
    /// sharp, or else by share.
    fn split_between(&self, segment: u32, [a, b]: [f64; 2]) -> Split {
        let (ends, [low, high]) = (self.ends(segment), [a.min(b), a.max(b)]);
        let length = distance(&ends[0], &ends[1]);
        let share = match self.segments[segment as usize].ends.map(|end| self.is_sharp[end as usize]) {
            [false, false] => roundest(low, high),
            [true, is_sharp] if !is_sharp || low + high <= 1.0 => roundest(low * length, high * length) / length,
            _ => 1.0 - roundest((1.0 - high) * length, (1.0 - low) * length) / length,
        };
        Split { node: Node::new(segment::along(ends, share), Feature::Face(segment)), clearance: self.resolution }
    }

    /// Whether two vertices are equally far along the arms of a sharp corner that lies within the domain. No
    /// splitting mends the triangles on the edge between them (Miller, Pav and Walkington, "When and why
    /// Ruppert's algorithm works").
    fn spans_inner_corner(&self, a: &Node, b: &Node) -> bool {
        let (Feature::Face(first), Feature::Face(second)) = (a.feature, b.feature) else { return false };
        let [first, second] = [first, second].map(|segment| self.segments[segment as usize]);
        let is_equally_far =
            |corner: &Point| (distance(corner, &a.point) / distance(corner, &b.point) - 1.0).abs() < 1e-6;
        let mut shared = first.ends.into_iter().filter(|end| second.ends.contains(end) && self.is_sharp[*end as usize]);
        !(first.is_border && second.is_border) && shared.any(|corner| is_equally_far(&self.points[corner as usize]))
    }
}

impl Boundary for Segments {
    fn contains(&self, point: &Point) -> bool {
        let ray = Bounds { min: *point, max: [f64::INFINITY, point[1], point[2]] };
        let borders =
            self.tree.candidates(|bounds| bounds.meets(&ray)).filter(|&at| self.segments[at as usize].is_border);
        borders.filter(|&border| segment::is_right_of(self.ends(border), *point)).count() % 2 == 1
    }

    fn locate(&self, point: &Point) -> Option<Feature> {
        let tolerance = 16.0 * self.resolution;
        let Some((segment, _)) = self.closest(point, tolerance) else {
            return self.contains(point).then_some(Feature::Interior);
        };
        // A point that all but repeats a corner gives way to it.
        let is_near = |&end: &u32| distance(&self.points[end as usize], point) <= tolerance;
        match self.segments[segment as usize].ends.into_iter().find(is_near) {
            Some(corner) => (self.points[corner as usize] == *point).then_some(Feature::Corner(corner)),
            None => Some(Feature::Face(segment)),
        }
    }

    fn nearest(&self, point: &Point, reach: f64) -> Option<Node> {
        let (segment, foot) = self.closest(point, reach)?;
        let ends = self.ends(segment);
        let (share, leeway) = (segment::nearest_share(ends, foot), reach / 2.0 / distance(&ends[0], &ends[1]));
        Some(self.split_between(segment, [(share - leeway).max(0.0), (share + leeway).min(1.0)]).node)
    }

    fn holds(&self, corners: &[Node]) -> bool {
        let centroid = corners.iter().fold([0.0; 3], |sum, corner| add(sum, sub(corner.point, corners[0].point)));
        self.contains(&add(corners[0].point, scale(centroid, 1.0 / 3.0)))
    }

    fn seed(&mut self, _: &[Node], vertices: &mut Vertices) -> Result<()> {
        let node = |(corner, &point): (u32, &Point)| match self.incident[corner as usize].is_empty() {
            true => (self.locate(&point) == Some(Feature::Interior)).then(|| Node::new(point, Feature::Interior)),
            false => Some(Node::new(point, Feature::Corner(corner))),
        };
        vertices.put(&Vec::from_iter((0..).zip(&self.points).filter_map(node)))
    }

    fn groups(&self) -> Vec<String> {
        piece_names(components::count(&self.pieces))
    }

    fn group(&self, corners: &[Node]) -> u32 {
        self.common_segment(&corners[0], &corners[1]).map_or(0, |segment| self.pieces[segment as usize])
    }

    /// A segment that is not yet a chain of edges leaves one of its vertices through a triangle.
    fn repair(&self, Facet { corners, apex, dual, .. }: &Facet) -> Repairs {
        let split = |&segment: &u32| {
            let ends = self.ends(segment);
            let [a, b] = [0, 1].map(|at| orient_2d([ends[0], ends[1], corners[at].point].map(resize)));
            if a * b >= 0.0 || corners.iter().any(|corner| self.under(corner).contains(&segment)) {
                return None;
            }
            let share =
                |point: Point| dot(sub(point, ends[0]), sub(ends[1], ends[0])) / distance_squared(&ends[0], &ends[1]);
            let crossing = share(segment::along([corners[0].point, corners[1].point], a / (a - b)));

            // The circumcircle is empty, and cuts a chord from the segment.
            let (start, chord) = (share(apex.point), 2.0 * (share(dual[0]) - share(apex.point)));
            let within = [0.125, 1.0 - 1e-6].map(|part| (start + part * chord).clamp(0.0, 1.0));
            (0.0 < crossing && crossing < 1.0).then(|| self.split_between(segment, within))
        };
        self.under(apex).iter().filter_map(split).collect()
    }

    fn surface_ball(&self, Facet { corners, .. }: &Facet) -> Option<SurfaceBall> {
        let segment = self.common_segment(&corners[0], &corners[1])?;
        let ends = [corners[0].point, corners[1].point];
        let [from, to] = ends.map(|end| segment::nearest_share(self.ends(segment), end));
        Some(SurfaceBall {
            centre: segment::along(ends, 0.5),
            radius_squared: distance_squared(&ends[0], &ends[1]) / 4.0,
            split: self.split_between(segment, [0.33, 0.67].map(|part| from + part * (to - from))),
        })
    }

    /// A sharp corner is filled by one triangle, whose other angles are wide.
    fn excuses(&self, corners: &[Node], _: f64) -> bool {
        const WIDE_COSINE: f64 = 0.75;
        let opposite = |at: usize| distance_squared(&corners[(at + 1) % 3].point, &corners[(at + 2) % 3].point);
        let sharpest = (0..3).min_by(|&a, &b| opposite(a).total_cmp(&opposite(b))).unwrap_or(0);
        let [apex, a, b] = [0, 1, 2].map(|at| &corners[(sharpest + at) % 3]);

        let is_arm = |end: &Node, other: &Node| {
            let cosine = dot(unit(sub(apex.point, end.point)), unit(sub(other.point, end.point)));
            self.common_segment(apex, end).is_some() && cosine < WIDE_COSINE
        };
        (is_arm(a, b) && is_arm(b, a)) || self.spans_inner_corner(a, b)
    }
}

/// The connected piece of each segment on the border, numbered in order. The others have 0.
fn border_pieces(segments: &[Segment], points: usize) -> Vec<u32> {
    let borders = segments.iter().filter(|segment| segment.is_border).map(|segment| segment.ends);
    let (of_points, mut numbers) = (components(points, borders), vec![None; points]);
    let mut unused = 0..;
    let piece = |segment: &Segment| {
        let number = &mut numbers[of_points[segment.ends[0] as usize] as usize];
        if segment.is_border { *number.get_or_insert_with(|| unused.next().unwrap_or(0)) } else { 0 }
    };
    segments.iter().map(piece).collect()
}

/// The number from `low` to `high` that is a multiple of the largest power of two.
fn roundest(low: f64, high: f64) -> f64 {
    let steps = std::iter::successors(Some(2_f64.powi((high - low).log2().ceil() as i32 + 1)), |step| Some(step / 2.0));
    steps.take(4).map(|step| (low / step).ceil() * step).find(|&multiple| multiple <= high).unwrap_or(low)
}
