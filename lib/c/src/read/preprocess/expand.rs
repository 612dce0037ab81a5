//! Macro expansion: collecting arguments, substituting them, and reading the result again.

use std::ops::Range;
use std::rc::Rc;

use super::definition::{Body, Definition, Item, Role, Written};
use super::{Pending, Preprocessor, Went};
use crate::read::lex::{Kind, lex};
use crate::read::trace::{Expansion, Extent, Origin, Stretch, Writer};
use crate::source::{FileKind, Span};

/// Of macro uses in the arguments of macro uses, each of which takes some of the stack.
const MAX_DEPTH: usize = 500;

pub(super) enum Step<'a> {
    Read(Pending<'a>),
    /// The end of this macro's expansion, after which it can be used again.
    Leave(Rc<Definition<'a>>),
    /// The end of a list that is expanded on its own.
    End,
}

/// One use of a macro, while its body is being copied.
struct Use<'a, 'd> {
    body: &'d Body<'a>,
    /// The variadic one is missing if not even its comma was written.
    arguments: Vec<Vec<Pending<'a>>>,
    expanded: Vec<Option<Vec<Pending<'a>>>>,
    outermost: Extent,
    expansion: Expansion,
    stretch: Stretch,
}

impl<'a> Use<'a, '_> {
    fn token(&self, item: &Item, kind: Kind, text: &'a str) -> Pending<'a> {
        let (start, end) = (item.word.start, item.word.end);
        let origin = Origin::in_body(self.outermost, self.expansion, self.stretch, start, end);
        Pending { text, kind, follows_space: item.word.follows_space, is_frozen: false, origin }
    }

    fn argument(&self, parameter: usize) -> &[Pending<'a>] {
        self.arguments.get(parameter).map_or(&[], Vec::as_slice)
    }
}

impl<'a> Preprocessor<'a, '_> {
    /// `None` at the end of a file, or of a list that is expanded on its own.
    #[inline]
    pub(super) fn next_unexpanded(&mut self) -> Went<Option<Pending<'a>>> {
        loop {
            match self.steps.last() {
                None => return self.next_in_file(),
                Some(Step::End) => return Ok(None),
                Some(&Step::Read(token)) => {
                    self.steps.pop();
                    return Ok(Some(token));
                }
                Some(Step::Leave(definition)) => {
                    if let Definition::Written(written) = &**definition {
                        written.is_expanding.set(false);
                    }
                    self.steps.pop();
                }
            }
        }
    }

    pub(super) fn next_expanded(&mut self) -> Went<Option<Pending<'a>>> {
        while let Some(mut token) = self.next_unexpanded()? {
            token.follows_space |= std::mem::take(&mut self.owes_space);
            let is_live = token.kind == Kind::Word && !token.is_frozen;
            let found = if is_live { self.definitions.get(token.text).cloned() } else { None };
            let Some(definition) = found else { return Ok(Some(token)) };
            match &*definition {
                Definition::Special(special) => return self.special(*special, token).map(Some),
                Definition::Written(written) if written.is_expanding.get() => {
                    return Ok(Some(Pending { is_frozen: true, ..token }));
                }
                Definition::Written(written) if written.takes_arguments() && !self.opens_next() => {
                    return Ok(Some(token));
                }
                Definition::Written(written) => {
                    let result = self.expand(token, written)?;
                    written.is_expanding.set(true);
                    self.steps.push(Step::Leave(definition));
                    self.steps.extend(result.into_iter().rev().map(Step::Read));
                }
            }
        }
        Ok(None)
    }

    /// Calls `read`, to which `tokens` are all that there is.
    pub(super) fn on_their_own<T>(
        &mut self,
        tokens: impl DoubleEndedIterator<Item = Pending<'a>>,
        read: impl FnOnce(&mut Self) -> Went<T>,
    ) -> Went<T> {
        self.steps.push(Step::End);
        self.steps.extend(tokens.rev().map(Step::Read));
        let result = read(self)?;
        while self.next_unexpanded()?.is_some() {}
        self.steps.pop();
        self.owes_space = false;
        Ok(result)
    }

    pub(super) fn expand_all(&mut self) -> Went<Vec<Pending<'a>>> {
        let mut tokens = Vec::new();
        while let Some(token) = self.next_expanded()? {
            tokens.push(token);
            self.check_list(tokens.len())?;
        }
        Ok(tokens)
    }

    fn opens_next(&self) -> bool {
        match self.steps.iter().rfind(|step| !matches!(step, Step::Leave(_))) {
            Some(Step::Read(token)) => token.text == "(",
            Some(_) => false,
            None => {
                let frame = self.frame();
                frame.lexed.words.get(frame.next).is_some_and(|&it| frame.text.spelling(it) == "(")
            }
        }
    }

    fn expand(&mut self, name: Pending<'a>, written: &Written<'a>) -> Went<Vec<Pending<'a>>> {
        let first = name.origin;
        let body = written.body().or_else(|message| self.refuse(first.shown(), message))?;
        let (arguments, last) = match body.parameters {
            Some(count) => self.arguments(name, count, body.is_variadic)?,
            None => (Vec::new(), first),
        };
        let outermost = first.outermost.to(last.outermost);
        let trace = &mut self.out.trace;
        let is_users = self.out.files[outermost.file.0 as usize].1 == FileKind::User;
        if let Some(index) = written.index.filter(|_| is_users && !self.is_in_directive) {
            let exact = first.shown().exact.then(|| trace.exactly(&first, &last, Writer::File));
            let span = exact.flatten().map_or(outermost.span(false), |extent| extent.span(true));
            self.out.macros[index].uses.push(span);
        }
        let mut usage = Use {
            body,
            expanded: vec![None; arguments.len()],
            arguments,
            outermost,
            expansion: trace.new_expansion(&first, &last),
            stretch: body.writer.map(|it| trace.new_stretch(written.file, it)).unwrap_or_default(),
        };
        let mut result = Vec::with_capacity(body.items.len());
        self.substitute(&mut usage, 0..body.items.len(), &mut result)?;
        self.spend(result.len() + 1)?;
        self.mark_ends(&mut result, &name, &last);
        self.owes_space = result.is_empty() && name.follows_space;
        Ok(result)
    }

    /// Makes `tokens` the replacement of what runs from `first` to `last`.
    fn mark_ends(&mut self, tokens: &mut [Pending], first: &Pending, last: &Origin) {
        if let Some(head) = tokens.first_mut() {
            head.follows_space = first.follows_space;
            self.out.trace.begin(&mut head.origin, &first.origin);
        }
        if let Some(tail) = tokens.last_mut() {
            self.out.trace.finish(&mut tail.origin, last);
        }
    }

    /// The arguments, and the origin of the closing parenthesis.
    fn arguments(
        &mut self,
        name: Pending<'a>,
        count: usize,
        is_variadic: bool,
    ) -> Went<(Vec<Vec<Pending<'a>>>, Origin)> {
        let (mut arguments, mut current, mut open) = (Vec::with_capacity(count), Vec::new(), 0);
        self.next_unexpanded()?;
        let last = loop {
            let Some(mut token) = self.next_unexpanded()? else {
                let message = format!("the arguments of the macro '{}' never end", name.text);
                return self.refuse(name.origin.shown(), message);
            };
            match token.text {
                ")" if open == 0 => break token.origin,
                "," if open == 0 && !(is_variadic && arguments.len() + 1 == count) => {
                    arguments.push(std::mem::take(&mut current));
                    continue;
                }
                "(" => open += 1,
                ")" => open -= 1,
                // Its macro may have ended by the time that the argument is expanded.
                word if token.kind == Kind::Word && !self.steps.is_empty() => {
                    let known = self.definitions.get(word).map(|known| &**known);
                    token.is_frozen |=
                        matches!(known, Some(Definition::Written(it)) if it.is_expanding.get());
                }
                _ => {}
            }
            current.push(token);
        };
        let needed = count - usize::from(is_variadic);
        if !(arguments.is_empty() && current.is_empty() && needed == 0) {
            arguments.push(current);
        }
        if !(needed..=count).contains(&arguments.len()) {
            let (name, at, given) = (name.text, name.origin.shown(), arguments.len());
            let plural = if needed == 1 { "" } else { "s" };
            let message =
                format!("the macro '{name}' takes {needed} argument{plural}, not {given}");
            return self.refuse(at, message);
        }
        Ok((arguments, last))
    }

    /// Adds the replacement of these items of the body to `result`.
    fn substitute(
        &mut self,
        usage: &mut Use<'a, '_>,
        mut indices: Range<usize>,
        result: &mut Vec<Pending<'a>>,
    ) -> Went {
        let (items, count) = (&usage.body.items, usage.body.parameters.unwrap_or(0));
        let (mut is_pasting, mut left_is_empty, mut owes_space) = (false, true, false);
        while let Some(index) = indices.next() {
            let (item, start) = (&items[index], result.len());
            match item.role {
                Role::Plain => result.push(usage.token(item, item.word.kind, item.text)),
                Role::Paste => {
                    is_pasting = true;
                    continue;
                }
                Role::Quoted(parameter) => {
                    let text = self.keep(&quoted(usage.argument(parameter)));
                    self.spend(1)?;
                    result.push(usage.token(item, Kind::Literal, text));
                }
                Role::Optional(end) => {
                    if !self.expanded(usage, count - 1)?.is_empty() {
                        self.substitute(usage, index + 1..end, result)?;
                    }
                    if let Some(head) = result.get_mut(start) {
                        head.follows_space = item.word.follows_space;
                    }
                    indices.start = end;
                }
                Role::Parameter(parameter) => {
                    let is_pasted = items.get(index + 1).is_some_and(|it| it.role == Role::Paste);
                    result.extend_from_slice(match is_pasting || is_pasted {
                        true => usage.argument(parameter),
                        false => self.expanded(usage, parameter)?,
                    });
                    self.check_list(result.len())?;
                    let copy = &mut result[start..];
                    self.out
                        .trace
                        .detach(copy.iter_mut().map(|it| &mut it.origin), usage.outermost);
                    let mut written = usage.token(item, Kind::Word, item.text);
                    // GNU's `, ## __VA_ARGS__` pastes nothing, but drops a comma that would dangle.
                    let is_rest = usage.body.is_variadic && parameter + 1 == count;
                    let follows_comma = is_pasting && is_rest && items[index - 2].text == ",";
                    if follows_comma {
                        written.follows_space = copy.first().is_some_and(|it| it.follows_space);
                    }
                    self.mark_ends(copy, &written, &written.origin);
                    if follows_comma {
                        is_pasting = false;
                        result.pop_if(|_| usage.arguments.len() < count);
                    }
                }
            }
            let is_empty = result.len() <= start;
            if is_pasting && !left_is_empty && !is_empty {
                let right = result.remove(start);
                result[start - 1] =
                    self.paste(usage, &items[index - 2], item, result[start - 1], right)?;
            } else if is_empty {
                owes_space |= item.word.follows_space && !is_pasting;
            } else if is_pasting {
                result[start].follows_space = std::mem::take(&mut owes_space);
            } else {
                result[start].follows_space |= std::mem::take(&mut owes_space);
            }
            left_is_empty = is_empty && (left_is_empty || !is_pasting);
            is_pasting = false;
        }
        Ok(())
    }

    fn expanded<'u>(
        &mut self,
        usage: &'u mut Use<'a, '_>,
        parameter: usize,
    ) -> Went<&'u [Pending<'a>]> {
        let Some(argument) = usage.arguments.get(parameter) else { return Ok(&[]) };
        let slot = &mut usage.expanded[parameter];
        let is_macro =
            |it: &Pending| it.kind == Kind::Word && self.definitions.contains_key(it.text);
        if slot.is_none() && argument.iter().any(is_macro) {
            *slot = Some(self.expand_nested(argument, usage.outermost.span(false))?);
        }
        Ok(slot.as_deref().unwrap_or(argument))
    }

    /// Expands an argument of the use `at`.
    pub(super) fn expand_nested(
        &mut self,
        tokens: &[Pending<'a>],
        at: Span,
    ) -> Went<Vec<Pending<'a>>> {
        if self.depth == MAX_DEPTH {
            return self
                .refuse(at, format!("uses of macros are nested more than {MAX_DEPTH} deep"));
        }
        self.spend(tokens.len())?;
        // The argument is held for as long as any use within it is expanded.
        (self.depth, self.made_tokens) = (self.depth + 1, self.made_tokens + tokens.len());
        let expanded = self.on_their_own(tokens.iter().copied(), Self::expand_all)?;
        (self.depth, self.made_tokens) = (self.depth - 1, self.made_tokens - tokens.len());
        Ok(expanded)
    }

    /// `left` comes from the item `before`, and `right` from `after`.
    fn paste(
        &mut self,
        usage: &Use<'a, '_>,
        before: &Item,
        after: &Item,
        left: Pending<'a>,
        right: Pending<'a>,
    ) -> Went<Pending<'a>> {
        let text = self.keep(&[left.text, right.text].concat());
        self.spend(1)?;
        let Some(lexeme) = lex(text).next().filter(|lexeme| lexeme.range == (0..text.len())) else {
            let message = format!("pasting '{}' and '{}' gives no token", left.text, right.text);
            return self.refuse(usage.outermost.span(false), message);
        };
        let mut word = before.word;
        (word.end, word.follows_space) = (after.word.end, left.follows_space);
        Ok(usage.token(&Item { role: Role::Plain, text, word }, lexeme.kind, text))
    }
}

/// The tokens as they are written, with one space for any white space between them.
pub(super) fn joined(tokens: &[Pending]) -> String {
    spelled(tokens, |token, text| text.push_str(token.text))
}

/// What `#` makes of an argument.
fn quoted(tokens: &[Pending]) -> String {
    let inner = spelled(tokens, |token, text| match token.kind {
        Kind::Literal => text.push_str(&escaped(token.text)),
        _ => text.push_str(token.text),
    });
    format!("\"{inner}\"")
}

pub(super) fn escaped(text: &str) -> String {
    text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n").replace('\r', r"\r")
}

fn spelled(tokens: &[Pending], write: impl Fn(&Pending, &mut String)) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.follows_space && !text.is_empty() {
            text.push(' ');
        }
        write(token, &mut text);
    }
    text
}
