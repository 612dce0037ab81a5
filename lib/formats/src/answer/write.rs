//! Writing `ba-solve`'s output. Every block is flushed, so that a reader sees it as it is found.

use std::io::{self, Write};

use bugassist_logic::{Lit, Model};

use super::{End, VERSION};
use crate::text::printable;
use crate::wcnf::{is_passed_on, max_faults_comment};

/// The two ways to print a model.
pub enum Values<'a> {
    /// A 0 or 1 for each variable from 1 on.
    Bits(&'a Model),
    /// For variables so sparse that a string of bits would be huge.
    Literals(&'a [Lit]),
}

pub struct Writer<W: Write> {
    out: W,
    has_solution: bool,
}

impl<W: Write> Writer<W> {
    /// Starts an answer, with those of the instance's comments that later stages need.
    pub fn start(mut out: W, comments: &[String]) -> io::Result<Writer<W>> {
        writeln!(out, "c ba-solve {VERSION}")?;
        for comment in comments.iter().filter(|comment| is_passed_on(comment)) {
            writeln!(out, "c {comment}")?;
        }
        out.flush()?;
        Ok(Writer { out, has_solution: false })
    }

    /// `falsified` are indices of soft clauses. The comment that lists them counts from 1.
    pub fn solution(&mut self, falsified: &[usize], cost: u64, values: Values) -> io::Result<()> {
        self.has_solution = true;
        write!(self.out, "c falsified")?;
        falsified.iter().try_for_each(|index| write!(self.out, " {}", index + 1))?;
        write!(self.out, "\no {cost}\ns OPTIMUM FOUND\nv ")?;
        match values {
            Values::Bits(model) => {
                let bits: Vec<u8> = model.0.iter().map(|&value| b'0' + u8::from(value)).collect();
                self.out.write_all(&bits)?;
            }
            Values::Literals(literals) => {
                literals.iter().try_for_each(|lit| write!(self.out, "{} ", lit.to_dimacs()))?;
                write!(self.out, "0")?;
            }
        }
        writeln!(self.out)?;
        self.out.flush()
    }

    pub fn finish(mut self, max_faults: Option<usize>, end: &End) -> io::Result<()> {
        if !self.has_solution {
            let status = if *end == End::Complete { "UNSATISFIABLE" } else { "UNKNOWN" };
            writeln!(self.out, "s {status}")?;
        }
        if let Some(bound) = max_faults {
            writeln!(self.out, "c {}", max_faults_comment(bound))?;
        }
        match end {
            End::Failed(why) => writeln!(self.out, "c ba-end failed {}", printable(why))?,
            End::Complete => writeln!(self.out, "c ba-end complete")?,
            End::Incomplete(why) => writeln!(self.out, "c ba-end incomplete {}", printable(why))?,
        }
        self.out.flush()
    }
}
