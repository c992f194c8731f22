//! The options of a compression, and its report.

use super::read::Cost;
use crate::formats::names;
use crate::grid::DEPTH;
use crate::store::{Head, Layout, chunk_rows};
use crate::{Accuracy, Error, Fields, Level, Result, Schema, Setting, Stats, Units};

/// How to compress.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The bounds to keep.
    pub accuracy: Accuracy,
    /// Store coordinates only.
    pub no_attributes: bool,
    /// Leave out the attributes that have these names. In a name, `*` stands for any text, and one that matches no
    /// attribute is an error.
    pub drop: Vec<String>,
    /// Leave out all attributes but these, which are named as in [`drop`](Self::drop).
    pub keep: Option<Vec<String>>,
    /// Names as in [`drop`](Self::drop), each with the most that a value of those attributes may change, in their own
    /// units. Where several match, the smallest holds. Values that are missing or not finite stay as they are.
    pub tolerance: Vec<(String, f64)>,
    /// The most degrees by which a normal may turn, above 0 and up to 90. Unit normals stay unit, and zero normals
    /// zero. Any other keeps its length to within 0.2%.
    pub normal_error: Option<f64>,
    /// Give rows back in the source's order, not in Morton order.
    pub keep_order: bool,
    /// Index x and y only, and keep z exactly, as an attribute.
    pub planar: bool,
    /// What x and y are. By default they are degrees if the cloud is 3D, its coordinate system or its
    /// axes' names say so, and the values are in range.
    pub units: Option<Units>,
    /// Write no [overviews](crate::Overview). That saves about 1%, and makes coarse views slow.
    pub no_overviews: bool,
    /// How much time to spend on a smaller file.
    pub level: Level,
    /// Peak resident memory, in bytes. The default is half of what the machine or container allows.
    pub memory: Option<u64>,
    /// Follow the paper's Read down to each point's leaf, with this many bits per axis in a scan, from
    /// 1 to 42. By default the Read stops at squares that fit in a chunk, mostly after one scan.
    pub bits_per_pass: Option<u8>,
    /// Never code positions in scan order, whose pages take longer to decode than the tree's blocks.
    pub(crate) tree_only: bool,
    /// Smaller chunks than usual, so that tests reach their borders.
    pub(crate) chunk_rows: Option<usize>,
}

/// What [`compress`](crate::compress) or an insertion did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The figures of the file that was written.
    pub stats: Stats,
    /// The number of scans of the source.
    pub passes: u32,
    /// The number of scans in which the Read counted squares, whether of the source or of rows held in
    /// memory. An insertion makes none.
    pub read_passes: u32,
    /// The peak size of the Read's state between scans, in bits for each point.
    pub read_state_bits_per_vertex: f64,
    /// What a user should hear, besides the source's own notices.
    pub notices: Vec<String>,
}

impl Options {
    /// The most rows in a chunk, if each takes `row_bytes` in memory.
    pub(super) fn chunk_rows(&self, row_bytes: usize) -> usize {
        self.chunk_rows.unwrap_or(chunk_rows(row_bytes))
    }

    /// How rows are stored that have these [chosen](super::attributes::choose) attributes.
    pub(super) fn layout(&self, chosen: &Schema) -> Result<Layout> {
        let fields = if self.no_attributes { Fields::Coordinates } else { Fields::All };
        Layout::new(chosen, fields, self.planar, self.keep_order)
    }

    /// How many are left out of so many rows that are not points.
    pub(super) fn left_out(&self, other_rows: u64) -> u64 {
        if self.keep_order || self.accuracy.lossless { 0 } else { other_rows }
    }

    /// Whether any attribute may be left out or bounded.
    pub(super) fn changes_attributes(&self) -> bool {
        let leaves_out = self.no_attributes || !self.drop.is_empty() || self.keep.is_some();
        leaves_out || !self.tolerance.is_empty() || self.normal_error.is_some()
    }

    pub(super) fn check(&self) -> Result<()> {
        if let Some((name, bound)) = self.tolerance.iter().find(|(_, bound)| !(0.0..f64::INFINITY).contains(bound)) {
            return Err(Error::Argument(format!(
                "the tolerance of {name:?} must be finite and 0 or more, not {bound}"
            )));
        }
        if let Some(degrees) = self.normal_error.filter(|&degrees| !(degrees > 0.0 && degrees <= 90.0)) {
            return Err(Error::Argument(format!(
                "the normals' error must be above 0 and up to 90 degrees, not {degrees}"
            )));
        }
        match self.bits_per_pass {
            Some(bits) if !(1..=DEPTH).contains(&bits) => {
                Err(Error::Argument(format!("the bits per pass must be from 1 to 42, not {bits}")))
            }
            _ => self.accuracy.check(),
        }
    }
}

impl Report {
    /// A report that counts, where there are any, the rows left out and the points too close to round.
    pub(crate) fn new(stats: Stats, passes: u32, left_out: u64, too_close: usize) -> Self {
        let mut notices = Vec::new();
        if left_out > 0 {
            let rows = if left_out == 1 { "1 row is".into() } else { format!("{left_out} rows are") };
            notices.push(format!(
                "{rows} left out for coordinates that are not finite ({} and {} keep such rows)",
                Setting::KeepOrder,
                Setting::Lossless
            ));
        }
        if too_close > 0 {
            notices.push(format!(
                "{too_close} points are closer together than the grid can tell apart, and are kept exactly"
            ));
        }
        Self { stats, passes, read_passes: 0, read_state_bits_per_vertex: 0.0, notices }
    }

    /// Records what the Read took, and whether it had to stop short of the leaves.
    pub(super) fn note_read(&mut self, cost: Cost, stopped_short: bool) {
        self.read_passes = cost.scans;
        self.read_state_bits_per_vertex = 8.0 * cost.state_bytes as f64 / self.stats.points.max(1) as f64;
        if stopped_short {
            self.notices.push(format!(
                "the leaves do not fit in {}, so the Read stopped at squares that fit in a chunk: the file is the same",
                Setting::Memory
            ));
        }
    }

    /// Says what the rows had lost before they came to the file with this head.
    pub(super) fn note_earlier(&mut self, head: &Head) {
        self.note_earlier_movement(head.layout.earlier_movement);
        self.note_earlier_losses(head.layout.schema.metadata.losses.earlier.keys());
    }

    /// Names the attributes that the source had itself quantized, if there are any.
    pub(crate) fn note_earlier_losses<'a>(&mut self, lossy: impl Iterator<Item = &'a String>) {
        let lossy = Vec::from_iter(lossy.map(String::as_str));
        if !lossy.is_empty() {
            let lossy = names::list(lossy);
            self.notices
                .push(format!("these attributes are lossy already, and any new tolerance adds to that: {lossy}"));
        }
    }

    /// Says so if the source was itself rounded, by up to `movement`.
    pub(crate) fn note_earlier_movement(&mut self, movement: f64) {
        if movement > 0.0 {
            let rough: f64 = format!("{movement:.3e}").parse().unwrap_or(movement);
            self.notices.push(format!(
                "it is lossy: its points had moved by up to {rough} already, and any new rounding adds to that"
            ));
        }
    }
}
