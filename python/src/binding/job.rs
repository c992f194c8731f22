//! Running the library without the GIL, so that Ctrl-C stops it and no panic gets out.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Once, mpsc};
use std::time::Duration;

use pyo3::prelude::*;
use well_spaced::{Progress, Result};

use super::messages::{Error, exception};

/// How often the calling thread looks for signals.
const POLL: Duration = Duration::from_millis(50);

/// Runs `work` on so many threads, or on all cores. The calling thread runs Python's signal handlers meanwhile, and if
/// one raises, the work is cancelled.
///
/// Each call has a pool of its own. A shared one would have no threads in a forked process, and would make a short call
/// wait for a long one.
pub fn run<T: Send>(
    py: Python,
    threads: Option<usize>,
    work: impl FnOnce(&dyn Progress) -> Result<T> + Send,
) -> PyResult<T> {
    keep_buffers();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    let pool = pool.map_err(|cause| Error::new_err(format!("cannot start the threads: {cause}")))?;
    let cancelled = &AtomicBool::new(false);
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(|_| drop(sender.send(guarded(|| work(cancelled)))));
            loop {
                if let Ok(outcome) = receiver.recv_timeout(POLL) {
                    return outcome;
                }
                Python::attach(|py| py.check_signals()).inspect_err(|_| cancelled.store(true, Ordering::Relaxed))?;
            }
        })
    })
}

/// Has glibc reuse the buffers of one chunk for the next, and not fault their pages in again, which takes a fifth of the
/// time. It keeps blocks up to the size of the largest that has been freed, so this is as if the program had dropped
/// one array. The command fixes that size, but a library must not.
fn keep_buffers() {
    static FREED: Once = Once::new();
    FREED.call_once(|| drop(std::hint::black_box(Vec::<u8>::with_capacity(20 << 20))));
}

/// What `work` gives, with an error or a panic as an exception.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> PyResult<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Error::new_err(format!(
            "a fault in well-spaced itself, which is worth reporting: {}",
            text.unwrap_or("a panic")
        ))
    });
    outcome?.map_err(exception)
}

/// Fails if the job has been cancelled.
pub fn checkpoint(progress: &dyn Progress) -> Result<()> {
    if progress.is_cancelled() { Err(well_spaced::Error::Cancelled) } else { Ok(()) }
}
