//! Reading what is left of a `.wsc` file that is damaged or cut short.

use std::borrow::Cow;
use std::ops::Range;

use crate::store::salvage::{Gap, Remains};
use crate::{Batch, Fields, Mapped, Progress, Result, Schema, Source, Store};

/// The rows of every intact chunk of a file. They are exactly as they were written, and in the same order.
///
/// Chunks are found through the directory, or by their own tags where that is lost. One flipped bit in the head or in the
/// directory is put right by the checksum. A chunk is never repaired: it is whole, or it is left out.
///
/// ```
/// use well_spaced::salvage::Salvaged;
/// use well_spaced::{Cloud, Options, Source, Store};
///
/// let store = Store::compress(&Cloud::new(&[[0.0, 0.0], [1.0, 2.0]]), &Options::default())?;
/// let mut bytes = store.as_bytes().to_vec();
/// bytes[20] ^= 1;
/// assert!(Store::from_bytes(&bytes).is_err());
///
/// let salvaged = Salvaged::from_bytes(&bytes, &())?;
/// assert_eq!((salvaged.rows(), salvaged.lost_points()), (2, Some(0)));
/// # Ok::<(), well_spaced::Error>(())
/// ```
pub struct Salvaged<'a>(Remains<'a>);

impl<'a> Salvaged<'a> {
    /// Finds the chunks of a mapped file, and decodes each to see whether it is intact. Fails only if the head, which
    /// all of them need, is beyond repair.
    pub fn from_mapped(bytes: Mapped, progress: &dyn Progress) -> Result<Self> {
        Remains::of_file(bytes, progress).map(Self)
    }

    /// As [`from_mapped`](Self::from_mapped), for a slice or a `Vec`.
    pub fn from_bytes(bytes: impl Into<Cow<'a, [u8]>>, progress: &dyn Progress) -> Result<Self> {
        Remains::of_memory(bytes.into(), progress).map(Self)
    }

    /// The rows that are points.
    pub fn points(&self) -> u64 {
        self.store().stats().points
    }

    /// The number of points that are lost, if the file still tells.
    pub fn lost_points(&self) -> Option<u64> {
        self.0.gaps.iter().map(|gap| gap.contents.map(|contents| contents.points)).sum()
    }

    /// What is lost, in words. It is empty only if every row is there.
    pub fn losses(&self) -> Vec<String> {
        self.0.gaps.iter().map(|gap| self.describe(gap)).collect()
    }

    /// The damage that cost no row, in words.
    pub fn repairs(&self) -> &[String] {
        &self.0.repairs
    }

    fn store(&self) -> &Store<'a> {
        &self.0.store
    }

    fn describe(&self, Gap { bytes: Range { start, end }, contents }: &Gap) -> String {
        let Some(contents) = contents else {
            let is_tail = *end == self.store().as_bytes().len();
            return if is_tail {
                format!("all from byte {start} on")
            } else {
                format!("all in bytes {start} to {end}")
            };
        };
        let counted = |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let mut lost = Vec::new();
        if contents.points > 0 {
            let corners = [contents.bounds.min, contents.bounds.max];
            let numbers = corners.iter().flat_map(|corner| &corner[..self.store().dim()]).map(f64::to_string);
            lost.push(format!(
                "{} within the box {}",
                counted(contents.points, "point"),
                Vec::from_iter(numbers).join(",")
            ));
        }
        if contents.other_rows > 0 {
            lost.push(format!("{} with coordinates that are not finite", counted(contents.other_rows, "row")));
        }
        format!("{}, in bytes {start} to {end}", lost.join(" and "))
    }
}

impl Source for Salvaged<'_> {
    fn schema(&self) -> &Schema {
        self.store().schema()
    }

    fn rows(&self) -> u64 {
        self.store().rows()
    }

    fn parts(&self) -> usize {
        self.store().parts()
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        self.store().read(part, fields)
    }

    fn movement_allowed(&self) -> f64 {
        self.store().movement_allowed()
    }

    fn check_unchanged(&self) -> Result<()> {
        self.store().check_unchanged()
    }
}
