//! The `ba-map` command.

use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use bugassist_cli::{Failure, input_name, open_input};
use bugassist_formats::answer::{self, Answer, End};
use bugassist_formats::map::LineMap;
use bugassist_formats::wcnf::hard_clause_line;
use bugassist_logic::Lit;

use crate::Output;
use crate::early::{self, Early};
use bugassist_diagnose::decode::{self, relaxed_selectors};

const EXAMPLES: &str = "\
Examples:
  ba-encode f.c | ba-solve | ba-map
  open-wbo f.wcnf | ba-map --map f.map.json         Read any solver's own output
  ba-solve --one f.wcnf | ba-map --block >> f.wcnf  Rule out the diagnosis just found";

/// Turn a MaxSAT solver's answer into a report on source lines
#[derive(Debug, clap::Parser)]
#[command(name = "ba-map", version, after_help = EXAMPLES)]
pub struct Arguments {
    /// The solver's output [default: stdin]
    #[arg(value_name = "ANSWER")]
    answer: Option<PathBuf>,
    /// The line map, if the answer does not carry it
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Print the hard clause that blocks each diagnosis, to append to the instance; nothing if there is none
    #[arg(long, conflicts_with_all = ["format", "output", "fail_on_fault"])]
    block: bool,
    #[command(flatten)]
    output: Output,
}

fn usage(error: impl ToString) -> Failure {
    Failure::Usage(error.to_string())
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Failure> {
    let path = match &arguments.answer {
        None if io::stdin().is_terminal() => {
            return Err(usage("give a solver's output, or pipe it in; --help has examples"));
        }
        path => path.as_deref().unwrap_or(Path::new("-")),
    };
    let name = input_name(path);
    let mut input = open_input(path)?;
    let head = early::read_head(&mut input)?;
    let early =
        (!arguments.block && arguments.map.is_none()).then(|| Early::start(&head)).flatten();
    let answer = Answer::read(&name, head.as_slice().chain(input)).map_err(|error| match error {
        answer::Error::TooLarge(_) => Failure::Limit(format!("{name}: {error}")),
        _ => usage(error),
    });
    let read = answer.and_then(|answer| Ok((read_map(&arguments, &answer, &name)?, answer)));
    let restored = early.and_then(|early| early.finish(read.as_ref().ok().map(|(map, _)| map)));
    let (map, answer) = read?;
    if let (End::Incomplete(reason) | End::Failed(reason), []) =
        (&answer.end, answer.solutions.as_slice())
    {
        return Err(Failure::Limit(format!("the solver gave no answer: {reason}")));
    }
    if arguments.block {
        for solution in &answer.solutions {
            let relaxed = relaxed_selectors(&map, &solution.model);
            let clause: Vec<Lit> = relaxed
                .iter()
                .filter_map(|&index| Lit::from_dimacs(map.selectors[index].literal))
                .collect();
            if !clause.is_empty() {
                io::stdout().write_all(
                    hard_clause_line(&clause, map.instance.dialect, map.instance.top).as_bytes(),
                )?;
            }
        }
        return Ok(ExitCode::SUCCESS);
    }
    let subject = restored.unwrap_or_else(|| bugassist_diagnose::map::restore(&map))?;
    let report = decode::report(&subject, &map, &answer, arguments.output.needs_steps())?;
    let code = arguments.output.write(&subject, &report)?;
    match &answer.end {
        End::Failed(reason) => Err(Failure::Limit(format!("ba-solve failed: {reason}"))),
        _ => Ok(code),
    }
}

fn read_map(arguments: &Arguments, answer: &Answer, name: &str) -> Result<LineMap, Failure> {
    let (file, map) = match (&arguments.map, &answer.map) {
        (Some(path), _) => {
            let mut bytes = Vec::new();
            open_input(path)?.read_to_end(&mut bytes)?;
            (path.display().to_string(), LineMap::from_json(path, &bytes))
        }
        (None, Some(embedded)) => (
            name.to_owned(),
            LineMap::from_json(Path::new(&format!("the line map in {name}")), embedded.as_bytes()),
        ),
        (None, None) => {
            return Err(usage(format!(
                "{name}: the answer carries no line map; name the one that `ba-encode -o` wrote with --map"
            )));
        }
    };
    let map = map.map_err(usage)?;
    let signature: Vec<Lit> =
        map.instance.signature.iter().filter_map(|&number| Lit::from_dimacs(number)).collect();
    let is_same_hash =
        answer.identity.as_ref().is_none_or(|identity| identity.hash == map.instance.hash);
    if !is_same_hash
        || !answer
            .solutions
            .iter()
            .all(|solution| signature.iter().all(|&literal| solution.model.holds(literal)))
    {
        return Err(usage(format!(
            "{file}:1:1: this line map belongs to another instance than the one that was solved, or the model is cut short"
        )));
    }
    for solution in &answer.solutions {
        let cost = relaxed_selectors(&map, &solution.model)
            .iter()
            .fold(0u64, |cost, &index| cost.saturating_add(map.selectors[index].weight));
        if let Some(claimed) = solution.cost.filter(|&claimed| claimed != cost) {
            return Err(usage(format!(
                "{name}: the solver claims a cost of {claimed}, but its model costs {cost}"
            )));
        }
    }
    Ok(map)
}
