//! The lines that start with `#`, and `_Pragma`.

use std::rc::Rc;

use super::definition::{Definition, Written};
use super::expand::joined;
use super::{Pending, Preprocessor, Went};
use crate::read::lex::{Kind, lex};
use crate::read::text::Word;
use crate::read::trace::Pragma;
use crate::source::{FileKind, Macro, Span};

/// An `#if` that has not seen its `#endif`.
pub(super) struct Group<'a> {
    pub at: Span,
    pub name: &'a str,
    /// One of its branches is being read, or has been.
    is_decided: bool,
    has_else: bool,
}

impl<'a> Preprocessor<'a, '_> {
    /// `line` starts with the `#`, and has been passed.
    pub(super) fn directive(&mut self, line: &'a [Word]) -> Went {
        self.is_in_directive = true;
        let (name, at, rest) = self.parts(line);
        match name {
            "" | "warning" | "ident" | "sccs" | "assert" | "unassert" => {}
            "define" => self.define(at, rest)?,
            "undef" => {
                let name = self.macro_name("undef", at, rest)?;
                self.definitions.remove(name);
            }
            "include" | "include_next" | "import" => self.include(name, at, rest)?,
            "if" | "ifdef" | "ifndef" | "elif" | "elifdef" | "elifndef" | "else" | "endif" => {
                let mut line = line;
                while !self.branch(line)? {
                    let Some(next) = self.skip_branch()? else { break };
                    line = next;
                }
            }
            "line" => self.renumber(at, rest)?,
            _ if line[1].kind == Kind::Number => self.renumber(at, &line[1..])?,
            "error" => return self.refuse(at, format!("#{}", self.as_written(&line[1..]))),
            "pragma" => {
                let text = self.keep(&self.as_written(rest));
                self.pragma(text, at)?;
            }
            "embed" => return self.refuse(at, "#embed is not supported"),
            _ => return self.refuse(at, format!("invalid preprocessing directive #{name}")),
        }
        self.is_in_directive = false;
        Ok(())
    }

    /// The directive's name, its place, and the words after the name.
    fn parts(&self, line: &'a [Word]) -> (&'a str, Span, &'a [Word]) {
        let frame = self.frame();
        let at = Span::new(frame.file, line[0].start, line[line.len() - 1].end, false);
        let name = line.get(1).map_or("", |&word| frame.text.spelling(word));
        (name, at, line.get(2..).unwrap_or_default())
    }

    pub(super) fn tokens(&self, words: &[Word]) -> Vec<Pending<'a>> {
        words.iter().map(|&word| self.frame().pending(word)).collect()
    }

    fn as_written(&self, words: &[Word]) -> String {
        joined(&self.tokens(words))
    }

    fn macro_name(&self, directive: &str, at: Span, words: &[Word]) -> Went<&'a str> {
        match words.first() {
            Some(&word) if word.kind == Kind::Word => Ok(self.frame().text.spelling(word)),
            _ => self.refuse(at, format!("#{directive} needs the name of a macro")),
        }
    }

    fn define(&mut self, at: Span, words: &'a [Word]) -> Went {
        let name = self.macro_name("define", at, words)?;
        let frame = self.frame();
        let mut written = Written::new(frame.text, frame.file, &words[1..]);
        if frame.found.kind == FileKind::User {
            let definition = Span { exact: true, ..at };
            let start = written.body_words().first().map_or(at.end, |word| word.start);
            let (body, takes_arguments) = (Span { start, ..definition }, written.takes_arguments());
            let macros = &mut self.out.macros;
            written.index = Some(*self.listed.entry(definition).or_insert_with(|| {
                let (name, uses) = (name.to_owned(), Vec::new());
                macros.push(Macro { name, takes_arguments, definition, body, uses });
                macros.len() - 1
            }));
            written.body().or_else(|message| self.refuse(at, message))?;
        }
        self.note_definition(name);
        self.definitions.insert(name, Rc::new(Definition::Written(written)));
        Ok(())
    }

    /// Handles `#if` or one of its kin, and tells whether the lines after it are read.
    fn branch(&mut self, line: &'a [Word]) -> Went<bool> {
        let (name, at, rest) = self.parts(line);
        let group = match name.starts_with("if") {
            true => Some(Group { at, name, is_decided: false, has_else: false }),
            false => self.frame_mut().groups.pop(),
        };
        let Some(mut group) = group else { return self.refuse(at, format!("#{name} without #if")) };
        let is_read = match name {
            "endif" => return Ok(true),
            _ if group.has_else => return self.refuse(at, format!("#{name} after #else")),
            _ if group.is_decided => false,
            "else" => true,
            "if" | "elif" => self.condition(name, at, rest)?,
            _ => self.is_defined(self.macro_name(name, at, rest)?)? != name.ends_with("ndef"),
        };
        (group.is_decided, group.has_else) = (group.is_decided || is_read, name == "else");
        self.frame_mut().groups.push(group);
        Ok(is_read)
    }

    /// Passes the lines up to the end of this branch, and gives the directive that ends it.
    fn skip_branch(&mut self) -> Went<Option<&'a [Word]>> {
        let frame = self.frame_mut();
        let (lexed, mut open) = (frame.lexed, 0);
        let ahead = &lexed.directives[lexed.directives.partition_point(|&at| at < frame.next)..];
        let passed = ahead.iter().position(|&at| {
            let name = lexed.words.get(at + 1).filter(|word| !word.starts_line);
            match name.map_or("", |&word| frame.text.spelling(word)) {
                "if" | "ifdef" | "ifndef" => open += 1,
                "elif" | "elifdef" | "elifndef" | "else" | "endif" if open == 0 => return true,
                "endif" => open -= 1,
                _ => {}
            }
            false
        });
        let line = passed.map(|passed| (ahead[passed], lexed.line(ahead[passed])));
        frame.next = line.map_or(lexed.words.len(), |(start, line)| start + line.len());
        self.spend(passed.unwrap_or(ahead.len()))?;
        Ok(line.map(|(_, line)| line))
    }

    /// `#line` changes what `__LINE__` and `__FILE__` say. Places stay the physical ones.
    fn renumber(&mut self, at: Span, words: &[Word]) -> Went {
        let tokens = self.on_their_own(self.tokens(words).into_iter(), Self::expand_all)?;
        let Some(number) = tokens.first().and_then(|token| token.text.parse::<u32>().ok()) else {
            return self.refuse(at, "#line needs a line number");
        };
        let frame = self.frame_mut();
        frame.shift = i64::from(number) - i64::from(frame.text.source.line(at.end)) - 1;
        match tokens.get(1) {
            Some(name) if name.kind == Kind::Literal && name.text.starts_with('"') => {
                frame.name = name.text;
            }
            Some(name) => return self.refuse(at, format!("#line: {} names no file", name.text)),
            None => {}
        }
        Ok(())
    }

    pub(super) fn pragma_operator(&mut self, operator: Pending<'a>) -> Went {
        let at = operator.origin.shown();
        let mut next =
            || Ok::<_, super::Halt>(self.next_expanded()?.map_or("", |token| token.text));
        let (open, literal, close) = (next()?, next()?.trim_start_matches('L'), next()?);
        let inner = literal.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let ("(", Some(inner), ")") = (open, inner, close) else {
            return self.refuse(at, "_Pragma takes a string literal in parentheses");
        };
        let text = self.keep(inner.replace("\\\"", "\"").replace(r"\\", r"\").trim());
        self.pragma(text, at)
    }

    /// Those that are not the preprocessor's own are passed on.
    fn pragma(&mut self, text: &'a str, span: Span) -> Went {
        let words: Vec<&str> = lex(text).take(4).map(|lexeme| &text[lexeme.range]).collect();
        match words[..] {
            ["once", ..] => drop(self.once.insert(&self.frame().text.identity)),
            ["push_macro", "(", name, ")"] => {
                let name = name.trim_matches('"');
                let current = self.definitions.get(name).cloned();
                self.pushed.entry(name.to_owned()).or_default().push(current);
            }
            ["pop_macro", "(", name, ")"] => {
                let name = name.trim_matches('"');
                match self.pushed.get_mut(name).and_then(Vec::pop) {
                    Some(Some(earlier)) => drop(self.definitions.insert(name, earlier)),
                    Some(None) => drop(self.definitions.remove(name)),
                    None => {}
                }
            }
            ["GCC", "error", ..] => return self.refuse(span, format!("#pragma {text}")),
            _ => self.out.pragmas.push(Pragma { before: self.out.tokens.len(), text, span }),
        }
        Ok(())
    }
}
