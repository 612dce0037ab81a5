//! The comparison as text, CSV or JSON. All three have the same columns.

use super::{Row, Status, solved_times};
use crate::tool::aligned;

const HEADINGS: [&str; 9] =
    ["file", "task", "solver", "status", "seconds", "memory_mb", "cost", "sets", "agree"];

/// The runs, and below them a summary for each task and solver.
pub(super) fn text(rows: &[Row]) -> String {
    let mut summary =
        vec![["task", "solver", "solved", "median_seconds", "total_seconds"].map(str::to_owned)];
    let mut seen = Vec::new();
    for &Row { task, solver, .. } in rows {
        if seen.contains(&(task, solver)) {
            continue;
        }
        seen.push((task, solver));
        let runs = rows.iter().filter(|row| (row.task, row.solver) == (task, solver));
        let times = solved_times(rows, task, solver);
        let median =
            times.get(times.len() / 2).map(|upper| (times[(times.len() - 1) / 2] + upper) / 2.0);
        summary.push([
            task.to_owned(),
            solver.to_owned(),
            format!("{} of {}", times.len(), runs.clone().count()),
            median.map_or("-".to_owned(), |median| format!("{median:.4}")),
            format!("{:.4}", runs.map(|row| row.seconds).sum::<f64>()),
        ]);
    }
    format!("{}\n{}", aligned(&cells(rows, "-")), aligned(&summary))
}

pub(super) fn csv(rows: &[Row]) -> String {
    let quoted = |cell: String| {
        let is_plain = !cell.contains([',', '"', '\n', '\r']);
        if is_plain { cell } else { format!("\"{}\"", cell.replace('"', "\"\"")) }
    };
    cells(rows, "").into_iter().map(|row| row.map(quoted).join(",") + "\n").collect()
}

pub(super) fn json(rows: &[Row]) -> String {
    format!("{:#}\n", serde_json::json!({"version": 1, "runs": rows}))
}

fn cells(rows: &[Row], absent: &str) -> Vec<[String; 9]> {
    let or_absent = |cell: Option<String>| cell.unwrap_or(absent.to_owned());
    let of_row = |row: &Row| {
        let status = match row.status {
            Status::Solved => "solved",
            Status::Timeout => "timeout",
            Status::Failed => "failed",
        };
        [
            row.file.clone(),
            row.task.to_owned(),
            row.solver.to_owned(),
            status.to_owned(),
            format!("{:.4}", row.seconds),
            or_absent(row.memory_mb.map(|megabytes| format!("{megabytes:.1}"))),
            or_absent(row.cost.map(|cost| cost.to_string())),
            row.sets.to_string(),
            or_absent(row.agree.map(|agree| if agree { "yes" } else { "no" }.to_owned())),
        ]
    };
    [HEADINGS.map(str::to_owned)].into_iter().chain(rows.iter().map(of_row)).collect()
}
