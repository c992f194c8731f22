//! Finding each row's place among some spans.

use crate::cloud::{Point, is_finite};
use crate::grid::{Grid, Span};

/// The route of a row that belongs in none of the spans.
pub(super) const NOWHERE: u32 = u32::MAX;

/// Each point's place among `spans`, which are in Morton order, or [`NOWHERE`]. Rows that are not
/// points take the route `others`.
pub(super) fn route(grid: &Grid, points: &[Point], spans: &[Span], others: u32) -> Vec<u32> {
    let (Some(first), Some(last)) = (spans.first(), spans.last()) else {
        return points.iter().map(|point| if is_finite(point) { NOWHERE } else { others }).collect();
    };
    // Points that follow each other in a file mostly share a span.
    let (all, mut latest) = (Span { first: first.first, last: last.last }, 0);
    let place = |point: &Point| {
        if !is_finite(point) {
            return others;
        }
        let key = grid.key(point);
        if !spans[latest].contains(key) && all.contains(key) {
            latest = spans.partition_point(|span| span.last < key);
        }
        if spans[latest].contains(key) { latest as u32 } else { NOWHERE }
    };
    points.iter().map(place).collect()
}
