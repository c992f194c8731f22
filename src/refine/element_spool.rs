//! The elements that were found while a mesh was measured, kept in a temporary file so that writing it need not
//! triangulate everything again.

use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use byteorder::{ByteOrder, LE};
use tempfile::SpooledTempFile;

use crate::Result;

const IN_MEMORY: usize = 1 << 20;

/// No more is kept, as the mesh may never be written.
const MAX_BYTES: u64 = 1 << 30;

/// The corners' rows of the first subdomains' elements: as many as there was room for.
pub(super) struct ElementSpool {
    file: Mutex<SpooledTempFile>,
    subdomains: Vec<Range<u64>>,
    is_full: bool,
}

impl Default for ElementSpool {
    fn default() -> Self {
        Self { file: Mutex::new(SpooledTempFile::new(IN_MEMORY)), subdomains: Vec::new(), is_full: false }
    }
}

impl ElementSpool {
    /// Keeps the next subdomain's elements. If the disk refuses them, they will be computed again.
    pub fn push(&mut self, rows: &[u32]) {
        let mut bytes = vec![0; size_of_val(rows)];
        LE::write_u32_into(rows, &mut bytes);
        let start = self.subdomains.last().map_or(0, |last| last.end);
        let (file, end) = (self.file.get_mut().unwrap_or_else(PoisonError::into_inner), start + bytes.len() as u64);
        self.is_full = self.is_full || end > MAX_BYTES || file.write_all(&bytes).is_err();
        self.subdomains.extend((!self.is_full).then_some(start..end));
    }

    pub fn get(&self, subdomain: usize) -> Result<Option<Vec<u32>>> {
        let Some(place) = self.subdomains.get(subdomain) else { return Ok(None) };
        let mut bytes = vec![0; (place.end - place.start) as usize];
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(place.start))?;
        file.read_exact(&mut bytes)?;
        Ok(Some(bytes.as_chunks().0.iter().map(|&row| u32::from_le_bytes(row)).collect()))
    }
}
