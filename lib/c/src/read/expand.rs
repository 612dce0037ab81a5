//! Replays macro expansion to learn where each token was written, which `cc -E` does not tell.
//!
//! The replay never decides what the program is. Its tokens only lend their origins to those of
//! the preprocessor's output, and only where the two agree.

use std::borrow::Cow;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lex::{Kind, Lexeme, lex};
use super::token::{Origin, Stretch, Token};
use crate::source::Span;

/// Stands for a token whose text only the preprocessor knows, such as `__LINE__`'s.
pub(super) const ANY: &str = "";

const BUILT_IN: &[&str] = &[
    "__LINE__",
    "__FILE__",
    "__FILE_NAME__",
    "__BASE_FILE__",
    "__COUNTER__",
    "__INCLUDE_LEVEL__",
    "__DATE__",
    "__TIME__",
    "__TIMESTAMP__",
];

/// Of macro uses in the arguments of macro uses. Deeper ones get no exact spans.
const MAX_DEPTH: usize = 200;

/// A macro as the preprocessor printed it. Most are never used, so they are lexed on demand.
#[derive(Clone, Copy)]
pub(super) struct Definition<'a> {
    /// All that follows the name.
    pub text: &'a str,
    /// Its place in `Sources::macros`, if the user defined it.
    pub index: Option<usize>,
}

pub(super) struct Expander<'a> {
    pub definitions: FxHashMap<Cow<'a, str>, Definition<'a>>,
    /// Each use of a user's macro, with the macro's index.
    pub uses: Vec<(usize, Span)>,
    parsed: FxHashMap<&'a str, Rc<Body<'a>>>,
    expanding: FxHashSet<Cow<'a, str>>,
    stretches: u32,
    /// How many more tokens may be copied.
    budget: usize,
}

#[derive(Clone)]
struct Pending<'a> {
    token: Token<'a>,
    /// It named a macro during that macro's own expansion, so it is never expanded.
    frozen: bool,
}

enum Step<'a> {
    Read(Pending<'a>),
    Leave(Cow<'a, str>),
}

struct Body<'a> {
    parameters: Option<Vec<Cow<'a, str>>>,
    variadic: bool,
    tokens: Vec<(Kind, Cow<'a, str>)>,
}

impl<'a> Body<'a> {
    fn parse(text: &'a str) -> Body<'a> {
        let mut tokens = lex(text).map(|lexeme: Lexeme| (lexeme.kind, lexeme.spelling(text)));
        let mut variadic = false;
        let parameters = text.starts_with('(').then(|| {
            let mut names = Vec::new();
            let mut after_name = false;
            for (kind, word) in tokens.by_ref().take_while(|(_, word)| word != ")") {
                variadic |= word == "...";
                if kind == Kind::Word {
                    names.push(word);
                } else if word == "..." && !after_name {
                    names.push("__VA_ARGS__".into());
                }
                after_name = kind == Kind::Word;
            }
            names
        });
        Body { parameters, variadic, tokens: tokens.collect() }
    }

    fn text(&self, index: usize) -> &str {
        self.tokens.get(index).map_or("", |(_, text)| text)
    }

    fn parameter(&self, index: usize) -> Option<usize> {
        self.parameters.as_ref()?.iter().position(|name| name == self.text(index))
    }

    /// The parenthesis that closes the one at `open`.
    fn closing(&self, open: usize) -> Option<usize> {
        let mut depth = 0;
        (open..self.tokens.len()).find(|&index| {
            depth += i32::from(self.text(index) == "(") - i32::from(self.text(index) == ")");
            depth == 0
        })
    }
}

impl<'a> Expander<'a> {
    pub fn new(output_bytes: usize) -> Expander<'a> {
        // The operator leaves no token behind, which is what such a macro would do.
        let pragma = ("_Pragma".into(), Definition { text: "(text)", index: None });
        Expander {
            definitions: FxHashMap::from_iter([pragma]),
            uses: Vec::new(),
            parsed: FxHashMap::default(),
            expanding: FxHashSet::default(),
            stretches: 0,
            budget: 1_000_000 + 4 * output_bytes,
        }
    }

    pub fn new_stretch(&mut self) -> Stretch {
        self.stretches += 1;
        Stretch(self.stretches)
    }

    /// Stops early at a use that it cannot follow, such as one with a directive in its arguments.
    pub fn expand(&mut self, tokens: impl Iterator<Item = Token<'a>>) -> Vec<Token<'a>> {
        let input = tokens.map(|token| Pending { token, frozen: false }).collect();
        let mut output = Vec::new();
        self.expanding.clear();
        self.scan(input, &mut output, 0);
        output.into_iter().map(|pending| pending.token).collect()
    }

    fn scan(
        &mut self,
        input: Vec<Pending<'a>>,
        output: &mut Vec<Pending<'a>>,
        depth: usize,
    ) -> Option<()> {
        let mut steps: Vec<Step> = input.into_iter().rev().map(Step::Read).collect();
        while let Some(mut name) = self.next(&mut steps) {
            let is_live = name.token.kind == Kind::Word && !name.frozen;
            let found = if is_live { self.definitions.get(&name.token.text) } else { None };
            let Some(&Definition { text, index }) = found else {
                if is_live && BUILT_IN.contains(&&*name.token.text) {
                    name.token.text = ANY.into();
                }
                output.push(name);
                continue;
            };
            let body = self.parsed.entry(text).or_insert_with(|| Body::parse(text).into()).clone();
            let (arguments, last) = if body.parameters.is_none() {
                (Vec::new(), name.token.origin.clone())
            } else if starts_with_parenthesis(&steps) {
                self.arguments(&body, &mut steps)?
            } else {
                output.push(name);
                continue;
            };
            let first = &name.token.origin;
            let whole = first.roughly_to(&last);
            if let Some(index) = index {
                let exact = first.written.and_then(|_| first.exactly_to(&last));
                self.uses.push((index, exact.unwrap_or(whole)));
            }
            let mut result = self.substitute(&body, &arguments, whole, depth)?;
            if let Some(head) = result.first_mut() {
                head.token.origin.begins.extend(first.starts());
            }
            if let Some(tail) = result.last_mut() {
                tail.token.origin.finishes.extend(last.ends());
            }
            self.expanding.insert(name.token.text.clone());
            steps.push(Step::Leave(name.token.text));
            steps.extend(result.into_iter().rev().map(Step::Read));
        }
        Some(())
    }

    fn next(&mut self, steps: &mut Vec<Step<'a>>) -> Option<Pending<'a>> {
        loop {
            match steps.pop()? {
                Step::Leave(name) => drop(self.expanding.remove(&name)),
                Step::Read(mut pending) => {
                    pending.frozen |= self.expanding.contains(&pending.token.text);
                    return Some(pending);
                }
            }
        }
    }

    /// The arguments, and the origin of the closing parenthesis.
    fn arguments(
        &mut self,
        body: &Body,
        steps: &mut Vec<Step<'a>>,
    ) -> Option<(Vec<Vec<Pending<'a>>>, Origin)> {
        let count = body.parameters.as_ref()?.len();
        let mut arguments = vec![Vec::new(); count.max(1)];
        let (mut current, mut depth) = (0, 0);
        self.next(steps);
        loop {
            let pending = self.next(steps)?;
            match &*pending.token.text {
                ")" if depth == 0 => return Some((arguments, pending.token.origin)),
                "," if depth == 0 && current + 1 < count => {
                    current += 1;
                    continue;
                }
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            arguments[current].push(pending);
        }
    }

    fn substitute(
        &mut self,
        body: &Body<'a>,
        arguments: &[Vec<Pending<'a>>],
        whole: Span,
        depth: usize,
    ) -> Option<Vec<Pending<'a>>> {
        let from_body = |kind, text| Pending {
            token: Token { kind, text, origin: Origin::within(whole) },
            frozen: false,
        };
        let mut expanded = vec![None; arguments.len()];
        let mut result: Vec<Pending> = Vec::new();
        let (mut pasting, mut left_is_empty, mut option_end) = (false, true, None);
        let mut indices = 0..body.tokens.len();
        while let Some(index) = indices.next() {
            let (kind, text) = &body.tokens[index];
            let mut piece = if text == "##" {
                pasting = true;
                continue;
            } else if option_end == Some(index) {
                continue;
            } else if text == "__VA_OPT__" && body.variadic {
                option_end = body.closing(index + 1);
                let is_absent = arguments.last()?.is_empty();
                indices.start = if is_absent { option_end? } else { index + 2 };
                continue;
            } else if text == "#" && body.parameter(index + 1).is_some() {
                indices.next();
                vec![from_body(Kind::Literal, ANY.into())]
            } else if let Some(parameter) = body.parameter(index) {
                let mut argument = &arguments[parameter];
                let is_rest = body.variadic && parameter + 1 == arguments.len();
                // GNU's `, ## __VA_ARGS__` pastes nothing, but drops a comma that would dangle.
                if pasting && is_rest && body.text(index.wrapping_sub(2)) == "," {
                    pasting = false;
                    result.pop_if(|_| argument.is_empty());
                } else if !pasting && body.text(index + 1) != "##" {
                    if expanded[parameter].is_none() {
                        self.spend(argument.len()).filter(|()| depth < MAX_DEPTH)?;
                        let output = expanded[parameter].insert(Vec::new());
                        self.scan(argument.clone(), output, depth + 1)?;
                    }
                    argument = expanded[parameter].as_ref()?;
                }
                self.copy(argument, whole)
            } else {
                vec![from_body(*kind, text.clone())]
            };
            self.spend(piece.len() + 1)?;
            let is_empty = piece.is_empty();
            if pasting && !left_is_empty && !is_empty {
                let (left, right) = (result.pop()?.token.text, piece.remove(0).token.text);
                let joined = if left == ANY || right == ANY { ANY.into() } else { left + right };
                self.spend(joined.len())?;
                let kind = lex(&joined).next().map_or(Kind::Stray, |lexeme| lexeme.kind);
                result.push(from_body(kind, joined));
            }
            result.append(&mut piece);
            left_is_empty = is_empty && (left_is_empty || !pasting);
            pasting = false;
        }
        Some(result)
    }

    /// Each copy of an argument is a stretch of its own, so no exact span runs from one to another.
    fn copy(&mut self, argument: &[Pending<'a>], whole: Span) -> Vec<Pending<'a>> {
        let mut renamed = FxHashMap::default();
        let mut copy = argument.to_vec();
        for origin in copy.iter_mut().map(|pending| &mut pending.token.origin) {
            origin.outermost = whole;
            let own = origin.written.iter_mut().map(|(stretch, ..)| stretch);
            let edges = origin.begins.iter_mut().chain(&mut origin.finishes);
            for stretch in own.chain(edges.map(|edge| &mut edge.stretch)) {
                *stretch = *renamed.entry(*stretch).or_insert_with(|| self.new_stretch());
            }
        }
        copy
    }

    fn spend(&mut self, tokens: usize) -> Option<()> {
        self.budget = self.budget.saturating_sub(tokens);
        (self.budget > 0).then_some(())
    }
}

fn starts_with_parenthesis(steps: &[Step]) -> bool {
    let next = steps.iter().rev().find(|step| matches!(step, Step::Read(_)));
    matches!(next, Some(Step::Read(pending)) if pending.token.text == "(")
}
