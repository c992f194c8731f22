//! Matching decoded rows with original rows, where the file keeps no order.
//!
//! Nearness cannot tell: under `max_error` or `gamma`, a point may end up nearer to its
//! neighbour's site than to its own. But a rounded site stays in the square that its points came
//! from, and rows that share a site differ only in their attributes.
//!
//! The result is always one to one. So a mistake here could fail a good file, but never pass a bad one.

use std::cell::Cell;
use std::cmp::Reverse;
use std::ops::Range;

use super::kd_tree::KdTree;
use crate::cloud::{Bounds, Point, distance_squared, is_finite};
use crate::grid::{DEPTH, Grid, Key, MortonRange, Square, Step, bits, identical, morton_order, tie_break};

/// A row on either side.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    /// Its indexed coordinates.
    pub point: Point,
    /// How a decoded row was stored. It says nothing of an original.
    pub step: Step,
    /// A hash of everything else that it holds.
    pub attribute_hash: u64,
    /// Its place on its side.
    pub place: usize,
}

impl Row {
    /// The square that the originals of a decoded row were in.
    pub fn square_of(grid: &Grid, point: &Point, step: Step) -> Square {
        Square::around(grid.key(point), if let Step::Rounded(depth) = step { depth } else { DEPTH })
    }
}

#[derive(Default)]
pub(crate) struct Pairing {
    /// The places of each pair, the original's first.
    pub pairs: Vec<(usize, usize)>,
    /// The rows that are left over on either side.
    pub originals: Vec<Row>,
    pub decoded: Vec<Row>,
}

/// A site's rows, and the square that their originals were in.
struct Claim<'a> {
    rows: &'a [Row],
    /// `None` for an exact site.
    depth: Option<u8>,
    square: Square,
}

impl Claim<'_> {
    /// Squares can nest, so the smallest are paired first.
    fn priority(&self) -> (Option<Reverse<u8>>, Key) {
        (self.depth.map(Reverse), self.square.first)
    }
}

/// Pairs `decoded` rows, of which each site's are together, with `originals` that are in their squares and have the same
/// attributes.
///
/// The originals are all those with keys in `tile`. Where rows outside it could change the outcome, rows are left over.
/// Pairing what all tiles leave over then gives what one tile for the whole root would.
pub(crate) fn by_squares(grid: &Grid, tile: MortonRange, originals: &[Row], decoded: &[Row]) -> Pairing {
    let mut pairing = Pairing { pairs: Vec::with_capacity(decoded.len().min(originals.len())), ..Pairing::default() };
    let claims = claims(grid, tile, decoded, &mut pairing.decoded);
    let order = morton_order(grid, &Vec::from_iter(originals.iter().map(|row| row.point)));
    let originals = Vec::from_iter(order.iter().map(|&row| &originals[row as usize]));
    let keys = Vec::from_iter(originals.iter().map(|row| grid.key(&row.point)));

    let mut taken = vec![false; originals.len()];
    let (mut candidates, mut wanted, mut near) = (Vec::new(), Vec::new(), 0);
    for claim in &claims {
        let range = claimed(claim, &keys, &originals, near);
        near = range.start;
        candidates.clear();
        candidates.extend(range.filter(|&place| !taken[place]));
        // A point takes a finer step where the coarser one would move it too far.
        if candidates.len() > claim.rows.len() && claim.depth.is_some() {
            if let Some(outer) = enclosing(claim, &claims) {
                let centre = grid.project(&outer.rows[0].point);
                let squared = |place: usize| distance_squared(&grid.project(&originals[place].point), &centre);
                candidates.sort_by(|&a, &b| squared(b).total_cmp(&squared(a)));
            } else if tile != Square::ROOT.range() {
                pairing.decoded.extend_from_slice(claim.rows);
                continue;
            }
        }
        candidates.sort_by_key(|&place| originals[place].attribute_hash);
        wanted.clear();
        wanted.extend(claim.rows);
        wanted.sort_by_key(|row: &&Row| row.attribute_hash);
        let mut offers = candidates.iter().peekable();
        for &row in &wanted {
            while offers.next_if(|&&place| originals[place].attribute_hash < row.attribute_hash).is_some() {}
            match offers.next_if(|&&place| originals[place].attribute_hash == row.attribute_hash) {
                Some(&place) => {
                    taken[place] = true;
                    pairing.pairs.push((originals[place].place, row.place));
                }
                None => pairing.decoded.push(*row),
            }
        }
    }
    pairing.originals.extend(originals.iter().zip(taken).filter_map(|(&&row, taken)| (!taken).then_some(row)));
    pairing
}

/// The claims that lie within `tile`, by priority. The rows of the others go to `beyond`.
fn claims<'a>(grid: &Grid, tile: MortonRange, decoded: &'a [Row], beyond: &mut Vec<Row>) -> Vec<Claim<'a>> {
    let mut claims = Vec::with_capacity(decoded.len());
    for rows in decoded.chunk_by(|a, b| identical(&a.point, &b.point) && a.step == b.step) {
        let Row { point, step, .. } = rows[0];
        let square = Row::square_of(grid, &point, step);
        if tile.contains(square.first) && tile.contains(square.last()) {
            claims.push(Claim { rows, depth: (step != Step::Exact).then_some(square.depth), square });
        } else {
            beyond.extend_from_slice(rows);
        }
    }
    claims.sort_by_key(Claim::priority);
    claims
}

/// The places of the originals that could have become a claim's rows. They are most likely soon after `near`.
fn claimed(claim: &Claim, keys: &[Key], originals: &[&Row], near: usize) -> Range<usize> {
    let (first, last) = (claim.square.first, claim.square.last());
    let from = if keys[..near].last().is_none_or(|&before| before < first) { near } else { 0 };
    let start = from + gallop(&keys[from..], |key| key < first);
    let end = start + gallop(&keys[start..], |key| key <= last);
    if claim.depth.is_some() {
        return start..end;
    }
    let (in_cell, own) = (&originals[start..end], tie_break(&claim.rows[0].point));
    start + in_cell.partition_point(|it| tie_break(&it.point) < own)
        ..start + in_cell.partition_point(|it| tie_break(&it.point) <= own)
}

/// As `partition_point`, but quicker where that is near the start.
fn gallop(keys: &[Key], is_before: impl Fn(Key) -> bool) -> usize {
    let mut end = 1;
    while keys.get(end).is_some_and(|&key| is_before(key)) {
        end *= 2;
    }
    keys[..end.min(keys.len())].partition_point(|&key| is_before(key))
}

/// The claim on the smallest square that holds this claim's square and more.
fn enclosing<'a>(inner: &Claim, claims: &'a [Claim<'a>]) -> Option<&'a Claim<'a>> {
    (0..inner.depth?).rev().find_map(|depth| {
        let priority = (Some(Reverse(depth)), Square::around(inner.square.first, depth).first);
        claims.binary_search_by_key(&priority, Claim::priority).ok().map(|place| &claims[place])
    })
}

/// Pairs every row of two sides that have as many points. Rows that are not points are paired as far as they go.
pub(super) fn one_to_one(grid: &Grid, originals: &[Row], decoded: &[Row]) -> Vec<(usize, usize)> {
    let [(originals, mut other_originals), (decoded, mut other_decoded)]: [(Vec<Row>, Vec<Row>); 2] =
        [originals, decoded].map(|rows| rows.iter().partition(|row| is_finite(&row.point)));
    let Pairing { mut pairs, originals, decoded } = by_squares(grid, Square::ROOT.range(), &originals, &decoded);
    let projected = |row: &Row| Row { point: grid.project(&row.point), ..*row };
    by_nearness(originals.iter().map(projected), &Vec::from_iter(decoded.iter().map(projected)), &mut pairs);

    for rows in [&mut other_originals, &mut other_decoded] {
        rows.sort_by_key(|row| (bits(&row.point), row.attribute_hash));
    }
    pairs.extend(other_originals.iter().zip(&other_decoded).map(|(was, now)| (was.place, now.place)));
    pairs
}

/// For an original that is not quite the cloud that was compressed. Each row goes to its nearest
/// site while that has unpaired rows, and the remainder are paired in order.
fn by_nearness(originals: impl Iterator<Item = Row>, decoded: &[Row], pairs: &mut Vec<(usize, usize)>) {
    let sites: Vec<_> =
        decoded.chunk_by(|a, b| a.point == b.point).map(|rows| (rows[0].point, Cell::new(rows))).collect();
    let tree = KdTree::new(sites.iter().enumerate().map(|(place, (point, _))| (*point, place)).collect());
    let mut remainder = Vec::new();
    for original in originals {
        let nearest = Cell::new((f64::INFINITY, 0));
        let wanted = |_, _: &Bounds, squared| squared < nearest.get().0;
        tree.search(&original.point, &wanted, &|(point, place)| {
            let distance = distance_squared(point, &original.point);
            if distance < nearest.get().0 {
                nearest.set((distance, *place));
            }
        });
        let unpaired = &sites[nearest.get().1].1;
        match unpaired.get().split_first() {
            Some((row, rest)) => {
                pairs.push((original.place, row.place));
                unpaired.set(rest);
            }
            None => remainder.push(original.place),
        }
    }
    pairs.extend(remainder.into_iter().zip(sites.iter().flat_map(|(_, unpaired)| unpaired.get()).map(|row| row.place)));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Values;

    /// Pairs rows `(x, hash)` on a line with sites `(x, step, their rows' hashes)` in a root of side 16,
    /// and gives the x that each original became.
    fn paired_with(originals: &[(f64, u64)], sites: &[(f64, Step, &[u64])]) -> Vec<f64> {
        let grid =
            Grid::new(2, [0.0; 3], [0.0; 3], 16.0, [Values::Double, Values::Constant(0.0), Values::Constant(0.0)]);
        let row = |(place, (x, step, attribute_hash))| Row { point: [x, 0.0, 0.0], step, attribute_hash, place };
        let rows = sites.iter().flat_map(|&(x, step, hashes)| hashes.iter().map(move |&hash| (x, step, hash)));
        let decoded = Vec::from_iter(rows.enumerate().map(row));
        let originals = Vec::from_iter(originals.iter().map(|&(x, hash)| (x, Step::Exact, hash)).enumerate().map(row));
        let mut pairs = one_to_one(&grid, &originals, &decoded);
        pairs.sort_unstable();
        pairs.into_iter().map(|(_, number)| decoded[number].point[0]).collect()
    }

    #[test]
    fn a_point_goes_to_its_own_square_although_another_site_is_nearer() {
        let sites = [(4.0, Step::Rounded(1), &[0, 0][..]), (8.5, Step::Rounded(4), &[0])];
        assert_eq!(paired_with(&[(8.9, 0), (7.9, 0), (0.1, 0)], &sites), [8.5, 4.0, 4.0]);
    }

    #[test]
    fn of_nested_squares_the_inner_takes_the_point_that_the_outer_suits_least() {
        let sites = [(2.0, Step::Rounded(2), &[0][..]), (3.0, Step::Exact, &[0]), (4.0, Step::Rounded(1), &[0])];
        assert_eq!(paired_with(&[(3.5, 0), (3.0, 0), (0.5, 0)], &sites), [4.0, 3.0, 2.0]);
        let told_apart = [(2.0, Step::Rounded(2), &[1][..]), (4.0, Step::Rounded(1), &[2])];
        assert_eq!(paired_with(&[(3.5, 1), (0.5, 2)], &told_apart), [2.0, 4.0]);
    }

    #[test]
    fn rows_that_fit_no_square_are_still_paired_one_to_one() {
        let sites = [(1.0, Step::Exact, &[0][..]), (5.0, Step::Exact, &[0]), (9.0, Step::Exact, &[0])];
        assert_eq!(paired_with(&[(5.1, 0), (5.2, 0), (1.0, 7)], &sites), [5.0, 9.0, 1.0]);
    }
}
