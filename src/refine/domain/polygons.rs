//! Polygons as a planar straight-line graph, whose segments know on which sides the domain lies.

use std::collections::BTreeMap;

use spade::{ConstrainedDelaunayTriangulation, Point2, PositionInTriangulation, Triangulation, mitigate_underflow};

use super::At;
use super::weld::weld;
use crate::cloud::distance;
use crate::geometry::segment;
use crate::grid::BoxTree;
use crate::refine::components::components;
use crate::{Bounds, Error, Point, Result};

type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;

/// Edges from the lower vertex to the higher, each with how much the winding number is higher on its left.
type Edges = BTreeMap<[u32; 2], i32>;

/// The number of the face around a triangulation.
const OUTER_FACE: usize = 0;

/// Segments that meet only at their ends. Some points may be on no segment, inside the domain or outside it.
#[derive(Clone)]
pub(in crate::refine) struct Polygons {
    pub points: Vec<Point>,
    pub segments: Vec<Segment>,
}

#[derive(Clone, Copy)]
pub(in crate::refine) struct Segment {
    pub ends: [u32; 2],
    /// Whether the domain lies on one side of it, and not on both.
    pub is_border: bool,
}

impl Polygons {
    /// What the rings wind around. `points` are those of all rings, in order.
    pub(super) fn from_rings(points: Vec<Point>, polygons: &[Vec<Vec<[f64; 2]>>]) -> Result<Self> {
        let (mut edges, mut first) = (Vec::new(), 0);
        for (place, ring) in polygons.iter().flat_map(|rings| rings.iter().enumerate()) {
            let following = |at: usize| (at + 1) % ring.len();
            let trapezoid = |at: usize| {
                (ring[at][0] - ring[following(at)][0]) * (ring[at][1] + ring[following(at)][1] - 2.0 * ring[0][1])
            };
            let is_anticlockwise = (0..ring.len()).map(trapezoid).sum::<f64>() > 0.0;
            let winding = if is_anticlockwise == (place == 0) { 1 } else { -1 };
            edges.extend((0..ring.len()).map(|at| ([at, following(at)].map(|at| (first + at) as u32), winding)));
            first += ring.len();
        }
        Self::new(&points, &edges, |cdt, edges| {
            let numbers = winding_numbers(cdt, edges);
            match cdt.inner_faces().find(|face| numbers[face.index()] < 0).map(|face| face.center()) {
                Some(Point2 { x, y }) => Err(Error::Unsuitable(format!(
                    "the hole at {} is outside its polygon, or in another hole",
                    At(&[x, y])
                ))),
                None => Ok(numbers.into_iter().map(|number| number > 0).collect()),
            }
        })
    }

    /// What the segments fence off from the outside and from the holes, as in Triangle.
    pub(super) fn from_segments(points: &[Point], segments: &[[u32; 2]], holes: &[Point]) -> Result<Self> {
        let edges = Vec::from_iter(segments.iter().map(|&ends| (ends, 0)));
        Self::new(points, &edges, |cdt, _| Ok(fenced_off(cdt, holes)))
    }

    /// `classify` tells for each face of a constrained triangulation whether it is inside.
    fn new(
        points: &[Point],
        edges: &[([u32; 2], i32)],
        classify: impl Fn(&Cdt, &Edges) -> Result<Vec<bool>>,
    ) -> Result<Self> {
        let (points, edges) = snap(points, edges);
        let cdt = triangulate(&points, &edges)?;
        let is_inside = classify(&cdt, &edges)?;

        let mut segments = Vec::new();
        for edge in cdt.undirected_edges().filter(|edge| edge.is_constraint_edge()).map(|edge| edge.as_directed()) {
            let [left, right] = [edge, edge.rev()].map(|side| is_inside[side.face().index()]);
            let ends = edge.vertices().map(|vertex| vertex.index() as u32);
            segments.extend((left || right).then_some(Segment { ends, is_border: left != right }));
        }
        if segments.is_empty() {
            let loose =
                cdt.vertices().find(|end| end.out_edges().filter(|edge| edge.is_constraint_edge()).count() == 1);
            let place = loose.map(|end| format!(": their outline ends at {}", At(&points[end.index()][..2])));
            return Err(Error::Unsuitable(format!("the polygons enclose no area{}", place.unwrap_or_default())));
        }
        segments.sort_unstable_by_key(|segment| segment.ends[0].min(segment.ends[1]));
        Ok(Self { points, segments })
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.segments.iter().flat_map(|segment| segment.ends.map(|end| &self.points[end as usize])))
    }
}

/// Welds the vertices that differ by rounding error, and cuts each edge at the vertices that lie on it.
fn snap(given: &[Point], edges: &[([u32; 2], i32)]) -> (Vec<Point>, Edges) {
    let bounds = Bounds::around(given);
    let largest = bounds.min.iter().chain(&bounds.max).fold(0.0, |largest, value| value.abs().max(largest));
    let tolerance = (1e-10 * bounds.longest_side()).max(512.0 * f64::EPSILON * largest);

    let (mut points, mut numbers) = (Vec::new(), weld(given, &Vec::from_iter(0..given.len() as u32), tolerance));
    for (vertex, point) in given.iter().enumerate() {
        let first = numbers[vertex] as usize;
        numbers[vertex] = if first == vertex { points.len() as u32 } else { numbers[first] };
        points.extend((first == vertex).then_some(*point));
    }

    let at = |vertex: u32| points[vertex as usize];
    let (tree, mut cut) =
        (BoxTree::new(0..points.len() as u32, |vertex| Bounds::of_ball(at(vertex), 0.0)), Edges::new());
    for &(ends, winding) in edges {
        let ends = ends.map(|end| at(numbers[end as usize]));
        let near = tree.candidates(|bounds| segment::meets(ends, &bounds.padded(tolerance, 3)));
        let is_on = |&vertex: &u32| distance(&segment::closest_point(ends, at(vertex)), &at(vertex)) <= tolerance;
        let mut stops =
            Vec::from_iter(near.filter(is_on).map(|vertex| (segment::nearest_share(ends, at(vertex)), vertex)));
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (from, to) in stops.windows(2).map(|pair| (pair[0].1, pair[1].1)) {
            *cut.entry([from.min(to), from.max(to)]).or_default() += if from < to { winding } else { -winding };
        }
    }
    (points, cut)
}

fn planar(point: &Point) -> Point2<f64> {
    mitigate_underflow(Point2::new(point[0], point[1]))
}

fn triangulate(points: &[Point], edges: &Edges) -> Result<Cdt> {
    let cdt = Cdt::bulk_load_cdt(points.iter().map(planar).collect(), Vec::new());
    let mut cdt =
        cdt.map_err(|cause| Error::Unsuitable(format!("a vertex of the polygons is out of range: {cause}")))?;
    let handles = Vec::from_iter(cdt.fixed_vertices());
    for &ends in edges.keys() {
        let [from, to] = ends.map(|end| handles[end as usize]);
        if let Some(other) = cdt.get_conflicting_edges_between_vertices(from, to).next() {
            let [a, b, c, d] =
                [from, to, other.from().fix(), other.to().fix()].map(|end| At(&points[end.index()][..2]));
            return Err(Error::Unsuitable(format!(
                "the polygons cross: the side from {a} to {b} meets that from {c} to {d}"
            )));
        }
        cdt.add_constraint(from, to);
    }
    Ok(cdt)
}

/// The winding number of each face, spread inwards from the outer one.
fn winding_numbers(cdt: &Cdt, edges: &Edges) -> Vec<i32> {
    let mut numbers = vec![None; cdt.num_all_faces()];
    numbers[OUTER_FACE] = Some(0);
    let mut entries = Vec::from_iter(cdt.convex_hull().map(|edge| (edge.rev(), 0)));
    while let Some((edge, on_right)) = entries.pop() {
        let [from, to] = edge.vertices().map(|vertex| vertex.index() as u32);
        let step = |ends| edges.get(&ends).copied().unwrap_or(0);
        let number = on_right + step([from, to]) - step([to, from]);
        if let unknown @ None = &mut numbers[edge.face().index()] {
            *unknown = Some(number);
            entries.extend([edge.next(), edge.prev()].map(|side| (side.rev(), number)));
        }
    }
    numbers.into_iter().map(Option::unwrap_or_default).collect()
}

/// Whether each face is out of reach from the outer one and from every hole, with no segment crossed.
fn fenced_off(cdt: &Cdt, holes: &[Point]) -> Vec<bool> {
    let open = cdt.undirected_edges().filter(|edge| !edge.is_constraint_edge()).map(|edge| edge.as_directed());
    let links = open.map(|edge| [edge, edge.rev()].map(|side| side.face().index()));
    let hole_faces = holes.iter().filter_map(|hole| match cdt.locate(planar(hole)) {
        PositionInTriangulation::OnFace(face) => Some(face.index()),
        PositionInTriangulation::OnEdge(edge) => Some(cdt.directed_edge(edge).face().index()),
        PositionInTriangulation::OnVertex(vertex) => Some(cdt.vertex(vertex).out_edge()?.face().index()),
        _ => None,
    });
    let links = links.chain(hole_faces.map(|face| [face, OUTER_FACE])).map(|faces| faces.map(|face| face as u32));
    let regions = components(cdt.num_all_faces(), links);
    regions.iter().map(|&region| region != regions[OUTER_FACE]).collect()
}
