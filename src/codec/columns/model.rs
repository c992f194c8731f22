//! How a symbol is predicted, and which stream the miss goes to.

/// What a symbol is expected to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Predictor {
    Zero,
    Previous,
    /// A weighted mean of the last three, which suits noise.
    Mean,
    /// The previous symbol, moved as the guide moved: green follows red.
    Guided,
}

/// What tells how far off the prediction is likely to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Signal {
    LastResidual,
    LastSymbol,
    GuideSymbol,
    GuideChange,
}

pub(super) const PREDICTORS: [Predictor; 4] =
    [Predictor::Zero, Predictor::Previous, Predictor::Mean, Predictor::Guided];
pub(super) const SIGNALS: [Signal; 4] =
    [Signal::LastResidual, Signal::LastSymbol, Signal::GuideSymbol, Signal::GuideChange];

/// The most streams that a lane has.
pub(super) const STREAMS: usize = 16;

#[derive(Clone, Debug)]
pub(super) struct Model {
    pub predictor: Predictor,
    pub signal: Signal,
    /// How many lanes back the guide is. Zero is no guide: all its symbols count as zero.
    pub guide: usize,
    /// A row's stream is the number of these that its signal is above. Fewer than [`STREAMS`], in
    /// increasing order.
    pub thresholds: Vec<i16>,
}

/// What the rows so far leave for the next.
#[derive(Default)]
pub(super) struct Past {
    symbols: [i32; 3],
    residual: i32,
    guide: i32,
}

impl Past {
    /// The next row's prediction and signal, given its guide's symbol. Damaged bytes may overflow.
    #[inline]
    pub fn expect(&self, model: &Model, guide: i32) -> (i32, i32) {
        let ([a, b, c], change) = (self.symbols, guide.wrapping_sub(self.guide));
        let prediction = match model.predictor {
            Predictor::Zero => 0,
            Predictor::Previous => a,
            Predictor::Mean => ((2 * i64::from(a) + i64::from(b) + i64::from(c) + 2) >> 2) as i32,
            Predictor::Guided => a.wrapping_add(change),
        };
        let signal = match model.signal {
            Signal::LastResidual => self.residual,
            Signal::LastSymbol => a,
            Signal::GuideSymbol => guide,
            Signal::GuideChange => change,
        };
        (prediction, signal)
    }

    #[inline]
    pub fn advance(&mut self, symbol: i32, residual: i32, guide: i32) {
        *self = Self { symbols: [symbol, self.symbols[0], self.symbols[1]], residual, guide };
    }
}

impl Model {
    /// Hands each row's signal and residual to `visit`. `guide` is as long as `symbols`, or empty.
    #[inline]
    pub fn walk(&self, symbols: &[i32], guide: &[i32], mut visit: impl FnMut(i32, i32)) {
        let mut past = Past::default();
        for (row, &symbol) in symbols.iter().enumerate() {
            let guide = guide.get(row).copied().unwrap_or_default();
            let (prediction, signal) = past.expect(self, guide);
            past.advance(symbol, symbol - prediction, guide);
            visit(signal, symbol - prediction);
        }
    }
}

/// The stream of each signal, from the lowest threshold to just above the highest.
pub(super) struct Streams {
    lowest: i32,
    table: Vec<u8>,
}

impl Streams {
    pub fn new(thresholds: &[i16]) -> Self {
        let (lowest, mut table) = (thresholds.first().map_or(0, |&lowest| lowest.into()), Vec::new());
        for (stream, &threshold) in (0..).zip(thresholds) {
            table.resize((i32::from(threshold) - lowest) as usize + 1, stream);
        }
        table.push(thresholds.len() as u8);
        Self { lowest, table }
    }

    #[inline]
    pub fn of(&self, signal: i32) -> usize {
        self.table[(signal.max(self.lowest).wrapping_sub(self.lowest) as u32 as usize).min(self.table.len() - 1)].into()
    }
}
