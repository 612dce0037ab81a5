//! The files that BugAssist's tools read and write.

pub mod answer;
pub mod cbmc;
pub mod config;
pub mod map;
pub mod report;
pub mod suite;
pub mod text;
pub mod wcnf;
