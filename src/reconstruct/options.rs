//! What a caller can ask of a reconstruction.

use crate::{Error, Result, Setting};

/// How to reconstruct.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Holes with less area than a disc of this diameter are filled. The default follows the spacing
    /// of the points around each hole, and is about six times that.
    pub max_hole: Option<f64>,
    /// No triangle has a longer edge. By default only those are left out that the points do not support.
    pub max_edge: Option<f64>,
    /// Close every hole. One that no patch closes without crossing the surface, such as the outline of a flat
    /// sheet, stays open: [`Summary::border_edges`](super::Summary::border_edges) tells.
    pub close: bool,
    /// Drop outliers, and fit the surface through the noise. By default it passes through the points.
    pub denoise: Option<Denoise>,
    /// Make a height field: the Delaunay triangulation of x and y, through the lowest point at each place.
    pub terrain: bool,
}

/// How much noise to remove.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Denoise {
    /// As much as is found, place by place. Overlapping scans that are slightly misaligned are merged.
    Auto,
    /// Noise with this standard deviation on each axis, everywhere.
    Sigma(f64),
}

impl Options {
    pub(super) fn check(&self) -> Result<()> {
        let refuse = |message| Err(Error::Argument(message));
        if let Some(width) = self.max_hole.filter(|width| width.is_nan() || *width < 0.0) {
            return refuse(format!("{} must be zero or more, not {width}", Setting::MaxHole));
        }
        if let Some(length) = self.max_edge.filter(|length| length.is_nan() || *length <= 0.0) {
            return refuse(format!("{} must be above zero, not {length}", Setting::MaxEdge));
        }
        if let Some(Denoise::Sigma(sigma)) = self.denoise
            && !(sigma.is_finite() && sigma > 0.0)
        {
            return refuse(format!("the noise in {} must be finite and above zero, not {sigma}", Setting::Denoise));
        }

        let conflicts = [
            (self.close && self.max_hole.is_some(), Setting::Close, Setting::MaxHole),
            (self.close && self.max_edge.is_some(), Setting::Close, Setting::MaxEdge),
            (self.terrain && self.close, Setting::Terrain, Setting::Close),
            (self.terrain && self.max_hole.is_some(), Setting::Terrain, Setting::MaxHole),
        ];
        match conflicts.into_iter().find(|conflict| conflict.0) {
            Some((_, one, other)) => refuse(format!("{one} cannot be used with {other}")),
            None => Ok(()),
        }
    }
}
