//! What the user reads: the patches on standard output, and what they do on standard error.

use std::io::{self, Write};

use bugassist_c::source::Span;
use bugassist_cli::say;
use bugassist_engine::{Candidate, Mended};
use bugassist_project::Subject;
use serde_json::json;

use crate::TOOL;
use crate::arguments::Format;

const JSON_VERSION: u32 = 1;

pub fn print(subject: &Subject, repairs: &[Candidate], format: Format) -> io::Result<()> {
    let mut out = io::stdout().lock();
    if format == Format::Json {
        let entry = |repair: &Candidate| {
            let mut entry = json!(repair.to_report(subject));
            if let Some(bound) = &repair.repaired.bound {
                entry["bound"] = json!(bound);
            }
            entry
        };
        let repairs: Vec<_> = repairs.iter().map(entry).collect();
        return writeln!(out, "{:#}", json!({"version": JSON_VERSION, "repairs": repairs}));
    }
    let total = subject.counts().passed + subject.counts().failed;
    for (index, candidate) in repairs.iter().enumerate() {
        let repair = &candidate.repaired;
        for (span, description) in repair.steps() {
            say(TOOL, &format!("{}: {description}", location(subject, span)));
        }
        say(
            TOOL,
            &match &repair.bound {
                Some(bound) => format!("with this patch no input fails; {bound}"),
                None if total == 1 => "with this patch the test passes".to_owned(),
                None => format!("with this patch all {} tests pass", total),
            },
        );
        for (label, fact) in bugassist_report::repair_facts(&candidate.to_report(subject)) {
            say(TOOL, &format!("{label}: {fact}"));
        }
        if repairs.len() > 1 {
            writeln!(out, "# alternative {} of {}", index + 1, repairs.len())?;
        }
        out.write_all(&repair.patch.diff(&subject.executable.program.sources))?;
        out.flush()?;
    }
    Ok(())
}

pub fn explain_failure(subject: &Subject, findings: &Mended) {
    if subject.is_only_slow() {
        return say(TOOL, "no repair was looked for: the program may only be slow");
    }
    let cause = if subject.budget.is_over() {
        format!(": {}", subject.budget.reason())
    } else {
        String::new()
    };
    say(TOOL, &format!("no repair found{cause}"));
    let kinds: Vec<_> =
        findings.tried.iter().map(|(kind, count)| format!("{} {count}", kind.name())).collect();
    say(
        TOOL,
        &match kinds.is_empty() {
            true => "no edit applies where the failing tests run".to_owned(),
            false => format!("edits tried: {}", kinds.join(", ")),
        },
    );
    if let Some(best) = findings.partial.iter().find(|finding| finding.fixed > 0) {
        let harm = if best.broken > 0 {
            format!(", but breaks at least {}", best.broken)
        } else {
            String::new()
        };
        let company = if best.together_with.is_empty() { "" } else { ", with edits elsewhere," };
        let (place, failing) = (location(subject, best.span), subject.failing().count());
        say(
            TOOL,
            &format!(
                "closest: {place}: {}{company} fixes {} of {failing} failing{harm}",
                best.description, best.fixed
            ),
        );
    }
}

fn location(subject: &Subject, span: Span) -> String {
    let place = subject.place(span);
    format!("{}:{}", place.file, place.line)
}
