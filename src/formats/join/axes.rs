//! One type and lattice for the coordinates of several tiles.

use super::Tile;
use crate::cloud::Scaling;
use crate::{Axis, Bounds, Result, Scalar};

/// Gives each axis a type, and if possible a lattice, that holds every tile's coordinates. `measure` gives the
/// box around those, which takes a scan.
pub(super) fn unite_axes(
    axes: &mut [Axis],
    tiles: &[Tile],
    measure: impl Fn(&[Tile]) -> Result<Bounds>,
    notices: &mut Vec<String>,
) -> Result<()> {
    let mut measured = None;
    let mut lattice_lost = false;
    for (index, axis) in axes.iter_mut().enumerate() {
        let theirs = || tiles.iter().map(|tile| &tile.schema().axes[index]);
        if theirs().all(|other| (other.scalar, other.scaling) == (axis.scalar, axis.scaling)) {
            continue;
        }
        let scalings: Option<Vec<_>> = theirs().map(|other| other.scaling).collect();
        let mut shared = scalings.as_deref().and_then(shared_lattice);
        if let Some(lattice) = shared {
            let bounds = *measured.insert(measured.map_or_else(|| measure(tiles), Ok)?);
            let [min, max] = [i32::MIN, i32::MAX].map(|end| lattice.value(end.into()));
            shared = shared.filter(|_| min <= bounds.min[index] && bounds.max[index] <= max);
        }
        lattice_lost |= scalings.is_some() && shared.is_none();
        (axis.scalar, axis.scaling) = (if shared.is_some() { Scalar::I32 } else { Scalar::F64 }, shared);
    }
    if lattice_lost {
        notices.push("no one LAS scale and offset holds all the inputs: their coordinates are kept as doubles".into());
    }
    Ok(())
}

/// The finest of the lattices, if every other one lies on it.
fn shared_lattice(scalings: &[Scaling]) -> Option<Scaling> {
    let finest = *scalings.iter().min_by(|a, b| a.scale.total_cmp(&b.scale))?;
    // `size` is that of the numbers whose rounding `length` carries.
    let is_multiple = |length: f64, size: f64| {
        let miss = length - (length / finest.scale).round() * finest.scale;
        miss.abs() <= (2.0 * f64::EPSILON * size).min(finest.scale / 1024.0)
    };
    let lies_on = |other: &Scaling| {
        is_multiple(other.scale, other.scale)
            && is_multiple(other.offset - finest.offset, other.offset.abs() + finest.offset.abs())
    };
    scalings.iter().all(lies_on).then_some(finest)
}
