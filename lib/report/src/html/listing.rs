//! The source files on the page, shaded by rank.
//!
//! Whatever belongs to a suspect lists its rank in `data-of`, by which the script lights it up.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use bugassist_formats::report::{Place, Report, Suspect};

use super::{code, prose, text};
use crate::sources::{Source, Sources};
use crate::wording;

pub(super) struct Listing<'a> {
    /// The files that the report refers to, the first suspect's first.
    files: Vec<&'a Source<'a>>,
    /// By file and line; only lines that have something to show.
    rows: BTreeMap<(&'a str, u32), Row>,
}

#[derive(Default)]
struct Row {
    /// The suspects that cover this line, best first, and those of them that start on it.
    covered_by: Vec<usize>,
    starts: Vec<usize>,
    /// Parts of the source's text, each with the rank of its suspect.
    marks: Vec<(Range<usize>, usize)>,
    /// Markup that goes under the line.
    callouts: String,
}

/// One of four shades, the strongest for the first suspect.
pub(super) fn heat(rank: usize) -> usize {
    match rank {
        1 => 1,
        2..=3 => 2,
        4..=10 => 3,
        _ => 4,
    }
}

impl<'a> Listing<'a> {
    pub fn new(report: &'a Report, sources: &'a Sources<'a>) -> Self {
        let mut listing = Listing { files: Vec::new(), rows: BTreeMap::new() };
        for (rank, suspect) in (1..).zip(&report.suspects) {
            listing.add_suspect(rank, suspect, sources);
        }
        if let Some(failure) = report.failures.first() {
            if let Some(place) = &failure.place {
                let title = prose(&wording::failure_title(failure));
                listing.add_callout(
                    place,
                    format!("<p class=\"callout bad\">{title}</p>"),
                    sources,
                );
            }
            let steps = failure.steps.iter().flat_map(|step| &step.stack);
            for frame in failure.stack.iter().chain(steps) {
                listing.show(&frame.file, sources);
            }
        }
        for warning in &report.warnings {
            listing.show(&warning.place.file, sources);
        }
        listing
    }

    fn show(&mut self, file: &str, sources: &'a Sources<'a>) -> Option<&'a Source<'a>> {
        let source = sources.get(file)?;
        if !self.files.iter().any(|shown| shown.file == file) {
            self.files.push(source);
        }
        Some(source)
    }

    fn add_suspect(&mut self, rank: usize, suspect: &Suspect, sources: &'a Sources<'a>) {
        let place = &suspect.place;
        if let Some(source) = self.show(&place.file, sources) {
            for line in source.lines_of(place) {
                let row = self.rows.entry((source.file, line)).or_default();
                row.covered_by.push(rank);
                row.starts.extend((line == place.line).then_some(rank));
            }
        }
        if suspect.witness.is_empty() {
            self.add_mark(place, rank, sources);
        }
        let witness = suspect.witness.iter().map(|remark| (remark, "witness"));
        for (remark, class) in witness.chain(suspect.related.iter().map(|it| (it, "related"))) {
            self.add_mark(&remark.place, rank, sources);
            let message = prose(&remark.message);
            let callout = format!("<p class=\"callout {class}\" data-of=\"{rank}\">{message}</p>");
            self.add_callout(&remark.place, callout, sources);
        }
        if let Some(repair) = &suspect.repair {
            let description = prose(&repair.description);
            let guess = if repair.is_guess() { " guess" } else { "" };
            let callout =
                format!("<p class=\"callout fix{guess}\" data-of=\"{rank}\">{description}</p>");
            self.add_callout(place, callout, sources);
        }
    }

    fn add_mark(&mut self, place: &Place, rank: usize, sources: &'a Sources<'a>) {
        let Some(source) = self.show(&place.file, sources) else { return };
        let Some(span) = source.span(place) else { return };
        for line in source.lines_of(place) {
            self.rows.entry((source.file, line)).or_default().marks.push((span.clone(), rank));
        }
    }

    fn add_callout(&mut self, place: &Place, markup: String, sources: &'a Sources<'a>) {
        let Some(source) = self.show(&place.file, sources) else { return };
        if let Some(line) = source.lines_of(place).next_back() {
            self.rows.entry((source.file, line)).or_default().callouts += &markup;
        }
    }

    /// The `id` of a line on the page.
    pub fn row_id(&self, file: &str, line: u32) -> Option<String> {
        let index = self.files.iter().position(|source| source.file == file)?;
        self.files[index].line(line).map(|_| format!("f{index}-{line}"))
    }

    pub fn render(&self) -> String {
        let (mut page, plain) = (String::new(), Row::default());
        for (index, source) in self.files.iter().enumerate() {
            page += &format!("<article><h2>{}</h2>\n", text(source.file));
            for (line, range) in (1..).map_while(|line| Some((line, source.line_range(line)?))) {
                let row = self.rows.get(&(source.file, line)).unwrap_or(&plain);
                page += &format!("<div id=\"f{index}-{line}\" data-line=\"{line}\"");
                if let [best, ..] = row.covered_by[..] {
                    let ranks = ranks(row.covered_by.iter().copied());
                    page += &format!(" class=\"heat-{}\" data-of=\"{ranks}\"", heat(best));
                }
                page += &format!("><code>{}</code>", marked(&source.text, range, &row.marks));
                for &rank in &row.starts {
                    page += &format!(
                        "<a class=\"rank heat-{}\" href=\"#suspect-{rank}\" title=\"suspect {rank}\">\
                         {rank}</a>",
                        heat(rank)
                    );
                }
                page += &format!("</div>{}\n", row.callouts);
            }
            page += "</article>\n";
        }
        page
    }
}

/// Marks may overlap, so the line is cut wherever one starts or ends.
fn marked(text: &str, line: Range<usize>, marks: &[(Range<usize>, usize)]) -> String {
    let code_start = line.end - text[line.clone()].trim_start().len();
    let clip = |at: usize| at.clamp(code_start, line.end);
    let ends = marks.iter().flat_map(|(span, _)| [clip(span.start), clip(span.end)]);
    let cuts = Vec::from_iter(ends.chain([line.start, line.end]).collect::<BTreeSet<_>>());
    let pieces = cuts.array_windows().map(|&[start, end]| {
        let covering =
            marks.iter().filter(|(it, _)| clip(it.start) <= start && end <= clip(it.end));
        match ranks(covering.map(|&(_, rank)| rank)) {
            ranks if ranks.is_empty() => code(&text[start..end]),
            ranks => format!("<mark data-of=\"{ranks}\">{}</mark>", code(&text[start..end])),
        }
    });
    pieces.collect()
}

fn ranks(ranks: impl Iterator<Item = usize>) -> String {
    ranks.map(|rank| rank.to_string()).collect::<Vec<_>>().join(" ")
}
