//! What tells a true fault from the many other lines that could make up for it, and a right patch
//! from one that only passes.
//!
//! Signals go in, and chances come out. This crate never knows how the signals were measured. The
//! models are in `model.json`, which `bench/train.py` writes.

pub mod lines;
mod model;
pub mod patches;

/// What a classic mistake adds to a score. Most of those in the corpora are overflows, whose fix is the
/// least sure, so the models think too little of the others.
const NAMED: f64 = 1.5;

/// What a model is given about one candidate: each feature's name and value, always in one order.
pub type Row = Vec<(&'static str, f64)>;

/// Makes a [`Row`] of named numbers and flags.
macro_rules! row {
    ($($name:ident: $value:expr),* $(,)?) => { vec![$((stringify!($name), f64::from($value))),*] };
}
use row;
