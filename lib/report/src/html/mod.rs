//! The report as one page that loads nothing else.
//!
//! All but the failing run is written as markup, so the page reads without its script. Text from the
//! report enters only through [`text`] or [`code`], and the script sets only `textContent`.

mod listing;
mod run;

use bugassist_formats::report::{Evidence, Failure, Place, Remark, Report, Suspect};
use bugassist_formats::text::printable;

use super::difference::{Difference, visible_spaces};
use super::patch::{Sign, diff_lines};
use super::sources::{Sources, visible_code};
use super::wording::{self, shorten};
use listing::Listing;

/// Limits in characters: for a line of code in a list, and for an input or an output.
const BRIEF: usize = 120;
const DATA: usize = 20_000;
const FRAMES_SHOWN: usize = 50;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

pub(super) fn render(report: &Report, sources: &Sources) -> String {
    let listing = Listing::new(report, sources);
    let page = Page { report, sources, listing: &listing };
    let summary = wording::summary(report);
    let (title, mood) = match report.failures.first() {
        Some(failure) => (wording::failure_title(failure), "bad"),
        None if report.tests.failed > 0 || !report.suspects.is_empty() => {
            ("A failure".into(), "bad")
        }
        None => ("Nothing fails".into(), "good"),
    };
    let title = shorten(&title, 2 * BRIEF);
    let failure = report.failures.first();
    let panes = [
        ("suspects", "Suspects", page.suspects() + &page.remarks()),
        ("source", "Source", listing.render()),
        ("failure", "Failure", failure.map(|it| page.failure(it)).unwrap_or_default()),
    ];
    let panes =
        panes.iter().filter(|(.., content)| !content.is_empty()).map(|(id, label, content)| {
            format!(
                "<section id=\"{id}\" aria-label=\"{label}\" tabindex=\"0\">\n{content}</section>\n"
            )
        });
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>BugAssist: {tab}</title>
<style>
{style}</style>
</head>
<body>
<header class="{mood}"><h1>{heading}</h1><p>{summary}</p></header>
<main>
{panes}</main>
<script type="application/json" id="run-data">{run}</script>
<script type="module">
{script}</script>
</body>
</html>"#,
        tab = text(&title),
        style = include_str!("page.css"),
        heading = prose(&title),
        summary = text(&summary),
        panes = panes.collect::<String>(),
        run = run::data(failure.filter(|_| is_steppable(report)), &listing),
        script = include_str!("page.js"),
    )
}

/// Nobody steps through a run whose start has been dropped, if a chain gives the few steps that matter.
fn is_steppable(report: &Report) -> bool {
    let has_chain = report.suspects.iter().any(|suspect| !suspect.chain.is_empty());
    report
        .failures
        .first()
        .is_some_and(|it| !it.steps.is_empty() && (it.steps_dropped == 0 || !has_chain))
}

struct Page<'a> {
    report: &'a Report,
    sources: &'a Sources<'a>,
    listing: &'a Listing<'a>,
}

impl Page<'_> {
    fn suspects(&self) -> String {
        if self.report.suspects.is_empty() {
            return String::new();
        }
        let cards = (1..).zip(&self.report.suspects).map(|(rank, it)| self.suspect(rank, it));
        let hint = "<span class=\"hint\">likeliest first · <kbd>j</kbd> <kbd>k</kbd></span>";
        let overview = wording::overview(self.report).into_iter();
        let overview: String = overview.map(|it| format!("<p>{}</p>\n", prose(&it))).collect();
        format!("<h2>What to change {hint}</h2>\n{overview}{}", cards.collect::<String>())
    }

    fn suspect(&self, rank: usize, suspect: &Suspect) -> String {
        let place = &suspect.place;
        let line = self.sources.get(&place.file).and_then(|source| source.line(place.line));
        let tag = match suspect.evidence {
            Evidence::Repair if suspect.repair.as_ref().is_some_and(|it| it.is_guess()) => {
                "<span class=\"tag\">has a guess</span>"
            }
            Evidence::Repair => "<span class=\"tag good\">has a fix</span>",
            Evidence::Unproven => "<span class=\"tag\">unproven</span>",
            Evidence::Diagnosis => "",
        };
        let witness = suspect.witness.iter().map(|Remark { place: at, message }| {
            let here = wording::covers(place, &at.file, at.line);
            let at = if here { String::new() } else { format!("{}: ", file_and_line(at)) };
            format!("<span class=\"witness\">{at}{}</span>", prose(message))
        });
        let facts = wording::suspect_facts(self.report, suspect).into_iter();
        let facts = facts.map(|(label, value)| (label, prose(&value)));
        let links: Vec<String> = suspect.chain.iter().map(|link| self.remark(link)).collect();
        let chain = (!links.is_empty()).then(|| ("chain", links.join("<br>")));
        let chance = suspect.confidence.map(|it| format!("<span class=\"tag\">{it}</span>"));
        let tag = chance.unwrap_or_default() + tag;
        let related = suspect.related.iter().map(|remark| ("see also", self.remark(remark)));
        format!(
            "<details name=\"suspect\" id=\"suspect-{rank}\" data-rank=\"{rank}\"{open}>\n\
             <summary><span class=\"head\"><span class=\"rank heat-{heat}\">{rank}</span>\
             <span class=\"place\">{place}</span>{tag}</span><code>{line}</code>{witness}</summary>\n\
             {fix}<p class=\"verdict\">{title}</p>{facts}</details>\n",
            open = if rank == 1 { " open" } else { "" },
            heat = listing::heat(rank),
            place = file_and_line(place),
            line = code(&shorten(line.unwrap_or("").trim(), BRIEF)),
            witness = witness.collect::<String>(),
            fix = self.fix(suspect).unwrap_or_default(),
            title = prose(&wording::suspect_title(suspect)),
            facts = definitions(facts.chain(chain).chain(related)),
        )
    }

    fn fix(&self, suspect: &Suspect) -> Option<String> {
        let repair = suspect.repair.as_ref()?;
        let lines = diff_lines(repair, &suspect.place.file, self.sources);
        let indents = lines.iter().filter(|line| line.sign != Sign::Neither);
        let indents = indents.map(|it| it.before.len() - it.before.trim_ascii_start().len());
        let indent = indents.min().unwrap_or(0);
        let rows = lines.iter().map(|line| {
            let (element, before) = match line.sign {
                Sign::Removed => ("del", &line.before[indent..]),
                Sign::Added => ("ins", &line.before[indent..]),
                Sign::Neither => ("div", &line.before[..]),
            };
            let (before, changed, after) = (code(before), code(&line.changed), code(&line.after));
            format!("<{element}>{before}<mark>{changed}</mark>{after}</{element}>")
        });
        let facts = wording::repair_facts(repair)
            .into_iter()
            .filter(|(_, it)| !suspect.reason.contains(it));
        Some(format!(
            "<p class=\"fix\"><b>{}:</b> {}</p><div class=\"diff\">{}</div>{}\n\
             <details class=\"patch\"><summary>As a patch</summary><pre>\n{}</pre></details>\n",
            if repair.is_guess() { "Guess" } else { "Fix" },
            prose(&repair.description),
            rows.collect::<String>(),
            definitions(facts.map(|(label, value)| (label, prose(&value)))),
            code(&visible_code(&repair.diff)),
        ))
    }

    fn remarks(&self) -> String {
        let warnings = self.report.warnings.iter().map(|warning| self.remark(warning));
        let notes =
            wording::missing_files(self.report).into_iter().chain(wording::notes(self.report));
        list("Warnings", warnings) + &list("Notes", notes.map(|it| prose(&it)))
    }

    fn remark(&self, Remark { place, message }: &Remark) -> String {
        format!("{}: {}", self.link(&place.file, place.line), prose(message))
    }

    fn link(&self, file: &str, line: u32) -> String {
        let name = format!("{}:{line}", text(file));
        match self.listing.row_id(file, line) {
            Some(id) => format!("<a href=\"#{id}\">{name}</a>"),
            None => name,
        }
    }

    fn failure(&self, failure: &Failure) -> String {
        let place = failure.place.iter().map(|place| ("at", self.link(&place.file, place.line)));
        let callers = failure.stack.iter().skip(1).take(FRAMES_SHOWN);
        let callers =
            callers.map(|it| format!("{} {}", text(&it.function), self.link(&it.file, it.line)));
        let mut callers: Vec<_> = callers.collect();
        callers.extend((failure.stack.len() > 1 + FRAMES_SHOWN).then(|| "…".to_owned()));
        let callers = (!callers.is_empty()).then(|| ("called by", callers.join("<br>")));
        let facts =
            wording::failure_input(failure).into_iter().chain(wording::failure_facts(failure));
        let input = facts.map(|(label, value)| {
            let value = shorten(&value, DATA);
            let lines: Vec<_> = value.split_inclusive('\n').map(text).collect();
            let value = lines.join("\n").replace("\n&quot;", "&quot;");
            (label, format!("<code class=\"data\">{value}</code>"))
        });
        let others = self.report.failures.iter().skip(1).map(|other| {
            let input = wording::named_values(&other.inputs);
            format!("{} <code>{}</code>", prose(&wording::failure_line(other)), text(&input))
        });
        format!(
            "<h2>What failed</h2>\n{}{}{}{}",
            definitions(input.chain(place).chain(callers)),
            Difference::of(failure).as_ref().map(comparison).unwrap_or_default(),
            if is_steppable(self.report) { include_str!("run.html") } else { "" },
            list("More failures", others),
        )
    }
}

/// Both outputs, with white space visible on the line where they part.
fn comparison(difference: &Difference) -> String {
    let line_start = difference.common.rfind('\n').map_or(0, |end| end + 1);
    let (earlier, lead_in) = difference.common.split_at(line_start);
    let tail = |text: &str| match text.char_indices().nth_back(DATA) {
        Some((cut, _)) => format!("…{}", &text[cut..]),
        None => text.to_owned(),
    };
    let lines = |data: &str| data.split('\n').map(text).collect::<Vec<_>>().join("\n");
    let spaced = |data: &str| code(&visible_spaces(data));
    let common = lines(&tail(earlier)) + &spaced(&tail(lead_in));

    let (expected, actual) = (shorten(difference.expected, DATA), shorten(difference.actual, DATA));
    let first_line = |rest: &str| rest.find('\n').map_or(rest.len(), |end| end + 1);
    let ends = [&expected, &actual].map(|rest| rest[..first_line(rest)].chars().rev());
    let [expected_end, actual_end] = ends;
    let same_end = expected_end.zip(actual_end).take_while(|(left, right)| left == right);
    let same_end: usize = same_end.map(|(character, _)| character.len_utf8()).sum();
    let side = |name: &str, rest: &str| {
        let (line, later) = rest.split_at(first_line(rest));
        let (changed, same) = line.split_at(line.len() - same_end);
        let line_end = if later.is_empty() { "" } else { "\n" };
        format!(
            "<h3>{name} output</h3><pre class=\"output {name}\" tabindex=\"0\">\n\
             {common}<mark>{}</mark>{}{line_end}{}</pre>\n",
            spaced(changed),
            spaced(same),
            lines(later),
        )
    };
    let (expected, actual) = (side("expected", &expected), side("actual", &actual));
    format!("{expected}{actual}<p class=\"hint\">{}</p>\n", difference.describe())
}

fn definitions<'a>(facts: impl Iterator<Item = (&'a str, String)>) -> String {
    let rows = facts.map(|(label, markup)| format!("<dt>{label}</dt><dd>{markup}</dd>"));
    format!("<dl>{}</dl>\n", rows.collect::<String>())
}

fn list(heading: &str, items: impl Iterator<Item = String>) -> String {
    match items.map(|markup| format!("<li>{markup}</li>\n")).collect::<String>() {
        items if items.is_empty() => items,
        items => format!("<h2>{heading}</h2>\n<ul>\n{items}</ul>\n"),
    }
}

fn file_and_line(place: &Place) -> String {
    format!("{}:{}", text(&place.file), place.line)
}

/// A message, with its `quoted` parts set as code.
fn prose(message: &str) -> String {
    if !message.matches('`').count().is_multiple_of(2) {
        return text(message);
    }
    let parts = message.split('`').map(text).zip([false, true].into_iter().cycle());
    parts.map(|(part, quoted)| if quoted { format!("<code>{part}</code>") } else { part }).collect()
}

fn text(text: &str) -> String {
    code(&printable(text))
}

/// Escapes text whose control characters are already visible.
fn code(code: &str) -> String {
    code.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
