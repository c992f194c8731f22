//! The tree code.
