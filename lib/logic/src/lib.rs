//! Bit-vector terms, rewriting and bit-blasting for BugAssist.

mod blast;
mod literal;
mod sat;
mod semantics;
mod terms;

pub use blast::Blaster;
pub use literal::{Clauses, Lit, Model, Var};
pub use sat::Sat;
pub use semantics::{BinaryOp, Conversion, mask, sign_extend};
pub use terms::{TermId, Terms, Valuation};
