//! Where bytes go: to a path, whole or not at all, or to one of Python's file objects.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use well_spaced::{AtomicFile, Progress, Result};

use super::job::checkpoint;
use super::messages::{blame, carried};

/// Each write to a file object takes the GIL.
const BUFFER: usize = 1 << 20;

#[derive(FromPyObject)]
pub enum Output {
    Path(PathBuf),
    File(Py<PyAny>),
}

impl Output {
    /// What summaries call it.
    pub fn path(&self) -> &Path {
        if let Self::Path(path) = self { path } else { "-".as_ref() }
    }

    /// Has `work` write the output. A file at its path is replaced.
    pub fn write<T>(&self, progress: &dyn Progress, work: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        let path = match self {
            Self::Path(path) => path,
            Self::File(file) => return buffered(&mut FileObject(file), work),
        };
        let mut file = Watched(AtomicFile::replace(path).map_err(|cause| blame(cause, path))?, None);
        let outcome = buffered(&mut file, work);
        // The library would lay a failed write on the input that it was reading.
        file.1.map_or(Ok(()), |cause| Err(blame(cause, path)))?;
        let done = outcome?;
        checkpoint(progress)?;
        file.0.commit().map_err(|cause| blame(cause, path))?;
        Ok(done)
    }
}

fn buffered<T>(out: &mut dyn Write, work: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::with_capacity(BUFFER, out);
    let done = work(&mut out)?;
    out.flush()?;
    Ok(done)
}

/// A file, and the first error in writing it.
struct Watched(AtomicFile, Option<io::Error>);

impl Write for Watched {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(bytes).map_err(|cause| self.1.get_or_insert(cause).kind())?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct FileObject<'a>(&'a Py<PyAny>);

impl Write for FileObject<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let write = |py: Python| self.0.bind(py).call_method1("write", (PyBytes::new(py, bytes),))?.extract();
        // An unbuffered file may take fewer bytes, and a file object of the user's own may not count them.
        let written: Option<usize> = Python::attach(write).map_err(carried)?;
        Ok(written.map_or(bytes.len(), |written| written.min(bytes.len())))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
