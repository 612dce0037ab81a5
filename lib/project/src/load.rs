//! From arguments to a subject: compile, gather the tests or find some, and run them.

use std::collections::HashSet;
use std::path::Path;

use bugassist_c::{Options, Stop};
use bugassist_cli::{Failure, STACK_BYTES};
use bugassist_ir::{Executable, Interrupt};
use bugassist_vm::case::Case;
use bugassist_vm::outcome::FaultKind;

use crate::cases::{Given, Havoc};
use crate::program::{Recognition, TestProgram};
use crate::trust::Trust;
use crate::{Budget, Config, Subject, Test, bounds, cases, check, line_ends, property, runs};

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

    /// For running the tests and no more: a test that the flags spell out is run as it stands, also
    /// if `--havoc` leaves results open.
    pub fn load_to_run(config: &Config) -> Result<Subject, Failure> {
        let mut subject = Subject::tested_as(config, &Budget::default(), Havoc::Zero)?;
        subject.consult_history()?;
        Ok(subject)
    }

    pub(crate) fn tested(config: &Config, budget: &Budget) -> Result<Subject, Failure> {
        Subject::tested_as(config, budget, Havoc::Chosen)
    }

    pub(crate) fn tested_as(
        config: &Config,
        budget: &Budget,
        havoc: Havoc,
    ) -> Result<Subject, Failure> {
        if let Some(path) = &config.cbmc_trace {
            return crate::cbmc::load(config, path, budget);
        }
        let config = config.clone().with_file()?;
        let budget = &config.limited(budget);
        if let Some(inventory) = crate::build::inventory(&config, budget)? {
            return crate::build::load(inventory, config, budget, havoc);
        }
        let how = config.oracle().map_or(Recognition::Plain, Recognition::Find);
        let subject = Subject::compile_as(&config, budget, &how)?.with_tests(havoc)?;
        if subject.has_open_inputs() && !config.has_single_test() {
            return Subject::compile(&config, budget)?.with_tests(havoc);
        }
        subject.check_picked()?;
        Ok(subject)
    }

    /// Gathers the tests, or finds some, and runs them.
    fn with_tests(self, havoc: Havoc) -> Result<Subject, Failure> {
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
        match cases::gather(&mut subject, havoc)? {
            Given::Tests { cases, unpaired, has_skipped } => {
                subject.run(cases)?;
                subject.notes.extend(line_ends::check_inputs(&subject)?);
                subject.set_aside(&unpaired)?;
                subject.is_settled &= !has_skipped || subject.failing().next().is_some();
                subject.look_past_step_limit();
            }
            Given::Open(case) => {
                let Subject { executable, config, budget, .. } = &subject;
                let wanted = config.counterexamples.unwrap_or(1);
                let found = check::search(executable, config, &case, wanted, budget)?;
                (subject.is_settled, subject.is_bounded) = (found.is_settled(), found.is_answer());
                subject.is_model_checked = true;
                subject.notes.extend(found.note(wanted));
                if !found.cases.is_empty()
                    && check::lacks_stdin(&subject.executable, &subject.config)
                {
                    subject.notes.push(check::NO_STDIN.to_owned());
                }
                subject.run(found.cases)?;
            }
        }
        subject.split_script();
        Ok(subject)
    }

    /// The tests of these names lack their expected output, so they can fail but not pass.
    fn set_aside(&mut self, unpaired: &HashSet<String>) -> Result<(), Failure> {
        let is_open = |test: &mut Test| test.outcome.passed() && unpaired.contains(&test.case.name);
        let open: Vec<Test> = self.tests.extract_if(.., is_open).collect();
        let Some(first) = open.first() else { return Ok(()) };
        let names = match open.len() - 1 {
            0 => format!("test `{}` has", first.case.name),
            more => format!("test `{}` and {more} more have", first.case.name),
        };
        let note = format!("not checked: {names} no expected output");
        if self.tests.is_empty() {
            self.notes.push(note);
            return Err(Failure::Limit(self.notes.join("; ")));
        }
        self.notes.push(note);
        self.undecided.extend(open);
        self.is_settled = false;
        Ok(())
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
            is_bounded: false,
            is_only_slow: false,
            undecided: Vec::new(),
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
        let runs::Ran { tests, undecided } = runs::run_all(self, cases);
        let given = given - undecided.len();
        self.tests.extend(tests);
        self.notes.extend(runs::undecided_note(&undecided));
        self.is_settled &= undecided.is_empty();
        self.undecided = undecided;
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
