//! A mesh's vertices, compressed in two stores: the input, which never changes, and the Steiner points.
//!
//! Refinement sees all points in lengths. The Steiner points of a geographic cloud are stored that way too.

use std::cell::Cell;

use super::extent::Extent;
use super::input::InputStore;
use super::input_vertices::InputVertices;
use super::labels::{Labels, Node};
use crate::cloud::{distance, distance_squared};
use crate::geometry::position;
use crate::grid::{BoxTree, Site, Step};
use crate::query::{Searcher, projected_searcher};
use crate::store::Found;
use crate::{Bounds, Error, Point, Result, Setting, Store};

pub(super) struct Vertices<'a> {
    pub extent: Extent,
    pub input: InputStore<'a>,
    pub input_vertices: InputVertices,
    pub steiner: Store<'static>,
    pub labels: Labels,
    steiner_count: u64,
    /// The most vertices that there may be.
    limit: u64,
}

impl<'a> Vertices<'a> {
    pub fn new(
        input: InputStore<'a>,
        input_vertices: InputVertices,
        extent: Extent,
        max_points: Option<u64>,
    ) -> Result<Self> {
        let limit =
            max_points.unwrap_or((100 * u64::from(input_vertices.count())).max(20_000_000)).min(u32::MAX.into());
        let steiner = Store::empty(extent.grid.clone())?;
        Ok(Self { extent, input, input_vertices, steiner, labels: Labels::new(), steiner_count: 0, limit })
    }

    pub fn count(&self) -> u64 {
        u64::from(self.input_vertices.count()) + self.steiner_count
    }

    /// The stores that hold any vertex.
    pub fn stores(&self) -> impl Iterator<Item = &Store<'a>> {
        (self.input_vertices.count() > 0).then_some(&*self.input).into_iter().chain([&self.steiner])
    }

    pub fn geometry_bytes(&self) -> u64 {
        self.stores().map(|store| store.stats().geometry_bytes).sum()
    }

    /// Fails if so many more vertices would pass the limit.
    pub fn check_room_for(&self, more: u64) -> Result<()> {
        if self.count().saturating_add(more) <= self.limit {
            return Ok(());
        }
        let (limit, max_points) = (self.limit, Setting::MaxPoints);
        let remedy = match self.extent.has_outside() {
            true => format!(
                "or any {} or {}. Thin walls and narrow gaps take many points whatever those are",
                Setting::MaxSize,
                Setting::BoundaryError
            ),
            false => format!("or {} for a coarser mesh", Setting::Rho),
        };
        Err(Error::Unsuitable(format!("refinement needs more than {limit} points: raise {max_points}, {remedy}")))
    }

    pub fn add(&mut self, steiner: Vec<Site>) -> Result<()> {
        self.check_room_for(steiner.len() as u64)?;
        self.steiner_count += steiner.len() as u64;
        if steiner.is_empty() { Ok(()) } else { self.steiner.add_sites(steiner) }
    }

    /// Labels vertices, and adds those that are missing.
    pub fn put(&mut self, nodes: &[Node]) -> Result<()> {
        let (mut searcher, mut missing) = (self.searcher(), Vec::new());
        for &Node { point, .. } in nodes {
            missing.extend(searcher.row_of(&point)?.is_none().then_some(Site { point, count: 1, step: Step::Exact }));
        }
        drop(searcher);
        self.labels.set(nodes);
        self.add(missing)
    }

    /// Adds each node that keeps its distance from the vertices, from their balls and from the nodes added
    /// before it. Gives those.
    pub fn put_spaced(&mut self, nodes: &[(Node, f64)]) -> Result<Vec<(Node, f64)>> {
        let tree = BoxTree::new(0..nodes.len(), |at| Bounds::of_ball(nodes[at].0.point, 0.0));
        let (mut searcher, mut is_kept) = (self.searcher(), vec![false; nodes.len()]);
        for (at, &(Node { point, .. }, spacing)) in nodes.iter().enumerate() {
            let spacing = spacing.max(self.extent.resolution);
            let mut balls = self.labels.balls.around(point, spacing);
            is_kept[at] = !tree
                .around(point, spacing)
                .any(|other| is_kept[other] && distance(&nodes[other].0.point, &point) < spacing)
                && !balls.any(|ball| ball.power(point) < spacing * spacing)
                && !searcher.has_within(&point, spacing)?;
        }
        drop(searcher);

        let kept = Vec::from_iter(nodes.iter().zip(is_kept).filter_map(|(&node, is_kept)| is_kept.then_some(node)));
        self.put(&Vec::from_iter(kept.iter().map(|&(node, _)| node))).map(|()| kept)
    }

    pub fn searcher(&self) -> VertexSearcher<'_> {
        VertexSearcher { steiner: Some(self.steiner.searcher()), ..self.input_searcher() }
    }

    /// A searcher that passes over the Steiner points.
    pub fn input_searcher(&self) -> VertexSearcher<'_> {
        let input = (self.input_vertices.count() > 0).then(|| projected_searcher(&self.input));
        VertexSearcher { input_vertices: &self.input_vertices, input, steiner: None }
    }
}

/// Searches both stores on one thread.
pub(super) struct VertexSearcher<'s> {
    input_vertices: &'s InputVertices,
    input: Option<Searcher<'s>>,
    steiner: Option<Searcher<'s>>,
}

impl VertexSearcher<'_> {
    /// As [`Searcher::sites_where`], with each point's current row in the result.
    pub fn visit_where(&mut self, wanted: impl Fn(&Bounds) -> bool, mut visit: impl FnMut(&Point, u32)) -> Result<()> {
        let kept = self.input_vertices;
        if let Some(steiner) = &mut self.steiner {
            steiner.sites_where(&wanted, |Found { site, rank }| visit(&site.point, kept.count() + rank as u32))?;
        }
        let Some(input) = &mut self.input else { return Ok(()) };
        input.sites_where(&wanted, |Found { site, rank }| {
            if let Some(row) = kept.row(rank) {
                visit(&site.point, row);
            }
        })
    }

    pub fn visit_within(&mut self, centre: &Point, reach: f64, mut visit: impl FnMut(&Point, u32)) -> Result<()> {
        self.visit_where(
            |bounds| bounds.distance_squared(centre) <= reach * reach,
            |point, row| {
                if distance_squared(point, centre) <= reach * reach {
                    visit(&position(point), row);
                }
            },
        )
    }

    pub fn row_of(&mut self, point: &Point) -> Result<Option<u32>> {
        /// Reaches the coordinates that count as zero.
        const REACH: f64 = 1e-44;
        let mut found = None;
        self.visit_within(point, REACH, |other, row| found = found.or((other == point).then_some(row))).map(|()| found)
    }

    pub fn has_within(&mut self, centre: &Point, reach: f64) -> Result<bool> {
        let found = Cell::new(false);
        let wanted = |bounds: &Bounds| !found.get() && bounds.distance_squared(centre) <= reach * reach;
        self.visit_where(wanted, |point, _| found.set(found.get() || distance(point, centre) <= reach))
            .map(|()| found.get())
    }

    /// The distance to the nearest vertex within `reach` that is not at the centre.
    pub fn nearest_other(&mut self, centre: &Point, reach: f64) -> Result<Option<f64>> {
        let nearest = Cell::new(reach * reach);
        self.visit_where(
            |bounds| bounds.distance_squared(centre) < nearest.get(),
            |point, _| {
                if position(point) != *centre {
                    nearest.set(nearest.get().min(distance_squared(point, centre)));
                }
            },
        )?;
        Ok((nearest.get() < reach * reach).then(|| nearest.get().sqrt()))
    }
}
