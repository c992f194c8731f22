//! Voronoi cells restricted to the sampled surface.
