//! `--batch`: many programs against one suite, with one JSON line for each.
//!
//! Each program gets a process of its own, so that no crash or hang can reach the others.

mod fingerprint;
mod results;
mod worker;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use bugassist_cli::{Failure, catch_interrupts, interrupted, say};
use bugassist_diagnose::counted;
use bugassist_formats::report::Status;
use bugassist_project::{Budget, Config, Subject};

use crate::tool::TOOL;
use fingerprint::Fingerprint;
use results::{Answer, Line, Results};
use worker::Workers;
pub(crate) use worker::{PROGRAM_OPTION, answer};

/// `method` spells out whatever else the answers depend on.
pub(crate) fn run(
    arguments: &Config,
    method: &str,
    output: Option<&Path>,
    fail_on_fault: bool,
) -> Result<ExitCode, Failure> {
    let mut programs = programs(&arguments.files)?;
    let total = programs.len();
    let arguments = arguments.clone().with_file()?;
    let shared = Fingerprint::of_options(&arguments, method)?;
    if !arguments.reference.is_empty() {
        let reference = Config { files: arguments.reference.clone(), ..arguments.clone() };
        Subject::compile(&Config { trust: Vec::new(), ..reference }, &Budget::default())?;
    }
    let (results, done) = Results::open(output, &programs, &shared)?;
    let names: HashSet<&str> = done.iter().map(|line| line.file.as_str()).collect();
    programs.retain(|program| !names.contains(&*program.to_string_lossy()));

    catch_interrupts();
    let cores =
        arguments.jobs.unwrap_or(std::thread::available_parallelism().map_or(1, usize::from));
    let width = cores.min(programs.len());
    let batch = Batch {
        workers: Workers::new(arguments.timeout, cores / width.max(1))?,
        programs: &programs,
        shared: &shared,
        results: Mutex::new(results),
        next: AtomicUsize::new(0),
        is_abandoned: AtomicBool::new(false),
    };
    let mut tally = Tally::default();
    done.iter().for_each(|line| tally.add(line));
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..width).map(|_| scope.spawn(|| batch.work())).collect();
        threads.into_iter().try_for_each(|thread| {
            let part = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            tally.merge(&part);
            Ok::<(), Failure>(())
        })
    })?;

    let Tally { passing, failing, unchecked, errors } = tally;
    let answered = passing + failing + unchecked + errors;
    if answered < total {
        let hint = if output.is_some() { "; the same command does the rest" } else { "" };
        return Err(Failure::Limit(format!("interrupted after {answered} of {total}{hint}")));
    }
    let earlier = match done.len() {
        0 => String::new(),
        count => format!(" ({count} done earlier)"),
    };
    let total = counted(total, "program");
    let open = if unchecked == 0 { String::new() } else { format!("{unchecked} unchecked, ") };
    let counts = format!("{failing} failing, {passing} passing, {open}{errors} with an error");
    say(TOOL, &format!("{total}{earlier}: {counts}"));
    Ok(ExitCode::from(match unchecked {
        _ if fail_on_fault && failing + errors > 0 => 1,
        0 => 0,
        _ => Failure::unchecked().exit_code(),
    }))
}

/// Each program once, in the order given. A folder stands for the C files in it.
fn programs(named: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
    let mut programs = Vec::new();
    for path in named {
        if !path.is_dir() {
            programs.push(path.clone());
            continue;
        }
        let refuse = |cause: String| Failure::Usage(format!("{}: {cause}", path.display()));
        let entries = path.read_dir().and_then(|entries| {
            entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()
        });
        let mut all = entries.map_err(|error| refuse(error.to_string()))?;
        all.sort();
        let (inside, others): (Vec<_>, Vec<_>) = all.into_iter().partition(|file| is_c_file(file));
        let skipped: Vec<&PathBuf> = others.iter().filter(|it| may_be_program(it)).collect();
        let skipped = skipped.split_first().map(|(first, rest)| match rest.len() {
            0 => format!("skipped {}, which is no C file", first.display()),
            more => format!("skipped {} and {more} more, which are no C files", first.display()),
        });
        if inside.is_empty() {
            let skipped = skipped.map_or(String::new(), |skipped| format!("; {skipped}"));
            return Err(refuse(format!("there is no C file in this folder{skipped}")));
        }
        skipped.iter().for_each(|skipped| say(TOOL, skipped));
        programs.extend(inside);
    }
    if programs.is_empty() {
        return Err(Failure::Usage("--batch needs C files, or a folder of them".to_owned()));
    }
    let mut seen = HashSet::new();
    programs.retain(|program| seen.insert(program.clone()));
    Ok(programs)
}

fn is_c_file(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("c")) && !path.is_dir()
}

/// Whether someone may have handed it in as a program: C++, an archive, `a.c.txt`, a folder of C.
fn may_be_program(path: &Path) -> bool {
    const ENDS: [&str; 9] = ["cpp", "cc", "cxx", "c++", "zip", "tar", "gz", "rar", "7z"];
    if let Ok(entries) = path.read_dir() {
        return entries.flatten().any(|entry| is_c_file(&entry.path()));
    }
    path.extension().is_some_and(|end| ENDS.iter().any(|known| end.eq_ignore_ascii_case(known)))
        || is_c_file(&path.with_extension(""))
}

struct Batch<'a> {
    workers: Workers,
    programs: &'a [PathBuf],
    shared: &'a Fingerprint,
    results: Mutex<Results>,
    next: AtomicUsize,
    /// Set once a line could not be written: further answers would be lost.
    is_abandoned: AtomicBool,
}

impl Batch<'_> {
    fn work(&self) -> Result<Tally, Failure> {
        let mut tally = Tally::default();
        let is_stopped = || interrupted() || self.is_abandoned.load(Ordering::Relaxed);
        while let Some(program) = self.programs.get(self.next.fetch_add(1, Ordering::Relaxed)) {
            // Taken first, so that a file which is saved meanwhile does not pass for done.
            let before = self.shared.with_files([program]);
            let Some(mut answer) = self.workers.ask(program, &is_stopped) else { break };
            if let Answer::Report { includes, fingerprint, .. } = &mut answer {
                *fingerprint = before.with_files(&*includes).to_string();
            }
            let line = Line { file: program.to_string_lossy().into_owned(), answer };
            let written = self.results.lock().expect("writing does not panic").write(&line);
            written.inspect_err(|_| self.is_abandoned.store(true, Ordering::Relaxed))?;
            tally.add(&line);
        }
        Ok(tally)
    }
}

#[derive(Default)]
struct Tally {
    passing: usize,
    failing: usize,
    unchecked: usize,
    errors: usize,
}

impl Tally {
    fn add(&mut self, line: &Line) {
        match &line.answer {
            Answer::Report { report, .. } if report.status == Status::Unchecked => {
                self.unchecked += 1
            }
            Answer::Report { report, .. } if report.tests.failed == 0 => self.passing += 1,
            Answer::Report { .. } => self.failing += 1,
            Answer::Error { .. } => self.errors += 1,
        }
    }

    fn merge(&mut self, other: &Tally) {
        self.passing += other.passing;
        self.failing += other.failing;
        self.unchecked += other.unchecked;
        self.errors += other.errors;
    }
}
