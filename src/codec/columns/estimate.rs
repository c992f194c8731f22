//! Choosing a model by the bits that it would take on a sample of the rows.

use super::model::{Model, PREDICTORS, Predictor, SIGNALS, STREAMS, Signal};
use crate::Level;

/// The sample is runs of this many rows, evenly spread.
const RUN: usize = 128;

/// About what pcodec spends to describe one bin of a stream's histogram.
const BIN_BITS: f64 = 24.0;

/// A numbering of all sizes of residual: exact up to 32, then 16 classes in each octave.
const CLASSES: usize = 1024;

/// The rows of a sample of about `size` among `rows`.
pub(super) fn sample_rows(rows: usize, size: usize) -> impl Iterator<Item = usize> + Clone {
    let stride = (rows / (size / RUN)).max(RUN);
    (0..rows).step_by(stride).flat_map(move |start| start..rows.min(start + RUN))
}

/// A number's class, and the bits that tell it from the others in its class.
#[inline]
fn classify(residual: i32) -> (usize, u32) {
    let size = residual.unsigned_abs();
    let bits = (size | 16).ilog2() - 4;
    (2 * (16 * bits + (size >> bits)) as usize + usize::from(residual < 0), bits)
}

/// The bits that residuals would take, each in its stream. `share` is the part of all rows that they are.
pub(super) fn bits(residuals: impl Iterator<Item = (usize, i32)>, streams: usize, share: f64) -> f64 {
    let (mut counts, mut plain) = (vec![[0_u32; CLASSES]; streams], 0);
    for (stream, residual) in residuals {
        let (class, bits) = classify(residual);
        counts[stream][class] += 1;
        plain += bits;
    }
    let information = |count: u32| f64::from(count) * f64::from(count).log2();
    // A histogram flatters the sample that it was drawn from by about a bit for each class.
    let class_bits = 1.0 + BIN_BITS * share / 2.0;
    let stream_bits = |counts: &[u32; CLASSES]| {
        let used = counts.iter().filter(|&&count| count > 0);
        information(counts.iter().sum::<u32>().max(1)) + used.map(|&count| class_bits - information(count)).sum::<f64>()
    };
    f64::from(plain) + counts.iter().map(stream_bits).sum::<f64>() + streams as f64 * 4.0 * BIN_BITS * share
}

/// The model that suits `symbols`. `guides` has the nearest lane first.
pub(super) fn choose<'a>(symbols: &[i32], guides: impl Iterator<Item = &'a [i32]>, level: Level) -> Model {
    // A split costs time in both directions, so at the fast level it has to earn more.
    let (size, most_guides, least_gain) =
        if level == Level::Best { (1 << 15, usize::MAX, 0.002) } else { (1 << 13, 1, 0.03) };
    let rows = sample_rows(symbols.len(), size);
    let take = |lane: &[i32]| rows.clone().map(|row| lane[row]).collect::<Vec<_>>();
    let guides: Vec<_> = [Vec::new()].into_iter().chain(guides.take(most_guides).map(take)).collect();
    let sample = take(symbols);
    let share = sample.len() as f64 / symbols.len() as f64;
    let toll = least_gain * sample.len() as f64;
    let measure = |mut model: Model, streams: usize| {
        let residuals: Vec<_> = model.residuals(&sample, &guides[model.guide]).collect();
        model.thresholds = quantiles(residuals.iter().map(|&(signal, _)| signal), streams);
        let (stream, streams) = (model.streams(), model.thresholds.len() + 1);
        let bits = bits(residuals.iter().map(|&(signal, residual)| (stream(signal), residual)), streams, share);
        (bits + if streams > 1 { toll } else { 0.0 }, model)
    };
    let cheapest = |best: (f64, Model), other: (f64, Model)| if other.0 < best.0 { other } else { best };
    let guides_for = |guided: bool| if guided { 1..guides.len() } else { 0..1 };

    let unsplit = |predictor, guide| Model { predictor, signal: Signal::LastResidual, guide, thresholds: Vec::new() };
    let mut predictions: Vec<_> = PREDICTORS
        .into_iter()
        .flat_map(|predictor| guides_for(predictor == Predictor::Guided).map(move |guide| unsplit(predictor, guide)))
        .map(|model| measure(model, 1))
        .collect();
    predictions.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut best = predictions[0].clone();
    if best.0 < 2.0 * toll {
        return best.1;
    }
    for (_, base) in predictions.iter().take(if level == Level::Best { 3 } else { 1 }) {
        for signal in SIGNALS {
            let guided = matches!(signal, Signal::GuideSymbol | Signal::GuideChange);
            let guides = if base.guide > 0 { base.guide..base.guide + 1 } else { guides_for(guided) };
            best =
                guides.map(|guide| measure(Model { signal, guide, ..base.clone() }, STREAMS / 2)).fold(best, cheapest);
        }
    }
    if !best.1.thresholds.is_empty() {
        best = cheapest(best.clone(), measure(best.1, STREAMS));
    }
    best.1
}

/// Thresholds that cut signals into at most `streams` groups, as even as equal signals allow.
fn quantiles(signals: impl Iterator<Item = i32>, streams: usize) -> Vec<i32> {
    const MOST_SORTED: usize = 1024;
    if streams == 1 {
        return Vec::new();
    }
    let stride = signals.size_hint().0.div_ceil(MOST_SORTED) | 1;
    let mut sorted: Vec<_> = signals.step_by(stride).collect();
    sorted.sort_unstable();
    // A common signal takes one group however common it is, so the others share the rest.
    let runs: Vec<_> =
        sorted.chunk_by(i32::eq).map(|run| (run[0], run.len().min(sorted.len() / streams + 1))).collect();
    let (mut left, mut held): (usize, usize) = (runs.iter().map(|&(_, weight)| weight).sum(), 0);
    let mut thresholds = Vec::new();
    for pair in runs.windows(2) {
        let ((signal, weight), (_, next)) = (pair[0], pair[1]);
        held += weight;
        let groups = streams - thresholds.len();
        if groups > 1 && (2 * held + next) * groups >= 2 * left {
            thresholds.push(signal);
            (left, held) = (left - held, 0);
        }
    }
    thresholds
}
