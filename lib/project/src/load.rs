//! From arguments to a subject: compile, gather the tests or find some, and run them.

use std::path::Path;

use bugassist_c::{Options, Stop};
use bugassist_cli::{Failure, STACK_BYTES};
use bugassist_ir::{Executable, Interrupt};
use bugassist_vm::case::Case;
use bugassist_vm::outcome::FaultKind;

use crate::program::{Recognition, TestProgram};
use crate::trust::Trust;
use crate::{Budget, Config, Subject, bounds, cases, check, line_ends, property, runs};

const NO_STDIN_NOTE: &str =
    "the program reads input, and was given none; give it some with --stdin or --tests";

pub(crate) fn usage(error: impl ToString) -> Failure {
    Failure::Usage(error.to_string())
}

pub(crate) fn build(
    options: &Options,
    config: &Config,
    how: &Recognition,
) -> Result<(Executable, Option<TestProgram>), Failure> {
    let mut program = bugassist_c::compile(options).map_err(|error| match error.is_stopped() {
        true => Failure::Limit("the program was not compiled in time (--timeout)".to_owned()),
        false => usage(error),
    })?;
    property::keep_only(&mut program, &config.property)?;
    let test_program = TestProgram::prepare(&mut program, config, how);
    Ok((Executable::new(program, config.settings()).map_err(usage)?, test_program))
}

impl Config {
    fn limited(&self, budget: &Budget) -> Budget {
        self.timeout.map_or_else(|| budget.clone(), |limit| budget.limited_to(limit))
    }

    /// Sizes the process's one thread pool. Only the first call counts.
    pub fn start_threads(&self) {
        let _ = rayon::ThreadPoolBuilder::new()
            .num_threads(self.jobs.unwrap_or(0))
            .stack_size(STACK_BYTES)
            .build_global();
    }
}

impl Subject {
    pub fn load(config: &Config) -> Result<Subject, Failure> {
        Subject::load_within(config, &Budget::default())
    }

    /// The caller can cancel all work on the subject through `budget`.
    pub fn load_within(config: &Config, budget: &Budget) -> Result<Subject, Failure> {
        let mut subject = Subject::tested(config, budget)?;
        subject.consult_history()?;
        Ok(subject)
    }

    pub(crate) fn tested(config: &Config, budget: &Budget) -> Result<Subject, Failure> {
        if let Some(path) = &config.cbmc_trace {
            return crate::cbmc::load(config, path, budget);
        }
        let config = config.clone().with_file()?;
        let budget = &config.limited(budget);
        if let Some(inventory) = crate::build::inventory(&config, budget)? {
            return crate::build::load(inventory, config, budget);
        }
        let how = config.oracle().map_or(Recognition::Plain, Recognition::Find);
        let subject = Subject::compile_as(&config, budget, &how)?.with_tests()?;
        if subject.has_open_inputs() && !config.has_single_test() {
            return Subject::compile(&config, budget)?.with_tests();
        }
        subject.check_picked()?;
        Ok(subject)
    }

    /// Gathers the tests, or finds some, and runs them.
    fn with_tests(self) -> Result<Subject, Failure> {
        let mut subject = self;
        if !subject.config.reference.is_empty() {
            let options = Options {
                files: subject.config.reference.clone(),
                units: Vec::new(),
                ..subject.options.clone()
            };
            let (mut reference, _) = build(&options, &subject.config, &Recognition::Plain)?;
            reference.interrupt = subject.executable.interrupt.clone();
            subject.reference = Some(reference);
        }
        let cases = match cases::gather(&mut subject)? {
            cases::Given::Tests(cases) => cases,
            cases::Given::Open(case) => {
                let wanted = subject.config.counterexamples.unwrap_or(1);
                let found = check::search(
                    &subject.executable,
                    &subject.config,
                    &case,
                    wanted,
                    &subject.budget,
                )?;
                (subject.is_model_checked, subject.is_settled) = (true, found.is_settled());
                subject.notes.extend(found.note(wanted));
                if subject.executable.roles.reads_input() && subject.config.stdin.is_none() {
                    subject.notes.push(NO_STDIN_NOTE.to_owned());
                }
                found.cases
            }
        };
        subject.run(cases)?;
        subject.split_script();
        Ok(subject)
    }

    /// A subject with no tests yet.
    pub fn compile(config: &Config, budget: &Budget) -> Result<Subject, Failure> {
        Subject::compile_as(config, budget, &Recognition::Plain)
    }

    /// The same, for what may be a test program.
    pub fn compile_as(
        config: &Config,
        budget: &Budget,
        how: &Recognition,
    ) -> Result<Subject, Failure> {
        let config = config.clone().with_file()?;
        if config.files.is_empty() && config.units.is_empty() && config.compile_commands.is_none() {
            return Err(usage("no C file is named, here or in a bugassist.toml; try --help"));
        }
        config.start_threads();
        let options = config.options();
        let budget = config.limited(budget);
        let (mut executable, test_program) =
            build(&Options { stop: Stop::new(budget.stop()), ..options.clone() }, &config, how)?;
        executable.interrupt = Interrupt::when(budget.stop());
        bounds::named_loops(&executable, &config)?;
        let program = &executable.program;
        let own = program.functions.iter().filter(|function| {
            function.body.is_some()
                && program.sources.is_user(function.span)
                && config.havoc.contains(&function.name)
        });
        let notes = own
            .map(|function| format!("--havoc {} is ignored: the program defines it", function.name))
            .chain(program.sources.notes.iter().cloned())
            .collect();
        Ok(Subject {
            trust: Trust::new(&executable.program, &config)?,
            test_program,
            whole_runs: Vec::new(),
            budget,
            executable,
            config,
            options,
            tests: Vec::new(),
            notes,
            is_settled: true,
            is_one_by_one: false,
            since: None,
            is_model_checked: false,
            reference: None,
            others: Default::default(),
        })
    }

    /// Refuses an output file that is one of the inputs: `ba-pipe f.c -o f.c` is an easy slip.
    pub fn spare(&self, output: &Path) -> Result<(), Failure> {
        let Config { tests, stdin, expect_stdout, cbmc_trace, compile_commands, .. } = &self.config;
        let others = self.others.programs().iter().map(|other| &other.executable);
        let programs = [&self.executable].into_iter().chain(&self.reference).chain(others);
        let sources = programs.flat_map(|it| &it.program.sources.files).map(|file| &file.path);
        let data =
            [tests, stdin, expect_stdout, cbmc_trace, compile_commands].into_iter().flatten();
        bugassist_cli::spare(output, sources.chain(data))
    }

    /// The program's files and flags, for storing.
    pub fn bundle(&self) -> Result<bugassist_c::Bundle, Failure> {
        bugassist_c::Bundle::of(&self.options, &self.executable.program.sources).map_err(usage)
    }

    /// Makes `cases`, or the cases inside them, the tests. One that reaches what is not modelled is an error.
    pub fn run(&mut self, cases: Vec<Case>) -> Result<(), Failure> {
        (self.tests, self.whole_runs) = (Vec::new(), Vec::new());
        let cases = self.split_all(cases);
        let given = self.tests.len() + cases.len();
        let (tests, note) = runs::run_all(self, cases);
        self.tests.extend(tests);
        self.notes.extend(note);
        if self.tests.len() < given {
            if self.tests.is_empty() {
                return Err(Failure::Limit(format!(
                    "no test ran to its end: {}",
                    self.budget.reason()
                )));
            }
            self.notes.push(format!(
                "{} of {given} tests were not run: {}",
                given - self.tests.len(),
                self.budget.reason()
            ));
            self.is_settled = false;
        }
        for test in &self.tests {
            let Some(fault) = &test.outcome.fault else { continue };
            let message = match fault.kind {
                FaultKind::Unsupported => fault.message.clone(),
                FaultKind::Assumption => {
                    format!("the input of test `{}` breaks this assumption", test.case.name)
                }
                _ => continue,
            };
            return Err(match fault.stack.first() {
                Some(&(_, span)) => usage(self.executable.program.sources.error(span, message)),
                None => usage(message),
            });
        }
        self.notes.extend(line_ends::check(self)?);
        Ok(())
    }
}
