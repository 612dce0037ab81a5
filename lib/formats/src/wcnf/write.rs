//! Writing WCNF: a whole instance, or one hard clause to append to it.

use std::io::{self, Write};

use bugassist_logic::Lit;

use super::{Dialect, Wcnf};

const BUFFER_BYTES: usize = 1 << 16;

impl Wcnf {
    /// Writes the comments, the header, the hard clauses and the soft ones. `out` needs no buffer.
    pub fn write(&self, dialect: Dialect, mut out: impl Write) -> io::Result<()> {
        if dialect == Dialect::Mse2022
            && self.clauses().next().is_none()
            && self.identity().is_none()
        {
            // With neither a header nor a clause, it would look like the output of a failed stage.
            let mut announced = self.clone();
            announced.stamp();
            return announced.write(dialect, out);
        }
        let mut buffer = Vec::with_capacity(2 * BUFFER_BYTES);
        for comment in &self.comments {
            writeln!(buffer, "c {}", comment.replace(['\n', '\r'], " "))?;
        }
        let top = self.top();
        if dialect == Dialect::Classic {
            let clauses = self.hard.len() + self.soft.len();
            writeln!(buffer, "p wcnf {} {clauses} {top}", self.variables)?;
        }
        let mark = hard_mark(dialect, top);
        for clause in self.hard.iter() {
            push_clause(&mut buffer, &mark, clause);
            if buffer.len() >= BUFFER_BYTES {
                out.write_all(&buffer)?;
                buffer.clear();
            }
        }
        for soft in &self.soft {
            push_clause(&mut buffer, &soft.weight.to_string(), &soft.clause);
        }
        out.write_all(&buffer)
    }
}

/// A hard clause with its line end, for an instance whose [`Wcnf::top`] was `top`.
pub fn hard_clause_line(clause: &[Lit], dialect: Dialect, top: u64) -> String {
    let mut line = Vec::new();
    push_clause(&mut line, &hard_mark(dialect, top), clause);
    line.into_iter().map(char::from).collect()
}

fn hard_mark(dialect: Dialect, top: u64) -> String {
    match dialect {
        Dialect::Classic => top.to_string(),
        Dialect::Mse2022 => "h".to_owned(),
    }
}

fn push_clause(buffer: &mut Vec<u8>, mark: &str, clause: &[Lit]) {
    let mut digits = itoa::Buffer::new();
    buffer.extend_from_slice(mark.as_bytes());
    for literal in clause {
        buffer.push(b' ');
        buffer.extend_from_slice(digits.format(literal.to_dimacs()).as_bytes());
    }
    buffer.extend_from_slice(b" 0\n");
}
