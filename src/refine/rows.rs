//! The refined points as rows, with attributes.
//!
//! A Steiner point takes from the nearest input point every attribute that is not interpolated. Its height, in
//! a 2D mesh of 3D points, always is.

use super::interpolation::{self, blend};
use super::vertices::Vertices;
use crate::cloud::PART_ROWS;
use crate::geometry::vector::{norm_squared, sub};
use crate::grid::MortonRange;
use crate::query::projected_searcher;
use crate::store::Found;
use crate::{Attribute, Batch, Column, Fields, Kind, Result, Scalar, Schema, Source};

const FLAG: &str = "steiner";

/// The number of input points from which a height is interpolated.
const HEIGHT_SOURCES: usize = 4;

pub(super) struct Rows {
    pub schema: Schema,
    input_parts: Vec<MortonRange>,
    steiner_parts: Vec<MortonRange>,
    /// The input's own flag, if it was refined before. The new one replaces it.
    old_flag: Option<usize>,
    /// The vertices that are left out because they are in no element, in order.
    unused: Vec<u32>,
    /// For each of the input's attributes, whether it is fitted. None, if not even heights are.
    is_blended: Option<Vec<bool>>,
}

impl Rows {
    pub fn new(vertices: &Vertices, unused: Vec<u32>, interpolates: bool) -> Result<Self> {
        let mut schema = vertices.input.schema().clone();
        let is_blended = interpolates.then(|| interpolation::blendable(&schema));
        if schema.dim() < vertices.extent.dim {
            schema.axes.push(crate::Axis::new("z", Scalar::F64, 2));
        }
        // Even where singles could hold the points, their shortest digits would read back as other doubles.
        for (position, axis) in schema.axes.iter_mut().enumerate() {
            (axis.scalar, axis.scaling, axis.position) = (Scalar::F64, None, position);
        }

        let old_flag = schema.attribute(FLAG);
        schema.attributes.retain(|attribute| attribute.name != FLAG);
        schema.attributes.push(Attribute::new(FLAG, Kind::Scalar(Scalar::U8)));
        schema.metadata.set_domain(&vertices.extent.unprojected);

        let ranges = |tiles: Vec<(MortonRange, usize)>| tiles.into_iter().map(|(range, _)| range).collect();
        let (input_parts, steiner_parts) =
            (vertices.input.tiles(PART_ROWS / 4)?, vertices.steiner.tiles(PART_ROWS / 4)?);
        Ok(Self {
            schema,
            input_parts: ranges(input_parts),
            steiner_parts: ranges(steiner_parts),
            old_flag,
            unused,
            is_blended,
        })
    }

    /// The row that a vertex has once the unused ones are left out.
    #[inline]
    pub fn renumber(&self, row: u32) -> u32 {
        row - self.unused.partition_point(|&unused| unused < row) as u32
    }

    pub fn parts(&self) -> usize {
        self.input_parts.len() + self.steiner_parts.len()
    }

    pub fn read(&self, vertices: &Vertices, part: usize, fields: Fields) -> Result<Batch> {
        let steiner_part = part.checked_sub(self.input_parts.len());
        let (mut found, kept) = (Vec::new(), &vertices.input_vertices);
        let is_used = |row: u32| self.unused.binary_search(&row).is_err();
        let mut batch = if let Some(part) = steiner_part {
            vertices.steiner.sites_of(self.steiner_parts[part], &mut found)?;
            found.retain(|found| is_used(kept.count() + found.rank as u32));
            steiner_rows(vertices, &found, fields, self.is_blended.as_deref())?
        } else {
            vertices.input.sites_of(self.input_parts[part], &mut found)?;
            let ranks = found.iter().map(|found| found.rank).filter(|&rank| kept.row(rank).is_some_and(is_used));
            vertices.input.rows_at(&ranks.collect::<Vec<_>>(), fields)?.0
        };
        if fields == Fields::All {
            if let Some(column) = self.old_flag {
                batch.columns.remove(column);
            }
            let mut flags = Column::new(Kind::Scalar(Scalar::U8));
            flags.bytes = vec![u8::from(steiner_part.is_some()); batch.len()];
            batch.columns.push(flags);
        }
        Ok(batch)
    }
}

fn has_heights(vertices: &Vertices) -> bool {
    vertices.extent.dim < vertices.input.schema().dim()
}

fn steiner_rows(vertices: &Vertices, found: &[Found], fields: Fields, is_blended: Option<&[bool]>) -> Result<Batch> {
    let mut points: Vec<_> = found.iter().map(|found| vertices.extent.unproject(&found.site.point)).collect();
    let has_attributes = fields == Fields::All && !vertices.input.schema().attributes.is_empty();
    if !has_heights(vertices) && !has_attributes {
        return Ok(Batch { points, columns: Vec::new() });
    }

    let sources = if is_blended.is_some() {
        interpolation::SOURCES
    } else if has_heights(vertices) {
        HEIGHT_SOURCES
    } else {
        1
    };
    let (mut searcher, mut ranks, mut offsets, mut starts) =
        (projected_searcher(&vertices.input), Vec::new(), Vec::new(), vec![0]);
    for steiner in found {
        let nearest = searcher.nearest_sites(&steiner.site.point, sources)?;
        ranks.extend(nearest.iter().map(|(_, found)| found.rank));
        offsets.extend(nearest.iter().map(|(_, found)| sub(found.site.point, steiner.site.point)));
        starts.push(ranks.len() as u32);
    }
    let ranges = Vec::from_iter(starts.windows(2).map(|pair| pair[0] as usize..pair[1] as usize));

    let (rows, _) = vertices.input.rows_at(&ranks, fields)?;
    let shares = Vec::from_iter(
        is_blended.iter().flat_map(|_| &ranges).map(|near| interpolation::shares(&offsets[near.clone()])),
    );
    for (at, near) in ranges.iter().enumerate().filter(|_| has_heights(vertices)) {
        let heights = near.clone().map(|row| rows.points[row][2]);
        points[at][2] = match shares.get(at).filter(|_| heights.clone().all(f64::is_finite)) {
            Some(shares) => interpolation::mix(heights, shares),
            None => interpolate(heights.zip(near.clone().map(|row| norm_squared(offsets[row])))),
        };
    }

    let mut columns = rows.select(&starts[..found.len()]).columns;
    let attributes = vertices.input.schema().attributes.iter().zip(&rows.columns).zip(&mut columns);
    for (((attribute, given), column), _) in
        attributes.zip(is_blended.unwrap_or_default()).filter(|(_, is_blended)| **is_blended)
    {
        column.bytes.clear();
        ranges
            .iter()
            .zip(&shares)
            .for_each(|(near, shares)| blend(attribute, given, near.start, shares, &mut column.bytes));
    }
    Ok(Batch { points, columns })
}

/// The mean of values, each weighted by the inverse of its squared distance (Shepard, "A two-dimensional
/// interpolation function for irregularly-spaced data"). Equal values give exactly that value.
fn interpolate(values: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (mut mean, mut weights) = (0.0, 0.0);
    for (value, distance_squared) in values.filter(|(value, _)| value.is_finite()) {
        let weight = 1.0 / distance_squared.max(1e-200);
        weights += weight;
        mean += (value - mean) * (weight / weights);
    }
    mean
}
