//! The `ba-repair` command: finds a patch that passes every test, and prints or applies it.

mod apply;
mod arguments;
mod places;
mod show;

use std::process::ExitCode;

use bugassist_cli::{Failure, catch_interrupts, say};
use bugassist_engine::{Wanted, repair};
use bugassist_project::{Config, Subject};

pub use arguments::Arguments;

const TOOL: &str = "ba-repair";
const MAX_ALTERNATIVES: usize = 10;

pub fn run(arguments: Arguments) -> Result<ExitCode, Failure> {
    catch_interrupts();
    let report = arguments.from.as_deref().map(places::read_report).transpose()?;
    let mut config = Config::from(arguments.subject.clone());
    config.enter_project([])?;
    let subject = Subject::load(&config)?;
    subject.notes.iter().for_each(|note| say(TOOL, note));
    if subject.failing().next().is_none() {
        if subject.has_unchecked_tests() {
            return Err(Failure::unchecked());
        }
        say(TOOL, "nothing fails, so there is nothing to repair");
        show::print(&subject, &[], arguments.format)?;
        return Ok(ExitCode::SUCCESS);
    }
    let places = report.map(|report| places::of_report(&subject, &report)).transpose()?;
    let only_off_by_one = matches!(arguments.only, Some(arguments::Only::OffByOne));
    let mut mended =
        repair(&subject, places, Wanted { alternatives: arguments.all, only_off_by_one })?;
    mended.notes.iter().for_each(|note| say(TOOL, note));
    mended.pool.truncate(if arguments.all { MAX_ALTERNATIVES } else { 1 });
    if let (true, Some(best)) = (arguments.apply, mended.pool.first()) {
        apply::write(&subject, &best.repaired.patch)?;
    }
    show::print(&subject, &mended.pool, arguments.format)?;
    if mended.pool.is_empty() {
        show::explain_failure(&subject, &mended);
        return Ok(ExitCode::from(1));
    }
    Ok(ExitCode::SUCCESS)
}
