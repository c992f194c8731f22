//! Listing the outcomes of many tests, with few branches that depend on them.
//!
//! Whether two points are close cannot be predicted, and a wrong guess costs more than the test.

/// The bits in a mask.
pub(super) const WIDTH: usize = 16;

/// Masks in a row. The memory is used again and again.
#[derive(Default)]
pub(super) struct Picks(Vec<u16>);

impl Picks {
    /// Visits the set bits of all `masks`, each as the place of its mask and its place in that.
    #[inline(always)]
    pub fn each(&mut self, masks: impl Iterator<Item = u16>, mut visit: impl FnMut(usize, usize)) {
        self.0.clear();
        self.0.extend(masks);
        self.0.extend([0; 3]);
        for (number, four) in self.0.as_chunks::<4>().0.iter().enumerate() {
            let mut word = four.iter().rev().fold(0, |word, &mask| word << WIDTH | u64::from(mask));
            while word != 0 {
                let bit = word.trailing_zeros() as usize;
                visit(4 * number + bit / WIDTH, bit % WIDTH);
                word &= word - 1;
            }
        }
    }

    /// Appends the `wanted` items to `out`.
    #[inline(always)]
    pub fn copy<T: Copy>(&mut self, items: &[T], wanted: impl Fn(&T) -> bool, out: &mut Vec<T>) {
        let mask = |run: &[T]| run.iter().rev().fold(0, |mask, item| mask << 1 | u16::from(wanted(item)));
        self.each(items.chunks(WIDTH).map(mask), |run, at| out.push(items[run * WIDTH + at]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn picking_equals_its_plain_twin() {
        let (mut rng, mut picks) = (fastrand::Rng::with_seed(8), Picks::default());
        for count in 0..200 {
            let (items, mut picked) = (Vec::from_iter((0..count).map(|_| rng.u8(..))), Vec::new());
            picks.copy(&items, |&item| item < 100, &mut picked);
            assert!(picked.iter().eq(items.iter().filter(|&&item| item < 100)));
        }
    }
}
