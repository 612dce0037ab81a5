//! Refuses tokens that would make lang-c, or the passes over its tree, run out of stack, time or
//! memory. It estimates the depth of the tree from above, without parsing.

use super::lex::Kind;
use super::mend::{TypeNames, is_attribute, starts_type};
use super::token::{Token, text_at};
use super::{Limits, Refusal};

/// lang-c parses a type name up to four times over, so types within types take exponential time.
const MAX_TYPE_NESTING: usize = 8;
/// It also parses what follows a `++` or `--` twice over, unless that is in brackets.
const MAX_STEPS_IN_A_ROW: usize = 8;
/// What the stack holds, whatever the user asks for.
const MAX_NESTING: usize = 10_000;

/// What has been seen of the current statement or list item within one pair of brackets.
#[derive(Default)]
struct Level {
    /// Control keywords and labels.
    statements: usize,
    operators: usize,
    open_conditionals: usize,
    open_loops: usize,
    /// The depth of the deepest bracket in the current item.
    inner: usize,
    /// The depth of the deepest item so far.
    deepest: usize,
    /// The depth at which the bracket was opened.
    outer: usize,
    types: usize,
    parentheses: usize,
}

impl Level {
    fn depth(&self) -> usize {
        self.statements + self.operators + self.inner
    }

    fn end_item(&mut self) {
        self.deepest = self.deepest.max(self.depth());
        (self.operators, self.inner) = (0, 0);
    }

    fn end_statement(&mut self, next: &str) {
        self.end_item();
        self.open_conditionals = 0;
        if next == "while" && self.open_loops > 0 {
            self.open_loops -= 1;
        } else if next != "else" {
            self.statements = 0;
        }
    }
}

pub(super) fn check(tokens: &[Token], types: &TypeNames, limits: Limits) -> Result<(), Refusal> {
    let limit = limits.max_nesting.min(MAX_NESTING);
    // lang-c keeps a copy of an expression for each pair of parentheses around it.
    let mut copies_left = 2_000 * limits.max_nesting.clamp(1_000, MAX_NESTING) + 8 * tokens.len();
    let mut level = Level::default();
    let mut outer_levels = Vec::new();
    let mut steps_in_a_row = 0;
    for (index, token) in tokens.iter().enumerate() {
        let next = text_at(tokens, index + 1);
        match &*token.text {
            "(" | "[" | "{" => {
                let holds_type = token.text == "("
                    && text_at(tokens, index.wrapping_sub(1)) != "for"
                    && (starts_type(next) || is_attribute(next) || types.contains(next));
                level.operators += 1;
                let inner = Level {
                    outer: level.outer + level.statements + level.operators,
                    types: level.types + usize::from(holds_type),
                    parentheses: level.parentheses + usize::from(token.text != "{"),
                    ..Level::default()
                };
                outer_levels.push(std::mem::replace(&mut level, inner));
            }
            ")" | "]" | "}" => {
                let depth = level.deepest.max(level.depth());
                level = outer_levels.pop().unwrap_or_default();
                level.inner = level.inner.max(depth);
                let is_operand = tokens.get(index + 1).is_some_and(|after| {
                    after.kind == Kind::Punctuator && !matches!(next, "{" | "}" | ";")
                });
                if token.text == "}" && !is_operand {
                    level.end_statement(next);
                }
            }
            ";" => level.end_statement(next),
            "," if level.open_conditionals == 0 => level.end_item(),
            "?" => {
                level.open_conditionals += 1;
                level.operators += 1;
            }
            ":" if level.open_conditionals > 0 => level.open_conditionals -= 1,
            ":" | "if" | "while" | "for" | "switch" => level.statements += 1,
            "do" => {
                level.open_loops += 1;
                level.statements += 1;
            }
            "sizeof" => level.operators += 1,
            _ => level.operators += usize::from(token.kind == Kind::Punctuator),
        }
        steps_in_a_row = match &*token.text {
            "++" | "--" => steps_in_a_row + 1,
            "*" | "&" | "+" | "-" | "!" | "~" | "sizeof" | "__extension__" => steps_in_a_row,
            _ => 0,
        };
        copies_left = copies_left.saturating_sub(level.parentheses);
        let message = if level.outer + level.depth() > limit {
            let advice = if limit < MAX_NESTING { "see" } else { "the most for" };
            format!("nested more than {limit} levels deep ({advice} --max-nesting)")
        } else if copies_left == 0 {
            "too much code inside deeply nested parentheses (see --max-nesting)".into()
        } else if level.types > MAX_TYPE_NESTING {
            format!("type names nested more than {MAX_TYPE_NESTING} deep are not supported")
        } else if steps_in_a_row > MAX_STEPS_IN_A_ROW {
            format!(
                "more than {MAX_STEPS_IN_A_ROW} of ++ and -- before one operand are not supported"
            )
        } else {
            continue;
        };
        return Err(Refusal::at(token, message));
    }
    Ok(())
}
