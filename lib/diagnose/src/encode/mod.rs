//! Instances for an outside solver: of the whole program or, if that is too large, line by line.

pub mod instance;
pub mod narrow;
pub mod whole;
