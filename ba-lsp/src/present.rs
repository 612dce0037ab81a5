//! An analysis as diagnostics, hovers and quick fixes.
//!
//! The user may have typed since. Diagnostics follow their lines; hovers and fixes are withheld.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bugassist_formats::report::{Evidence, Failure, Place, Repair, Report, Suspect};
use bugassist_report::{failure_input, failure_title, repair_title, suspect_facts, suspect_title};
use lsp_types::{
    CodeAction, CodeActionKind, Diagnostic, DiagnosticRelatedInformation as Link,
    DiagnosticSeverity as Severity, DocumentChanges, Hover, HoverContents, Location, MarkupContent,
    MarkupKind, NumberOrString, OneOf, OptionalVersionedTextDocumentIdentifier, Position, Range,
    TextDocumentEdit, TextEdit, WorkspaceEdit,
};

use crate::analysis::{Analysis, Finding};
use crate::documents::Documents;
use crate::text::{line_start, share_a_line};
use crate::uri::real;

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

    fn link(&self, spot: Option<Spot>, message: &str) -> Option<Link> {
        let (path, range) = spot?;
        let location = Location { uri: self.documents.uri(&path), range };
        Some(Link { location, message: message.to_owned() })
    }

    fn failure_links(&self, failure: &Failure) -> Vec<Link> {
        let at = failure.place.as_ref().and_then(|place| self.locate(place));
        let test = self.analysis.tests.get(&failure.test);
        let test = test.map(|(path, line)| (path.clone(), line_start(*line)));
        let test = self.link(test, &format!("the failing test `{}`", failure.test));
        self.link(at, &failure_title(failure)).into_iter().chain(test).collect()
    }

    /// The other places that belong to a suspect.
    fn suspect_links(&self, suspect: &Suspect) -> Vec<Link> {
        let partners = suspect.together_with.iter().filter_map(|other| {
            let (file, line) = (other.file.clone(), other.line);
            let place = Place { file, line, end_line: line, column: 1, end_column: u32::MAX };
            self.link(self.locate(&place), "this must change too")
        });
        let related =
            suspect.related.iter().filter_map(|it| self.link(self.locate(&it.place), &it.message));
        let chain = (1..).zip(&suspect.chain).filter_map(|(step, it)| {
            self.link(self.locate(&it.place), &format!("step {step}: {}", it.message))
        });
        partners.chain(related).chain(chain).collect()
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
    pub fn diagnostics(&self, home: &Path) -> Vec<(PathBuf, Diagnostic)> {
        let top_of_home = || (home.to_owned(), line_start(0));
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
                    diagnostic(top_of_home(), Severity::ERROR, "not-analysed", message, links)
                });
                let own = spot.map(|at| {
                    diagnostic(at, Severity::ERROR, "not-analysed", message.clone(), vec![])
                });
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
                all.extend(
                    spot.map(|at| diagnostic(at, Severity::ERROR, &failure.kind, message, links)),
                );
            }
        }
        all.extend(report.warnings.iter().filter_map(|warning| {
            let spot = self.locate(&warning.place)?;
            Some(diagnostic(
                spot,
                Severity::WARNING,
                "undefined",
                warning.message.clone(),
                Vec::new(),
            ))
        }));
        all
    }

    fn suspect(
        &self,
        rank: usize,
        report: &Report,
        suspect: &Suspect,
    ) -> Option<(PathBuf, Diagnostic)> {
        let detail = match (&suspect.repair, suspect.witness.first()) {
            (Some(repair), _) => format!(": {}", repair.description),
            (None, Some(remark)) => format!(": {}", remark.message),
            (None, None) => String::new(),
        };
        let mut links = report.failures.first().map_or(Vec::new(), |it| self.failure_links(it));
        links.extend(self.suspect_links(suspect));
        let is_likely = rank == 1 || suspect.evidence == Evidence::Repair;
        let severity = if is_likely { Severity::WARNING } else { Severity::INFORMATION };
        let message = format!("#{rank}: {}{detail}", suspect_title(suspect));
        Some(diagnostic(self.locate(&suspect.place)?, severity, "suspect", message, links))
    }

    /// An edit anywhere in the program can make a witness or a repair wrong.
    fn is_current(&self) -> bool {
        self.analysis.texts.iter().all(|(path, text)| self.documents.is_unchanged(path, text))
    }

    fn touches(&self, place: &Place, file: &Path, range: Range) -> bool {
        self.locate(place).is_some_and(|(path, at)| path == file && share_a_line(at, range))
    }

    /// Plain text, because test data must not be taken for markup.
    pub fn hover(&self, file: &Path, position: Position) -> Option<Hover> {
        let line = line_start(position.line);
        let here = self.suspects().filter(|(_, _, it)| self.touches(&it.place, file, line));
        let paragraphs: Vec<String> =
            here.map(|(rank, report, it)| self.explain(rank, report, it)).collect();
        let text = MarkupContent { kind: MarkupKind::PlainText, value: paragraphs.join("\n\n") };
        (!paragraphs.is_empty() && self.is_current())
            .then_some(Hover { contents: HoverContents::Markup(text), range: None })
    }

    fn explain(&self, rank: usize, report: &Report, suspect: &Suspect) -> String {
        let mut lines = vec![format!("#{rank}: {}", suspect_title(suspect))];
        lines.extend(suspect.witness.iter().map(|remark| remark.message.clone()));
        lines.extend(suspect.confidence.map(|it| format!("{it} likely")));
        lines.extend(
            suspect.repair.iter().map(|it| format!("{}: {}", repair_title(it), it.description)),
        );
        lines.extend(
            suspect_facts(report, suspect).iter().map(|(label, it)| format!("{label}: {it}")),
        );
        lines.extend(report.failures.first().map(|failure| failure_text(report, failure)));
        lines.join("\n")
    }

    /// The repairs of suspects on the lines of `range`, and those that edit these lines.
    pub fn fixes(&self, file: &Path, range: Range, with_versions: bool) -> Vec<CodeAction> {
        if !self.is_current() {
            return Vec::new();
        }
        let fixes = self.suspects().filter_map(|(rank, report, suspect)| {
            let repair = suspect.repair.as_ref()?;
            let mut places = repair.edits.iter().map(|edit| &edit.place).chain([&suspect.place]);
            places.find(|place| self.touches(place, file, range))?;
            Some(CodeAction {
                title: format!(
                    "BugAssist: {}{}",
                    repair.description,
                    if repair.is_guess() { " (a guess)" } else { "" }
                ),
                kind: Some(CodeActionKind::QUICKFIX),
                is_preferred: Some(rank == 1 && !repair.is_guess()),
                diagnostics: Some(vec![self.suspect(rank, report, suspect)?.1]),
                edit: Some(self.edit(repair, with_versions)?),
                ..CodeAction::default()
            })
        });
        let mut fixes: Vec<CodeAction> = fixes.collect();
        fixes.dedup_by(|later, earlier| later.edit == earlier.edit);
        fixes
    }

    /// With versions, the editor too refuses the edit once the text has changed.
    fn edit(&self, repair: &Repair, with_versions: bool) -> Option<WorkspaceEdit> {
        let mut by_file: BTreeMap<PathBuf, Vec<TextEdit>> = BTreeMap::new();
        for edit in &repair.edits {
            let (path, range) = self.locate(&edit.place)?;
            by_file.entry(path).or_default().push(TextEdit::new(range, edit.replacement.clone()));
        }
        if !with_versions {
            let changes =
                by_file.into_iter().map(|(path, edits)| (self.documents.uri(&path), edits));
            return Some(WorkspaceEdit::new(changes.collect()));
        }
        let changes = by_file.into_iter().map(|(path, edits)| TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier {
                uri: self.documents.uri(&path),
                version: self.documents.0.get(&path).map(|document| document.version),
            },
            edits: edits.into_iter().map(OneOf::Left).collect(),
        });
        let document_changes = Some(DocumentChanges::Edits(changes.collect()));
        Some(WorkspaceEdit { document_changes, ..WorkspaceEdit::default() })
    }
}

fn diagnostic(
    (path, range): Spot,
    severity: Severity,
    code: &str,
    message: String,
    links: Vec<Link>,
) -> (PathBuf, Diagnostic) {
    let diagnostic = Diagnostic {
        range,
        severity: Some(severity),
        source: Some("bugassist".to_owned()),
        code: Some(NumberOrString::String(code.to_owned())),
        message: bugassist_cli::printable(&message).into_owned(),
        related_information: Some(links),
        ..Diagnostic::default()
    };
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
