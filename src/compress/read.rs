//! The paper's Read (Hudson, Section 8): scanning for more bits of each point until its square settles.
//!
//! Between scans the only state is two compressed histograms, of the settled squares and of those
//! that are still open.

use super::count::{Counter, Prefixes, count};
use super::histogram::{Bin, Distinct, Histogram, Merger, Reader};
use super::sample::Sample;
use crate::grid::{DEPTH, Square};
use crate::io::release_freed_memory;
use crate::store::Head;
use crate::wire::wire_fields;
use crate::{Error, Progress, Result, parallel};

/// The most bits per axis in a scan, unless the caller sets them.
const MAX_BITS: u8 = 7;
/// More than a square takes under [`Rule::FitsChunk`], counting the copy that settling makes.
const SQUARE_BYTES: u64 = 32;
/// The batch of a scan takes this fraction of the memory, and the histograms the rest.
const BATCH_SHARE: u64 = 5;
/// The Read can count on this much even for a few points, whose budget is mostly the program's own.
const MIN_MEMORY: u64 = 1 << 20;

/// When a square needs no more bits. Under either rule a chunk must be able to hold its rows, unless
/// it is a single cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rule {
    /// At once, since gathering a chunk reads all remaining bits of its points.
    FitsChunk,
    /// As in the paper, once it is not crowded: it holds one distinct point, and its neighbours none.
    /// Or else at `max_depth`, below which the accuracy needs no bits.
    ///
    /// Points with equal fingerprints pass for one. That is harmless, since no point outside such a
    /// square has a leaf that depends on where in it they are.
    Uncrowded { max_depth: u8, bits: u8 },
}

/// What the Read took.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub scans: u32,
    /// The largest state between two scans.
    pub state_bytes: u64,
}

wire_fields!(Cost { scans, state_bytes } if |cost: &Self| cost.scans < u8::MAX.into());

/// The Read of a surveyed cloud.
pub(super) struct Read<'a> {
    pub head: &'a Head,
    pub points: u64,
    pub memory: u64,
    pub progress: &'a dyn Progress,
}

impl Read<'_> {
    /// Counts the points in squares that are all settled under `rule`.
    ///
    /// A `sample` chooses the squares of the first scan. The Read works within its memory: under
    /// [`Rule::FitsChunk`] by taking fewer bits in a scan, and otherwise by failing with [`Error::Memory`].
    pub fn run(
        &self,
        counter: &mut dyn Counter,
        rule: Rule,
        mut sample: Option<Sample>,
        cost: &mut Cost,
    ) -> Result<Histogram> {
        let (head, memory) = (self.head, self.memory.max(MIN_MEMORY));
        let batch_bytes = memory / BATCH_SHARE;
        let root = (self.points > 0).then(|| Bin::new(Square::ROOT, self.points, Distinct::Several));
        let mut counted = Histogram::default().merge(root);
        let mut settled = Histogram::default();
        let afford = |needed: u64| {
            if needed > memory && rule != Rule::FitsChunk { Err(Error::Memory { needed }) } else { Ok(()) }
        };
        // Under the other rule, the histograms are too small to matter.
        let release = || (rule != Rule::FitsChunk).then(release_freed_memory);
        loop {
            let open;
            let check = |bytes| afford(bytes).and_then(|()| self.progress.check_cancelled());
            (settled, open) = settle(counted, settled, rule, head.chunk_rows as u64, check)?;
            release();
            cost.state_bytes = cost.state_bytes.max(settled.size() + open.size());
            if open.squares() == 0 {
                return Ok(settled);
            }

            let prefixes = match (sample.take(), rule) {
                (Some(sample), _) => Prefixes::Squares(sample.squares(&head.grid)),
                (None, Rule::Uncrowded { bits, .. }) => Prefixes::Bits(bits),
                (None, Rule::FitsChunk) => Prefixes::Bits(affordable_bits(open.squares(), memory - batch_bytes)),
            };
            let check_size = |counted: u64| afford(counted + settled.size() + open.size() + batch_bytes);
            cost.scans += 1;
            counted = count(counter, &head.grid, &open, &prefixes, batch_bytes, check_size)?;
            if counted.rows() != open.rows() {
                return Err(Error::Changed);
            }
            drop(open);
            release();
        }
    }
}

/// The bits per axis that so many open squares can take, if all their descendants are occupied.
fn affordable_bits(open: u64, memory: u64) -> u8 {
    let descendants = (memory / SQUARE_BYTES / open).max(8);
    MAX_BITS.min(descendants.ilog2() as u8 / 3)
}

/// Adds to `settled` those of the `counted` squares that settle. Also gives the others.
///
/// `check` hears how many bytes all of them take as the work goes on, and can end it.
fn settle(
    counted: Histogram,
    settled: Histogram,
    rule: Rule,
    chunk_rows: u64,
    check: impl Fn(u64) -> Result<()>,
) -> Result<(Histogram, Histogram)> {
    const BLOCKS_PER_JOB: usize = 128;
    /// Each holds a job's bins and a cache, for which the budget has the buffers of a scan's thread.
    const MAX_WORKERS: usize = 4;

    let classify = |job: usize| {
        let mut bins = Vec::new();
        for block in (job * BLOCKS_PER_JOB..counted.blocks()).take(BLOCKS_PER_JOB) {
            counted.decode(block, &mut bins);
        }
        let mut reader = Reader::new(&counted);
        let settles = Vec::from_iter(bins.iter().map(|bin| rule.settles(bin, chunk_rows, &mut reader)));
        Ok((bins, settles))
    };

    let (mut settled, mut open) = (Merger::new(settled), Merger::new(Histogram::default()));
    let (jobs, workers) = (counted.blocks().div_ceil(BLOCKS_PER_JOB), parallel::threads().min(MAX_WORKERS));
    parallel::in_order(jobs, workers, classify, |(bins, settles)| {
        for (bin, settles) in bins.into_iter().zip(settles) {
            let merger = if settles { &mut settled } else { &mut open };
            merger.push(Bin { distinct: bin.distinct.finish(), ..bin });
        }
        check(counted.size() + settled.size() + open.size())
    })?;
    Ok((settled.finish(), open.finish()))
}

impl Rule {
    /// `counted` has the squares of the same scan. Those that settled earlier are no neighbours of these.
    fn settles(self, bin: &Bin, chunk_rows: u64, counted: &mut Reader) -> bool {
        if bin.depth == DEPTH {
            return true;
        }
        if bin.rows > chunk_rows {
            return false;
        }
        match self {
            Self::FitsChunk => true,
            Self::Uncrowded { max_depth, .. } if bin.depth >= max_depth => true,
            Self::Uncrowded { .. } => bin.distinct != Distinct::Several && !counted.has_neighbour(bin.square()),
        }
    }
}
