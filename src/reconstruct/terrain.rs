//! A height field: the Delaunay triangulation of x and y, a tile at a time.
//!
//! A tile is triangulated with a margin. A triangle at one of its sites stands once the store has no other site in
//! its circumcircle. Ties are broken alike everywhere, so the tiles agree.

use std::cell::Cell;

use rustc_hash::FxHashSet;

use super::components::Components;
use super::stars::{Stars, Vertex, Wedges};
use super::{Summary, cleanup};
use crate::cloud::{Bounds, Point};
use crate::geometry::predicates::in_circle;
use crate::geometry::triangle::longest_edge;
use crate::geometry::{self, Simplex, Triangulation, brio_order, position};
use crate::query::{Searcher, projected_searcher};
use crate::store::Found;
use crate::{Progress, Result, Store};

const TILE_SITES: usize = 1 << 14;
/// The margin around a tile, in mean spacings.
const MARGIN: f64 = 3.0;
/// The triangulation fills a box that is this many times the cloud's size. Its corners then take from the convex hull
/// only triangles that are flat to within rounding.
const FAR: f64 = 1e14;
const BOX_CORNERS: usize = 4;

/// Triangulates a store that has z as a column, and notes the components in `summary`.
pub(super) fn triangulate(
    store: &Store,
    max_edge: Option<f64>,
    summary: &mut Summary,
    progress: &dyn Progress,
) -> Result<Stars> {
    let (bounds, mut stars) = (store.projected_bounds(), Stars::new(store.stats().points as Vertex));
    let far = widened(&bounds, FAR * bounds.longest_side());
    progress.begin("triangulating", super::distinct_sites(store)?);
    let triangulate = |_, sites: Vec<Found>| Tile::new(store, &far, &sites)?.stars(&sites, max_edge, progress);
    store.map_tiles(TILE_SITES, triangulate, |found| {
        found.iter().for_each(|(vertex, wedges)| stars.set(*vertex, wedges));
        progress.checkpoint(found.len() as u64)
    })?;

    cleanup::remove_pinches(&mut stars);
    let mut components = Components::default();
    components.orient(&mut stars);
    summary.components = components.count() as u64;
    Ok(stars)
}

fn widened(&Bounds { min, max }: &Bounds, by: f64) -> Bounds {
    Bounds { min: [min[0] - by, min[1] - by, 0.0], max: [max[0] + by, max[1] + by, 0.0] }
}

struct Tile<'s> {
    searcher: Searcher<'s>,
    delaunay: Triangulation<2>,
    /// All sites in this box are vertices.
    loaded: Bounds,
    /// The site of each vertex after the box's corners.
    sites: Vec<Found>,
    inserted: FxHashSet<u64>,
    latest: geometry::Vertex,
}

impl<'s> Tile<'s> {
    fn new(store: &'s Store, far: &Bounds, own: &[Found]) -> Result<Self> {
        let bounds = store.grid().project_box(&Bounds::around(own.iter().map(|found| &found.site.point)));
        let loaded = widened(&bounds, MARGIN * bounds.longest_side() / (own.len().max(100) as f64).sqrt());
        let (mut searcher, mut near) = (projected_searcher(store), Vec::new());
        searcher.sites_in(&loaded, |found| near.push(found))?;

        let (delaunay, latest) = (Triangulation::new(far), geometry::Vertex::FIRST);
        let mut tile = Self { searcher, delaunay, loaded, sites: Vec::new(), inserted: FxHashSet::default(), latest };
        brio_order(&near).for_each(|found| tile.insert(found));
        Ok(tile)
    }

    fn insert(&mut self, found: Found) {
        self.inserted.insert(found.rank);
        self.latest = self.delaunay.insert(position(&found.site.point), self.latest);
        // Of sites at one place, every tile takes the first.
        match self.sites.get_mut(self.latest.index() - BOX_CORNERS) {
            Some(same) if same.rank < found.rank => {}
            Some(same) => *same = found,
            None => self.sites.push(found),
        }
    }

    /// The triangles at each of the tile's own sites, which are in order.
    fn stars(mut self, own: &[Found], max_edge: Option<f64>, progress: &dyn Progress) -> Result<Vec<(Vertex, Wedges)>> {
        let is_own = |found: &Found| own.binary_search_by_key(&found.rank, |own| own.rank).is_ok();
        let vertices = self.delaunay.vertices().skip(BOX_CORNERS).zip(&self.sites);
        let vertices = Vec::from_iter(vertices.filter(|(_, found)| is_own(found)).map(|(vertex, _)| vertex));

        let (mut star, mut stars) = (Vec::new(), Vec::with_capacity(own.len()));
        for vertex in vertices {
            progress.check_cancelled()?;
            self.certify_star(vertex, &mut star)?;
            let ((id, point), mut wedges) = (self.lowest(vertex, max_edge.is_some())?, Wedges::new());
            for &simplex in &star {
                let corners = self.delaunay.corners(simplex);
                let at = corners.iter().position(|&corner| corner == vertex).unwrap_or(0);
                let [b, c] = [1, 2].map(|step| corners[(at + step) % 3]);
                if b.min(c).index() >= BOX_CORNERS {
                    let (b, c) = (self.lowest(b, max_edge.is_some())?, self.lowest(c, max_edge.is_some())?);
                    wedges.extend(
                        max_edge.is_none_or(|max| longest_edge([point, b.1, c.1]) <= max).then_some([b.0, c.0]),
                    );
                }
            }
            stars.push((id, wedges));
        }
        Ok(stars)
    }

    /// Inserts sites until the triangles around a vertex are those of the whole cloud.
    fn certify_star(&mut self, vertex: geometry::Vertex, star: &mut Vec<Simplex>) -> Result<()> {
        'again: loop {
            self.delaunay.star(vertex, star);
            for &simplex in star.iter() {
                if self.delaunay.is_certified(simplex) {
                    continue;
                }
                if let Some(found) = self.find_conflict(simplex, vertex)? {
                    self.latest = vertex;
                    self.insert(found);
                    continue 'again;
                }
                self.delaunay.certify(simplex);
            }
            return Ok(());
        }
    }

    /// The site in or on a triangle's circumcircle that a circle growing from `vertex` meets first, if any is missing.
    fn find_conflict(&mut self, simplex: Simplex, vertex: geometry::Vertex) -> Result<Option<Found>> {
        let Self { searcher, delaunay, loaded, inserted, .. } = self;
        let (circle, mut conflict) = (Cell::new(delaunay.circumsphere(simplex, vertex)), None);
        if circle.get().is_within(loaded) {
            return Ok(None);
        }
        let corners = [0, 1, 2].map(|at| delaunay.point(delaunay.corners(simplex)[at]));
        let visit = |found: Found| {
            let point = position(&found.site.point);
            if circle.get().may_contain(point) && !inserted.contains(&found.rank) && in_circle(corners, point) >= 0.0 {
                circle.set(circle.get().excluding(point));
                conflict = Some(found);
            }
        };
        searcher.sites_where(|bounds| !loaded.covers(bounds) && circle.get().may_intersect(bounds), visit)?;
        Ok(conflict)
    }

    /// The rank and the point of the lowest row at a vertex. Its height is read only if it matters.
    fn lowest(&mut self, vertex: geometry::Vertex, needs_height: bool) -> Result<(Vertex, Point)> {
        let Found { site, rank } = self.sites[vertex.index() - BOX_CORNERS];
        if site.count == 1 && !needs_height {
            return Ok((rank as Vertex, site.point));
        }
        let (mut lowest, metres) = ((rank, f64::INFINITY), self.searcher.store.grid().scale(2));
        for rank in rank..rank + u64::from(site.count) {
            let height = self.searcher.neighbour(Found { site, rank }, &site.point)?.point[2];
            lowest = if height < lowest.1 { (rank, height) } else { lowest };
        }
        Ok((lowest.0 as Vertex, [site.point[0], site.point[1], lowest.1 * metres]))
    }
}
