//! How long jobs report on themselves.

/// Hears how a long job is going. `()` hears nothing.
pub trait Progress: Sync {
    /// A stage begins, with `total` units of work, or 0 if that is not known.
    fn begin(&self, stage: &str, total: u64);

    /// Some more units of the current stage are done.
    fn advance(&self, units: u64);
}

impl Progress for () {
    fn begin(&self, _: &str, _: u64) {}

    fn advance(&self, _: u64) {}
}
