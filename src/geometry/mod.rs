//! Vectors, exact predicates and Voronoi cells, on plain coordinates.

pub(crate) mod predicates;
pub(crate) mod vector;
