//! An analysis as diagnostics, hovers and quick fixes.
//!
//! The user may have typed since. Diagnostics follow their lines; hovers and fixes are withheld.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bugassist_formats::report::{Evidence, Failure, Place, Repair, Report, Suspect};
use bugassist_report::{failure_input, failure_title, suspect_facts, suspect_title};
use serde_json::{Value, json};

use crate::analysis::{Analysis, Finding};
use crate::documents::Documents;
use crate::text::{Position, Range};
use crate::uri::real;

const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;
/// Of one input or output.
const SHOWN_CHARACTERS: usize = 200;

pub(crate) struct View<'a> {
    pub analysis: &'a Analysis,
    pub documents: &'a Documents,
    pub top: usize,
}

type Spot = (PathBuf, Range);

impl View<'_> {
    fn locate(&self, place: &Place) -> Option<Spot> {
        let path = real(&place.file);
        let analysed = self.analysis.texts.get(&path)?;
        let range = match self.documents.0.get(&path) {
            Some(document) => analysed.follow(analysed.range(place), &document.text)?,
            None => analysed.range(place),
        };
        Some((path, range))
    }

    fn link(&self, spot: Option<Spot>, message: &str) -> Option<Value> {
        let (path, range) = spot?;
        let location = json!({"uri": self.documents.uri(&path), "range": range});
        Some(json!({"location": location, "message": message}))
    }

    fn failure_links(&self, failure: &Failure) -> Vec<Value> {
        let at = failure.place.as_ref().and_then(|place| self.locate(place));
        let test = self.analysis.tests.get(&failure.test);
        let test = test.map(|(path, line)| (path.clone(), Range::of_line(*line)));
        let test = self.link(test, &format!("the failing test `{}`", failure.test));
        self.link(at, &failure_title(failure)).into_iter().chain(test).collect()
    }

    /// With their ranks.
    fn suspects(&self) -> impl Iterator<Item = (usize, &Report, &Suspect)> {
        let report = match &self.analysis.finding {
            Finding::Report(report) => Some(report),
            _ => None,
        };
        let ranked = report.into_iter().flat_map(|report| {
            (1..).zip(&report.suspects).map(move |(rank, suspect)| (rank, report, suspect))
        });
        ranked.take(self.top)
    }

    /// Suspects come first, in rank order. What has no place of its own goes to the top of `home`.
    pub fn diagnostics(&self, home: &Path) -> Vec<(PathBuf, Value)> {
        let top_of_home = || (home.to_owned(), Range::of_line(0));
        let spot_of = |place: &Option<Place>| {
            place.as_ref().map_or_else(|| Some(top_of_home()), |place| self.locate(place))
        };
        let report = match &self.analysis.finding {
            Finding::NothingToRun => return Vec::new(),
            Finding::Report(report) => report,
            Finding::Refused { message, place } => {
                let spot = spot_of(place);
                // An error in a file that is not open would go unseen.
                let echo = spot.clone().filter(|(path, _)| !self.documents.0.contains_key(path));
                let echo = echo.map(|spot| {
                    let message = format!("{}: {message}", spot.0.display());
                    let links = Vec::from_iter(self.link(Some(spot), "the error is here"));
                    diagnostic(top_of_home(), ERROR, "not-analysed", message, links)
                });
                let own =
                    spot.map(|at| diagnostic(at, ERROR, "not-analysed", message.clone(), vec![]));
                return own.into_iter().chain(echo).collect();
            }
        };
        let mut all: Vec<_> = self
            .suspects()
            .filter_map(|(rank, report, it)| self.suspect(rank, report, it))
            .collect();
        for (index, failure) in report.failures.iter().enumerate() {
            if report.failures[..index].iter().all(|earlier| earlier.place != failure.place) {
                let (message, links) = (failure_text(report, failure), self.failure_links(failure));
                let spot = spot_of(&failure.place);
                all.extend(spot.map(|at| diagnostic(at, ERROR, &failure.kind, message, links)));
            }
        }
        all.extend(report.warnings.iter().filter_map(|warning| {
            let spot = self.locate(&warning.place)?;
            Some(diagnostic(spot, WARNING, "undefined", warning.message.clone(), Vec::new()))
        }));
        all
    }

    fn suspect(&self, rank: usize, report: &Report, suspect: &Suspect) -> Option<(PathBuf, Value)> {
        let detail = match (&suspect.repair, suspect.witness.first()) {
            (Some(repair), _) => format!(": {}", repair.description),
            (None, Some(remark)) => format!(": {}", remark.message),
            (None, None) => String::new(),
        };
        let mut links = report.failures.first().map_or(Vec::new(), |it| self.failure_links(it));
        links.extend(suspect.together_with.iter().filter_map(|other| {
            let (file, line) = (other.file.clone(), other.line);
            let place = Place { file, line, end_line: line, column: 1, end_column: u32::MAX };
            self.link(self.locate(&place), "this must change too")
        }));
        links.extend(
            suspect.related.iter().filter_map(|it| self.link(self.locate(&it.place), &it.message)),
        );
        let is_likely = rank == 1 || suspect.evidence == Evidence::Repair;
        let severity = if is_likely { WARNING } else { INFORMATION };
        let message = format!("#{rank}: {}{detail}", suspect_title(suspect));
        Some(diagnostic(self.locate(&suspect.place)?, severity, "suspect", message, links))
    }

    /// An edit anywhere in the program can make a witness or a repair wrong.
    fn is_current(&self) -> bool {
        self.analysis.texts.iter().all(|(path, text)| self.documents.is_unchanged(path, text))
    }

    fn touches(&self, place: &Place, file: &Path, range: Range) -> bool {
        self.locate(place).is_some_and(|(path, at)| path == file && at.shares_a_line_with(range))
    }

    /// Plain text, because test data must not be taken for markup.
    pub fn hover(&self, file: &Path, position: Position) -> Option<Value> {
        let line = Range::of_line(position.line);
        let here = self.suspects().filter(|(_, _, it)| self.touches(&it.place, file, line));
        let paragraphs: Vec<String> =
            here.map(|(rank, report, it)| self.explain(rank, report, it)).collect();
        (!paragraphs.is_empty() && self.is_current())
            .then(|| json!({"contents": {"kind": "plaintext", "value": paragraphs.join("\n\n")}}))
    }

    fn explain(&self, rank: usize, report: &Report, suspect: &Suspect) -> String {
        let mut lines = vec![format!("#{rank}: {}", suspect_title(suspect))];
        lines.extend(suspect.witness.iter().map(|remark| remark.message.clone()));
        lines.extend(suspect.repair.iter().map(|repair| format!("fix: {}", repair.description)));
        lines.extend(
            suspect_facts(report, suspect).iter().map(|(label, it)| format!("{label}: {it}")),
        );
        lines.extend(report.failures.first().map(|failure| failure_text(report, failure)));
        lines.join("\n")
    }

    /// The repairs of suspects on the lines of `range`, and those that edit these lines.
    pub fn fixes(&self, file: &Path, range: Range, with_versions: bool) -> Vec<Value> {
        if !self.is_current() {
            return Vec::new();
        }
        let fixes = self.suspects().filter_map(|(rank, report, suspect)| {
            let repair = suspect.repair.as_ref()?;
            let mut places = repair.edits.iter().map(|edit| &edit.place).chain([&suspect.place]);
            places.find(|place| self.touches(place, file, range))?;
            Some(json!({
                "title": format!("BugAssist: {}", repair.description),
                "kind": "quickfix",
                "isPreferred": rank == 1,
                "diagnostics": [self.suspect(rank, report, suspect)?.1],
                "edit": self.edit(repair, with_versions)?,
            }))
        });
        let mut fixes: Vec<Value> = fixes.collect();
        fixes.dedup_by(|later, earlier| later["edit"] == earlier["edit"]);
        fixes
    }

    /// With versions, the editor too refuses the edit once the text has changed.
    fn edit(&self, repair: &Repair, with_versions: bool) -> Option<Value> {
        let mut by_file: BTreeMap<PathBuf, Vec<Value>> = BTreeMap::new();
        for edit in &repair.edits {
            let (path, range) = self.locate(&edit.place)?;
            by_file
                .entry(path)
                .or_default()
                .push(json!({"range": range, "newText": edit.replacement}));
        }
        if !with_versions {
            let changes = by_file.iter().map(|(path, edits)| (self.documents.uri(path), edits));
            return Some(json!({"changes": changes.collect::<BTreeMap<_, _>>()}));
        }
        let changes = by_file.iter().map(|(path, edits)| {
            let version = self.documents.0.get(path).map(|document| document.version);
            json!({"textDocument": {"uri": self.documents.uri(path), "version": version}, "edits": edits})
        });
        Some(json!({"documentChanges": changes.collect::<Vec<_>>()}))
    }
}

fn diagnostic(
    (path, range): Spot,
    severity: u8,
    code: &str,
    message: String,
    links: Vec<Value>,
) -> (PathBuf, Value) {
    let diagnostic = json!({
        "range": range,
        "severity": severity,
        "source": "bugassist",
        "code": code,
        "message": bugassist_cli::printable(&message),
        "relatedInformation": links,
    });
    (path, diagnostic)
}

fn failure_text(report: &Report, failure: &Failure) -> String {
    let mut lines = vec![failure_title(failure)];
    lines.extend(failure_input(failure).iter().map(|(label, value)| {
        let shown: String = value.chars().take(SHOWN_CHARACTERS).collect();
        let more = if shown.len() < value.len() { "..." } else { "" };
        format!("{label}: {}{more}", shown.replace('\n', "\\n"))
    }));
    if report.suspects.is_empty() {
        lines.push("no suspect was found".to_owned());
        lines.extend(report.notes.iter().cloned());
    }
    lines.join("\n")
}
