//! `--compare`: several solvers on several instances, one run after the other.

mod cactus;
mod measure;
mod table;

use std::io::{self, Write};
use std::path::Path;

use bugassist_cli::{Failure, catch_interrupts, interrupted, open_input, say, write_atomically};
use serde::Serialize;

pub use self::measure::measure_this_process;
use self::measure::{Measurement, Status, measure};
use super::arguments::Format;
use super::{Arguments, TOOL};
use crate::Solver;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Task {
    Optimum,
    Enumeration,
}

impl Task {
    fn name(self) -> &'static str {
        match self {
            Task::Optimum => "optimum",
            Task::Enumeration => "enumeration",
        }
    }
}

#[derive(Serialize)]
struct Row<'a> {
    file: String,
    task: &'static str,
    solver: &'a str,
    status: Status,
    seconds: f64,
    memory_mb: Option<f64>,
    /// Of the cheapest set.
    cost: Option<u64>,
    sets: usize,
    /// Whether the solvers that finished have the same answer. `None` unless this one and another did.
    agree: Option<bool>,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    check(arguments)?;
    catch_interrupts();
    let tasks: &[Task] =
        if arguments.one { &[Task::Optimum] } else { &[Task::Optimum, Task::Enumeration] };
    let mut rows = Vec::new();
    let measured = arguments.files.iter().try_for_each(|file| {
        tasks
            .iter()
            .try_for_each(|&task| compare(arguments, file, task).map(|new| rows.extend(new)))
    });

    // An experiment may have taken hours, so what it has measured is printed in any case.
    if !rows.is_empty() {
        let table = match arguments.format.unwrap_or(Format::Text) {
            Format::Text => table::text(&rows),
            Format::Csv => table::csv(&rows),
            Format::Json => table::json(&rows),
        };
        let printed = io::stdout().write_all(table.as_bytes());
        if let Some(plot) = &arguments.plot {
            let svg = cactus::svg(&rows, tasks, &arguments.compare);
            write_atomically(plot, |out| out.write_all(svg.as_bytes()))?;
        }
        printed?;
    }
    measured
}

/// Finds a mistyped name before the first run, not after the last.
fn check(arguments: &Arguments) -> Result<(), Failure> {
    for (index, solver) in arguments.compare.iter().enumerate() {
        solver.parse::<Solver>()?;
        if arguments.compare[..index].contains(solver) {
            return Err(Failure::Usage(format!("--compare names {solver} twice")));
        }
    }
    for file in &arguments.files {
        if file == Path::new("-") || (file.exists() && !file.is_file()) {
            let cause = "--compare reads each instance several times, so it needs a regular file";
            return Err(Failure::Usage(format!("{}: {cause}", file.display())));
        }
        open_input(file)?;
    }
    arguments.plot.iter().try_for_each(|plot| bugassist_cli::spare(plot, &arguments.files))
}

fn compare<'a>(arguments: &'a Arguments, file: &Path, task: Task) -> Result<Vec<Row<'a>>, Failure> {
    let name = file.display().to_string();
    let mut runs = Vec::new();
    for solver in &arguments.compare {
        let run = measure(arguments, solver, file, task)?;
        if interrupted() {
            return Err(Failure::Limit("interrupted".to_owned()));
        }
        if let Some(message) = &run.message {
            say(TOOL, &format!("{name}: {}: {message}", task.name()));
        }
        runs.push(run);
    }
    let solved: Vec<&Measurement> =
        runs.iter().filter(|run| run.status == Status::Solved).collect();
    // Two optima may differ in everything but their cost.
    let same = |a: &Measurement, b: &Measurement| {
        a.cost == b.cost && (task == Task::Optimum || a.digest == b.digest)
    };
    let agree = (solved.len() > 1).then(|| solved.iter().all(|run| same(run, solved[0])));
    if agree == Some(false) {
        say(TOOL, &format!("{name}: {}: the solvers disagree", task.name()));
    }
    let rows = runs.iter().zip(&arguments.compare).map(|(run, solver)| Row {
        file: name.clone(),
        task: task.name(),
        solver,
        status: run.status,
        seconds: run.seconds,
        memory_mb: run.memory_mb,
        cost: run.cost,
        sets: run.sets,
        agree: agree.filter(|_| run.status == Status::Solved),
    });
    Ok(rows.collect())
}

/// The times of the instances that a solver finished, shortest first.
fn solved_times(rows: &[Row], task: &str, solver: &str) -> Vec<f64> {
    let is_wanted =
        |row: &&Row| (row.task, row.solver, row.status) == (task, solver, Status::Solved);
    let mut times: Vec<f64> = rows.iter().filter(is_wanted).map(|row| row.seconds).collect();
    times.sort_by(f64::total_cmp);
    times
}
