//! Codes the tree level by level. For each fork, a square that holds several sites: which of its
//! children are occupied, then which of those are forks too.

use super::board::Board;
use super::numbers::Numbers;
use super::octree::{AROUND_TOP, Around, EMPTY, MIDDLE, Node, Octree, count, members};
use super::odds::{Context, Odds};
use super::range::Channel;
use crate::grid::DEPTH;

/// Codes the tree of `sites` sites below a square at the depth `top`. An encoder gives it as
/// `truth`. `None` if a decoder finds another number of sites.
pub(super) fn code_shape(channel: &mut impl Channel, truth: Option<&Octree>, top: u8, sites: usize) -> Option<Octree> {
    let sites = u64::from(u32::try_from(sites).ok()?);
    // Both trees number their nodes breadth first, and so alike.
    let truth = |around: &Around| truth.map_or_else(Node::default, |truth| *truth.node(around[MIDDLE]));
    let mut tree = Octree::with_top(1);
    let (mut children_odds, mut fork_odds) = (Odds::new(), Odds::new());
    let (mut level, mut above) = (Vec::from_iter((sites > 1).then_some(AROUND_TOP)), Vec::new());
    let mut found = 1;
    for depth in top..DEPTH {
        for around in &level {
            let (mut survey, truth) = (Survey::of(&tree, around), truth(around));
            let children = survey.code_children(channel, &mut children_odds, truth.children);
            let forks = survey.code_forks(channel, &mut fork_odds, children, depth, truth.forks);
            tree.split(around[MIDDLE], children, forks);
            found += u64::from(count(children) - 1);
            if found > sites || channel.is_overrun() {
                return None;
            }
        }
        std::mem::swap(&mut level, &mut above);
        level.clear();
        for around in &above {
            level.extend(members(tree.node(around[MIDDLE]).forks).map(|child| tree.around_child(around, child)));
        }
    }
    let mut crowds = Numbers::new();
    for around in &level {
        let others = crowds.code(channel, [0; 2], truth(around).sites.saturating_sub(1));
        tree.set_sites(around[MIDDLE], others.checked_add(1)?);
        found += u64::from(others);
    }
    (found == sites).then(|| tree.with_sites_numbered())
}

/// What is known of the 26 squares around a fork. Those that are forks and come before it are split.
#[derive(Default)]
struct Survey {
    /// A bit for each place that is occupied.
    places: u32,
    occupied: Board,
    forks: Board,
    /// The children of occupied squares that are not split.
    unknown: Board,
    tips: u32,
    split: u32,
    /// Totals over the squares that are split.
    their_children: u32,
    their_forks: u32,
}

impl Survey {
    #[inline]
    fn of(tree: &Octree, around: &Around) -> Self {
        let places = (0..).zip(around).fold(0, |places, (place, &id)| places | u32::from(id != EMPTY) << place);
        let mut survey = Self { places, ..Self::default() };
        for place in members(places ^ 1 << MIDDLE).map(usize::from) {
            let node = tree.node(around[place]);
            survey.occupied.add_beside(place, node.children);
            survey.forks.add_beside(place, node.forks);
            survey.unknown.add_beside(place, if node.children == 0 { u8::MAX } else { 0 });
            survey.tips += u32::from(node.sites == 1);
            survey.split += u32::from(node.children != 0);
            survey.their_children += count(node.children);
            survey.their_forks += count(node.forks);
        }
        survey
    }

    #[inline]
    fn code_children(&mut self, channel: &mut impl Channel, odds: &mut Odds<5>, truth: u8) -> u8 {
        const FACES: [u32; 6] = [4, 10, 12, 22, 16, 14];
        let faces = FACES.iter().fold(0, |faces, place| faces << 1 | self.places >> place & 1);
        let usual_children = (2 * self.their_children + self.split) / (2 * self.split).max(1);
        let mut children = 0;
        for child in 0..8 {
            let (near, unknown) = (self.occupied.touching(child), self.unknown.touching(child));
            let (index, found, so_far) = (u32::from(child), count(children), 1 << child | u32::from(children));
            let contexts = [
                Context::of([(so_far, 256), (usual_children, 6)]),
                Context::of([(so_far, 256), (near.below, 8)]),
                Context::of([(index, 8), (faces, 64), (found, 3)]),
                Context::of([(index, 8), (near.below, 8), (unknown.below | unknown.above, 8), (found, 3)]),
                Context::of([(near.faces(), 4), (near.edges, 6), (unknown.edges, 8), (found, 3), (self.tips / 2, 4)]),
            ];
            let is_occupied = (child, children) == (7, 0) || odds.code(channel, contexts, truth >> child & 1 == 1);
            children |= u8::from(is_occupied) << child;
            self.occupied.add_child(child, is_occupied);
        }
        children
    }

    #[inline]
    fn code_forks(&mut self, channel: &mut impl Channel, odds: &mut Odds<4>, children: u8, depth: u8, truth: u8) -> u8 {
        let siblings = count(children);
        if siblings == 1 {
            return children;
        }
        let usual_share = (8 * self.their_forks + 2) / (self.their_children + 1);
        let mut forks = 0;
        for (index, child) in (0..).zip(members(children)) {
            let (near, near_forks) = (self.occupied.touching(child), self.forks.touching(child));
            let unknown = self.unknown.touching(child);
            let contexts = [
                Context::of([(siblings, 8), (index, 4), (count(forks), 4), (usual_share, 8)]),
                Context::of([(siblings, 8), (u32::from(depth), 42)]),
                Context::of([(siblings, 6), (near.faces(), 6), (near.edges, 8), (unknown.faces(), 4)]),
                Context::of([
                    (count(near.below as u8), 4),
                    (near_forks.faces(), 4),
                    (near_forks.edges, 5),
                    (self.tips, 8),
                ]),
            ];
            let is_fork = odds.code(channel, contexts, truth >> child & 1 == 1);
            forks |= u8::from(is_fork) << child;
            self.forks.add_child(child, is_fork);
        }
        forks
    }
}
