//! Why a tool stopped early, and the exit code that says so.

use std::io;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    /// Bad usage or bad input: exit 2.
    #[error("{0}")]
    Usage(String),
    /// A limit, a full disk or a solver failure left no answer: exit 3.
    #[error("{0}")]
    Limit(String),
    /// The reader of our output has gone, as after `| head`: no message, exit 0.
    #[error("the output was closed")]
    ClosedPipe,
}

impl Failure {
    /// What was not checked is never a pass.
    pub fn unchecked() -> Failure {
        Failure::Limit("no test fails, but some could not be checked".to_owned())
    }

    pub fn exit_code(&self) -> u8 {
        match self {
            Failure::Usage(_) => 2,
            Failure::Limit(_) => 3,
            Failure::ClosedPipe => 0,
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        use io::ErrorKind::{BrokenPipe, FileTooLarge, OutOfMemory, QuotaExceeded, StorageFull};
        match error.kind() {
            BrokenPipe => Failure::ClosedPipe,
            StorageFull | QuotaExceeded | FileTooLarge | OutOfMemory => {
                Failure::Limit(error.to_string())
            }
            _ => Failure::Usage(error.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_closed_pipe_is_not_an_error() {
        let exit_code = |kind| Failure::from(io::Error::from(kind)).exit_code();
        assert_eq!(exit_code(io::ErrorKind::BrokenPipe), 0);
        assert_eq!(exit_code(io::ErrorKind::NotFound), 2);
        assert_eq!(exit_code(io::ErrorKind::StorageFull), 3);
    }
}
