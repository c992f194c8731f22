//! Surfaces through the points.
