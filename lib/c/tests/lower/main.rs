//! Compiles small programs, and looks at the typed tree or at the error.

mod contract;
mod errors;
mod expressions;
mod initializers;
mod linkage;
mod support;
mod types;
mod units;
