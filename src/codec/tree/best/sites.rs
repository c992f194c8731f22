//! Codes each site in Morton order, once the tree is known: its kind, its position and its count.

use super::kinds::{Kind, Kinds};
use super::nearby::{Coded, Neighbourhood, middle_of};
use super::numbers::Numbers;
use super::octree::{AROUND_TOP, Around, MIDDLE, Octree, Tip, child_corner, members};
use super::position::Positions;
use super::range::Channel;
use crate::codec::tree::place::Lattice;
use crate::grid::{Cell, Grid, Square};

/// What the models code of a site.
#[derive(Clone, Copy)]
pub(super) struct Brief {
    pub kind: Kind,
    /// Only its bits down to the kind's [depths](Kind::depths) are coded.
    pub cell: Cell,
    pub count: u32,
}

/// Where an encoder's sites come from, and where a decoder's go.
pub(super) trait Ledger {
    /// The site to encode. A decoder may give anything.
    fn truth(&mut self, index: usize, tip: Tip) -> Brief;

    /// Takes the site as it was coded. `None` if it cannot be.
    fn enter(&mut self, brief: Brief, tip: Tip, depths: [u8; 3]) -> Option<()>;
}

/// `None` if a decoder meets damage.
pub(super) fn code_sites(
    channel: &mut impl Channel,
    ledger: &mut impl Ledger,
    grid: &Grid,
    tree: &Octree,
    top: Square,
) -> Option<()> {
    let kinds = Kinds::new(Lattice::of(grid).map(|lattice| lattice.depth), top.depth);
    let (positions, counts) = (Positions::new(), Numbers::new());
    let mut coder = SiteCoder { channel, ledger, grid, tree, coded: Vec::new(), kinds, positions, counts };
    let corner = top.first.cell();
    coder.visit(&AROUND_TOP, corner, top.depth, &mut Neighbourhood::empty(corner, top.depth, 0))
}

struct SiteCoder<'a, C, L> {
    channel: &'a mut C,
    ledger: &'a mut L,
    grid: &'a Grid,
    tree: &'a Octree,
    coded: Vec<Coded>,
    kinds: Kinds,
    positions: Positions,
    counts: Numbers,
}

impl<C: Channel, L: Ledger> SiteCoder<'_, C, L> {
    /// Codes the sites of the middle square. `outer` serves if too few sites around it are coded.
    fn visit(&mut self, around: &Around, corner: Cell, depth: u8, outer: &mut Neighbourhood) -> Option<()> {
        let node = self.tree.node(around[MIDDLE]);
        let mut own = Neighbourhood::empty(corner, depth, self.coded.len());
        let neighbourhood = if own.gather(self.tree, around, &self.coded) { &mut own } else { outer };
        if node.children == 0 {
            return (0..node.sites).try_for_each(|_| self.code_site(Tip { corner, depth }, neighbourhood));
        }
        members(node.children).try_for_each(|child| {
            let corner = child_corner(corner, depth, child);
            match node.forks >> child & 1 {
                0 => self.code_site(Tip { corner, depth: depth + 1 }, neighbourhood),
                _ => self.visit(&self.tree.around_child(around, child), corner, depth + 1, neighbourhood),
            }
        })
    }

    fn code_site(&mut self, tip: Tip, neighbourhood: &mut Neighbourhood) -> Option<()> {
        let truth = self.ledger.truth(self.coded.len(), tip);
        let nearby = neighbourhood.nearest(&self.coded, middle_of(self.grid, tip.corner, [tip.depth; 3]));
        let other = |rank: usize| self.coded.get(nearby.sites[rank] as usize).unwrap_or(&Coded::NONE);
        let kind =
            self.kinds.code(self.channel, &nearby, [other(0).guide, other(1).guide, other(2).guide], tip, truth.kind);
        let depths = kind.depths(self.grid, tip);
        let cell = self.positions.code(self.channel, &nearby, tip, depths, truth.cell);
        let count = self.counts.code(self.channel, [other(0).count, other(1).count], truth.count);
        if self.channel.is_overrun() {
            return None;
        }
        self.coded.push(Coded { middle: middle_of(self.grid, cell, depths), guide: self.kinds.guide, count });
        self.ledger.enter(Brief { kind, cell, count }, tip, depths)
    }
}
