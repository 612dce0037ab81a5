//! The `ba-solve` command: read an instance, and stream its correction sets.

mod arguments;
mod compare;
mod enumerate;
mod numbering;

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use bugassist_cli::{Failure, input_name, open_input, printable, say};
use bugassist_formats::answer::{End, Values, Writer};
use bugassist_formats::wcnf::{self, Wcnf, failure_line};

pub use self::arguments::Arguments;
use self::enumerate::{Ending, enumerate};
use self::numbering::Numbering;
use crate::Solver;
use bugassist_maxsat::Recipe;

const TOOL: &str = "ba-solve";

pub fn run(arguments: Arguments) -> Result<ExitCode, Failure> {
    if arguments.list_solvers {
        list_solvers()?;
    } else if !arguments.compare.is_empty() {
        compare::run(&arguments)?;
    } else if arguments.measure {
        compare::measure_this_process(&arguments)?;
    } else {
        solve(&arguments)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn solve(arguments: &Arguments) -> Result<(), Failure> {
    let (solver, mut instance) = prepare(arguments).map_err(|Refusal { stage, failure }| {
        // The refusal is the error to report, even if nobody reads this line.
        let _ = io::stdout().write_all(failure_line(&printable(&stage)).as_bytes());
        failure
    })?;
    let mut writer = Writer::start(BufWriter::new(io::stdout().lock()), &instance.comments)?;
    let numbering = Numbering::make_dense(&mut instance);
    let outcome = enumerate(&solver, instance, arguments, |mut correction| {
        let literals;
        let values = match &numbering {
            Numbering::Kept { variables } => {
                correction.model.0.resize(*variables as usize, false);
                Values::Bits(&correction.model)
            }
            Numbering::Changed { originals } => {
                literals = numbering::restore(originals, &correction.model);
                Values::Literals(&literals)
            }
        };
        writer.solution(&correction.falsified, correction.cost, values)
    })?;

    let reason = outcome.ending.to_string();
    let end = match outcome.ending {
        Ending::Complete => End::Complete,
        Ending::Failed(_) => End::Failed(reason.clone()),
        _ => End::Incomplete(reason.clone()),
    };
    writer.finish(outcome.max_faults, &end)?;
    let kept = match outcome.found {
        0 => String::new(),
        1 => "; the output holds the one set found before".to_owned(),
        found => format!("; the output holds the {found} sets found before"),
    };
    match outcome.ending {
        Ending::Complete | Ending::Enough => {}
        Ending::Timeout { .. } if outcome.found > 0 => say(TOOL, &(reason + &kept)),
        _ => return Err(Failure::Limit(reason + &kept)),
    }
    Ok(())
}

/// Why nothing can be solved, and which stage of the pipeline is to blame.
struct Refusal {
    stage: String,
    failure: Failure,
}

impl<E: Into<Failure>> From<E> for Refusal {
    fn from(error: E) -> Refusal {
        Refusal { stage: TOOL.to_owned(), failure: error.into() }
    }
}

fn prepare(arguments: &Arguments) -> Result<(Solver, Wcnf), Refusal> {
    let usage = |message: &str| Failure::Usage(message.to_owned());
    let mut solver: Solver = arguments.solver.parse()?;
    if let Some(dialect) = arguments.dialect {
        solver = solver.with_dialect(dialect);
    }
    let file = match arguments.files.as_slice() {
        [] if io::stdin().is_terminal() => {
            return Err(usage("give a WCNF file, or pipe one in; --help has examples").into());
        }
        [] => Path::new("-"),
        [file] => file,
        _ => return Err(usage("give one instance; only --compare takes several").into()),
    };
    let max_bytes = arguments.max_input.saturating_mul(1 << 20);
    let name = input_name(file);
    match Wcnf::read_at_most(&name, open_input(file)?, max_bytes) {
        Ok(instance) => Ok((solver, instance)),
        Err(error) => Err(match &error {
            wcnf::Error::StageFailed(stage) => {
                Refusal { stage: stage.clone(), failure: usage(&error.to_string()) }
            }
            wcnf::Error::TooLarge(_) => {
                Failure::Limit(format!("{name}: {error}; --max-input raises it")).into()
            }
            wcnf::Error::Invalid(_) => usage(&error.to_string()).into(),
        }),
    }
}

fn list_solvers() -> Result<(), Failure> {
    let mut rows = vec![["solver", "dialect", "where"].map(str::to_owned)];
    rows.push([Solver::default().to_string(), "both".to_owned(), "built in".to_owned()]);
    for recipe in Recipe::all()? {
        let place = match recipe.locate() {
            Some(executable) => executable.display().to_string(),
            None => format!("not installed: {}", recipe.advice),
        };
        rows.push([recipe.name, recipe.dialect.to_string(), place]);
    }
    Ok(io::stdout().write_all(aligned(&rows).as_bytes())?)
}

/// A table for a terminal.
fn aligned<const COLUMNS: usize>(rows: &[[String; COLUMNS]]) -> String {
    let rows: Vec<_> = rows.iter().map(|row| row.each_ref().map(|cell| printable(cell))).collect();
    let widths: [usize; COLUMNS] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
    });
    let mut table = String::new();
    for row in &rows {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
        table.extend([cells.collect::<String>().trim_end(), "\n"]);
    }
    table
}
