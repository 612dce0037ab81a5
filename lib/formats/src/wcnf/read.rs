//! Parsing WCNF of either dialect. Memory grows with the text, never with a number in it.

use std::fmt::Display;
use std::io::Read;
use std::path::Path;

use bugassist_logic::Lit;

use super::{DEFAULT_MAX_BYTES, Directive, Error, Identity, MAX_WEIGHT, Soft, Wcnf, load};
use crate::text;

impl Wcnf {
    /// Reads plain, gzip or xz input. `file` is what errors call it.
    pub fn read(file: impl AsRef<Path>, input: impl Read) -> Result<Wcnf, Error> {
        Wcnf::read_at_most(file, input, DEFAULT_MAX_BYTES)
    }

    pub fn read_at_most(
        file: impl AsRef<Path>,
        input: impl Read,
        max_bytes: u64,
    ) -> Result<Wcnf, Error> {
        let file = file.as_ref();
        let text = load(file, input, max_bytes)?;
        // A stage may fail in the middle of a clause, and its own message is the one that helps.
        if let Some(tool) = failed_stage(&text) {
            return Err(Error::StageFailed(tool.to_owned()));
        }
        let parser = Parser {
            file,
            text: &text,
            offset: 0,
            wcnf: Wcnf::default(),
            header: None,
            announced: None,
            total_weight: 0,
        };
        parser.parse()
    }
}

fn failed_stage(text: &str) -> Option<&str> {
    let last_line = text.trim_ascii_end().rsplit(['\n', '\r']).next()?;
    // The failure's line may start where the stage broke off, but not inside another comment.
    let (before, tool) = last_line.split_once("c ba-failed ")?;
    (!before.contains('c')).then_some(tool)
}

#[derive(Clone, Copy)]
struct Header {
    clauses: u64,
    /// Without it, every clause is soft.
    top: Option<u64>,
    /// `p cnf` has no weights: every clause is soft, with weight 1.
    weighted: bool,
}

struct Parser<'a> {
    file: &'a Path,
    text: &'a str,
    offset: usize,
    wcnf: Wcnf,
    header: Option<Header>,
    /// The `ba-instance` comment and its offset.
    announced: Option<(usize, Identity)>,
    total_weight: u64,
}

impl<'a> Parser<'a> {
    fn parse(mut self) -> Result<Wcnf, Error> {
        let mut clause = Vec::new();
        while let Some(first) = self.start_of_word()? {
            if first == b'p' {
                self.header()?;
                continue;
            }
            let weight = self.weight()?;
            self.literals(&mut clause)?;
            match weight {
                Some(weight) => self.wcnf.soft.push(Soft { clause: clause.clone(), weight }),
                None => self.wcnf.hard.push(&clause),
            }
        }
        self.check_complete()?;
        Ok(self.wcnf)
    }

    fn error(&self, offset: usize, cause: impl Display) -> Error {
        text::Error::at(self.file, self.text, offset, cause).into()
    }

    fn expected(&self, what: &str) -> Error {
        let found: String = self.word().chars().take(30).collect();
        self.error(self.offset, format!("expected {what}, found `{found}`"))
    }

    fn word(&self) -> &'a str {
        self.text[self.offset..].split_ascii_whitespace().next().unwrap_or("")
    }

    fn rest_of_line(&mut self) -> &'a str {
        let rest = &self.text[self.offset..];
        let length = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
        self.offset += length;
        &rest[..length]
    }

    /// Skips white space and comments, and returns the next byte.
    #[inline]
    fn start_of_word(&mut self) -> Result<Option<u8>, Error> {
        loop {
            match self.text.as_bytes().get(self.offset) {
                Some(byte) if byte.is_ascii_whitespace() => self.offset += 1,
                Some(b'c') => self.comment()?,
                other => return Ok(other.copied()),
            }
        }
    }

    #[cold]
    fn comment(&mut self) -> Result<(), Error> {
        let start = self.offset;
        let comment = self.rest_of_line()[1..].trim_ascii();
        match Directive::parse(comment).map_err(|cause| self.error(start, cause))? {
            Some(Directive::Failed(tool)) => return Err(Error::StageFailed(tool.to_owned())),
            Some(Directive::Instance(_)) if self.announced.is_some() => {
                return Err(self.error(start, "a second instance starts here; give one at a time"));
            }
            Some(Directive::Instance(identity)) => self.announced = Some((start, identity)),
            Some(Directive::MaxFaults(_)) | None => {}
        }
        self.wcnf.comments.push(comment.to_owned());
        Ok(())
    }

    fn header(&mut self) -> Result<(), Error> {
        let start = self.offset;
        if self.header.is_some() || self.clause_count() > 0 {
            return Err(self.error(start, "a `p` line must come once, before the clauses"));
        }
        let mut words = self.rest_of_line().split_ascii_whitespace();
        let kind = (words.next(), words.next());
        let numbers: Result<Vec<u64>, _> =
            words.take_while(|&word| word != "c").map(str::parse).collect();
        let (variables, clauses, top) = match (kind, numbers.as_deref()) {
            ((Some("p"), Some("wcnf")), Ok(&[variables, clauses, top])) => {
                (variables, clauses, Some(top))
            }
            ((Some("p"), Some("wcnf" | "cnf")), Ok(&[variables, clauses])) => {
                (variables, clauses, None)
            }
            _ => return Err(self.error(start, "expected `p wcnf VARIABLES CLAUSES TOP`")),
        };
        if variables > i32::MAX as u64 {
            let cause = format!("{variables} variables are more than the limit of {}", i32::MAX);
            return Err(self.error(start, cause));
        }
        self.wcnf.variables = variables as u32;
        self.header = Some(Header { clauses, top, weighted: kind.1 == Some("wcnf") });
        Ok(())
    }

    /// The word that has only digits from `start` on, and where it ends.
    #[inline]
    fn number(&self, start: usize) -> Option<(u64, usize)> {
        let mut value = 0u64;
        let mut end = start;
        for &byte in &self.text.as_bytes()[start..] {
            match byte {
                b'0'..=b'9' => value = value.checked_mul(10)?.checked_add((byte - b'0').into())?,
                _ if byte.is_ascii_whitespace() => break,
                _ => return None,
            }
            end += 1;
        }
        (end > start).then_some((value, end))
    }

    /// Reads what comes before a clause's literals. `None` for a hard clause.
    fn weight(&mut self) -> Result<Option<u64>, Error> {
        let start = self.offset;
        let weight = if self.header.is_some_and(|header| !header.weighted) {
            1
        } else if let Some((weight, end)) = self.number(start) {
            self.offset = end;
            weight
        } else if self.word() == "h" {
            self.offset += 1;
            return Ok(None);
        } else {
            return Err(self.expected("a weight or `h`"));
        };
        if self.header.and_then(|header| header.top).is_some_and(|top| weight >= top) {
            return Ok(None);
        }
        if weight > MAX_WEIGHT {
            return Err(self.error(start, "the weight of a soft clause must be below 2^63"));
        }
        self.total_weight = self.total_weight.saturating_add(weight);
        if self.total_weight == u64::MAX {
            return Err(self.error(start, "the sum of the weights must be below 2^64 - 1"));
        }
        Ok(Some(weight))
    }

    fn literals(&mut self, clause: &mut Vec<Lit>) -> Result<(), Error> {
        clause.clear();
        loop {
            let Some(first) = self.start_of_word()? else {
                return Err(self.truncated("the last clause has no closing 0"));
            };
            let negative = first == b'-';
            let Some((variable, end)) = self.number(self.offset + usize::from(negative)) else {
                return Err(self.expected("a literal or the 0 that ends the clause"));
            };
            let Ok(variable) = i32::try_from(variable) else {
                return Err(self.expected("a variable below 2^31"));
            };
            self.offset = end;
            match Lit::from_dimacs(if negative { -variable } else { variable }) {
                Some(literal) => clause.push(literal),
                None => return Ok(()),
            }
            self.wcnf.variables = self.wcnf.variables.max(variable.cast_unsigned());
        }
    }

    fn clause_count(&self) -> usize {
        self.wcnf.hard.len() + self.wcnf.soft.len()
    }

    fn truncated(&self, sign: impl Display) -> Error {
        self.error(self.text.trim_ascii_end().len(), format!("the input is truncated: {sign}"))
    }

    /// More clauses than announced are fine: blocking clauses are appended.
    fn check_complete(&self) -> Result<(), Error> {
        let check_count = |kind: &str, found: usize, announced: u64| {
            if found as u64 >= announced {
                return Ok(());
            }
            Err(self.truncated(format!("it has {found} of the {announced} {kind} it announces")))
        };
        if let Some(header) = self.header {
            check_count("clauses", self.clause_count(), header.clauses)?;
        }
        if let Some((offset, identity)) = &self.announced {
            check_count("hard clauses", self.wcnf.hard.len(), identity.hard as u64)?;
            check_count("soft clauses", self.wcnf.soft.len(), identity.soft as u64)?;
            if self.wcnf.hash_of_first(identity.hard, identity.soft) != identity.hash {
                let cause = "the clauses are not those that this line announces; \
                             only append to an instance, or remove this line";
                return Err(self.error(*offset, cause));
            }
        } else if self.header.is_none()
            && self.clause_count() == 0
            && !self.text.ends_with(['\n', '\r'])
        {
            return Err(self.error(0, "the input ends inside a comment, before any clause"));
        }
        Ok(())
    }
}
