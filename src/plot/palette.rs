//! From a measured value to a colour.

use std::array::from_fn;

use crate::geometry::vector::{add, scale};

/// Red, green and blue, from 0 to 255.
pub(super) type Rgb = [f64; 3];

pub(super) const BACKGROUND: Rgb = [255.0; 3];
pub(super) const INK: Rgb = [32.0, 44.0, 72.0];
pub(super) const CLAY: Rgb = [222.0, 204.0, 176.0];
/// For a value that has no place on the scale.
const GREY: Rgb = [170.0; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Palette {
    Plain(Rgb),
    /// The value is a colour, as [`pack`] gives it.
    Packed,
    /// The value has a place on the [`ramp`]. A logarithmic ramp is given logarithms.
    Ramp {
        low: f64,
        high: f64,
    },
}

impl Palette {
    #[inline]
    pub fn colour(self, value: f64) -> Rgb {
        match self {
            Self::Plain(colour) => colour,
            Self::Packed => from_fn(|channel| f64::from((value as u32).to_le_bytes()[channel])),
            Self::Ramp { .. } if !value.is_finite() => GREY,
            Self::Ramp { low, high } => ramp(if low < high { (value - low) / (high - low) } else { 0.5 }),
        }
    }

    /// The colour at a weighted mean of a triangle's corners.
    #[inline]
    pub fn blend(self, values: [f64; 3], weights: [f64; 3]) -> Rgb {
        if self == Self::Packed {
            (0..3).map(|corner| scale(self.colour(values[corner]), weights[corner])).fold([0.0; 3], add)
        } else {
            self.colour((0..3).map(|corner| values[corner] * weights[corner]).sum())
        }
    }
}

pub(super) fn pack([red, green, blue]: [u8; 3]) -> f64 {
    f64::from(u32::from_le_bytes([red, green, blue, 0]))
}

/// Blue at 0, through green, to yellow at 1. Its lightness rises all the way, so it reads without
/// colour vision, and it is light enough throughout to show shading.
#[inline]
pub(super) fn ramp(place: f64) -> Rgb {
    const STOPS: [Rgb; 5] =
        [[84.0, 78.0, 178.0], [58.0, 138.0, 208.0], [62.0, 188.0, 168.0], [158.0, 214.0, 98.0], [253.0, 224.0, 72.0]];
    let place = place.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
    let below = (place as usize).min(STOPS.len() - 2);
    mix(STOPS[below], STOPS[below + 1], place - below as f64)
}

#[inline]
pub(super) fn mix(from: Rgb, to: Rgb, share: f64) -> Rgb {
    add(scale(from, 1.0 - share), scale(to, share))
}

#[inline]
pub(super) fn to_bytes(colour: Rgb) -> [u8; 3] {
    colour.map(|channel| (channel + 0.5) as u8)
}
