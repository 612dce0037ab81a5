//! Terms and their clauses, checked against the values that `apply` computes.

mod blaster;
mod circuits;
mod expression;
mod floats;
mod random;
mod rewrites;
