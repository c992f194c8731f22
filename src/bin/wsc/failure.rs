//! How a run fails: the message, and the exit status.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use well_spaced::Error;

/// Wrong usage that only shows once the flags are parsed. It exits with status 2.
pub fn usage(message: impl Display) -> anyhow::Error {
    Error::Argument(message.to_string()).into()
}

/// Stands for failures whose messages have been printed.
#[derive(Debug)]
struct Reported;

impl Display for Reported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("some files failed")
    }
}

impl std::error::Error for Reported {}

/// Prints an error, and gives the exit status that goes with it.
pub fn report(error: &anyhow::Error) -> ExitCode {
    if !error.is::<Reported>() {
        tell(format_args!("error: {error:#}"));
    }
    ExitCode::from(if matches!(error.downcast_ref(), Some(Error::Argument(_))) { 2 } else { 1 })
}

/// Does `job` for every file. One that fails is reported, the rest are still done, and the run fails.
pub fn for_each<T>(files: &[T], mut job: impl FnMut(&T) -> Result<()>) -> Result<()> {
    if let [only] = files {
        return job(only);
    }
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
