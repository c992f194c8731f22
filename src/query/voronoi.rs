//! Voronoi cells clipped to a box.
