//! The loop of find, report and block, within the bounds that the command line sets.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fmt, io};

use bugassist_cli::{catch_interrupts, interrupted};
use bugassist_formats::wcnf::Wcnf;

use super::Arguments;
use crate::{Correction, Error, Next, Session, Solver};

const DEFAULT_MAX_FAULTS: usize = 3;

pub struct Outcome {
    pub found: usize,
    /// The bound on the size that was in force.
    pub max_faults: Option<usize>,
    pub ending: Ending,
}

#[derive(PartialEq, Eq)]
pub enum Ending {
    Complete,
    /// As many sets as `--one` or `--limit` asked for.
    Enough,
    Timeout {
        solver: String,
        limit: Duration,
    },
    Interrupted,
    Failed(Error),
}

/// Gives each correction set to `report`. The only errors are those of `report`.
pub fn enumerate(
    solver: &Solver,
    instance: Wcnf,
    arguments: &Arguments,
    mut report: impl FnMut(Correction) -> io::Result<()>,
) -> io::Result<Outcome> {
    catch_interrupts();
    let limit = arguments.timeout;
    let start = Instant::now();
    let stop = move || interrupted() || (!limit.is_zero() && start.elapsed() >= limit);
    let mut session = Session::new(solver, Arc::new(stop));
    session.add_all_hard(&instance.hard);
    for soft in &instance.soft {
        session.add_soft(&soft.clause, soft.weight);
    }
    let mut max_faults = arguments.max_faults.or(instance.max_faults()).filter(|_| !arguments.all);
    drop(instance);

    let mut next = session.next(max_faults);
    if max_faults.is_none() && !arguments.all && !arguments.one {
        next = next.and_then(|optimum| default_bound(&mut session, optimum, &mut max_faults));
    }
    let wanted = if arguments.one { Some(1) } else { arguments.limit.map(usize::from) };
    let mut found = 0;
    let ending = loop {
        let correction = match next {
            Ok(Next::Found(correction)) => correction,
            Ok(Next::Exhausted) => break Ending::Complete,
            Ok(Next::Stopped) if interrupted() => break Ending::Interrupted,
            Ok(Next::Stopped) => break Ending::Timeout { solver: solver.to_string(), limit },
            Err(error) => break Ending::Failed(error),
        };
        let falsified = correction.falsified.clone();
        report(correction)?;
        found += 1;
        if falsified.is_empty() {
            // Every other set is a superset of this one.
            break Ending::Complete;
        } else if wanted == Some(found) {
            break Ending::Enough;
        }
        session.block(&falsified);
        next = session.next(max_faults);
    };
    // The process is about to end, and freeing each clause would only keep the next stage waiting.
    std::mem::forget(session);
    Ok(Outcome { found, max_faults, ending })
}

/// Sets `bound` to the default, or to the size of the smallest set if that is larger, and returns
/// the cheapest set within it. With weights, the optimum need not be the smallest set.
fn default_bound(
    session: &mut Session,
    optimum: Next,
    bound: &mut Option<usize>,
) -> Result<Next, Error> {
    let Next::Found(mut best) = optimum else { return Ok(optimum) };
    while best.falsified.len() > DEFAULT_MAX_FAULTS {
        match session.next(Some(best.falsified.len() - 1))? {
            Next::Found(smaller) => best = smaller,
            // A stop is noticed again at the next call, and until then `best` is worth keeping.
            Next::Exhausted | Next::Stopped => break,
        }
    }
    *bound = Some(best.falsified.len().max(DEFAULT_MAX_FAULTS));
    Ok(Next::Found(best))
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Ending::Complete => write!(f, "no set is left"),
            Ending::Enough => write!(f, "no more sets were asked for"),
            Ending::Timeout { solver, limit } => {
                let seconds = limit.as_secs_f64();
                write!(f, "the solver {solver} did not finish within {seconds} s (--timeout)")
            }
            Ending::Interrupted => write!(f, "interrupted"),
            Ending::Failed(error) => write!(f, "{error}"),
        }
    }
}
