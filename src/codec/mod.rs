//! Blocks of points and columns of values, to bytes and back. Nothing here knows of files.

pub(crate) mod columns;
pub(crate) mod tree;

/// How much time to spend on a smaller file. Both levels decode to the same points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// Table-driven coding, in small blocks.
    #[default]
    Fast,
    /// Adaptive arithmetic coding, in larger blocks.
    Best,
}
