//! Edits to a line of a macro's body. One changes every expansion, each with types and names of its
//! own, so they are made on the text, and only compiling it tells which make sense.

use std::collections::{BTreeMap, BTreeSet};

use bugassist_c::source::{Sources, Span, words};
use bugassist_ir::component::ComponentId;

use crate::edit::{Edit, Kind, Part, quoted, replacing};
use crate::fragment::is_name;
use crate::patch::Replacement;
use crate::scope::parse_integer;
use crate::version::Version;

/// Each edit costs a compilation, so only the most suspicious pieces get any.
const MAX_PIECES: usize = 12;
const MAX_OTHER_NAMES: usize = 8;

/// Operators that are mistaken for each other, and whether that is an error of one.
const ALIKE: &[(&[&str], Kind)] = &[
    (&["<", "<="], Kind::OffByOne),
    (&[">", ">="], Kind::OffByOne),
    (&["<", ">"], Kind::Operator),
    (&["<=", ">="], Kind::Operator),
    (&["==", "!="], Kind::Operator),
    (&["+", "-"], Kind::Operator),
    (&["*", "/"], Kind::Operator),
    (&["&&", "||"], Kind::Operator),
    (&["&", "|"], Kind::Operator),
    (&["<<", ">>"], Kind::Operator),
    (&["++", "--"], Kind::Operator),
    (&["=", "+=", "-="], Kind::Operator),
    (&["!", ""], Kind::Operator),
];
#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "break", "char", "const", "continue", "do", "else", "for", "goto", "if", "int", "long", "return",
    "sizeof", "struct", "unsigned", "void", "while",
];

/// A statement or a condition of a body.
pub struct Piece {
    span: Span,
    /// Its expansions, the most suspicious first.
    pub components: Vec<ComponentId>,
}

/// Those that are blamed, of the user's own program. A later edit of several gets none.
pub fn pieces(version: &Version) -> Vec<Piece> {
    if !version.is_original() {
        return Vec::new();
    }
    let mut copies: BTreeMap<Span, Vec<ComponentId>> = BTreeMap::new();
    let body = |id| {
        let span = version.executable().component(id).span;
        Some(version.subject.blamed(span)).filter(|&blamed| blamed != span)
    };
    let mut seen = BTreeSet::new();
    let suspects = version.places.iter().filter_map(|&id| Some((body(id)?, id)));
    let suspects: Vec<_> =
        suspects.filter(|&(span, _)| seen.insert(span)).take(MAX_PIECES).collect();
    for id in (0..version.executable().components.len() as u32).map(ComponentId) {
        if let Some(span) = body(id).filter(|span| seen.contains(span)) {
            copies.entry(span).or_default().push(id);
        }
    }
    let piece = |(span, first): (Span, ComponentId)| {
        let mut components = copies.remove(&span).unwrap_or_default();
        components.sort_by_key(|&id| id != first);
        Piece { span, components }
    };
    suspects.into_iter().map(piece).collect()
}

/// The words of `span` that are code, each with its own span and the word before it.
fn code(sources: &Sources, span: Span) -> Vec<(&str, Span, &str)> {
    let (mut found, mut start, mut before) = (Vec::new(), span.start, "");
    let mut quote = None;
    for word in words(sources.text(span)) {
        let own = Span::new(span.file, start, start + word.len() as u32, true);
        start = own.end;
        match (quote, word) {
            (Some(open), _) if open == word && before != "\\" => quote = None,
            (Some(_), _) => {}
            (None, "\"" | "'") => quote = Some(word),
            (None, _) if word.trim().is_empty() || word == "\\" => continue,
            (None, _) => found.push((word, own, before)),
        }
        before = word;
    }
    found
}

impl Piece {
    fn edit(&self, sources: &Sources, at: Span, new: &str, kind: Kind) -> Edit {
        let description = match new {
            "" | ";" => format!("remove {}", quoted(sources.text(at))),
            _ => replacing(sources.text(at), new),
        };
        let part = Part { span: self.span, component: Some(self.components[0]), kind, description };
        Edit::new(part, vec![Replacement::new(at, new)], None)
    }

    /// Another operator, or a number one more or less.
    pub fn operators(&self, sources: &Sources) -> Vec<Edit> {
        let mut edits = Vec::new();
        for (word, at, _) in code(sources, self.span) {
            for &(group, kind) in ALIKE.iter().filter(|(group, _)| group.contains(&word)) {
                let others = group.iter().filter(|other| **other != word);
                edits.extend(others.map(|other| self.edit(sources, at, other, kind)));
            }
            let digits = word.trim_end_matches(['u', 'U', 'l', 'L']);
            let Some(value) = parse_integer(digits).filter(|_| !is_name(word)) else { continue };
            for near in [value.saturating_sub(1), value.saturating_add(1)] {
                let new = format!("{near}{}", &word[digits.len()..]);
                edits.extend((near >= 0).then(|| self.edit(sources, at, &new, Kind::OffByOne)));
            }
        }
        edits
    }

    /// Another of the names or members that the macro mentions, or no statement at all.
    pub fn operands(&self, sources: &Sources) -> Vec<Edit> {
        let Some(around) = sources.macro_around(self.span) else { return Vec::new() };
        let names = |span| {
            let all = code(sources, span).into_iter();
            all.filter(|(word, ..)| is_name(word) && !KEYWORDS.contains(word))
                .map(|(word, at, before)| (word, at, before == "." || before.ends_with("->")))
        };
        let mut edits = Vec::new();
        for (word, at, is_member) in names(self.span) {
            let mut others: Vec<_> = names(around.body)
                .filter(|other| other.0 != word && other.2 == is_member)
                .collect();
            others.sort_by_key(|other| other.1.start.abs_diff(at.start));
            let mut seen = BTreeSet::new();
            let nearest = others.iter().filter(|other| seen.insert(other.0)).take(MAX_OTHER_NAMES);
            edits.extend(nearest.map(|other| self.edit(sources, at, other.0, Kind::Operand)));
        }
        if self.span.exact && sources.text(self.span).ends_with(';') {
            edits.push(self.edit(sources, self.span, ";", Kind::StrayStatement));
        }
        edits
    }
}
