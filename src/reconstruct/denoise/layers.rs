//! Tells two close sheets from one that is noisy: the sides of a thin part, or scans that are misaligned.

use super::fit::{HeightField, Model};
use crate::cloud::Point;
use crate::geometry::vector::norm_squared;

/// Residuals are in two layers if that explains more than this share of their variance.
/// Of Gaussian noise it explains 64%.
const LAYERED: f64 = 0.68;
/// Chance adds up to this, over the root of their number.
const CHANCE: f64 = 1.1;

/// Two parallel sheets.
pub(super) struct Layers {
    pub gap: f64,
    /// The standard deviation within each.
    pub sigma: f64,
}

impl Layers {
    /// Alternates between splitting the residuals of a quadric in two, and fitting it without the gap.
    pub fn find(points: &[Point]) -> Option<Self> {
        let (mut merged, mut heights, mut split) = (points.to_vec(), Vec::new(), Split::default());
        for _ in 0..4 {
            let field = HeightField::fit(&merged, 0.0);
            heights = points.iter().map(|point| point[2] - field.height(point)).collect();
            split = Split::best(&heights);
            for ((merged, point), &height) in merged.iter_mut().zip(points).zip(&heights) {
                merged[2] = point[2] - if height > split.threshold { split.gap } else { 0.0 };
            }
        }
        let mean = heights.iter().sum::<f64>() / heights.len() as f64;
        let total: f64 = heights.iter().map(|height| (height - mean).powi(2)).sum();
        let freedom = points.len() - HeightField::PARAMETERS - 1;
        let sigma = ((total - split.explained).max(0.0) / freedom as f64).sqrt();
        let is_bimodal = split.explained > (LAYERED + CHANCE / (points.len() as f64).sqrt()) * total;
        (is_bimodal && overlap(points, |at| heights[at] > split.threshold)).then_some(Self { gap: split.gap, sigma })
    }
}

/// Whether two sets of points lie over each other, and not side by side as at a step.
fn overlap(points: &[Point], is_upper: impl Fn(usize) -> bool) -> bool {
    let apart = |a: usize, b: usize| norm_squared([points[a][0] - points[b][0], points[a][1] - points[b][1]]);
    let nearest =
        |at: usize| (0..points.len()).filter(|&other| other != at).min_by_key(|&other| apart(at, other).to_bits());
    let mixed =
        (0..points.len()).filter(|&at| nearest(at).is_some_and(|other| is_upper(other) != is_upper(at))).count();
    let upper = (0..points.len()).filter(|&at| is_upper(at)).count();
    // Sets that are dealt at random have twice as many.
    mixed * points.len() >= upper * (points.len() - upper)
}

/// A division of numbers into low and high.
#[derive(Default)]
struct Split {
    threshold: f64,
    /// The difference between the two means.
    gap: f64,
    /// The sum of squares that the division explains.
    explained: f64,
}

impl Split {
    /// Otsu's method. Each side gets an eighth of the values at least, so that outliers are no layer.
    fn best(values: &[f64]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let (count, total, mut below) = (sorted.len(), sorted.iter().sum::<f64>(), 0.0);
        let mut best = Self::default();
        for (low, &threshold) in (1..count).zip(&sorted) {
            below += threshold;
            let gap = (total - below) / (count - low) as f64 - below / low as f64;
            let explained = gap * gap * (low * (count - low)) as f64 / count as f64;
            if low.min(count - low) >= count / 8 && explained > best.explained {
                best = Self { threshold, gap, explained };
            }
        }
        best
    }
}
