//! Parsing the output of `ba-solve` or of any other MaxSAT solver.

use std::fmt::Display;
use std::io::Read;
use std::path::Path;

use super::{Answer, End, Error, Solution, VERSION, model};
use crate::text::{self, unknown_version};
use crate::wcnf::{DEFAULT_MAX_BYTES, Directive, embedded_map, is_passed_on, load};

/// How many variables the models may leave out, all together.
const SPARSE_VARIABLES: usize = 1 << 26;

impl Answer {
    /// Reads plain, gzip or xz input. `file` is what errors call it.
    pub fn read(file: impl AsRef<Path>, input: impl Read) -> Result<Answer, Error> {
        let file = file.as_ref();
        let text = load(file, input, DEFAULT_MAX_BYTES)?;
        let mut parser = Parser {
            file,
            text: &text,
            answer: Answer {
                from_ba_solve: false,
                identity: None,
                map: None,
                max_faults: None,
                solutions: Vec::new(),
                end: End::Complete,
            },
            block: Block::default(),
            passed_on: Vec::new(),
            ended: false,
            model_budget: SPARSE_VARIABLES + text.len(),
        };
        for (offset, line) in text::lines(&text) {
            parser.line(offset, line)?;
        }
        parser.finish()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Optimum,
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

#[derive(Default)]
struct Block<'a> {
    cost: Option<u64>,
    /// With the offset of its line.
    status: Option<(usize, Status)>,
    values: Vec<(usize, &'a str)>,
    /// An `o` line has come since the last `v` line, so a further one starts a better model.
    improved: bool,
}

struct Parser<'a> {
    file: &'a Path,
    text: &'a str,
    answer: Answer,
    block: Block<'a>,
    passed_on: Vec<String>,
    ended: bool,
    model_budget: usize,
}

impl<'a> Parser<'a> {
    fn error(&self, offset: usize, cause: impl Display) -> Error {
        text::Error::at(self.file, self.text, offset, cause).into()
    }

    fn line(&mut self, start: usize, line: &'a str) -> Result<(), Error> {
        let indented = line.len() - line.trim_ascii_start().len();
        let (offset, line) = (start + indented, line.trim_ascii());
        let (kind, rest) = line.split_at(line.find([' ', '\t']).unwrap_or(line.len()));
        match kind {
            "c" => return self.comment(offset, rest.trim_ascii()),
            "o" | "s" | "v" if self.ended => {
                return Err(self.error(offset, "the answer goes on after its `ba-end` line"));
            }
            "o" => {
                self.close_finished_block()?;
                let cost = rest.trim_ascii().parse();
                self.block.cost = Some(cost.map_err(|_| self.error(offset, "expected `o COST`"))?);
                self.block.improved = true;
            }
            "s" => {
                self.close_finished_block()?;
                self.status(offset, rest.trim_ascii())?;
            }
            "v" => {
                if std::mem::take(&mut self.block.improved) {
                    self.block.values.clear();
                }
                self.block.values.push((offset + 1, rest));
            }
            "p" | "h" if self.block.status.is_none() => {
                let cause = "this is an instance, not a solver's answer; run ba-solve on it";
                return Err(self.error(offset, cause));
            }
            _ if self.answer.from_ba_solve && !line.is_empty() && !line.starts_with('c') => {
                return Err(self.error(offset, "expected a line that starts with c, o, s or v"));
            }
            // Solvers print banners and statistics without marking them as comments.
            _ => {}
        }
        Ok(())
    }

    fn status(&mut self, offset: usize, words: &str) -> Result<(), Error> {
        let status = match words {
            "OPTIMUM FOUND" => Status::Optimum,
            "SATISFIABLE" => Status::Satisfiable,
            "UNSATISFIABLE" => Status::Unsatisfiable,
            "UNKNOWN" => Status::Unknown,
            _ => {
                let cause = "expected OPTIMUM FOUND, SATISFIABLE, UNSATISFIABLE or UNKNOWN";
                return Err(self.error(offset + 2, cause));
            }
        };
        if self.block.status.is_some_and(|(_, earlier)| earlier != Status::Satisfiable) {
            return Err(self.error(offset, "a second `s` line; give one answer at a time"));
        }
        self.block.status = Some((offset, status));
        Ok(())
    }

    fn comment(&mut self, offset: usize, comment: &str) -> Result<(), Error> {
        match Directive::parse(comment).map_err(|cause| self.error(offset, cause))? {
            Some(Directive::Failed(tool)) => return Err(Error::StageFailed(tool.to_owned())),
            Some(Directive::Instance(identity)) => self.answer.identity = Some(identity),
            Some(Directive::MaxFaults(bound)) => self.answer.max_faults = Some(bound),
            None => {}
        }
        if is_passed_on(comment) {
            self.passed_on.push(comment.to_owned());
        } else if let Some(Ok(version)) = comment.strip_prefix("ba-solve ").map(str::parse) {
            if version != VERSION {
                return Err(self.error(offset, unknown_version("answer", version, VERSION)));
            }
            if std::mem::replace(&mut self.answer.from_ba_solve, true) {
                return Err(self.error(offset, "a second answer starts here; give one at a time"));
            }
        } else if let Some(end) = comment.strip_prefix("ba-end ") {
            self.answer.end = match end.strip_prefix("incomplete") {
                Some(reason) => End::Incomplete(reason.trim_ascii().to_owned()),
                None if end == "complete" => End::Complete,
                None if let Some(reason) = end.strip_prefix("failed ") => {
                    End::Failed(reason.to_owned())
                }
                None => {
                    return Err(self.error(offset, "expected `complete`, `incomplete` or `failed`"));
                }
            };
            self.ended = true;
        }
        Ok(())
    }

    /// In `ba-solve`'s output the model comes last, so whatever follows it starts the next block.
    fn close_finished_block(&mut self) -> Result<(), Error> {
        if self.answer.from_ba_solve && !self.block.values.is_empty() {
            self.close_block()?;
        }
        Ok(())
    }

    fn close_block(&mut self) -> Result<Status, Error> {
        let block = std::mem::take(&mut self.block);
        let Some((offset, status)) = block.status else {
            let cause = "there is no `s` line: this is no solver's answer, or it is truncated";
            return Err(self.error(self.text.trim_ascii_end().len(), cause));
        };
        if matches!(status, Status::Optimum | Status::Satisfiable) {
            if block.values.is_empty() {
                let cause = "this answer has no `v` line; make the solver print its model \
                             (rc2.py needs -vv)";
                return Err(self.error(offset, cause));
            }
            // `rc2.py -e` prints its models one after another, each before its cost.
            let models: Vec<_> = match self.answer.from_ba_solve {
                true => vec![&block.values[..]],
                false => model::split(&block.values),
            };
            let cost = block.cost.filter(|_| models.len() == 1);
            for lines in models {
                let model = model::parse(lines, &mut self.model_budget)
                    .map_err(|(offset, cause)| self.error(offset, cause))?;
                self.answer.solutions.push(Solution {
                    cost,
                    optimal: status == Status::Optimum,
                    model,
                });
            }
        }
        Ok(status)
    }

    fn finish(mut self) -> Result<Answer, Error> {
        let truncated = |sign| {
            self.error(self.text.trim_ascii_end().len(), format!("the answer is truncated: {sign}"))
        };
        if self.answer.from_ba_solve && !self.ended {
            return Err(truncated("its `ba-end` line is missing"));
        }
        // Left-out variables count as false, so only the line's end shows that a model is whole.
        if let Some(&(offset, values)) = self.block.values.last()
            && !self.text[offset..].contains(['\n', '\r'])
            && !values.ends_with(" 0")
        {
            return Err(truncated("its `v` line has no line end"));
        }
        let status = self.close_block()?;
        if !self.answer.from_ba_solve {
            let incomplete = |reason: &str| End::Incomplete(reason.to_owned());
            self.answer.end = match status {
                Status::Unsatisfiable => End::Complete,
                Status::Optimum => incomplete("one run of a solver gives one optimum"),
                Status::Satisfiable => incomplete("the solver did not prove its model optimal"),
                Status::Unknown => incomplete("the solver gave up"),
            };
        }
        self.answer.map = embedded_map(&self.passed_on);
        Ok(self.answer)
    }
}
