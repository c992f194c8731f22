//! A list that takes or leaves each item with no branch, for tests whose outcome is unpredictable.

use std::ops::Deref;

pub(super) struct Sieve<T> {
    /// The first `len` are in the list.
    items: Vec<T>,
    len: usize,
}

impl<T> Default for Sieve<T> {
    fn default() -> Self {
        Self { items: Vec::new(), len: 0 }
    }
}

impl<T: Copy> Sieve<T> {
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn push_if(&mut self, is_wanted: bool, item: T) {
        match self.items.get_mut(self.len) {
            Some(next) => *next = item,
            None => self.items = grown(std::mem::take(&mut self.items), item),
        }
        self.len += usize::from(is_wanted);
    }
}

/// By value, so that the list can stay in registers.
#[cold]
fn grown<T: Copy>(mut items: Vec<T>, next: T) -> Vec<T> {
    items.resize(2 * items.len() + 64, next);
    items
}

impl<T> Deref for Sieve<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}
