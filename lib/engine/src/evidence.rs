//! What the models were given, written down for training them again. `bench/learn` reads it.

use std::io::Write;

use bugassist_c::source::Span;
use bugassist_project::Subject;
use bugassist_rank::Row;
use serde_json::{Value, json};

use crate::pool::Candidate;

/// Names the file that is appended to.
const VARIABLE: &str = "BUGASSIST_EVIDENCE";

fn record(model: &str, candidates: impl FnOnce() -> Value, rows: impl FnOnce() -> Vec<Row>) {
    let Some(path) = std::env::var_os(VARIABLE) else { return };
    let rows = rows();
    let names: Vec<&str> = rows.iter().take(1).flatten().map(|(name, _)| *name).collect();
    let values: Vec<Vec<f32>> =
        rows.iter().map(|row| row.iter().map(|(_, it)| *it as f32).collect()).collect();
    let line =
        json!({"model": model, "features": names, "candidates": candidates(), "rows": values});
    let file = std::fs::File::options().create(true).append(true).open(&path);
    if let Err(cause) = file.and_then(|mut file| file.write_all(format!("{line}\n").as_bytes())) {
        bugassist_cli::say(VARIABLE, &format!("{}: {cause}", path.display()));
    }
}

pub(crate) fn record_patches(
    subject: &Subject,
    pool: &[Candidate],
    rows: impl FnOnce() -> Vec<Row>,
) {
    let patch = |it: &Candidate| {
        let places: Vec<_> = it.repaired.steps().map(|(span, _)| subject.place(span)).collect();
        json!({"repair": it.to_report(subject), "places": places})
    };
    record("patches", || pool.iter().map(patch).collect(), rows);
}

pub(crate) fn record_lines(
    subject: &Subject,
    spans: impl Iterator<Item = Span>,
    rows: impl FnOnce() -> Vec<Row>,
) {
    record("lines", || spans.map(|span| json!(subject.place(span))).collect(), rows);
}
