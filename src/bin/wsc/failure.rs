//! How a run fails: the message, and the exit status.

use std::fmt::{self, Display};
use std::io::{self, Write};

use anyhow::Result;
use well_spaced::Error;

use crate::hints::with_flags;
use crate::stdout;

/// Wrong usage that only shows once the flags are parsed. It exits with status 2.
pub fn usage(message: impl Display) -> anyhow::Error {
    Error::Argument(message.to_string()).into()
}

/// Fails a run whose errors have been printed already.
#[derive(Debug)]
struct Reported;

impl Display for Reported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("some files failed")
    }
}

impl std::error::Error for Reported {}

/// The file that an error is about, as the context of that error.
#[derive(Debug)]
struct File(String);

impl Display for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("cannot write {target}: {cause}")]
struct WriteFailure {
    target: String,
    cause: String,
}

/// An error of an output, which keeps that output's name on its way through the library.
pub fn write_failure(target: &str, cause: &io::Error) -> io::Error {
    io::Error::new(cause.kind(), WriteFailure { target: target.into(), cause: cause.to_string() })
}

/// Adds the name of the file at fault to an error.
pub trait Blame<T> {
    /// Puts `file` before the error's message, unless the error names a file already.
    fn blame(self, file: impl Display) -> Result<T>;
}

impl<T, E: Into<anyhow::Error>> Blame<T> for Result<T, E> {
    fn blame(self, file: impl Display) -> Result<T> {
        self.map_err(Into::into)
            .map_err(|error| if names_a_file(&error) { error } else { error.context(File(file.to_string())) })
    }
}

fn names_a_file(error: &anyhow::Error) -> bool {
    let is_write_failure = |error: &io::Error| error.get_ref().is_some_and(|inner| inner.is::<WriteFailure>());
    match error.downcast_ref() {
        Some(Error::InFile { .. }) => true,
        Some(Error::Io(error)) if is_write_failure(error) => true,
        _ => error.is::<File>() || error.downcast_ref().is_some_and(is_write_failure),
    }
}

/// Prints an error, and gives the exit status that goes with it.
pub fn report(error: &anyhow::Error) -> u8 {
    if !error.is::<Reported>() {
        tell(with_flags(format_args!("error: {error:#}")));
    }
    if matches!(error.downcast_ref(), Some(Error::Argument(_))) { 2 } else { 1 }
}

/// Does `job` for every file. One that fails is reported, the rest are still done, and the run fails.
pub fn for_each<T>(files: &[T], mut job: impl FnMut(&T) -> Result<()>) -> Result<()> {
    if let [only] = files {
        return job(only);
    }
    stdout::outlive_reader();
    let mut outcome = Ok(());
    for error in files.iter().filter_map(|file| job(file).err()) {
        report(&error);
        outcome = Err(Reported.into());
    }
    outcome
}

/// Writes a line to standard error in one piece, so that runs in parallel do not garble it.
pub fn tell(message: impl Display) {
    // There is nowhere left to report that this failed.
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}
