//! Measurements of a compressed file, by itself and against its original.
