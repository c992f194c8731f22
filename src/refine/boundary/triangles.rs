//! Where points and segments lie with respect to a closed surface.

use crate::cloud::distance_squared;
use crate::geometry::vector::{dot, norm, scale, sub};
use crate::geometry::{segment, triangle};
use crate::grid::BoxTree;
use crate::refine::components;
use crate::refine::domain::ClosedSurface;
use crate::{Bounds, Point};

/// A closed surface, with its triangles in a tree.
pub(super) struct Triangles {
    pub mesh: ClosedSurface,
    pub tree: BoxTree<u32>,
}

/// A point on a triangle.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub triangle: u32,
    pub point: Point,
}

impl Triangles {
    pub fn new(mesh: ClosedSurface) -> Self {
        let tree = BoxTree::new(0..mesh.triangles.len() as u32, |triangle| Bounds::around(&mesh.corners(triangle)));
        Self { mesh, tree }
    }

    /// The longest side of the bounding box.
    pub fn size(&self) -> f64 {
        self.tree.bounds().longest_side()
    }

    /// By the parity of the triangles straight above or straight below, exactly.
    pub fn contains(&self, point: &Point) -> bool {
        let (all, mut ray) = (self.tree.bounds(), Bounds { min: *point, max: *point });
        let is_upward = point[2] > all.middle()[2];
        if is_upward {
            ray.max[2] = f64::INFINITY
        } else {
            ray.min[2] = f64::NEG_INFINITY
        }
        let is_crossed = |&triangle: &u32| triangle::is_above(self.mesh.corners(triangle), *point) == Some(is_upward);
        all.contains(point) && self.tree.candidates(|bounds| bounds.meets(&ray)).filter(is_crossed).count() % 2 == 1
    }

    /// By the divergence theorem, with each piece turned so that its largest triangle faces outward.
    pub fn volume(&self) -> f64 {
        let (pieces, middle) = (self.mesh.components(|_| true), self.tree.bounds().middle());
        // Each piece's signed volume, and its largest triangle with that triangle's size.
        let mut sums = vec![(0.0, [middle; 3], 0.0); components::count(&pieces)];
        for (triangle, &piece) in (0..).zip(&pieces) {
            let ((volume, largest, size), corners) = (&mut sums[piece as usize], self.mesh.corners(triangle));
            let area = triangle::area_vector(corners);
            *volume += dot(sub(corners[0], middle), area) / 6.0;
            if norm(area) > *size {
                (*largest, *size) = (corners, norm(area));
            }
        }
        let behind =
            |corners| sub(triangle::point_at(corners, [0.3; 2]), scale(triangle::normal(corners), 1e-8 * self.size()));
        sums.into_iter()
            .map(|(volume, largest, _)| if self.contains(&behind(largest)) { volume } else { -volume })
            .sum()
    }

    pub fn nearest(&self, point: &Point, reach: f64) -> Option<Hit> {
        let closest = |triangle| triangle::closest_point(self.mesh.corners(triangle), *point);
        self.tree.nearest(point, reach, closest).map(|(triangle, point)| Hit { triangle, point })
    }

    pub fn comes_within(&self, point: &Point, reach: f64) -> bool {
        let is_near = |corners: [Point; 3]| {
            Bounds::around(&corners).distance_squared(point) <= reach * reach
                && distance_squared(&triangle::closest_point(corners, *point), point) <= reach * reach
        };
        self.tree.around(*point, reach).any(|triangle| is_near(self.mesh.corners(triangle)))
    }

    /// The crossings of a segment. One on an edge is given for both of its triangles.
    pub fn crossings(&self, ends @ [from, to]: [Point; 2]) -> impl Iterator<Item = Hit> {
        let around = Bounds::around(&ends);
        self.tree.candidates(move |bounds| bounds.meets(&around) && segment::meets(ends, bounds)).filter_map(
            move |triangle| {
                let (share, point) = triangle::meet_line(self.mesh.corners(triangle), from, sub(to, from))?;
                (0.0..=1.0).contains(&share).then_some(Hit { triangle, point })
            },
        )
    }

    /// A crossing of a segment that has one end inside, for when rounding hides it from [`crossings`](Self::crossings).
    pub fn bisect(&self, mut ends: [Point; 2]) -> Option<Hit> {
        let starts_inside = self.contains(&ends[0]);
        for _ in 0..48 {
            let middle = segment::along(ends, 0.5);
            ends[usize::from(self.contains(&middle) != starts_inside)] = middle;
        }
        self.nearest(&ends[0], 1e-6 * self.size())
    }
}
