//! Parses the POSIX shell language, with the few additions of bash that test scripts use.

use std::rc::Rc;

const MAX_NESTING: usize = 100;

pub(super) type Word = Vec<Part>;

#[derive(Debug)]
pub(super) struct Part {
    pub piece: Piece,
    pub is_quoted: bool,
}

#[derive(Debug)]
pub(super) enum Piece {
    Text(String),
    /// `${name}`, or with an operator such as `:-` or `%%` and its operand.
    Variable(String, Option<(&'static str, Word)>),
    Output(Node),
    Arithmetic(Word),
    Array(Vec<Word>),
}

#[derive(Debug)]
pub(super) enum Redirect {
    From(Word),
    Here(Word),
    To { file: Word, appends: bool },
    ErrorsToOutput,
    OutputToErrors,
    Ignored,
}

#[derive(Debug)]
pub(super) enum Node {
    Simple(Vec<Word>),
    Sequence(Vec<Node>),
    /// Each later command runs after a success (`&&`, true) or after a failure (`||`, false).
    Chain(Box<Node>, Vec<(bool, Node)>),
    Not(Box<Node>),
    Pipe(Vec<Node>),
    Subshell(Box<Node>),
    If(Box<[Node; 3]>),
    While(Box<[Node; 2]>),
    For(String, Option<Vec<Word>>, Box<Node>),
    Case(Word, Vec<(Vec<Word>, Node)>),
    Function(String, Rc<Node>),
    Redirected(Box<Node>, Vec<Redirect>),
}

/// `None` if `text` is no shell script, or uses syntax that is not read here.
pub(super) fn parse(text: &str) -> Option<Node> {
    Parser::new(text, 0).all()
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(is_name_letter)
}

fn is_name_letter(letter: char) -> bool {
    letter == '_' || letter.is_ascii_alphanumeric()
}

fn ends_word(letter: char) -> bool {
    " \t\r\n;&|<>()".contains(letter)
}

fn push_text(word: &mut Word, text: &str, is_quoted: bool) {
    match word.last_mut() {
        Some(Part { piece: Piece::Text(last), is_quoted: was }) if *was == is_quoted => {
            last.push_str(text)
        }
        _ => word.push(Part { piece: Piece::Text(text.to_owned()), is_quoted }),
    }
}

struct Parser {
    text: String,
    at: usize,
    depth: usize,
}

impl Parser {
    fn new(text: &str, depth: usize) -> Parser {
        Parser { text: text.to_owned(), at: 0, depth }
    }

    fn all(mut self) -> Option<Node> {
        self.sequence().filter(|_| self.rest().is_empty())
    }

    fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.peek().inspect(|letter| self.at += letter.len_utf8())
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest().starts_with(text).then(|| self.at += text.len()).is_some()
    }

    fn take_while(&mut self, keeps: impl Fn(char) -> bool) -> String {
        let taken: String = self.rest().chars().take_while(|&letter| keeps(letter)).collect();
        self.at += taken.len();
        taken
    }

    fn skip_blanks(&mut self) {
        while self.eat(" ") || self.eat("\t") || self.eat("\r") || self.eat("\\\n") {}
        if self.peek() == Some('#') {
            self.take_while(|letter| letter != '\n');
        }
    }

    fn skip_lines(&mut self) {
        self.skip_blanks();
        while self.eat("\n") {
            self.skip_blanks();
        }
    }

    fn is_at(&self, keyword: &str) -> bool {
        let after = self.rest().strip_prefix(keyword);
        after.is_some_and(|after| after.chars().next().is_none_or(ends_word))
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        self.skip_lines();
        self.is_at(keyword) && self.eat(keyword)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Parser) -> Option<T>) -> Option<T> {
        self.depth += 1;
        let parsed = if self.depth > MAX_NESTING { None } else { parse(self) };
        self.depth -= 1;
        parsed
    }

    fn sequence(&mut self) -> Option<Node> {
        let mut commands = Vec::new();
        loop {
            self.skip_lines();
            let closers = ["then", "else", "elif", "fi", "do", "done", "esac", "}"];
            if matches!(self.peek(), None | Some(')'))
                || self.rest().starts_with(";;")
                || closers.iter().any(|closer| self.is_at(closer))
            {
                return Some(Node::Sequence(commands));
            }
            commands.push(self.chain()?);
            if !self.rest().starts_with(";;") {
                let _ = self.eat(";") || self.eat("&");
            }
        }
    }

    fn sequence_to(&mut self, closer: &str) -> Option<Node> {
        let sequence = self.sequence()?;
        (if closer == ")" { self.eat(closer) } else { self.keyword(closer) }).then_some(sequence)
    }

    fn chain(&mut self) -> Option<Node> {
        let (first, mut others) = (self.pipe()?, Vec::new());
        loop {
            let after_success = self.eat("&&");
            if !after_success && !self.eat("||") {
                return Some(if others.is_empty() {
                    first
                } else {
                    Node::Chain(first.into(), others)
                });
            }
            others.push((after_success, self.pipe()?));
        }
    }

    fn pipe(&mut self) -> Option<Node> {
        let is_negated = self.keyword("!");
        let mut stages = vec![self.nested(Parser::command)?];
        while !self.rest().starts_with("||") && self.eat("|") {
            stages.push(self.nested(Parser::command)?);
        }
        let pipe = if stages.len() == 1 { stages.pop()? } else { Node::Pipe(stages) };
        Some(if is_negated { Node::Not(pipe.into()) } else { pipe })
    }

    fn command(&mut self) -> Option<Node> {
        let mut redirects = Vec::new();
        let command = if self.keyword("if") {
            self.conditional()?
        } else if self.keyword("while") {
            Node::While([self.sequence_to("do")?, self.sequence_to("done")?].into())
        } else if self.keyword("until") {
            Node::While(
                [Node::Not(self.sequence_to("do")?.into()), self.sequence_to("done")?].into(),
            )
        } else if self.keyword("for") {
            self.each()?
        } else if self.keyword("case") {
            self.choice()?
        } else if self.keyword("{") {
            self.sequence_to("}")?
        } else if self.eat("(") {
            Node::Subshell(self.sequence_to(")")?.into())
        } else {
            self.simple(&mut redirects)?
        };
        while self.redirect(&mut redirects)? {}
        Some(if redirects.is_empty() {
            command
        } else {
            Node::Redirected(command.into(), redirects)
        })
    }

    fn conditional(&mut self) -> Option<Node> {
        let (condition, then) = (self.sequence_to("then")?, self.sequence()?);
        let otherwise = if self.keyword("elif") {
            self.nested(Parser::conditional)?
        } else {
            self.keyword("else");
            self.sequence_to("fi")?
        };
        Some(Node::If([condition, then, otherwise].into()))
    }

    fn each(&mut self) -> Option<Node> {
        self.skip_blanks();
        let name = self.take_while(is_name_letter);
        let items = if self.keyword("in") { Some(self.words()?) } else { None };
        self.eat(";");
        self.keyword("do").then_some(())?;
        Some(Node::For(name, items, self.sequence_to("done")?.into()))
    }

    fn choice(&mut self) -> Option<Node> {
        self.skip_blanks();
        let (subject, mut arms) = (self.word()?, Vec::new());
        self.keyword("in").then_some(())?;
        while !self.keyword("esac") {
            self.eat("(");
            let mut patterns = self.words()?;
            while self.eat("|") {
                patterns.extend(self.words()?);
            }
            self.eat(")").then_some(())?;
            arms.push((patterns, self.sequence()?));
            self.eat(";;");
        }
        Some(Node::Case(subject, arms))
    }

    fn simple(&mut self, redirects: &mut Vec<Redirect>) -> Option<Node> {
        let is_function = self.keyword("function");
        self.skip_blanks();
        let start = self.at;
        let name = self.take_while(is_name_letter);
        self.skip_blanks();
        if !name.is_empty() && (self.eat("()") || is_function) {
            return Some(Node::Function(name, self.nested(Parser::command)?.into()));
        }
        self.at = start;
        let (is_condition, mut words) = (self.is_at("[["), Vec::new());
        loop {
            while self.redirect(redirects)? {}
            if is_condition && !self.text[..self.at].trim_end().ends_with("]]") {
                // Inside `[[ ]]` these join conditions, as `-a` and `-o` do for `test`.
                for (operator, option) in [("&&", "-a"), ("||", "-o")] {
                    if self.eat(operator) {
                        words.push(vec![Part {
                            piece: Piece::Text(option.into()),
                            is_quoted: true,
                        }]);
                        self.skip_blanks();
                    }
                }
            }
            if self.peek().is_none_or(ends_word) {
                return (self.at > start && self.peek() != Some('('))
                    .then_some(Node::Simple(words));
            }
            let mut word = self.word()?;
            if self.text[..self.at].ends_with('=') && self.eat("(") {
                word.push(Part { piece: Piece::Array(self.array()?), is_quoted: true });
            }
            word.iter_mut().for_each(|part| part.is_quoted |= is_condition && !words.is_empty());
            words.push(word);
        }
    }

    fn array(&mut self) -> Option<Vec<Word>> {
        let mut items = self.words()?;
        while self.eat("\n") {
            items.extend(self.words()?);
        }
        self.eat(")").then_some(items)
    }

    /// Whether there was one.
    fn redirect(&mut self, redirects: &mut Vec<Redirect>) -> Option<bool> {
        self.skip_blanks();
        let start = self.at;
        let stream = self.take_while(|letter| letter.is_ascii_digit());
        let operators = ["<<<", "<<-", "<<", "<&", "<", ">>", ">&", ">|", ">", "&>"];
        let Some(operator) = operators.into_iter().find(|operator| self.eat(operator)) else {
            self.at = start;
            return Some(false);
        };
        self.skip_blanks();
        let from = self.at;
        let mut word = self.word().filter(|word| !word.is_empty())?;
        let written = self.text[from..self.at].to_owned();
        redirects.push(match (stream.as_str(), operator) {
            (_, "<<" | "<<-") => Redirect::Here(self.here_document(&written, operator == "<<-")?),
            (_, "<<<") => {
                push_text(&mut word, "\n", true);
                Redirect::Here(word)
            }
            ("" | "0", "<") => Redirect::From(word),
            ("2", ">&") if written == "1" => Redirect::ErrorsToOutput,
            ("" | "1", ">&") => Redirect::OutputToErrors,
            ("" | "1", ">" | ">|" | ">>" | "&>") => {
                Redirect::To { file: word, appends: operator == ">>" }
            }
            _ => Redirect::Ignored,
        });
        redirects.extend((operator == "&>").then_some(Redirect::ErrorsToOutput));
        Some(true)
    }

    /// Cuts the document out of the text, where it follows the current line.
    fn here_document(&mut self, written: &str, strips_tabs: bool) -> Option<Word> {
        let delimiter = written.replace(['\'', '"', '\\'], "");
        let start = self.at + self.rest().find('\n')? + 1;
        let (mut end, mut body) = (start, String::new());
        for line in self.text[start..].split_inclusive('\n') {
            end += line.len();
            let line = if strips_tabs { line.trim_start_matches('\t') } else { line };
            if line.trim_end() == delimiter {
                break;
            }
            body.push_str(line);
        }
        self.text.replace_range(start..end, "");
        let mut word = Word::new();
        match delimiter == written {
            true => Parser::new(&body, self.depth).quoted(&mut word, None)?,
            false => push_text(&mut word, &body, true),
        }
        Some(word)
    }

    fn words(&mut self) -> Option<Vec<Word>> {
        let mut words = Vec::new();
        loop {
            self.skip_blanks();
            if self.peek().is_none_or(ends_word) {
                return Some(words);
            }
            words.push(self.word()?);
        }
    }

    fn word(&mut self) -> Option<Word> {
        self.word_until(ends_word)
    }

    fn word_until(&mut self, ends: fn(char) -> bool) -> Option<Word> {
        let mut word = Word::new();
        while !self.peek().is_none_or(ends) {
            match self.next()? {
                '\\' if self.eat("\n") => {}
                '\\' => push_text(&mut word, &self.next()?.to_string(), true),
                '\'' => {
                    push_text(&mut word, &self.take_while(|letter| letter != '\''), true);
                    self.next()?;
                }
                '"' if self.eat("\"") => push_text(&mut word, "", true),
                '"' => self.quoted(&mut word, Some('"'))?,
                letter => self.expansion(letter, &mut word, false)?,
            }
        }
        Some(word)
    }

    fn quoted(&mut self, word: &mut Word, end: Option<char>) -> Option<()> {
        while self.peek() != end {
            match self.next()? {
                '\\' if self.eat("\n") => {}
                '\\' if self.peek().is_some_and(|it| "$`\\".contains(it) || Some(it) == end) => {
                    push_text(word, &self.next()?.to_string(), true)
                }
                letter => self.expansion(letter, word, true)?,
            }
        }
        self.next();
        Some(())
    }

    /// Adds `letter`, or the expansion that it starts.
    fn expansion(&mut self, letter: char, word: &mut Word, is_quoted: bool) -> Option<()> {
        let is_parameter = |next: char| is_name_letter(next) || "@*#?$!-".contains(next);
        let piece = match letter {
            '`' => {
                let mut inner = String::new();
                while !self.eat("`") {
                    let _ = ["\\`", "\\$", "\\\\"].iter().any(|it| self.rest().starts_with(it))
                        && self.eat("\\");
                    inner.push(self.next()?);
                }
                Piece::Output(Parser::new(&inner, self.depth + 1).all()?)
            }
            '$' if self.eat("((") => {
                let sum = self.nested(|parser| parser.word_until(|letter| letter == ')'))?;
                self.eat("))").then_some(Piece::Arithmetic(sum))?
            }
            '$' if self.eat("(") => Piece::Output(self.nested(|parser| parser.sequence_to(")"))?),
            '$' if self.eat("{") => self.nested(Parser::braced)?,
            '$' if self.peek().is_some_and(is_parameter) => {
                Piece::Variable(self.parameter()?, None)
            }
            _ => {
                push_text(word, &letter.to_string(), is_quoted);
                return Some(());
            }
        };
        word.push(Part { piece, is_quoted });
        Some(())
    }

    fn parameter(&mut self) -> Option<String> {
        match self.peek()? {
            first if first == '_' || first.is_ascii_alphabetic() => {
                Some(self.take_while(is_name_letter))
            }
            _ => self.next().map(String::from),
        }
    }

    fn braced(&mut self) -> Option<Piece> {
        let name = self.parameter()? + &self.take_while(|letter| letter.is_ascii_digit());
        self.eat("[0]");
        if self.eat("}") {
            return Some(Piece::Variable(name, None));
        }
        let operators =
            [":-", ":=", ":+", ":?", "-", "=", "+", "?", "%%", "%", "##", "#", "[@]", ""];
        let operator = operators.into_iter().find(|operator| self.eat(operator))?;
        let operand = self.word_until(|letter| letter == '}')?;
        self.eat("}").then_some(Piece::Variable(name, Some((operator, operand))))
    }
}
