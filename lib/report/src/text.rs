//! The report for a terminal, in the style of rustc's diagnostics.
//!
//! Everything that comes from the report goes through [`one_line`], and source text through
//! [`Sources`], so no control character reaches the terminal.

use annotate_snippets::renderer::{
    DEFAULT_ADDITION_STYLE, DEFAULT_LINE_NUM_STYLE, DEFAULT_REMOVAL_STYLE, Style as Paint,
};
use annotate_snippets::{
    Annotation, AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet,
};
use bugassist_diagnose::counted;
use bugassist_formats::report::{
    CaseResult, Evidence, Failure, Place, Remark, Repair, Report, Suspect,
};
use bugassist_formats::text::printable;
use unicode_width::UnicodeWidthStr;

use super::Style;
use super::difference::{Difference, lead_out};
use super::patch::{Sign, diff_lines};
use super::sources::{Source, Sources};
use super::wording::{self, shorten};

/// Limits in characters: for a message or an input, and for source text in a list.
const LONG: usize = 400;
const BRIEF: usize = 60;
const FRAMES_SHOWN: usize = 8;
const DIFF_LINES_SHOWN: usize = 40;
/// A report with more suspects than this is cut to one screen, unless more than the usual number
/// are asked for in full: after so many lines the others are only listed, and so few of them.
const MANY_SUSPECTS: usize = 12;
const USUAL_TOP: usize = 5;
/// Unless another number is asked for, the suspects after this much are only listed.
const MOST_OF_THE_CHANCE: f64 = 0.8;
const SCREEN_LINES: usize = 28;
const LISTED_SUSPECTS: usize = 7;
/// Of a test program, which may fail in hundreds of cases.
const LISTED_FAILURES: usize = 3;
const SHOWN_WARNINGS: usize = 1;
const PRINTED_LINES: usize = 5;

pub(super) fn render(report: &Report, sources: &Sources, style: Style) -> String {
    let page = Page { report, sources, color: style.color };
    let is_cut = style.top.is_some_and(|top| top <= USUAL_TOP)
        && (report.suspects.len() > MANY_SUSPECTS
            || (!report.test_code.is_empty() && !report.suspects.is_empty()));
    let unless_cut = |most: usize| if is_cut { most } else { usize::MAX };
    let mut top = style.top.unwrap_or(usize::MAX).min(report.suspects.len());
    let renderer = if style.color { Renderer::styled() } else { Renderer::plain() };
    let draw = |group: Group| renderer.render(&[group]);
    let mut paragraphs = Vec::new();
    let missing =
        wording::missing_files(report).map(|text| Level::WARNING.primary_title(one_line(&text)));
    paragraphs.extend(missing.map(|title| draw(Group::with_title(title))));
    let overview = wording::overview(report).into_iter();
    let overview =
        overview.map(|text| draw(Group::with_title(Level::NOTE.secondary_title(one_line(&text)))));
    paragraphs
        .extend(Some(overview.collect::<Vec<_>>().join("\n")).filter(|text| !text.is_empty()));
    paragraphs.extend(page.cases().map(draw));
    if let [first, others @ ..] = &report.failures[..] {
        paragraphs.push(draw(page.failure(first)));
        paragraphs.extend(
            page.other_failures(&others[..others.len().min(unless_cut(LISTED_FAILURES))]).map(draw),
        );
    }
    let (is_usual, mut held) = (style.top == Some(USUAL_TOP), 0.0);
    for (rank, suspect) in (1..).zip(&report.suspects[..top]) {
        let used: usize = paragraphs.iter().map(|paragraph| paragraph.lines().count() + 1).sum();
        if rank > 1 && (used > unless_cut(SCREEN_LINES) || (is_usual && held >= MOST_OF_THE_CHANCE))
        {
            top = rank - 1;
            break;
        }
        held += suspect.confidence.map_or(0.0, f64::from);
        let mut lines = vec![draw(page.suspect(rank, suspect))];
        if let Some(repair) = &suspect.repair {
            let title = named(Level::HELP, wording::repair_title(repair))
                .primary_title(one_line(&repair.description));
            lines.push(draw(Group::with_title(title)));
            lines.extend(page.diff(repair, &suspect.place.file));
            let facts = wording::repair_facts(repair)
                .into_iter()
                .filter(|(_, it)| !suspect.reason.contains(it));
            lines.extend(facts.map(|(label, fact)| format!("   = {label}: {}", one_line(&fact))));
        }
        paragraphs.push(lines.join("\n"));
    }
    paragraphs.extend(page.other_suspects(top, unless_cut(LISTED_SUSPECTS)).map(draw));
    let warnings = report.warnings.iter().take(unless_cut(SHOWN_WARNINGS));
    paragraphs.extend(warnings.map(|warning| draw(page.warning(warning))));

    let hidden = report.warnings.len().saturating_sub(unless_cut(SHOWN_WARNINGS));
    let hidden =
        (hidden > 0).then(|| format!("{}; --run-only shows them", counted(hidden, "more warning")));
    let notes = hidden.into_iter().chain(wording::notes(report));
    let notes = notes.map(|note| Level::NOTE.secondary_title(one_line(&note)));
    let summary = named(Level::INFO, "summary").primary_title(one_line(&wording::summary(report)));
    let closing = notes.chain([summary]).map(|title| draw(Group::with_title(title)));
    paragraphs.push(closing.collect::<Vec<_>>().join("\n"));
    paragraphs.join("\n\n")
}

struct Page<'a> {
    report: &'a Report,
    sources: &'a Sources<'a>,
    color: bool,
}

/// A place to underline, and what to write under it.
struct Mark<'a> {
    place: &'a Place,
    kind: AnnotationKind,
    label: Option<&'a str>,
}

impl<'a> Mark<'a> {
    fn bare(place: &'a Place) -> Self {
        Mark { place, kind: AnnotationKind::Primary, label: None }
    }

    fn remark(remark: &'a Remark, kind: AnnotationKind) -> Self {
        Mark { place: &remark.place, kind, label: Some(&remark.message) }
    }
}

impl<'a> Page<'a> {
    fn failure(&self, failure: &'a Failure) -> Group<'a> {
        let title = Level::ERROR.primary_title(one_line(&wording::failure_title(failure)));
        let mut group = title
            .elements(self.excerpts(failure.place.iter().map(Mark::bare)))
            .elements(wording::failure_input(failure).into_iter().map(fact));
        for (label, value) in wording::failure_facts(failure) {
            let lines: Vec<String> =
                value.lines().map(|line| one_line(&line.replace('\t', "  "))).collect();
            // A failure's own words come first, and those of a crash last.
            let skipped = if failure.check.is_some() || label == "stderr" {
                0
            } else {
                lines.len().saturating_sub(PRINTED_LINES)
            };
            let shown: Vec<String> = lines.into_iter().skip(skipped).take(PRINTED_LINES).collect();
            let label = if label == "actual" { "  actual" } else { label };
            group = group.element(named(Level::NOTE, label).message(shown.join("\n")));
        }
        if let Some(difference) = Difference::of(failure) {
            group = group.elements(self.comparison(&difference));
        }
        if failure.stack.len() > 1 {
            let shown = failure.stack.iter().take(FRAMES_SHOWN);
            let mut frames: Vec<_> = shown.map(|frame| one_line(&wording::frame(frame))).collect();
            if failure.stack.len() > FRAMES_SHOWN {
                frames.push(format!("and {} more", failure.stack.len() - FRAMES_SHOWN));
            }
            group = group.element(named(Level::NOTE, "call stack").message(frames.join("\n")));
        }
        group
    }

    /// One line for each test function, with the cases in it that fail.
    fn cases(&self) -> Option<Group<'a>> {
        const NAMED: usize = 6;
        let function = |case: &'a CaseResult| case.name.split([':', '#']).next().unwrap_or("");
        let mut functions: Vec<(&str, Vec<&CaseResult>)> = Vec::new();
        for case in &self.report.cases {
            match functions.iter_mut().rfind(|(name, _)| *name == function(case)) {
                Some((_, cases)) => cases.push(case),
                None => functions.push((function(case), vec![case])),
            }
        }
        let line = |(name, cases): &(&str, Vec<&CaseResult>)| {
            let failed: Vec<&str> =
                cases.iter().filter(|case| !case.passed).map(|case| case.name.as_str()).collect();
            let (all, more) =
                (counted(cases.len(), "case"), if failed.len() > NAMED { ", …" } else { "" });
            one_line(&match failed.len() {
                0 => format!("pass  {name} ({all})"),
                count => format!(
                    "FAIL  {name} ({count} of {all}): {}{more}",
                    failed[..count.min(NAMED)].join(", ")
                ),
            })
        };
        list(
            counted(self.report.cases.len(), "case"),
            &functions.iter().map(line).collect::<Vec<_>>(),
        )
    }

    fn comparison(&self, difference: &Difference) -> [Element<'a>; 2] {
        let lead_in = difference.lead_in();
        let side = |rest, paint| format!("\"{lead_in}{}\"", self.paint(&lead_out(rest), paint));
        let expected = side(difference.expected, DEFAULT_ADDITION_STYLE);
        let actual = side(difference.actual, DEFAULT_REMOVAL_STYLE);
        let pointer = format!("{}^ {}", " ".repeat(1 + lead_in.width()), difference.describe());
        [
            named(Level::NOTE, "expected").message(expected).into(),
            named(Level::NOTE, "  actual").message(format!("{actual}\n{pointer}")).into(),
        ]
    }

    fn other_failures(&self, failures: &[Failure]) -> Option<Group<'a>> {
        let mut lines = Vec::new();
        for failure in failures {
            let mut line = one_line(&wording::failure_line(failure));
            if let Some(place) = &failure.place {
                line += &format!(" ({})", file_and_line(place));
            }
            // A counterexample is known only by its input, a test by its name.
            if !failure.inputs.is_empty() {
                line += &format!(", with {}", one_line(&wording::named_values(&failure.inputs)));
            }
            lines.push(line);
        }
        let others = self.report.tests.failed.saturating_sub(1).max(failures.len());
        if !failures.is_empty() && others > failures.len() {
            lines.push(format!("and {} more", others - failures.len()));
        }
        list(counted(others, "more failure"), &lines)
    }

    fn suspect(&self, rank: usize, suspect: &'a Suspect) -> Group<'a> {
        let place = &suspect.place;
        let is_inside =
            |remark: &Remark| wording::covers(place, &remark.place.file, remark.place.line);
        let (inside, outside): (Vec<_>, Vec<_>) =
            suspect.witness.iter().partition(|remark| is_inside(remark));
        // A label inside the statement says more than an underline of all of it.
        let whole = inside.is_empty().then(|| Mark::bare(place));
        let inside = inside.into_iter().map(|remark| Mark::remark(remark, AnnotationKind::Primary));
        let context = outside.into_iter().chain(&suspect.related);
        let context = context.map(|remark| Mark::remark(remark, AnnotationKind::Context));

        let level = named(Level::WARNING, format!("suspect {rank}"));
        let chance = suspect.confidence.map(|it| format!(" ({it} likely)")).unwrap_or_default();
        let links = suspect
            .chain
            .iter()
            .map(|link| format!("{}  {}", file_and_line(&link.place), one_line(&link.message)));
        let chain = Some(links.collect::<Vec<_>>().join("\n"))
            .filter(|_| suspect.chain.len() > 1 && rank == 1);
        level
            .primary_title(one_line(&(wording::suspect_title(suspect) + &chance)))
            .elements(self.excerpts(whole.into_iter().chain(inside).chain(context)))
            .elements(wording::suspect_facts(self.report, suspect).into_iter().map(fact))
            .elements(chain.map(|chain| named(Level::NOTE, "chain").message(chain)))
    }

    /// Drawn here, because annotate-snippets shows an insertion without the line as it was.
    fn diff(&self, repair: &Repair, file: &str) -> Vec<String> {
        let lines = diff_lines(repair, file, self.sources);
        let last = lines.iter().filter_map(|line| line.number).max();
        let width = last.map_or(1, |last| last.to_string().len());
        let shown = lines.iter().take(DIFF_LINES_SHOWN).map(|line| {
            let number = line.number.map(|number| number.to_string()).unwrap_or_default();
            let (sign, style) = match line.sign {
                Sign::Removed => ('-', DEFAULT_REMOVAL_STYLE),
                Sign::Added => ('+', DEFAULT_ADDITION_STYLE),
                Sign::Neither => ('|', Paint::new()),
            };
            let parts = [
                self.paint(&format!("{number:>width$} "), DEFAULT_LINE_NUM_STYLE),
                self.paint(&format!("{sign} {}", line.before), style),
                self.paint(&line.changed, style.bold().underline()),
                self.paint(&line.after, style),
            ];
            parts.concat().replace('\t', "    ")
        });
        shown.chain((lines.len() > DIFF_LINES_SHOWN).then(|| "...".to_owned())).collect()
    }

    fn paint(&self, text: &str, paint: Paint) -> String {
        if self.color { format!("{paint}{text}{paint:#}") } else { text.to_owned() }
    }

    fn other_suspects(&self, shown: usize, most: usize) -> Option<Group<'a>> {
        let all = &self.report.suspects[shown..];
        let suspects = &all[..all.len().min(most)];
        let places: Vec<_> = suspects.iter().map(|suspect| file_and_line(&suspect.place)).collect();
        let place_width = places.iter().map(|place| place.width()).max()?;
        let rank_width = (shown + suspects.len()).to_string().len();
        let mut lines = Vec::new();
        for ((rank, suspect), place) in (shown + 1..).zip(suspects).zip(&places) {
            let source = self.sources.get(&suspect.place.file);
            let code = source.and_then(|source| source.line(suspect.place.line)).unwrap_or("");
            let code = shorten(&code.split_whitespace().collect::<Vec<_>>().join(" "), BRIEF);
            let tag = match (suspect.evidence, suspect.together_with.len()) {
                (Evidence::Repair, _)
                    if suspect.repair.as_ref().is_some_and(|it| it.is_guess()) =>
                {
                    "  [has a guess]".to_owned()
                }
                (Evidence::Repair, _) => "  [has a fix]".to_owned(),
                (Evidence::Unproven, _) => "  [unproven]".to_owned(),
                (Evidence::Diagnosis, 0) => String::new(),
                (Evidence::Diagnosis, more) => format!("  [with {}]", counted(more, "other place")),
            };
            let padding = " ".repeat(place_width - place.width());
            let chance = suspect
                .confidence
                .map(|it| format!("{:>3}  ", it.to_string().replace("under ", "<")))
                .unwrap_or_default();
            let line = format!("{rank:rank_width$}. {place}{padding}  {chance}{code}{tag}");
            lines.push(line.trim_end().to_owned());
        }
        if all.len() > most {
            lines.push(format!(
                "and {} more; --top {} lists them all",
                all.len() - most,
                USUAL_TOP + 1
            ));
        }
        list(counted(all.len(), if shown == 0 { "suspect" } else { "more suspect" }), &lines)
    }

    fn warning(&self, warning: &'a Remark) -> Group<'a> {
        let title = Level::WARNING.primary_title(one_line(&warning.message));
        title.elements(self.excerpts([Mark::bare(&warning.place)]))
    }

    /// One excerpt for each file. A mark that has no source text to go under is listed instead.
    fn excerpts(&self, marks: impl IntoIterator<Item = Mark<'a>>) -> Vec<Element<'a>> {
        let mut files: Vec<(&Source, Vec<Annotation>)> = Vec::new();
        let (mut origin, mut listed) = (None, Vec::new());
        for (index, Mark { place, kind, label }) in marks.into_iter().enumerate() {
            let source = self.sources.get(&place.file);
            let label = label.map(one_line);
            let Some((source, span)) = source.and_then(|it| Some((it, it.span(place)?))) else {
                if index == 0 && !place.file.is_empty() {
                    origin = Some(Origin::path(one_line(&place.file)).line(place.line as usize));
                }
                let line = label.map(|label| format!("{}: {label}", file_and_line(place)));
                listed.extend(line.map(|line| Level::NOTE.no_name().message(line).into()));
                continue;
            };
            let annotation = kind.span(span).label(label);
            match files.iter_mut().find(|(known, _)| known.file == source.file) {
                Some((_, annotations)) => annotations.push(annotation),
                None => files.push((source, vec![annotation])),
            }
        }
        let snippets = files.into_iter().map(|(source, annotations)| {
            Snippet::source(&source.text)
                .path(one_line(source.file))
                .annotations(annotations)
                .into()
        });
        origin.map(Element::from).into_iter().chain(snippets).chain(listed).collect()
    }
}

fn named<'a>(level: Level<'a>, name: impl Into<String>) -> Level<'a> {
    level.with_name(name.into())
}

fn fact<'a>((label, value): (&str, String)) -> Element<'a> {
    named(Level::NOTE, label).message(one_line(&value)).into()
}

fn list<'a>(heading: String, lines: &[String]) -> Option<Group<'a>> {
    let items: String = lines.iter().map(|line| format!("\n{line}")).collect();
    let title = Level::NOTE.secondary_title(format!("{heading}:{items}"));
    (!lines.is_empty()).then(|| Group::with_title(title))
}

fn file_and_line(place: &Place) -> String {
    format!("{}:{}", one_line(&place.file), place.line)
}

fn one_line(text: &str) -> String {
    printable(&shorten(text, LONG))
}
