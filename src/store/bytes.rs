//! Where a store's bytes are: in memory, in a mapped file, or on a server.

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

#[cfg(feature = "remote")]
use crate::io::{Opened, Remote, url};
use crate::{Mapped, Result};

pub(crate) enum Bytes<'a> {
    Memory(Cow<'a, [u8]>),
    File(Mapped),
    #[cfg(feature = "remote")]
    Remote(Remote),
}

impl Bytes<'_> {
    /// Opens a path or a URL.
    pub fn open(path: &Path) -> Result<Self> {
        #[cfg(feature = "remote")]
        if let Some(url) = url::as_url(path) {
            return Ok(match Remote::open(url)? {
                Opened::Ranged(remote) => Self::Remote(remote),
                Opened::Whole(file) => Self::File(file),
            });
        }
        Mapped::open(path).map(Self::File)
    }

    /// The whole file, or nothing if it is on a server.
    #[inline]
    pub fn local(&self) -> &[u8] {
        match self {
            Self::Memory(bytes) => bytes,
            Self::File(file) => file.as_ref(),
            #[cfg(feature = "remote")]
            Self::Remote(_) => &[],
        }
    }

    pub fn len(&self) -> usize {
        match self {
            #[cfg(feature = "remote")]
            Self::Remote(remote) => remote.len(),
            _ => self.local().len(),
        }
    }

    /// The bytes in a range, which must be within the file. Local ones are not copied.
    pub fn read(&self, range: Range<usize>) -> Result<Cow<'_, [u8]>> {
        self.read_within(range.clone(), range)
    }

    /// As [`read`](Self::read). If a server has to be asked, it is for a `wider` range, which holds `range`.
    #[cfg_attr(not(feature = "remote"), allow(unused_variables))]
    pub fn read_within(&self, range: Range<usize>, wider: Range<usize>) -> Result<Cow<'_, [u8]>> {
        match self {
            #[cfg(feature = "remote")]
            Self::Remote(remote) => remote.read(range, wider).map(Cow::Owned),
            _ => Ok(Cow::Borrowed(&self.local()[range])),
        }
    }

    /// Announces the ranges that are going to be read, the soonest first. For local bytes they are not looked at.
    pub fn prefetch(&self, upcoming: impl Iterator<Item = Range<usize>>) {
        match self {
            #[cfg(feature = "remote")]
            Self::Remote(remote) => remote.prefetch(upcoming),
            _ => drop(upcoming),
        }
    }

    /// Whether a range can be read with no new request.
    pub fn has(&self, range: Range<usize>) -> bool {
        match self {
            #[cfg(feature = "remote")]
            Self::Remote(remote) => remote.has(range),
            _ => range.end <= self.len(),
        }
    }

    /// Takes a range of a mapped file out of resident memory.
    pub fn release(&self, range: Range<usize>) {
        if let Self::File(file) = self {
            file.release(range);
        }
    }

    /// A remote file needs no such check, because each of the server's answers gets one.
    pub fn check_unchanged(&self) -> Result<()> {
        if let Self::File(file) = self { file.check_unchanged() } else { Ok(()) }
    }
}
