//! The library's errors as Python's exceptions, and its settings as keywords.

use std::io;
use std::path::Path;

use pyo3::exceptions::{PyException, PyOSError, PyValueError};
use pyo3::prelude::*;
use well_spaced::Setting;

use crate::hints::with_flags;
use crate::input;

pyo3::create_exception!(
    well_spaced,
    Error,
    PyException,
    "A file is damaged, or a request cannot be met for its points."
);

/// A message, with a keyword in place of each setting. Keywords are the command's flags, with underscores.
pub fn with_keywords(message: &str) -> String {
    Setting::respell(message, |setting, value| {
        let flag = with_flags(value.map_or(setting.to_string(), |value| setting.set_to(value)));
        let (name, value) = flag.split_once([' ', '=']).unwrap_or((&flag, ""));
        let name = name.trim_start_matches('-').replace('-', "_");
        match value {
            "" => format!("`{name}`"),
            number if number.parse::<f64>().is_ok() => format!("`{name}={number}`"),
            text => format!("`{name}={text:?}`"),
        }
    })
}

/// Notices as Python shows them.
pub fn notices(notices: impl IntoIterator<Item = String>) -> Vec<String> {
    notices.into_iter().map(|notice| with_keywords(&notice)).collect()
}

/// An error as the fault of the file at `path`, unless it names one already.
pub fn blame(cause: impl Into<well_spaced::Error>, path: &Path) -> well_spaced::Error {
    match cause.into() {
        named @ well_spaced::Error::InFile { .. } => named,
        cause => cause.in_file(input::json_name(path)),
    }
}

/// An exception on its way through the library, from Python code that was called back.
pub fn carried(exception: PyErr) -> io::Error {
    io::Error::other(exception)
}

pub fn exception(mut error: well_spaced::Error) -> PyErr {
    use well_spaced::Error::{Argument, InFile, Io, Remote};
    let (message, mut path) = (with_keywords(&error.to_string()), None);
    while let InFile { file, cause, .. } = error {
        (error, path) = (*cause, Some(file));
    }
    match error {
        Io(cause) if cause.get_ref().is_some_and(|inner| inner.is::<PyErr>()) => cause.into(),
        Io(cause) => match cause.raw_os_error().filter(|_| cfg!(unix)) {
            Some(number) => {
                let reason = cause.to_string().replace(&format!(" (os error {number})"), "");
                PyOSError::new_err((number, reason, path))
            }
            None => io::Error::new(cause.kind(), message).into(),
        },
        Remote(_) => PyOSError::new_err(message),
        Argument(_) => PyValueError::new_err(message),
        _ => Error::new_err(message),
    }
}
