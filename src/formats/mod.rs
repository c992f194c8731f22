//! Other tools' files, as sources of points and as targets.
