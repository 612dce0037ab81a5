//! The tools, end to end. All of these tests are modules of one binary, which is linked once.

mod batch;
mod cbmc_route;
mod cbmc_trace;
mod config;
mod confinement;
mod differential;
mod emit_test;
mod examples;
mod files;
mod flags;
mod language;
mod library;
mod limits;
mod localize;
mod lsp;
mod manuals;
mod model_checking;
mod pipeline;
mod released_files;
mod repair;
mod repair_command;
mod solve;
mod solve_compare;
mod solve_external;
mod streams;
mod support;
