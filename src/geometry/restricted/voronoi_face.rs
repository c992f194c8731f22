//! The Delaunay triangles on an edge, found as the sides of its dual Voronoi face.

use super::polygon::{HalfPlane, Polygon, TIE_TOLERANCE, bisector_wins_tie};
use super::{MAX_NEIGHBOURS, NEIGHBOURS, NearestNeighbours, Sample};
use crate::Result;
use crate::geometry::Plane;
use crate::geometry::vector::{add, dot, norm_squared, scale, sub, unit};

/// The third corner of a Delaunay triangle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Apex<S> {
    pub site: S,
    /// The radius of the smallest empty sphere through the triangle.
    pub radius: f64,
}

/// The Voronoi face of an edge. One value serves many edges in turn, to reuse its buffers.
#[derive(Debug)]
pub(crate) struct VoronoiFace<S> {
    /// In the edge's bisector plane, with the edge's midpoint as the origin.
    polygon: Polygon,
    apexes: Vec<Apex<S>>,
}

impl<S> Default for VoronoiFace<S> {
    fn default() -> Self {
        Self { polygon: Polygon::default(), apexes: Vec::new() }
    }
}

impl<S: Sample> VoronoiFace<S> {
    /// Offers `accept` the apexes on the edge between two sites, by increasing radius up to
    /// `max_radius`, and gives its first answer.
    pub fn find_apex<N: NearestNeighbours<S>, T>(
        &mut self,
        search: &mut N,
        ends: [S; 2],
        max_radius: f64,
        mut accept: impl FnMut(&mut N, &Apex<S>) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let half = scale(sub(ends[1].point(), ends[0].point()), 0.5);
        let (midpoint, half_squared) = (add(ends[0].point(), half), norm_squared(half));
        if half_squared >= max_radius * max_radius {
            return Ok(None);
        }
        // How far from the midpoint a sphere through both ends extends.
        let extent = |radius: f64| radius + (radius * radius - half_squared).max(0.0).sqrt();

        let (mut count, mut min_radius) = (NEIGHBOURS, 0.0);
        loop {
            let neighbours = search.nearest(&midpoint, count)?;
            self.polygon.reset((max_radius * max_radius - half_squared).sqrt());
            self.clip(ends, half, neighbours);

            self.apexes.clear();
            self.apexes.extend(self.polygon.sides().filter_map(|(start, end)| {
                let (_, site) = neighbours[start.side? as usize];
                let radius = (half_squared + distance_squared_to_segment(start.at, end.at)).sqrt();
                (min_radius..=max_radius).contains(&radius).then_some(Apex { site, radius })
            }));
            self.apexes.sort_by(|a, b| a.radius.total_cmp(&b.radius));

            // A sphere is known to be empty only if it lies within the distance that was searched.
            let is_last_try = neighbours.len() < count || count >= MAX_NEIGHBOURS;
            let searched = if is_last_try { f64::INFINITY } else { neighbours[count - 1].0.sqrt() };
            for apex in self.apexes.iter().take_while(|apex| extent(apex.radius) <= searched) {
                if let Some(answer) = accept(search, apex)? {
                    return Ok(Some(answer));
                }
                min_radius = apex.radius;
            }

            let largest = max_radius.min((half_squared + self.polygon.radius_squared()).sqrt());
            if extent(largest) <= searched {
                return Ok(None);
            }
            // On a surface, the number of sites within a distance grows with its square.
            let needed = count as f64 * (extent(largest) / searched).powi(2);
            count = ((1.25 * needed) as usize).max(2 * count).min(MAX_NEIGHBOURS);
        }
    }

    /// Clips the face by the neighbours' bisectors. `half` runs from the first end to the midpoint.
    fn clip(&mut self, ends: [S; 2], half: [f64; 3], neighbours: &[(f64, S)]) {
        let plane = Plane::with_normal(unit(half));
        let point_of = |side: Option<u32>| Some(neighbours[side? as usize].1.point());

        for (side, (_, other)) in (0..).zip(neighbours) {
            if ends.iter().any(|end| end.id() == other.id()) {
                continue;
            }
            // Measured from an end, since the midpoint is rounded at the size of the coordinates.
            let offset = sub(sub(other.point(), ends[0].point()), half);
            let bisector = HalfPlane {
                normal: plane.project(offset),
                limit: 0.5 * (norm_squared(offset) - norm_squared(half)),
                tolerance: TIE_TOLERANCE * norm_squared(offset),
            };
            self.polygon.clip(bisector, Some(side), |sides| {
                bisector_wins_tie(&plane, ends.map(|end| end.point()), sides.map(point_of), other.point())
            });
        }
    }
}

/// The squared distance from the origin to a segment.
fn distance_squared_to_segment(start: [f64; 2], end: [f64; 2]) -> f64 {
    let along = sub(end, start);
    let share = -dot(start, along) / norm_squared(along).max(f64::MIN_POSITIVE);
    norm_squared(add(start, scale(along, share.clamp(0.0, 1.0))))
}
