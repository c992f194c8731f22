//! Quality meshes.
