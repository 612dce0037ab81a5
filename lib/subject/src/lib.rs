//! The public way to load a program with its tests: the tools' shared options, and `Subject::load`.
//!
//! This is a facade. The work is done by `bugassist-project`, which is internal.

mod arguments;

use std::ops::{Deref, DerefMut};

use bugassist_cli::Failure;
use bugassist_project as project;

pub use arguments::Arguments;
pub use bugassist_project::{
    Budget, Check, Comparison, Granularity, Reduction, Test, Unrelaxed, Verdict, named_inputs,
    show_inputs,
};

/// A compiled program, its tests, and how each of them ends.
pub struct Subject {
    /// With those of `bugassist.toml` filled in.
    pub arguments: Arguments,
    loaded: project::Subject,
}

impl Subject {
    pub fn load(arguments: &Arguments) -> Result<Subject, Failure> {
        Subject::load_within(arguments, &Budget::default())
    }

    /// The caller can cancel all work on the subject through `budget`.
    pub fn load_within(arguments: &Arguments, budget: &Budget) -> Result<Subject, Failure> {
        project::Subject::load_within(&arguments.clone().into(), budget).map(Subject::around)
    }

    /// A subject with no tests yet.
    pub fn compile(arguments: &Arguments, budget: &Budget) -> Result<Subject, Failure> {
        project::Subject::compile(&arguments.clone().into(), budget).map(Subject::around)
    }

    fn around(loaded: project::Subject) -> Subject {
        Subject { arguments: loaded.config.clone().into(), loaded }
    }
}

impl Deref for Subject {
    type Target = project::Subject;

    fn deref(&self) -> &project::Subject {
        &self.loaded
    }
}

impl DerefMut for Subject {
    fn deref_mut(&mut self) -> &mut project::Subject {
        &mut self.loaded
    }
}
