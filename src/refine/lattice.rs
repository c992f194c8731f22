//! A lattice of Steiner points, where only the bound on size limits the mesh: body-centred cubic in 3D, and
//! triangular in 2D. It needs fewer points than refinement would, and has no sliver.

use std::array::from_fn;

use super::boundary::Boundary;
use super::extent::Extent;
use super::vertices::{VertexSearcher, Vertices};
use crate::cloud::distance;
use crate::hash::quasi_random;
use crate::{Point, Progress, Result};

/// The gap between the lattice and all else, as a share of the longest edge.
const CLEARANCE: f64 = 0.45;

/// The most steps along each side of a block whose points are made at once.
const BLOCK_STEPS: i64 = 64;

/// The points that are held decoded at once.
const BATCH_SITES: usize = 1 << 17;

/// The points whose indices are all even or all odd.
struct Lattice {
    origin: Point,
    /// From one index to the next. Each is a multiple of `step`, so that every point is the centre of a square.
    strides: [f64; 3],
    step: f64,
    dim: usize,
    clearance: f64,
}

/// The lowest indices and the highest.
type Block = [[i64; 3]; 2];

/// Adds the points of the lattice that are well inside the domain, and away from all vertices.
pub(super) fn fill(
    vertices: &mut Vertices,
    boundary: &dyn Boundary,
    max_size: f64,
    progress: &dyn Progress,
) -> Result<()> {
    let lattice = Lattice::new(&vertices.extent, max_size);
    vertices.check_room_for(lattice.min_points(&vertices.extent, boundary) as u64)?;
    progress.begin("filling", 0);

    let highest = from_fn(|axis| (vertices.extent.side(axis) / 2.0 / lattice.strides[axis]) as i64);
    let mut blocks = vec![[highest.map(|index| -index), highest]];
    while !blocks.is_empty() {
        let (mut sites, mut searcher) = (Vec::new(), vertices.input_searcher());
        while let Some(block) = blocks.pop_if(|_| sites.len() < BATCH_SITES) {
            progress.check_cancelled()?;
            lattice.visit(block, boundary, &mut searcher, &mut blocks, &mut |point| {
                sites.push(vertices.extent.round(&point, lattice.step))
            })?;
        }
        drop(searcher);
        vertices.add(sites)?;
    }
    Ok(())
}

impl Lattice {
    /// No circumsphere is wider than `max_size`, so a point that is inserted among these makes no edge that is too
    /// long. Otherwise each would call for more, until nothing was left of the lattice.
    fn new(extent: &Extent, max_size: f64) -> Self {
        let step = 2_f64.powi((max_size / 128.0).log2().floor() as i32);
        let shares = if extent.dim == 2 { [3_f64.sqrt() / 4.0, 0.75, 1.0] } else { [0.2_f64.sqrt(); 3] };
        Self {
            origin: extent.round(&extent.bounds.middle(), step).point,
            strides: shares.map(|share| (0.99 * share * max_size / step).floor() * step),
            step,
            dim: extent.dim,
            clearance: CLEARANCE * max_size,
        }
    }

    /// Half of an estimate of the points, from a sample of the domain's box.
    fn min_points(&self, extent: &Extent, boundary: &dyn Boundary) -> f64 {
        const SAMPLES: u64 = 1024;
        let (middle, axes) = (extent.bounds.middle(), 0..self.dim);
        let sample = |number| from_fn(|axis| middle[axis] + quasi_random(number)[axis] * extent.side(axis) / 2.0);
        let share = (0..SAMPLES).filter(|&number| boundary.contains(&sample(number))).count() as f64 / SAMPLES as f64;
        share * axes.map(|axis| extent.side(axis) / 2.0 / self.strides[axis]).product::<f64>()
    }

    fn point(&self, indices: [f64; 3]) -> Point {
        from_fn(|axis| self.origin[axis] + indices[axis] * self.strides[axis])
    }

    /// Gives a block's points, if they are all clear of the boundary and of the input. Otherwise adds its halves to `blocks`.
    fn visit(
        &self,
        block @ [low, high]: Block,
        boundary: &dyn Boundary,
        input: &mut VertexSearcher,
        blocks: &mut Vec<Block>,
        put: &mut dyn FnMut(Point),
    ) -> Result<()> {
        let longest = (0..3).max_by_key(|&axis| high[axis] - low[axis]).unwrap_or(0);
        let steps = high[longest] - low[longest];
        if steps == 0 && !self.has(low) {
            return Ok(());
        }

        let middle = self.point(from_fn(|axis| (low[axis] + high[axis]) as f64 / 2.0));
        let reach = self.clearance + distance(&middle, &self.point(low.map(|index| index as f64)));
        let is_near_boundary = boundary.nearest(&middle, reach).is_some();
        if !is_near_boundary && !boundary.contains(&middle) {
            return Ok(());
        }
        if !is_near_boundary && steps <= BLOCK_STEPS && !input.has_within(&middle, reach)? {
            let planes = (low[0]..=high[0]).flat_map(|x| (low[1]..=high[1]).map(move |y| [x, y]));
            let all = planes.flat_map(|[x, y]| (low[2]..=high[2]).map(move |z| [x, y, z]));
            all.filter(|&indices| self.has(indices))
                .for_each(|indices| put(self.point(indices.map(|index| index as f64))));
        } else if steps > 0 {
            let mut halves = [block; 2];
            halves[0][1][longest] = low[longest] + steps / 2;
            halves[1][0][longest] = low[longest] + steps / 2 + 1;
            blocks.extend(halves);
        }
        Ok(())
    }

    fn has(&self, indices: [i64; 3]) -> bool {
        indices[1..self.dim].iter().all(|index| (index - indices[0]) % 2 == 0)
    }
}
