//! Each point's step, for each accuracy rule.

use crate::Result;

/// The bounds that compression keeps. All that are set hold together. With none set, the bounds are
/// a relative error of 0.1 and a movement of 0.1% of the bounding box's longest side.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// No distance between two points changes by more than this share of itself. Above 0, below 1.
    pub rel_error: Option<f64>,
    /// Each point keeps this many bits per axis below its leaf square. At most 42.
    pub gamma: Option<u8>,
    /// No point moves farther than this. Above 0.
    pub max_error: Option<f64>,
    /// Every coordinate comes back bit for bit.
    pub lossless: bool,
}

impl Accuracy {
    /// Fails with the valid range if a bound is outside it.
    pub fn check(&self) -> Result<()> {
        todo!()
    }
}
