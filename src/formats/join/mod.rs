//! Joining several clouds into one source.

mod agreement;
mod assume;
mod attributes;
mod axes;
mod conform;
mod convert;
pub(super) mod ranges;
pub(super) mod scans;

use rustc_hash::FxHashSet;

pub use assume::assume_same_crs;
pub(crate) use conform::conform;

use crate::cloud::Losses;
use crate::formats::attributes::{CloudStats, Transform};
use crate::formats::las::same_records;
use crate::{Batch, Bounds, Error, Fields, Result, Schema, Source};

struct Joined {
    schema: Schema,
    tiles: Vec<Tile>,
    /// For each part, its tile and its number there.
    parts: Vec<(usize, usize)>,
    notices: Vec<String>,
}

/// What a tile must know of a join, to give its rows as that does.
#[derive(Clone)]
pub(crate) struct Union {
    pub schema: Schema,
    /// The name of the tile whose names and header records the schema has.
    pub model: String,
}

/// The number of each tile's first scan, if scans are numbered.
type FirstScans = Vec<Option<u64>>;

struct Tile {
    name: String,
    source: Box<dyn Source>,
    transforms: Vec<Transform>,
}

impl Tile {
    fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|cause| cause.in_file(&self.name))
    }

    fn schema(&self) -> &Schema {
        self.source.schema()
    }
}

/// Joins named sources, such as the tiles of a survey, into one.
///
/// They must have the same attributes, in any order, and no two may name different coordinate
/// systems, unless [`assume_same_crs`] says otherwise. Number types are widened until they hold
/// every source's values, and attributes are brought to one scale.
pub fn join(mut sources: Vec<(String, Box<dyn Source>)>) -> Result<Box<dyn Source>> {
    if sources.len() <= 1 {
        return sources.pop().map(|(_, only)| only).ok_or_else(|| Error::Argument("there is nothing to join".into()));
    }
    let measure = |tiles: &[Tile]| {
        tiles.iter().try_fold(Bounds::EMPTY, |bounds, tile| {
            Ok(bounds.union(&tile.blame(CloudStats::of(&*tile.source, []))?.bounds()))
        })
    };
    Ok(Box::new(unite(sources, measure)?.0))
}

/// As [`join`], for two sources or more. `measure` gives the box around all their points, if that is needed. Also gives
/// what [`rejoin`] takes.
pub(crate) fn join_measured(
    sources: Vec<(String, Box<dyn Source>)>,
    measure: impl Fn() -> Result<Bounds>,
) -> Result<(Box<dyn Source>, Union, FirstScans)> {
    let (joined, first_scans, model) = unite(sources, |_| measure())?;
    let union = Union { schema: joined.schema.clone(), model };
    Ok((Box::new(joined), union, first_scans))
}

/// The rows that one source has in a join, without the other sources.
pub(crate) fn rejoin(
    name: String,
    source: Box<dyn Source>,
    union: &Union,
    first_scan: Option<u64>,
) -> Result<Box<dyn Source>> {
    let mut tile = Tile { name, source, transforms: Vec::new() };
    tile.transforms = tile.blame(conform::transforms(tile.schema(), &union.schema, &union.model, first_scan))?;
    Ok(Box::new(Joined::new(union.schema.clone(), vec![tile], Vec::new())))
}

fn unite(
    sources: Vec<(String, Box<dyn Source>)>,
    measure: impl Fn(&[Tile]) -> Result<Bounds>,
) -> Result<(Joined, FirstScans, String)> {
    let mut tiles: Vec<_> =
        sources.into_iter().map(|(name, source)| Tile { name, source, transforms: Vec::new() }).collect();
    let mut notices = Vec::new();
    for tile in &tiles {
        notices.extend(tile.source.notices().iter().map(|notice| format!("{}: {notice}", tile.name)));
    }

    // The model is the tile whose names and header records the joined cloud takes.
    let model = agreement::check_tiles(&tiles, &mut notices)?;
    let (mut schema, model_name) = (model.schema().clone(), model.name.clone());
    if tiles.iter().any(|tile| !same_records(&scans::unnumbered(tile.schema()), &scans::unnumbered(&schema))) {
        notices.push(format!("the inputs' header records differ: those of {model_name} are kept"));
    }
    for attribute in &mut schema.attributes {
        attributes::unite(attribute, &tiles, &model_name, &mut notices)?;
    }
    axes::unite_axes(&mut schema.axes, &tiles, measure, &mut notices)?;
    schema.metadata.movement = tiles.iter().map(|tile| tile.schema().metadata.movement).fold(0.0, f64::max);
    let dropped = tiles.iter().flat_map(|tile| tile.schema().metadata.losses.dropped.iter().cloned()).collect();
    schema.metadata.losses = Losses { dropped, ..Losses::default() };
    tiles.iter().for_each(|tile| conform::inherit_losses(&mut schema, tile.schema()));

    let first_scans = scans::number(&mut schema, &tiles);
    let mut comments = Vec::new();
    for (tile, &first_scan) in tiles.iter_mut().zip(&first_scans) {
        tile.transforms = tile.blame(conform::transforms(tile.schema(), &schema, &model_name, first_scan))?;
        comments.extend(scans::renumbered_comments(tile.schema(), first_scan));
    }
    let mut seen = FxHashSet::default();
    schema.metadata.comments = comments.iter().filter(|comment| seen.insert(*comment)).cloned().collect();
    Ok((Joined::new(schema, tiles, notices), first_scans, model_name))
}

impl Joined {
    fn new(schema: Schema, tiles: Vec<Tile>, notices: Vec<String>) -> Self {
        let parts =
            tiles.iter().enumerate().flat_map(|(index, tile)| (0..tile.source.parts()).map(move |part| (index, part)));
        Self { schema, parts: parts.collect(), tiles, notices }
    }
}

impl Source for Joined {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn rows(&self) -> u64 {
        self.tiles.iter().map(|tile| tile.source.rows()).sum()
    }

    fn parts(&self) -> usize {
        self.parts.len()
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        let (tile, part) = self.parts[part];
        let tile = &self.tiles[tile];
        let mut batch = tile.blame(Transform::read(&tile.transforms, &*tile.source, part, fields))?;
        for (index, (axis, own)) in self.schema.axes.iter().zip(&tile.schema().axes).enumerate() {
            // The same number, reached from another offset, can round to a neighbouring double.
            if let Some(lattice) = axis.scaling.filter(|_| axis.scaling != own.scaling) {
                for value in batch.points.iter_mut().map(|point| &mut point[index]).filter(|value| value.is_finite()) {
                    *value = lattice.value(((*value - lattice.offset) / lattice.scale).round() as i64);
                }
            }
        }
        Ok(batch)
    }

    fn notices(&self) -> Vec<String> {
        self.notices.clone()
    }

    fn check_unchanged(&self) -> Result<()> {
        self.tiles.iter().try_for_each(|tile| tile.blame(tile.source.check_unchanged()))
    }
}
