//! Attribute columns.
