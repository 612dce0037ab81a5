//! The failing run as data for the page's script: the `Run` type of `page.js`.

use std::collections::HashMap;

use bugassist_formats::report::Failure;
use bugassist_formats::text::printable;
use serde_json::json;

use super::listing::Listing;
use crate::wording::{named_values, shorten};

const VALUES: usize = 400;

/// JSON that is safe inside a `script` element.
pub(super) fn data(failure: Option<&Failure>, listing: &Listing) -> String {
    // Stacks share their callers, or a deep recursion would make the page grow quadratically.
    let mut known = HashMap::new();
    let (mut frames, mut steps) = (Vec::new(), Vec::new());
    for step in failure.iter().flat_map(|failure| &failure.steps) {
        let innermost = step.stack.iter().rev().fold(None, |caller: Option<usize>, frame| {
            let key = (caller, &frame.function, &frame.file, frame.line);
            Some(*known.entry(key).or_insert_with(|| {
                frames.push(json!({
                    "name": printable(&frame.function),
                    "file": printable(&frame.file),
                    "line": frame.line,
                    "row": listing.row_id(&frame.file, frame.line),
                    "caller": caller,
                }));
                frames.len() - 1
            }))
        });
        let values = printable(&shorten(&named_values(&step.values), VALUES));
        steps.extend(innermost.map(|frame| json!([frame, values])));
    }
    let dropped = failure.map_or(0, |failure| failure.steps_dropped);
    json!({"frames": frames, "steps": steps, "dropped": dropped})
        .to_string()
        .replace('<', r"\u003c")
}
