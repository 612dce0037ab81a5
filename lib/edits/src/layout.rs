//! Inserting, guarding and removing statements, with the file's own indentation and line ends.

use bugassist_c::source::Span;
use bugassist_c::tree::{Statement, StatementKind};

use crate::change::Change;
use crate::edit::{Edit, Kind, quoted};
use crate::fragment::{Fragment, Writer};
use crate::patch::Replacement;
use crate::place::{Anchor, Place};

/// A new statement, as text on one line and as a tree.
#[derive(Clone, Debug)]
pub struct Line {
    pub text: String,
    pub statement: Statement,
}

impl Writer<'_> {
    pub fn line(&self, text: String, kind: StatementKind) -> Line {
        Line { text, statement: Statement { kind, span: self.span } }
    }

    pub fn effect(&self, expression: &Fragment) -> Line {
        self.line(
            format!("{};", expression.text),
            StatementKind::Expression(expression.expr.clone()),
        )
    }

    pub fn guarded(&self, condition: &Fragment, line: &Line) -> Line {
        let text = format!("if ({}) {}", condition.text, line.text);
        self.line(text, if_statement(condition, line.statement.clone()))
    }
}

fn if_statement(condition: &Fragment, then: Statement) -> StatementKind {
    let condition = bugassist_c::typing::value_of(condition.expr.clone());
    StatementKind::If { condition, then: Box::new(then), otherwise: None }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Before,
    After,
}

const BLANKS: [char; 2] = [' ', '\t'];

fn last_line(text: &str) -> &str {
    text.rsplit(['\n', '\r']).next().unwrap_or("")
}

pub fn indentation(before: &str) -> &str {
    let line = last_line(before);
    &line[..line.len() - line.trim_start_matches(BLANKS).len()]
}

pub fn starts_line(before: &str) -> bool {
    last_line(before).trim().is_empty()
}

/// How much of `after` is the rest of the line, if that holds no more than a comment.
fn rest_of_line(after: &str) -> Option<usize> {
    let line = after.split(['\n', '\r']).next()?;
    let rest = line.trim();
    let is_comment = (rest.starts_with("//") && !rest.ends_with('\\'))
        || (rest.starts_with("/*") && rest.find("*/") == Some(rest.len() - 2));
    (rest.is_empty() || is_comment).then_some(line.len())
}

impl Place<'_> {
    fn line_end(&self) -> &'static str {
        let (before, after) = self.around(self.span);
        let crlf =
            after.find('\n').map_or(before.contains("\r\n"), |at| after[..at].ends_with('\r'));
        match crlf {
            true => "\r\n",
            false if before.contains('\r') && !before.contains('\n') => "\r",
            false => "\n",
        }
    }

    /// One level of indentation: that of the function's first statement.
    fn indentation_unit(&self) -> &str {
        let first = self.body.block.children().first().map(|first| self.around(first.span).0);
        first.map(indentation).filter(|unit| !unit.is_empty()).unwrap_or("    ")
    }

    fn at(&self, offset: usize, text: String) -> Replacement {
        Replacement::of(self.span.file, offset..offset, text)
    }

    /// Adds `text` beside the statement at `span`, on its own line if that statement has one.
    fn beside(&self, span: Span, side: Side, text: &str) -> Replacement {
        let (before, after) = self.around(span);
        let new_line = format!("{}{}", self.line_end(), indentation(before));
        let end = span.end as usize;
        match (side, starts_line(before), rest_of_line(after)) {
            (Side::Before, true, _) => self.at(before.len(), format!("{text}{new_line}")),
            (Side::Before, false, _) => self.at(before.len(), format!("{text} ")),
            (Side::After, true, Some(rest)) => self.at(end + rest, format!("{new_line}{text}")),
            (Side::After, ..) => self.at(end, format!(" {text}")),
        }
    }

    /// The braces that make room beside the body at `span`.
    pub fn braces(&self, span: Span) -> [Replacement; 2] {
        let (before, after) = self.around(span);
        let header = before.trim_end();
        let is_plain = !last_line(header).contains("//") && !last_line(header).contains('#');
        match rest_of_line(after).filter(|_| starts_line(before) && is_plain) {
            Some(rest) => {
                let close = format!("{}{}}}", self.line_end(), indentation(header));
                [self.at(header.len(), " {".into()), self.at(span.end as usize + rest, close)]
            }
            None => [self.at(before.len(), "{ ".into()), self.at(span.end as usize, " }".into())],
        }
    }

    pub fn insertion(&self, anchor: Anchor, side: Side, text: &str) -> Vec<Replacement> {
        let span = anchor.statement.span;
        let mut inserted = self.beside(span, side, text);
        if anchor.in_block {
            return vec![inserted];
        }
        let [open, close] = self.braces(span);
        if inserted.span.start > close.span.start {
            inserted = self.at(span.end as usize, format!(" {text}"));
        }
        vec![open, inserted, close]
    }

    /// `declarator` starts after its type, so this looks for the start of its line.
    pub fn before_declaration(&self, declarator: Span, text: &str) -> Option<Replacement> {
        let line = last_line(self.around(declarator).0).trim_start();
        let start = Span { start: declarator.start - line.len() as u32, ..declarator };
        (!line.contains([';', '{', '('])).then(|| self.beside(start, Side::Before, text))
    }

    pub fn after_declaration(&self, declarator: Span, text: &str) -> Option<Replacement> {
        let (before, after) = self.around(declarator);
        let end = declarator.end as usize + after.find(';')? + 1;
        Some(self.at(end, format!("{}{}{text}", self.line_end(), indentation(before))))
    }

    pub fn insert(&self, anchor: Anchor, side: Side, line: &Line, kind: Kind) -> Edit {
        let word = if side == Side::Before { "before" } else { "after" };
        let part = self.part(kind, format!("insert {} {word} it", quoted(&line.text)));
        let change = Change::Insertion {
            function: self.function,
            span: anchor.statement.span,
            side,
            new: line.statement.clone(),
        };
        Edit::new(part, self.insertion(anchor, side, &line.text), Some(change))
    }

    /// Runs `guarded`, the anchor's statement and some that follow it, only if `condition` holds.
    pub fn guard(&self, anchor: Anchor, guarded: &[&Statement], condition: &Fragment) -> Edit {
        let first = anchor.statement;
        let span = Span { end: guarded[guarded.len() - 1].span.end, ..first.span };
        let (before, old) = (self.around(span).0, self.text(span));
        let (head, unit) = (format!("if ({})", condition.text), self.indentation_unit());
        let new_line = format!("{}{}", self.line_end(), indentation(before));
        // Without braces, an `else` that follows would belong to the new `if`.
        let needs_braces = guarded.len() > 1 || !first.children().is_empty();
        let indented = old.split_inclusive('\n').enumerate().map(|(index, line)| {
            let is_continued = old.contains("\\\n") || old.contains("\\\r");
            let stays = index == 0 || line.trim().is_empty() || is_continued;
            format!("{}{line}", if stays { "" } else { unit })
        });
        let indented: String = indented.collect();
        let mut text = match (starts_line(before), needs_braces) {
            (true, true) => format!("{head} {{{new_line}{unit}{indented}{new_line}}}"),
            (true, false) => format!("{head}{new_line}{unit}{indented}"),
            (false, true) => format!("{head} {{ {old} }}"),
            (false, false) => format!("{head} {old}"),
        };
        if !anchor.in_block {
            text = format!("{{ {head} {old} }}");
        }
        let inner = StatementKind::Block(guarded.iter().copied().cloned().collect());
        let whole = if_statement(condition, Statement { kind: inner, span });
        let mut changes = vec![Change::statement(self.function, first, whole)];
        let emptied = |&old| Change::statement(self.function, old, StatementKind::Empty);
        changes.extend(guarded[1..].iter().map(emptied));
        let part = self.part(Kind::MissingGuard, format!("guard it with {}", quoted(&head)));
        let edit = Edit::new(part, vec![Replacement::new(span, text)], None);
        Edit { changes: Some(changes), ..edit }
    }

    /// Takes the statement's line with it, if nothing else is on it.
    pub fn removal(&self, anchor: Anchor) -> Replacement {
        let span = anchor.statement.span;
        let (before, after) = self.around(span);
        let follows_label = before.trim_end().ends_with(':') && anchor.next.is_none();
        if !anchor.in_block || follows_label {
            return Replacement::new(span, "{}");
        }
        let rest = after.trim_start_matches(BLANKS);
        let next_line = ["\r\n", "\n", "\r"].iter().find_map(|end| rest.strip_prefix(end));
        let end_of = |rest: &str| span.end as usize + after.len() - rest.len();
        let range = match next_line {
            Some(next) if starts_line(before) => {
                before.len() - last_line(before).len()..end_of(next)
            }
            Some(_) => before.trim_end_matches(BLANKS).len()..span.end as usize,
            None => before.len()..end_of(rest),
        };
        Replacement::of(span.file, range, "")
    }

    pub fn remove(&self, anchor: Anchor, kind: Kind) -> Edit {
        let part = self.part(kind, format!("remove {}", quoted(self.text(anchor.statement.span))));
        let change = Change::statement(self.function, anchor.statement, StatementKind::Empty);
        Edit::new(part, vec![self.removal(anchor)], Some(change))
    }
}
