//! Why a solver could not be chosen, or gave no answer that can be trusted.

use bugassist_cli::Failure;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The solver is not installed, or its command or the user's list of solvers is malformed.
    #[error("{0}")]
    Unavailable(String),
    #[error("the solver {solver} failed: {cause}")]
    Failed { solver: String, cause: String },
    #[error("the solver {solver} gave a wrong answer: {cause}")]
    WrongAnswer { solver: String, cause: String },
    #[error("the sum of the weights must be below 2^64 - 1")]
    WeightsTooLarge,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        match error {
            Error::Unavailable(_) | Error::WeightsTooLarge => Failure::Usage(error.to_string()),
            Error::Failed { .. } | Error::WrongAnswer { .. } => Failure::Limit(error.to_string()),
        }
    }
}
