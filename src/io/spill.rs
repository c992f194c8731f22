//! Runs of bytes, dealt into numbered buckets that spill to a temporary file.

use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::SpooledTempFile;

use crate::Result;
use crate::wire::ByteReader;

/// The bytes that are held in memory before they spill.
pub(super) const IN_MEMORY: usize = 16 << 20;

/// The offset and the length of a run. A bucket's runs form a linked list: each begins with the link to the one
/// before it, and a length of zero ends the list.
type Link = [u64; 2];

/// Runs that wait to be written together.
#[derive(Default)]
pub(crate) struct Runs {
    bytes: Vec<u8>,
    /// Each run's bucket and bytes, which begin with room for its link.
    runs: Vec<(usize, Range<usize>)>,
}

impl Runs {
    pub fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), runs: Vec::new() }
    }

    /// Adds the run that `write` appends.
    pub fn push(&mut self, bucket: usize, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.bytes.len();
        self.bytes.resize(start + size_of::<Link>(), 0);
        write(&mut self.bytes);
        self.runs.push((bucket, start..self.bytes.len()));
    }

    pub fn size(&self) -> usize {
        self.bytes.len()
    }
}

/// The file, and the link to each bucket's last run.
pub(crate) struct Spill(Mutex<(SpooledTempFile, Vec<Link>)>);

impl Spill {
    pub fn new(buckets: usize) -> Self {
        Self(Mutex::new((SpooledTempFile::new(IN_MEMORY), vec![[0; 2]; buckets])))
    }

    fn lock(&self) -> MutexGuard<'_, (SpooledTempFile, Vec<Link>)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Moves `runs` into their buckets.
    pub fn put(&self, Runs { bytes, runs }: &mut Runs) -> Result<()> {
        let (file, last) = &mut *self.lock();
        let end = file.seek(SeekFrom::End(0))?;
        for (bucket, run) in runs.drain(..) {
            if last.len() <= bucket {
                last.resize(bucket + 1, [0; 2]);
            }
            let before = std::mem::replace(&mut last[bucket], [end + run.start as u64, run.len() as u64]);
            bytes[run][..size_of::<Link>()].copy_from_slice(before.map(u64::to_le_bytes).as_flattened());
        }
        file.write_all(bytes).map_err(super::temporary_file_failure)?;
        bytes.clear();
        Ok(())
    }

    /// Passes each run of a bucket to `take`, the latest first.
    pub fn read(&self, bucket: usize, mut take: impl FnMut(ByteReader) -> Result<()>) -> Result<()> {
        let (mut link, mut bytes) = (self.lock().1.get(bucket).copied().unwrap_or_default(), Vec::new());
        while let [offset, length @ (1..)] = link {
            bytes.resize(length as usize, 0);
            {
                let (file, _) = &mut *self.lock();
                file.seek(SeekFrom::Start(offset))?;
                file.read_exact(&mut bytes)?;
            }
            let mut run = ByteReader(&bytes);
            link = [run.u64()?, run.u64()?];
            take(run)?;
        }
        Ok(())
    }

    #[cfg(test)]
    pub fn is_on_disk(&self) -> bool {
        self.lock().0.is_rolled()
    }
}
