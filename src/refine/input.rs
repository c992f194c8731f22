//! Brings the input into a store that is indexed in the mesh's dimensions.

use super::Options;
use crate::{Accuracy, Error, Progress, Result, Source, Store};

/// Whether a store can be refined as it is.
pub(super) fn suits(store: &Store, options: &Options) -> bool {
    let is_exact = options.accuracy.is_none_or(|accuracy| accuracy.lossless);
    is_exact
        && match options.dim {
            Some(2) => store.dim() == 2,
            Some(_) => store.dim() == store.schema().dim(),
            None => !is_flat(store),
        }
}

pub(super) fn compress(
    source: &dyn Source,
    options: &Options,
    notices: &mut Vec<String>,
    progress: &dyn Progress,
) -> Result<Store<'static>> {
    let exact = Accuracy { lossless: true, ..Accuracy::default() };
    let store = in_little_memory(source, options.accuracy.unwrap_or(exact), options.dim == Some(2), progress)?;
    let left_out = source.rows() - store.stats().points;
    if left_out > 0 {
        notices.push(format!("rows left out because their coordinates are not finite: {left_out}"));
    }
    if options.dim.is_some() || !is_flat(&store) {
        return Ok(store);
    }
    notices.push("z is constant, so the points are refined in 2D: --dim 3 refines them in 3D".into());
    in_little_memory(&store, exact, true, progress)
}

fn is_flat(store: &Store) -> bool {
    let bounds = store.bounds();
    store.dim() == 3 && bounds.min[2] == bounds.max[2]
}

/// Reading a cloud in one scan would take more memory than all of refinement does.
fn in_little_memory(
    source: &dyn Source,
    accuracy: Accuracy,
    planar: bool,
    progress: &dyn Progress,
) -> Result<Store<'static>> {
    let mut memory = (48 << 20) + 8 * source.rows();
    loop {
        let options = crate::Options { accuracy, planar, memory: Some(memory), ..crate::Options::default() };
        let mut bytes = Vec::new();
        match crate::compress(source, &options, &mut bytes, progress) {
            Ok(_) => return Store::from_bytes(bytes),
            Err(Error::Memory { needed }) if needed > memory => memory = needed,
            Err(error) => return Err(error),
        }
    }
}
