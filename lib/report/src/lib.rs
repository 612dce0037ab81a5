//! A [`Report`] in the forms that people and programs read.
//!
//! Any report can be rendered: one that was read from a file may name places that the sources lack.

mod difference;
mod html;
mod patch;
mod sarif;
mod sources;
mod text;
mod wording;

use std::io::{self, IsTerminal, Write};

use bugassist_formats::report::Report;

use sources::Sources;
pub use wording::{
    failure_facts, failure_input, failure_title, repair_facts, repair_title, summary,
    suspect_facts, suspect_title,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Format {
    /// For a terminal, in the style of a compiler's diagnostics
    #[default]
    Text,
    /// For scripts, and for `ba-repair --from`
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// One self-contained web page
    Html,
}

/// A file that the report refers to, under the name that its places use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceText {
    pub file: String,
    pub text: String,
}

/// How the text form looks. The other forms ignore it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    pub color: bool,
    /// How many suspects are shown in full; the rest get a line each. `None` shows all in full.
    pub top: Option<usize>,
}

/// Whether stdout is a terminal whose user wants colour.
pub fn use_color() -> bool {
    let declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let dumb = std::env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    io::stdout().is_terminal() && !declined && !dumb
}

pub fn render(
    report: &Report,
    sources: &[SourceText],
    format: Format,
    style: Style,
    out: &mut dyn Write,
) -> io::Result<()> {
    let sources = Sources::new(sources);
    let rendered = match format {
        Format::Text => text::render(report, &sources, style),
        Format::Json => escape_controls(&serde_json::to_string_pretty(report)?),
        Format::Sarif => escape_controls(&format!("{:#}", sarif::log(report, &sources))),
        Format::Html => html::render(report, &sources),
    };
    writeln!(out, "{rendered}")
}

/// JSON lets DEL, the C1 controls and bidirectional marks stand raw, but it may go to a terminal.
pub fn escape_controls(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if character != '\n' && bugassist_formats::text::is_control(character) {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}
