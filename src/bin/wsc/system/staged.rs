//! Files that get their name only once they are complete.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use super::signals::watch_temporary;

/// A file being written in its target's folder. Dropped before [`commit`](Self::commit), it is gone.
pub struct Staged {
    file: File,
    /// `None` where the system gives nameless files, which not even `kill -9` can leave behind.
    temporary: Option<TempPath>,
    target: PathBuf,
    overwrite: bool,
    /// The bytes that are written, but not yet on their way to the disk.
    pending: Range<u64>,
}

impl Staged {
    /// The disk is set to work on every run of this many bytes, so that the final sync is short.
    const WRITE_BACK: u64 = 4 << 20;

    /// `target` must be absolute. If it exists, the new file takes its owner and permissions.
    pub fn new(target: PathBuf, overwrite: bool) -> io::Result<Self> {
        match platform::nameless(folder(&target)) {
            Some(file) => Self::with(file, None, target, overwrite),
            None => Self::named(target, overwrite),
        }
    }

    fn named(target: PathBuf, overwrite: bool) -> io::Result<Self> {
        let (file, temporary) = hidden_beside(&target, |path| File::create_new(path))?;
        Self::with(file, Some(temporary), target, overwrite)
    }

    fn with(file: File, temporary: Option<TempPath>, target: PathBuf, overwrite: bool) -> io::Result<Self> {
        // Only root may give a file away, and some file systems have neither owners nor permissions.
        if let Ok(old) = target.metadata() {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                let _ =
                    fchown(&file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(&file, None, Some(old.gid())));
            }
            let _ = file.set_permissions(old.permissions());
        }
        Ok(Self { file, temporary, target, overwrite, pending: 0..0 })
    }

    /// Syncs the file and moves it to its target in one step.
    pub fn commit(self) -> io::Result<()> {
        self.file.sync_all()?;
        let rename = |temporary: TempPath| {
            let rename = if self.overwrite { TempPath::persist } else { TempPath::persist_noclobber };
            rename(temporary, &self.target).map_err(|failure| failure.error)
        };
        match self.temporary {
            Some(temporary) => rename(temporary)?,
            None => match platform::link(&self.file, &self.target) {
                // A link cannot replace a file, but a rename can.
                Err(error) if error.kind() == ErrorKind::AlreadyExists && self.overwrite => {
                    rename(hidden_beside(&self.target, |path| platform::link(&self.file, path))?.1)?;
                }
                linked => linked?,
            },
        }
        // This makes the name last too. Not every system can sync a folder.
        let _ = File::open(folder(&self.target)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.pending.end += written as u64;
        if self.pending.end - self.pending.start >= Self::WRITE_BACK {
            // The last page is left out: the next write would have to wait for it.
            let end = self.pending.end / Self::WRITE_BACK * Self::WRITE_BACK;
            platform::start_write_back(&self.file, self.pending.start..end);
            self.pending.start = end;
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn folder(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

fn hidden_beside<T>(target: &Path, mut create: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    let create = |path: &Path| create(path).inspect(|_| watch_temporary(path));
    Ok(Builder::new().prefix(".wsc-").suffix(".tmp").make_in(folder(target), create)?.into_parts())
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod platform {
    use std::ffi::CString;
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::OpenOptionsExt;

    use super::{File, Path, Range, io};

    /// A file without a name, if the file system has them and `/proc` is there to link one through.
    pub fn nameless(folder: &Path) -> Option<File> {
        let file = File::options().write(true).custom_flags(libc::O_TMPFILE).open(folder).ok()?;
        Path::new(&handle(&file)).exists().then_some(file)
    }

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        let (from, to) = (CString::new(handle(file))?, CString::new(path.as_os_str().as_bytes())?);
        // SAFETY: both paths are C strings.
        match unsafe {
            libc::linkat(libc::AT_FDCWD, from.as_ptr(), libc::AT_FDCWD, to.as_ptr(), libc::AT_SYMLINK_FOLLOW)
        } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }

    pub fn start_write_back(file: &File, bytes: Range<u64>) {
        let (start, length) = (bytes.start as _, (bytes.end - bytes.start) as _);
        // SAFETY: the call takes plain integers. It is a hint, and the final sync reports any failure.
        unsafe { libc::sync_file_range(file.as_raw_fd(), start, length, libc::SYNC_FILE_RANGE_WRITE) };
    }
}

#[cfg(not(target_os = "linux"))]
mod platform {
    use super::{ErrorKind, File, Path, Range, io};

    pub fn nameless(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }

    pub fn start_write_back(_: &File, _: Range<u64>) {}
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn the_target_changes_on_commit_only_and_nothing_else_is_left() {
        for stage in [Staged::new, Staged::named] {
            let folder = tempfile::tempdir().unwrap();
            let target = folder.path().join("out");
            let written = |text: &str, overwrite| {
                let mut staged = stage(target.clone(), overwrite).unwrap();
                staged.write_all(text.as_bytes()).unwrap();
                staged
            };
            let (first, late) = (written("first", false), written("late", false));
            assert!(!target.exists());
            first.commit().unwrap();
            assert_eq!(late.commit().unwrap_err().kind(), ErrorKind::AlreadyExists);
            drop(written("dropped", true));
            assert_eq!(fs::read_to_string(&target).unwrap(), "first");
            written("second", true).commit().unwrap();
            assert_eq!(fs::read_to_string(&target).unwrap(), "second");
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        }
    }
}
