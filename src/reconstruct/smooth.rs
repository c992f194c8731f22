//! Where noise defeats the front, sites are moved onto their tangent planes and tried again (Digne,
//! Morel, Souzani and Lartigue, "Scale space meshing of raw data point sets").
//!
//! Smoothing would merge the two sides of a thin part, so it is kept to where the draft has failed.

use super::draft::{Draft, normal};
use super::probes::{Probe, Probes, Tile};
use super::shifts::{Shift, Shifts};
use super::sites::Sites;
use super::stars::Vertex;
use crate::geometry::vector::{dot, scale};
use crate::store::Found;
use crate::{Progress, Result, Store};

/// How often a site moves before its tile is drafted again.
const MOVES: usize = 2;
/// The cosine of the fold that marks a border as torn, not as the edge of what was scanned: 70°.
const TORN: f64 = 0.35;
/// The cosine of the fold at which an inner vertex is moved too: 45°.
const UNEVEN: f64 = 0.7;
/// A stretch of tiles is rough if a larger share of its vertices is on torn borders.
const ROUGH: f64 = 0.015;
/// A stretch is a tile and this many on either side of it: noise spreads wider than thin parts do.
const STRETCH: usize = 8;
/// A tile is smoothed again only if that share has fallen by this factor. In foliage it does not.
const GAIN: f64 = 4.0;

/// Picks the tiles to smooth, round after round.
pub(super) struct Roughness<'t> {
    tiles: &'t [Tile],
    /// For each tile, the share of torn vertices below which another round is worth its time.
    ceilings: Vec<f64>,
}

impl<'t> Roughness<'t> {
    pub fn new(tiles: &'t [Tile]) -> Self {
        Self { tiles, ceilings: vec![f64::INFINITY; tiles.len()] }
    }

    /// The tiles for the next round. After four rounds at most there are none.
    pub fn pick(&mut self, draft: &Draft, probes: &Probes) -> Result<Vec<Tile>> {
        let counts = probes.map(self.tiles, 16, |probe, tile| {
            let (mut torn, mut used) = (0, 0);
            for vertex in tile.clone().filter(|&vertex| draft.stars.is_used(vertex)) {
                torn += u32::from(!draft.stars.is_inner(vertex) && is_crumpled(draft, &mut probe.sites, vertex, TORN)?);
                used += 1;
            }
            Ok([torn, used])
        })?;
        let mut rough = Vec::new();
        for (at, (tile, ceiling)) in self.tiles.iter().zip(&mut self.ceilings).enumerate() {
            let stretch = &counts[at.saturating_sub(STRETCH)..counts.len().min(at + STRETCH + 1)];
            let [torn, used] = [0, 1].map(|which| stretch.iter().map(|counts| counts[which]).sum::<u32>());
            let share = f64::from(torn) / f64::from(used.max(1));
            rough.extend((ROUGH < share && share < *ceiling).then(|| tile.clone()));
            *ceiling = ceiling.min(share) / GAIN;
        }
        Ok(rough)
    }
}

/// Whether successive triangles at a vertex have normals with a smaller cosine than `fold`.
fn is_crumpled(draft: &Draft, sites: &mut Sites, vertex: Vertex, fold: f64) -> Result<bool> {
    let normals = draft.stars.wedges(vertex).map(|[b, c]| sites.points([vertex, b, c]).map(normal));
    Ok(normals.collect::<Result<Vec<_>>>()?.windows(2).any(|pair| dot(pair[0], pair[1]) < fold))
}

/// Moves the crumpled sites of some tiles towards the planes through their neighbours.
pub(super) fn smooth(
    draft: &Draft,
    store: &Store,
    shifts: &mut Shifts,
    tiles: &[Tile],
    progress: &dyn Progress,
) -> Result<()> {
    let onto_plane = |Probe { cell, sites, .. }: &mut Probe, site: &Found| {
        let vertex = site.rank as Vertex;
        if draft.stars.is_inner(vertex) && !is_crumpled(draft, sites, vertex, UNEVEN)? {
            return Ok(None);
        }
        cell.fit(sites, site)?;
        Ok(Some(Shift::new(scale(cell.plane.normal, cell.height))))
    };
    progress.begin("smoothing", (MOVES * tiles.len()) as u64);
    for _ in 0..MOVES {
        let mut moves = Vec::new();
        Probes::new(store, shifts)
            .scan(tiles, progress, onto_plane, |vertex, shift| moves.extend(Some(vertex).zip(shift)))?;
        moves.into_iter().for_each(|(vertex, shift)| shifts.add(vertex, shift));
    }
    Ok(())
}
