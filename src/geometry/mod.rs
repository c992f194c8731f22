//! Convex cells and exact predicates.
