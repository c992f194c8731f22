//! The native module of the Python package. `well_spaced` checks and shapes what goes in and out of it.

mod binding;
/// The `wsc` command, from its own sources: a wheel holds either programs or a module, not both.
#[path = "../../src/bin/wsc/main.rs"]
#[allow(dead_code, reason = "the interpreter has the `main`")]
mod command;

// The command's modules expect to be at the root of their crate.
use command::*;

#[pyo3::pymodule]
mod native {
    use std::ffi::OsString;
    use std::io::Write;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::binding::{Error, Plan, Store, assemble, compress, reconstruct, refine, run_task};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `wsc` command on the interpreter's arguments, and gives its exit status.
    #[pyfunction]
    fn main(py: Python) -> PyResult<u8> {
        let arguments: Vec<OsString> = py.import("sys")?.getattr("argv")?.extract()?;
        let status = crate::command::run(&arguments);
        // Only Rust's own runtime would do this at exit.
        let _ = std::io::stdout().flush();
        Ok(status)
    }
}
