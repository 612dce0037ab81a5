//! The `ba-pipe` command.

use std::path::PathBuf;
use std::process::ExitCode;

use ba_map::Output;
use ba_map::render::Format;
use bugassist_cli::{Failure, catch_interrupts};
use bugassist_diagnose::report;
use bugassist_engine::{Rank, Settings, search};
use bugassist_formats::report::Report;
use bugassist_project::{Config, Subject};

use crate::batch;

pub(crate) const TOOL: &str = "ba-pipe";

const EXAMPLES: &str = "\
Examples:
  ba-pipe                                      In a project's root: find why its tests fail
  ba-pipe --build build --since main           The same, favouring the lines changed since main
  ba-pipe f.c                                  Find an input that fails an assertion, and why
  ba-pipe f.c --tests tests/                   Rank the lines that explain the failing tests
  ba-pipe f.c --stdin in.txt --expect-stdout out.txt -- ARG
  ba-pipe f.c --function f --input n=4 --expect-return 24
  ba-pipe f.c --tests tests/ --format html -o report.html
  ba-pipe f.c --emit-test test.c               Also write the failing input as a C file
  ba-pipe --batch submissions/ --tests tests/ -o results.jsonl

Exit codes:
  0  the tool did its job, whatever it found
  1  --fail-on-fault is given and a test fails
  2  bad usage or bad input
  3  a limit or a solver failure left no answer, or nothing fails but some tests are unchecked";

/// Find the faulty lines of a C program
#[derive(Debug, clap::Parser)]
#[command(name = TOOL, version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    output: Output,
    /// Run the tests and stop
    #[arg(long)]
    run_only: bool,
    /// builtin, open-wbo, rc2, evalmaxsat, or a command
    #[arg(long, value_name = "NAME", default_value = "builtin")]
    solver: String,
    /// How suspects are ordered
    #[arg(long, value_name = "HOW", default_value = "evidence")]
    rank: Rank,
    /// Show the formula's size after each reduction, and the time of each phase, on stderr
    #[arg(long)]
    stats: bool,
    /// Write the counterexample as a C file that compiles and fails [default: stdout, with no report]
    #[arg(long, value_name = "TEST.c", num_args = 0..=1, default_missing_value = "-", conflicts_with = "batch")]
    emit_test: Option<PathBuf>,
    /// Take each C file as a program of its own, and write one JSON line for each; resumes with -o
    #[arg(long, conflicts_with_all = ["stats", "build", "make", "target", "since"])]
    batch: bool,
    #[arg(long = batch::PROGRAM_OPTION, hide = true)]
    batch_program: Option<PathBuf>,
    #[command(flatten)]
    subject: bugassist_subject::Arguments,
}

pub fn run(mut arguments: Arguments) -> Result<ExitCode, Failure> {
    let mut config = Config::from(arguments.subject.clone());
    if !arguments.batch {
        config.enter_project(arguments.output.output.iter_mut().chain(&mut arguments.emit_test))?;
    }
    let Arguments { output, run_only, rank, .. } = &arguments;
    config.cuts_long_runs = !run_only && config.test.is_empty();
    let settings = Settings {
        solver: arguments.solver.parse()?,
        rank: *rank,
        with_steps: output.needs_steps(),
        shows_progress: !arguments.batch,
        shows_stats: arguments.stats,
        ..Settings::default()
    };
    let load = if *run_only { Subject::load_to_run } else { Subject::load };
    if let Some(program) = &arguments.batch_program {
        return batch::answer(program, &config, load, |subject| {
            let (report, failure) = analyse(subject, &settings, *run_only);
            failure.map_or(Ok(report), Err)
        });
    }
    if arguments.batch {
        if matches!(output.format, Format::Sarif | Format::Html) {
            return Err(Failure::Usage("--batch writes JSON Lines, and no other --format".into()));
        }
        let method = format!("{:?}", (&arguments.solver, rank, run_only));
        let path = output.output.as_deref();
        return batch::run(&config, &method, path, output.fail_on_fault);
    }
    arguments.emit_test.as_deref().map(bugassist_reproduce::check_target).transpose()?;
    let subject = load(&config)?;
    if let Some(path) = &arguments.emit_test {
        bugassist_reproduce::write(TOOL, &subject, path)?;
        output.output.iter().try_for_each(|report| bugassist_cli::spare(report, [path]))?;
        if bugassist_reproduce::is_stdout(path) {
            if subject.counts().failed == 0 && subject.has_unchecked_tests() {
                return Err(Failure::unchecked());
            }
            return Ok(ExitCode::from(u8::from(
                output.fail_on_fault && subject.counts().failed > 0,
            )));
        }
    }
    catch_interrupts();
    let (report, failure) = analyse(&subject, &settings, *run_only);
    let code = output.write(&subject, &report)?;
    failure.map_or(Ok(code), Err)
}

fn analyse(subject: &Subject, settings: &Settings, run_only: bool) -> (Report, Option<Failure>) {
    if !run_only {
        return search(subject, settings);
    }
    let failing: Vec<_> = subject.failing().collect();
    let outcomes = report::without_diagnoses(subject, &failing, settings.with_steps);
    (Report { cases: report::cases(subject), ..outcomes }, None)
}
