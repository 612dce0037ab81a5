//! The `ba-encode` command.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use bugassist_cbmc as cbmc;
use bugassist_cli::{Failure, say, write_atomically};
use bugassist_diagnose::encode::instance;
use bugassist_diagnose::query::failing_tests;
use bugassist_diagnose::{stats, units};
use bugassist_formats::map::LineMap;
use bugassist_formats::wcnf::{Dialect, Wcnf, failure_line};
use bugassist_ir::FaultKind;
use bugassist_project::{Config, Reduction, Subject, Test};

use crate::cnf;

pub(crate) const TOOL: &str = "ba-encode";

const EXAMPLES: &str = "\
Examples:
  ba-encode f.c | ba-solve | ba-map                 Find a failing input, and its causes
  ba-encode f.c --tests tests/ --test t3 -o f.wcnf  Write f.wcnf and f.map.json
  ba-encode f.c --function f --input n=4 --expect-return 24 --dialect 2022
  cbmc f.c --trace --json-ui | ba-encode f.c --cbmc-trace - | ba-solve | ba-map
  ba-encode f.c --backend cbmc | ba-solve | ba-map  Let CBMC build the formula";

/// Write the MaxSAT instance whose correction sets are the possible faults of a C program
#[derive(Debug, clap::Parser)]
#[command(name = TOOL, version, after_help = EXAMPLES)]
pub struct Arguments {
    /// Write the instance here, and the line map beside it as NAME.map.json
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the line map here; with --from-dimacs, read it from here
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// With a `p wcnf` header, or with `h` lines
    #[arg(long, value_name = "classic|2022", default_value = "classic", value_parser = dialect)]
    dialect: Dialect,
    /// Show the formula's size after each reduction, on stderr
    #[arg(long)]
    stats: bool,
    /// Narrow the instance even if the whole formula fits; it then has selectors for missing code too
    #[arg(long, conflicts_with_all = ["backend", "from_dimacs", "emit_c"])]
    narrow: bool,
    /// What to write
    #[arg(long, value_name = "WHAT", default_value = "wcnf")]
    emit: Emit,
    /// The same as --emit c
    #[arg(long, conflicts_with_all = ["emit", "backend", "from_dimacs"])]
    emit_c: bool,
    /// Who builds the formula
    #[arg(long, value_name = "NAME", default_value = "builtin")]
    backend: Backend,
    /// Take the formula that `cbmc --dimacs` made of the C file from --emit-c; - for stdin
    #[arg(long, value_name = "FILE", requires = "map", conflicts_with_all = ["backend", "files", "tests", "cbmc_trace"])]
    from_dimacs: Option<PathBuf>,
    #[command(flatten)]
    subject: bugassist_subject::Arguments,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Emit {
    /// The MaxSAT instance
    Wcnf,
    /// For a SAT solver: satisfiable if relaxing at most --max-faults places is enough
    Cnf,
    /// For CBMC: the program with its selectors and the first failing test built in
    C,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Backend {
    Builtin,
    /// --emit-c, `cbmc --dimacs` and --from-dimacs in one go
    Cbmc,
}

enum Product {
    Instance(Wcnf),
    Source(String),
}

fn dialect(name: &str) -> Result<Dialect, String> {
    serde_json::from_value(name.into()).map_err(|_| "expected classic or 2022".to_owned())
}

pub fn run(mut arguments: Arguments) -> Result<ExitCode, Failure> {
    if arguments.from_dimacs.is_none() {
        let mut config = Config::from(arguments.subject);
        config.enter_project(arguments.output.iter_mut().chain(&mut arguments.map))?;
        arguments.subject = config.into();
    }
    let (product, map) = produce(&arguments).inspect_err(|_| {
        if arguments.output.is_none() && !io::IsTerminal::is_terminal(&io::stdout()) {
            // The first error is the one to report, even if nobody reads this line.
            let _ = io::stdout().write_all(failure_line(TOOL).as_bytes());
        }
    })?;
    let beside = arguments
        .output
        .as_ref()
        .filter(|path| !path.starts_with("/dev"))
        .map(|path| path.with_extension("map.json"));
    let write = |out: &mut dyn Write| match &product {
        Product::Source(source) => out.write_all(source.as_bytes()),
        Product::Instance(wcnf) if arguments.emit == Emit::Cnf => cnf::write(wcnf, &map, out),
        Product::Instance(wcnf) => wcnf.write(arguments.dialect, out),
    };
    // The instance is the likelier to fill the disk, and then the old one keeps its map.
    if let Some(path) = &arguments.output {
        write_atomically(path, |out| write(out))?;
    }
    let named = arguments.map.clone().filter(|_| arguments.from_dimacs.is_none());
    if let Some(path) = named.or(beside) {
        write_atomically(path, |out| writeln!(out, "{}", instance::to_json(&map)))?;
    }
    if arguments.output.is_none() {
        write(&mut io::stdout().lock())?;
    }
    Ok(ExitCode::SUCCESS)
}

fn produce(arguments: &Arguments) -> Result<(Product, LineMap), Failure> {
    let emits_c = arguments.emit_c || arguments.emit == Emit::C;
    let (wcnf, map) = match (&arguments.from_dimacs, &arguments.map) {
        (Some(_), _) if emits_c => {
            return Err(Failure::Usage("--from-dimacs gives clauses, not C".to_owned()));
        }
        (Some(path), Some(map)) => {
            cbmc::from_dimacs(path, map, arguments.subject.max_faults, arguments.dialect)?
        }
        _ => {
            let subject = Subject::load(&arguments.subject.clone().into())?;
            arguments
                .output
                .iter()
                .chain(&arguments.map)
                .try_for_each(|path| subject.spare(path))?;
            let is_patterned = |test: &&Test| {
                test.case.judge.is_some() && test.outcome.kind() == Some(FaultKind::WrongOutput)
            };
            if let Some(test) = subject.failing().find(is_patterned) {
                let cause = "fails by a regular expression, which no formula holds; use ba-pipe";
                return Err(Failure::Usage(format!("`{}` {cause}", test.case.name)));
            }
            if emits_c {
                return cbmc::emit(&subject).map(|(source, map)| (Product::Source(source), map));
            }
            match arguments.backend {
                Backend::Builtin => encode(&subject, arguments)?,
                Backend::Cbmc => cbmc::encode(&subject, arguments.dialect)?,
            }
        }
    };
    if arguments.stats {
        say(
            TOOL,
            &format!(
                "the instance has {} variables, {} hard clauses and {} soft ones",
                wcnf.variables,
                wcnf.hard.len(),
                wcnf.soft.len()
            ),
        );
    }
    Ok((Product::Instance(wcnf), map))
}

fn encode(subject: &Subject, arguments: &Arguments) -> Result<(Wcnf, LineMap), Failure> {
    let failing = failing_tests(subject);
    let shrunk = failing
        .first()
        .filter(|_| subject.uses(Reduction::Shrinking))
        .and_then(|test| subject.shrink(test));
    let tests: Vec<&Test> = shrunk
        .iter()
        .filter(|_| subject.believes_shrunk(failing[0]))
        .chain(failing.iter().copied())
        .collect();
    let units = units::units(subject, &tests);
    if let Some(shrunk) = &shrunk {
        say(TOOL, &bugassist_diagnose::report::shrinking_note(subject, failing[0], shrunk));
    }
    let encoded = bugassist_engine::encode(subject, &tests, &units, arguments.narrow)?;
    if arguments.stats
        && let Some(first) = failing.first()
    {
        let narrowed = encoded
            .selectors
            .iter()
            .map(|(unit, _)| unit)
            .find(|unit| unit.components.iter().any(|&id| first.covers(id)));
        say(TOOL, &stats::table(subject, first, shrunk.as_ref(), &units, narrowed));
    }
    instance::assemble(subject, encoded, arguments.dialect)
}
