//! Restates what the preprocessor complained about, at its place in the user's file.

use super::stage::{REFUSAL, Stage, missing_header};
use super::trace::{Numbering, line_span};
use crate::source::{Error, Sources};

pub(super) fn explain(
    complaint: &str,
    stage: &Stage,
    numberings: &[Numbering],
    is_confined: bool,
    sources: &Sources,
) -> Error {
    let Some((place, message)) = complaint.lines().find_map(|line| line.split_once(" error: "))
    else {
        let message = format!("the C preprocessor failed: {}", complaint.trim());
        return Error { message, place: None };
    };
    let refusal = message.split_once(REFUSAL).and_then(|(_, index)| index.parse::<usize>().ok());
    let missing = message.strip_suffix(": No such file or directory");
    let missing = missing.or_else(|| message.strip_prefix('\'')?.strip_suffix("' file not found"));
    let message = if let Some(refusal) = refusal.and_then(|index| stage.refusals.get(index)) {
        refusal.clone()
    } else if let Some(name) = missing {
        missing_header(name, is_confined)
    } else if message.starts_with("#include nested") {
        "#include is nested too deeply: does a header without a guard include itself?".into()
    } else {
        message.into()
    };
    let place = place.trim_end_matches(" fatal").trim_end_matches(':');
    let located = place.rsplit_once(':').and_then(|(name, line)| {
        let line = i64::from(line.parse::<u32>().ok()?);
        let covers = |at: &&Numbering| at.name == name && line + at.shift >= at.first_line;
        let numbering = numberings.iter().rfind(covers)?;
        let line = (line + numbering.shift).min(i32::MAX.into());
        Some(line_span(sources, numbering.file, line as u32))
    });
    match located {
        Some(span) => sources.error(span, message),
        None => {
            let main = stage.originals[0].source.path.display();
            Error { message: format!("cannot read {main}: {message}"), place: None }
        }
    }
}
