//! The depth buffer, its lighting, and its reduction to pixels.

use rayon::prelude::*;

use super::palette::{BACKGROUND, Rgb, to_bytes};
use crate::Point;
use crate::geometry::vector::{add, dot, scale};

/// Samples along each side of a pixel.
pub(super) const SAMPLES: usize = 2;

/// A depth and a colour, packed so that the nearer sample is the greater. Keeping the greatest
/// makes a picture independent of the order of drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sample(u64);

impl Sample {
    pub const EMPTY: Self = Self(0);

    #[inline]
    pub fn new(depth: f64, colour: Rgb) -> Self {
        let bits = (depth as f32).to_bits();
        let ordered = if bits >> 31 == 0 { bits | 1 << 31 } else { !bits };
        let [red, green, blue] = to_bytes(colour);
        Self(u64::from(ordered) << 32 | u64::from(u32::from_le_bytes([red, green, blue, 1])))
    }

    /// Greater towards the eye, in samples.
    #[inline]
    pub fn depth(self) -> Option<f64> {
        let ordered = (self.0 >> 32) as u32;
        let bits = if ordered >> 31 == 1 { ordered ^ 1 << 31 } else { !ordered };
        (self != Self::EMPTY).then(|| f64::from(f32::from_bits(bits)))
    }

    #[inline]
    pub fn colour(self) -> Rgb {
        let [red, green, blue, ..] = self.0.to_le_bytes();
        [red, green, blue].map(f64::from)
    }
}

/// The nearest sample drawn so far at each place, row by row from the top.
pub(super) struct Canvas {
    pub width: usize,
    pub height: usize,
    pub samples: Vec<Sample>,
}

impl Canvas {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, height, samples: vec![Sample::EMPTY; width * height] }
    }

    /// Empty beyond the edges.
    #[inline]
    pub fn get(&self, x: isize, y: isize) -> Sample {
        let (x, y) = (x as usize, y as usize);
        if x < self.width && y < self.height { self.samples[y * self.width + x] } else { Sample::EMPTY }
    }

    #[inline]
    pub fn draw(&mut self, x: usize, y: usize, sample: Sample) {
        let kept = &mut self.samples[y * self.width + x];
        *kept = sample.max(*kept);
    }

    /// Averages the samples of each pixel, after darkening hollows by up to `relief`.
    pub fn pixels(&self, relief: f64) -> Vec<[u8; 3]> {
        let width = self.width / SAMPLES;
        let pixel = |index: usize| {
            let (left, top) = (index % width * SAMPLES, index / width * SAMPLES);
            let places = (0..SAMPLES * SAMPLES).map(|at| (left + at % SAMPLES, top + at / SAMPLES));
            let sum = places.map(|(x, y)| self.lit(x as isize, y as isize, relief)).fold([0.0; 3], add);
            to_bytes(scale(sum, 1.0 / (SAMPLES * SAMPLES) as f64))
        };
        (0..self.samples.len() / (SAMPLES * SAMPLES)).into_par_iter().map(pixel).collect()
    }

    /// Eye-dome lighting (Boucheny, 2009): a sample is darkened by those around it that are nearer
    /// to the eye. Opposite neighbours are taken together, so that an even slope stays lit.
    fn lit(&self, x: isize, y: isize, relief: f64) -> Rgb {
        const DIRECTIONS: [[isize; 2]; 4] = [[3, 1], [1, 3], [-1, 3], [-3, 1]];
        const REACHES: [isize; 2] = [1, 3];
        let sample = self.get(x, y);
        let Some(depth) = sample.depth() else { return BACKGROUND };
        if relief == 0.0 {
            return sample.colour();
        }
        let mut hidden = 0.0;
        for reach in REACHES {
            for [dx, dy] in DIRECTIONS.map(|direction| direction.map(|step| step * reach)) {
                let rise = |sign: isize| self.get(x + sign * dx, y + sign * dy).depth().map_or(0.0, |z| z - depth);
                let slope = (rise(1) + rise(-1)).max(rise(1).max(rise(-1)) * 0.1).max(0.0) / (3 * reach) as f64;
                hidden += slope / (slope + 2.0);
            }
        }
        scale(sample.colour(), 1.0 - relief * hidden / (DIRECTIONS.len() * REACHES.len()) as f64)
    }
}

/// How bright a surface is, from its unit normal on the canvas. Both its sides are lit alike, by a
/// lamp at the eye and another above its left.
#[inline]
pub(super) fn brightness(normal: Point) -> f64 {
    const LAMP: Point = [-0.48, -0.6, 0.64];
    let facing = scale(normal, 1.0_f64.copysign(normal[2]));
    0.3 + 0.3 * facing[2] + 0.52 * dot(facing, LAMP).max(0.0)
}
