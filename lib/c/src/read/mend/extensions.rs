//! The GNU extensions that lang-c lacks, spelled as C that it parses and that lowering knows.

use rustc_hash::FxHashMap;

use super::{Edits, TypeNames, is_attribute, is_keyword, starts_type};
use crate::read::lex::Kind;
use crate::read::token::{Token, group_ends, text_at};

const BARRIERS: [&str; 6] = ["", "pause", "rep; nop", "mfence", "lfence", "sfence"];

/// Drops the definitions of intrinsics that the unit never names. `<immintrin.h>` has thousands,
/// and parsing them takes far longer than most programs run.
pub(super) fn drop_unused_intrinsics<'a>(tokens: &[Token<'a>]) -> Edits<'a> {
    let mut edits = Edits::default();
    let is_mark = |token: &Token| token.text == "__artificial__" || token.text == "__gnu_inline__";
    if !tokens.iter().any(is_mark) {
        return edits;
    }
    let ends = group_ends(tokens);
    let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
    for token in tokens.iter().filter(|token| token.text.starts_with('_')) {
        *uses.entry(&token.text).or_default() += 1;
    }
    let (mut start, mut at, mut name) = (0, 0, "");
    while at < tokens.len() {
        let before = text_at(tokens, at.wrapping_sub(1));
        match &*tokens[at].text {
            "(" => name = before,
            ";" => start = at + 1,
            "{" if before == ")" => {
                if uses.get(name) == Some(&1) && tokens[start..at].iter().any(is_mark) {
                    edits.removals.extend(start..=ends[at]);
                }
                start = ends[at] + 1;
            }
            _ => {}
        }
        at = ends[at] + 1;
    }
    edits
}

/// Comes before the search for declarations, which must see these as types.
pub(super) fn respell<'a>(tokens: &[Token<'a>]) -> Edits<'a> {
    let mut edits = Edits::default();
    for (index, token) in tokens.iter().enumerate().filter(|(_, it)| it.text.starts_with("__")) {
        let spelling = match &*token.text {
            // lang-c knows this floating type, and gcc has none of the name.
            "__int128" | "__int128__" | "__int128_t" => "_Float128x",
            "__uint128_t" => {
                edits.insert(tokens, index + 1, &["_Float128x"]);
                "unsigned"
            }
            "__float128" => "_Float128",
            "__float80" => "_Float64x",
            "__auto_type" => {
                edits.insert(tokens, index + 1, &["(", "__ba_auto", ")"]);
                "__typeof__"
            }
            _ => continue,
        };
        edits.respellings.push((index, spelling));
    }
    edits
}

pub(super) fn mend<'a>(tokens: &[Token<'a>], types: &TypeNames) -> Edits<'a> {
    let mut walk = Walk { tokens, types, ends: group_ends(tokens), edits: Edits::default() };
    let mut open: Vec<usize> = Vec::new();
    // The bracket that the last closing one matches.
    let mut closed = 0;
    let mut index = 0;
    while index < tokens.len() {
        let mut next = index + 1;
        match (walk.text(index), walk.text(index + 1)) {
            ("{", _) if walk.is_nested_body(index, closed, &open) => next = walk.drop_body(index),
            ("(" | "[" | "{", _) => open.push(index),
            (")" | "]" | "}", _) => closed = open.pop().unwrap_or(0),
            ("&&", _) if walk.expects_operand(index, closed) => walk.respell(index, "__ba_label ."),
            ("goto", "*") => {
                walk.respell(index, "__ba_goto");
                walk.respell(index + 1, "(");
                let end = walk.items(index + 2).find(|&at| matches!(walk.text(at), ";" | "}"));
                walk.edits.insert(tokens, end.unwrap_or(tokens.len()), &[")"]);
            }
            // lang-c would read `for (T *p; ...)` as starting with a product.
            ("for", "(")
                if types.contains(walk.text(index + 2)) && walk.is_declarator(index + 3) =>
            {
                walk.edits.insert(tokens, index + 2, &["auto"])
            }
            (word, _) if word.starts_with("u8'") => {
                walk.edits.removals.push(index);
                walk.edits.insert(tokens, index, &["(", "(", "unsigned", "char", ")"]);
                walk.edits.insert_text(tokens, index, Kind::Literal, word[2..].to_owned());
                walk.edits.insert(tokens, index, &[")"]);
            }
            ("__label__", _) => next = walk.local_labels(index),
            ("asm" | "__asm" | "__asm__", _) => {
                next = walk.assembly(index, closed, open.is_empty())
            }
            ("__real__" | "__real", _) => walk.respell(index, "* ( __typeof__ ( __ba_real ) )"),
            ("__imag__" | "__imag", _) => walk.respell(index, "* ( __typeof__ ( __ba_imag ) )"),
            ("__builtin_types_compatible_p" | "__builtin_convertvector", "(") => {
                walk.wrap_types(index + 1)
            }
            _ => {}
        }
        index = next;
    }
    walk.edits
}

struct Walk<'a, 'b> {
    tokens: &'b [Token<'a>],
    types: &'b TypeNames,
    ends: Vec<usize>,
    edits: Edits<'a>,
}

impl<'b> Walk<'_, 'b> {
    fn text(&self, index: usize) -> &'b str {
        text_at(self.tokens, index)
    }

    fn before(&self, index: usize) -> &'b str {
        self.text(index.wrapping_sub(1))
    }

    fn is_name(&self, index: usize) -> bool {
        self.tokens.get(index).is_some_and(|it| it.kind == Kind::Word && !is_keyword(&it.text))
    }

    fn is_type(&self, index: usize) -> bool {
        starts_type(self.text(index)) || self.types.contains(self.text(index))
    }

    fn is_declarator(&self, index: usize) -> bool {
        self.text(index) == "*" || self.text(index) == "(" && self.text(index + 1) == "*"
    }

    /// The tokens from `first` on, without those inside brackets.
    fn items(&self, first: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(first), |&at| Some(self.ends.get(at)? + 1))
    }

    fn respell(&mut self, index: usize, text: &'static str) {
        self.edits.respellings.push((index, text));
    }

    fn expects_operand(&self, index: usize, closed: usize) -> bool {
        // In `(node) && next`, a variable may hide the type `node`.
        let after_cast = || {
            let is_label = |three: &[Token]| {
                matches!(&*three[0].text, ";" | "{" | "}" | ":")
                    && three[1].text == self.text(index + 1)
                    && three[2].text == ":"
            };
            self.is_type(closed + 1)
                && !self.is_name(closed.wrapping_sub(1))
                && !matches!(self.before(closed), "sizeof" | "_Alignof")
                && self.tokens.windows(3).any(is_label)
        };
        self.is_name(index + 1)
            && match self.before(index) {
                ")" => self.text(closed) == "(" && after_cast(),
                "]" | "}" | "++" | "--" | "" => false,
                word => word == "return" || self.tokens[index - 1].kind == Kind::Punctuator,
            }
    }

    /// With a brace missing, the functions that follow look nested too. That stays a syntax error.
    fn is_nested_body(&self, brace: usize, closed: usize, open: &[usize]) -> bool {
        let name = closed.wrapping_sub(1);
        self.before(brace) == ")"
            && open.last().is_some_and(|&at| self.text(at) == "{")
            && self.is_name(name)
            && (self.is_type(name.wrapping_sub(1)) || self.before(name) == "*")
            && !is_attribute(self.text(name))
            && self.is_closed(open[0])
    }

    fn is_closed(&self, brace: usize) -> bool {
        let last = self.tokens.len() - 1;
        let depth = |token: &Token| i64::from(token.opens()) - i64::from(token.closes());
        self.ends[brace] < last || self.tokens[brace..].iter().map(depth).sum::<i64>() == 0
    }

    fn drop_body(&mut self, brace: usize) -> usize {
        self.edits.removals.extend(brace..=self.ends[brace]);
        let mark = ["__attribute__", "(", "(", "__ba_nested", ")", ")", ";"];
        self.edits.insert(self.tokens, brace, &mark);
        self.ends[brace] + 1
    }

    fn local_labels(&mut self, keyword: usize) -> usize {
        self.respell(keyword, "__ba_local_labels (");
        let mut at = keyword + 1;
        while self.is_name(at) || self.text(at) == "," {
            if self.is_name(at) {
                self.edits.insert(self.tokens, at, &["__ba_label", "."]);
            }
            at += 1;
        }
        self.edits.insert(self.tokens, at, &[")"]);
        at
    }

    /// An `asm` after a declarator gives it another name, and stays.
    fn assembly(&mut self, keyword: usize, closed: usize, is_external: bool) -> usize {
        let is_statement = match self.before(keyword) {
            ")" => matches!(self.before(closed), "if" | "while" | "for" | "switch"),
            word => matches!(word, "" | ";" | "{" | "}" | ":" | "else" | "do"),
        };
        let is_qualifier =
            |at: &usize| self.tokens.get(*at).is_some_and(|it| it.kind == Kind::Word);
        let open = keyword + 1 + (keyword + 1..).take(3).take_while(is_qualifier).count();
        if !is_statement || self.text(open) != "(" {
            return keyword + 1;
        }
        let close = self.ends[open];
        let inside = &self.tokens[open + 1..close.max(open + 1)];
        let mut template = inside.iter().take_while(|token| token.kind == Kind::Literal);
        let writes = |token: &Token| token.text.starts_with("\"=");
        // With no result, these only keep a compiler or a processor from reordering.
        let is_barrier = template.all(|piece| BARRIERS.contains(&piece.text.trim_matches('"')))
            && !inside.iter().any(writes);
        if is_external {
            // What it defines stays undefined, and is refused where it is used.
            self.edits.removals.extend(keyword..=close + usize::from(self.text(close + 1) == ";"));
        } else if is_barrier && !inside.windows(2).any(|pair| matches!(&*pair[1].text, "++" | "--"))
        {
            self.edits.removals.extend(keyword..=close);
        } else {
            self.respell(keyword, "__ba_assembly");
            self.edits.removals.extend((keyword + 1..close).filter(|&at| at != open));
        }
        close + 1
    }

    /// Makes each type among a call's arguments an expression.
    fn wrap_types(&mut self, open: usize) {
        let close = self.ends[open];
        let commas = self.items(open + 1).take_while(|&at| at < close);
        let bounds: Vec<usize> = commas.filter(|&at| self.text(at) == ",").chain([close]).collect();
        let mut first = open + 1;
        for end in bounds {
            if self.is_type(first) {
                self.edits.insert(self.tokens, first, &["sizeof", "("]);
                self.edits.insert(self.tokens, end, &[")"]);
            }
            first = end + 1;
        }
    }
}
