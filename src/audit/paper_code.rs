//! The length of the paper's xor-gamma code (Hudson, Sections 5 and 6).

use crate::grid::{Cell, DEPTH};

/// Counts the bits of points that are given in Morton order.
pub(super) struct PaperCode {
    dim: usize,
    previous: Option<(Cell, u8)>,
    coordinate_bits: u64,
    height_bits: u64,
    heights_differ: bool,
}

impl PaperCode {
    pub fn new(dim: usize) -> Self {
        Self { dim, previous: None, coordinate_bits: 0, height_bits: 0, heights_differ: false }
    }

    /// Adds `count` rows, each rounded to the square at `depth` around `cell`.
    pub fn push(&mut self, cell: Cell, depth: u8, count: u32) {
        let height = DEPTH - depth;
        let (before, depth_before) = self.previous.unwrap_or_default();
        self.height_bits += signed_gamma(depth.abs_diff(depth_before).into());
        if self.previous.is_some() {
            self.coordinate_bits += (0..self.dim).map(|axis| gamma((cell[axis] ^ before[axis]) >> height)).sum::<u64>();
            self.heights_differ |= depth != depth_before;
        } else {
            self.coordinate_bits += self.dim as u64 * u64::from(depth);
        }
        let duplicates = u64::from(count.saturating_sub(1));
        self.coordinate_bits += duplicates * self.dim as u64 * gamma(0);
        self.height_bits += duplicates * signed_gamma(0);
        self.previous = Some((cell.map(|number| number >> height << height), depth));
    }

    /// Points that all have one step need no heights: that is the lossless code of Section 5.
    pub fn bits(&self) -> u64 {
        self.coordinate_bits + if self.heights_differ { self.height_bits } else { 0 }
    }
}

/// The number of digits in unary, then the digits. Zero is a single bit.
fn gamma(value: u64) -> u64 {
    value.checked_ilog2().map_or(1, |top| 2 * u64::from(top + 1))
}

fn signed_gamma(magnitude: u64) -> u64 {
    gamma(magnitude) + u64::from(magnitude != 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The running total after each `(x, y, depth, count)`, with x and y numbered at that depth.
    fn totals(points: &[(u64, u64, u8, u32)]) -> Vec<u64> {
        let mut code = PaperCode::new(2);
        let push = |&(x, y, depth, count): &(u64, u64, u8, u32)| {
            code.push([x, y, 0].map(|number| number << (DEPTH - depth)), depth, count);
            code.bits()
        };
        points.iter().map(push).collect()
    }

    #[test]
    fn the_papers_table_adds_up() {
        let on_machine = |word| totals(&[(5, 2), (6, 3), (8, 4), (9, 6), (10, 6)].map(|(x, y)| (x, y, word, 1)));
        assert_eq!(on_machine(5), [10, 10 + 6, 16 + 14, 30 + 6, 41]);
        assert_eq!(on_machine(32)[4], 95);
    }

    #[test]
    fn heights_and_duplicates_are_paid_for() {
        // (01, 00) in longhand is 4 bits, and its depth 00 10 + is 5. Then (110, 001) differs from
        // (010, 000) by 000 100 and 0 1, one level down: 0 1 +. Its duplicate is three single bits.
        assert_eq!(totals(&[(0b01, 0b00, 2, 1), (0b110, 0b001, 3, 2)]), [4, (4 + 5) + (6 + 2 + 3) + 3]);
    }
}
