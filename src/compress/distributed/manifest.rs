//! The surveyed parts of a job, and where to read each.

use super::copies::Copies;
use super::originals::Originals;
use crate::compress::input::Input;
use crate::compress::survey::Part;
use crate::store::Layout;
use crate::wire::wire_fields;
use crate::{Bounds, Progress, Result};

pub(super) struct Manifest {
    pub parts: Vec<Part>,
    /// It has the same parts, unless there are copies.
    pub originals: Originals,
    pub copies: Option<Copies>,
}

wire_fields!(Manifest { parts, originals, copies } if |it: &Self| {
    it.parts.len() == it.copies.as_ref().map_or(it.originals.parts.len(), |copies| copies.parts.len())
});

/// The box around the points of some parts.
pub(super) fn bounds_of(parts: &[Part]) -> Bounds {
    parts.iter().fold(Bounds::EMPTY, |bounds, part| bounds.union(&part.bounds))
}

impl Manifest {
    pub fn layout(&self) -> &Layout {
        &self.originals.conversion.layout
    }

    /// Some of the parts, which must be in order.
    pub fn select(&self, parts: impl Iterator<Item = usize> + Clone) -> Self {
        Self {
            parts: parts.clone().map(|part| self.parts[part].clone()).collect(),
            originals: self.originals.select(parts.clone().filter(|_| self.copies.is_none())),
            copies: self.copies.as_ref().map(|copies| copies.select(parts)),
        }
    }

    /// Opens the parts for `work` to scan.
    pub fn read<T>(&self, progress: &dyn Progress, work: impl FnOnce(&mut Input) -> Result<T>) -> Result<T> {
        let layout = self.layout();
        match &self.copies {
            Some(copies) => work(&mut Input::new(&copies.open(layout), layout, &self.parts, progress)),
            None => work(&mut Input::new(&self.originals.open()?, layout, &self.parts, progress)),
        }
    }
}
