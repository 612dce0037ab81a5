//! The benchmark's judge of a patch: whether two versions of a project do the same on inputs that
//! are made from its tests.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use bugassist_behaviour::{Observation, inputs, observe};
use bugassist_c::source::FileKind;
use bugassist_cli::Failure;
use bugassist_ir::Executable;
use bugassist_project::{Config, Subject};
use clap::Parser;

/// The search for a difference ends with the first batch that has one.
const BATCH: usize = 50;

/// Prints `{"inputs": N, "differs": INPUT}`, with null if the versions agree on all N
#[derive(Parser)]
struct Arguments {
    /// The folder that holds the program's files
    #[arg(long)]
    tree: PathBuf,
    /// A copy of it with the patch
    #[arg(long)]
    patched: PathBuf,
    /// A copy that is right. An input counts only if this version runs it cleanly
    #[arg(long)]
    fixed: PathBuf,
    #[arg(long, default_value_t = 10_000)]
    inputs: usize,
    /// The steps that one version may take on all inputs
    #[arg(long, default_value_t = 4_000_000_000)]
    work: u64,
    #[command(flatten)]
    subject: bugassist_subject::Arguments,
}

fn version(subject: &Subject, tree: &Path, copy: &Path) -> Result<Executable, Failure> {
    let files = subject.executable.program.sources.files.iter();
    let texts = files.filter(|file| file.kind == FileKind::User).filter_map(|file| {
        let inner = file.path.canonicalize().ok()?;
        let bytes = std::fs::read(copy.join(inner.strip_prefix(tree).ok()?)).ok()?;
        let is_changed = std::fs::read(&inner).ok()? != bytes;
        is_changed.then(|| (file.path.clone(), String::from_utf8_lossy(&bytes).into_owned()))
    });
    let texts: Vec<_> = texts.collect();
    let built = (!texts.is_empty()).then(|| subject.build(&texts)).flatten();
    built.ok_or_else(|| Failure::Usage(format!("{} is no other version", copy.display())))
}

fn run(arguments: Arguments) -> Result<ExitCode, Failure> {
    let subject = Subject::load(&Config::from(arguments.subject))?;
    let patched = version(&subject, &arguments.tree, &arguments.patched)?;
    let fixed = version(&subject, &arguments.tree, &arguments.fixed)?;
    let is_clean = |seen: &Observation| seen.crash.is_none() && !seen.is_doubtful;
    let (mut count, mut differs) = (0, None);
    for batch in inputs(&subject, arguments.inputs, arguments.work).chunks(BATCH) {
        let [own, right] = [&patched, &fixed].map(|it| observe(&subject, it, batch));
        if subject.budget.is_over() {
            return Err(Failure::Limit(subject.budget.reason()));
        }
        let valid = || (0..batch.len()).filter(|&at| is_clean(&right[at]));
        count += valid().count();
        differs = valid()
            .find(|&at| own[at].result != right[at].result)
            .map(|at| batch[at].describe(&subject));
        if differs.is_some() {
            break;
        }
    }
    println!("{}", serde_json::json!({"inputs": count, "differs": differs}));
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    bugassist_cli::main(run)
}
