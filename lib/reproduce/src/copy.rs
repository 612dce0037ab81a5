//! The program's own text as one translation unit, with the few insertions that the test needs.
//!
//! Insertions stay on their line, and `#line` keeps the original places in messages.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use bugassist_c::source::{Encoding, FileId, FileKind, Span};
use bugassist_c::tree::{
    Expr, ExprKind, FunctionId, GlobalKind, Program, Statement, StatementKind,
};
use bugassist_c::types::{Length, Type};
use bugassist_cli::Failure;
use bugassist_ir::roles::FunctionRole;
use bugassist_project::Subject;
use bugassist_vm::outcome::{Fault, FaultKind};

use crate::inputs::Inputs;
use crate::{refusal, string_literal};

/// Macros of the support code, which a harness may also declare as functions.
const BUILTINS: [&str; 4] = ["assert", "__CPROVER_assert", "__CPROVER_assume", "__VERIFIER_assume"];
/// A header is copied wherever it is included, which can multiply.
const MAX_BYTES: usize = 64 << 20;

pub(super) struct ProgramCopy<'a> {
    subject: &'a Subject,
    program: &'a Program,
    insertions: BTreeMap<(FileId, u32), String>,
}

impl<'a> ProgramCopy<'a> {
    pub fn new(subject: &'a Subject) -> ProgramCopy<'a> {
        let program = &subject.executable.program;
        let mut copy = ProgramCopy { subject, program, insertions: BTreeMap::new() };
        copy.rename_declared_builtins();
        copy.make_error_functions_fail();
        copy
    }

    fn insert(&mut self, file: FileId, offset: u32, text: String) {
        self.insertions.insert((file, offset), text);
    }

    fn user_files(&self) -> impl Iterator<Item = FileId> + use<'a> {
        let files = (0..).map(FileId).zip(&self.program.sources.files);
        files.filter(|(_, file)| file.kind == FileKind::User).map(|(id, _)| id)
    }

    fn rename_declared_builtins(&mut self) {
        let is_word = |letter: char| letter == '_' || letter.is_alphanumeric();
        for id in self.user_files() {
            let text = &self.program.sources.file(id).text;
            for (at, name) in BUILTINS.iter().flat_map(|name| text.match_indices(name)) {
                let (before, after) = (&text[..at], &text[at + name.len()..]);
                let word = before.trim_end().rsplit(|letter| !is_word(letter)).next();
                let follows_type =
                    matches!(word, Some("void" | "int")) && !before.ends_with(is_word);
                if follows_type && after.trim_start().starts_with('(') {
                    self.insert(id, at as u32, "bugassist_unused_".to_owned());
                }
            }
        }
    }

    /// Calling one is the failure, whatever its body does.
    fn make_error_functions_fail(&mut self) {
        for (id, function) in (0..).map(FunctionId).zip(&self.program.functions) {
            if let Some(block) = function.body.as_ref().map(|body| body.block.span)
                && self.subject.executable.roles.of(id) == FunctionRole::Error
                && self.program.sources.text(block).starts_with('{')
            {
                let stop = format!(" BUGASSIST_STOP(1, \"{}() is reached\");", function.name);
                self.insert(block.file, block.start + 1, stop);
            }
        }
    }

    /// Gives the uninitialised locals their values.
    pub fn set_locals(&mut self, inputs: &mut Inputs) -> Result<(), Failure> {
        for function in &self.program.functions {
            let Some(body) = &function.body else { continue };
            for statement in statements(&body.block) {
                let StatementKind::Declare(local, None) = statement.kind else { continue };
                let (local, span) = (&body.locals[local.0 as usize], statement.span);
                let name = format!("{}::{}", function.name, local.name);
                if !inputs.has(&name) {
                    continue;
                }
                if !span.exact {
                    let cause = format!("a macro declares `{}`, so it cannot be set", local.name);
                    return Err(refusal(self.program.sources.error(span, cause)));
                }
                let text = if local.ty.is_integer() {
                    format!(" = {}", inputs.next(&name, &local.ty))
                } else {
                    // Another declarator fits wherever the declaration stands, also in a `for`.
                    let fill = inputs.fill_local(&local.name, &name, &local.ty);
                    format!(", *bugassist_set_{} = {fill}", local.name)
                };
                self.insert(span.file, span.end, text);
            }
        }
        Ok(())
    }

    /// Checks the index at fault, if there is one, so that the test fails without a sanitizer.
    pub fn guard_index(&mut self, fault: &Fault) -> bool {
        let Some((array, index)) = self.faulty_index(fault) else { return false };
        let array = self.program.sources.text(array);
        if array.contains(['\n', '\r']) {
            return false;
        }
        self.insert(index.file, index.start, format!("BUGASSIST_INDEX({array}, ("));
        self.insert(index.file, index.end, "))".to_owned());
        true
    }

    fn faulty_index(&self, fault: &Fault) -> Option<(Span, Span)> {
        let &(function, span) =
            fault.stack.first().filter(|_| fault.kind == FaultKind::OutOfBounds)?;
        let body = self.program.function(function).body.as_ref()?;
        let outermost = statements(&body.block).into_iter().flat_map(Statement::expressions);
        outermost.flat_map(expressions).filter(|expr| expr.span == span).find_map(|expr| {
            let ExprKind::Index { pointer, index } = &expr.kind else { return None };
            let ExprKind::AddressOf(array) = &pointer.kind else { return None };
            // An array of one element may be the old spelling of a flexible member.
            let is_sized = matches!(array.ty, Type::Array(_, Length::Fixed(2..)));
            (is_sized && array.span.exact && index.span.exact).then_some((array.span, index.span))
        })
    }

    pub fn text(&self) -> Result<Vec<u8>, Failure> {
        let units: Vec<FileId> =
            self.subject.config.files.iter().filter_map(|path| self.file_at(path)).collect();
        let mut out = Vec::new();
        for &unit in &units {
            let clashing = self.clashing_names(unit);
            for name in &clashing {
                out.extend(format!("#define {name} bugassist_{name}_of_unit_{}\n", unit.0).bytes());
            }
            self.append(unit, &mut Vec::new(), &mut out)?;
            out.extend(clashing.iter().flat_map(|name| format!("#undef {name}\n").into_bytes()));
            if units.len() > 1 {
                let own =
                    self.program.sources.macros.iter().filter(|it| it.definition.file == unit);
                out.extend(own.flat_map(|it| format!("#undef {}\n", it.name).into_bytes()));
            }
        }
        Ok(out)
    }

    /// The `static` names of `unit` that another file defines too.
    fn clashing_names(&self, unit: FileId) -> BTreeSet<&'a str> {
        let Program { functions, globals, sources, .. } = self.program;
        let functions = functions.iter().filter(|function| function.body.is_some());
        let variables = globals.iter().filter(|global| global.kind == GlobalKind::Variable);
        let defined: Vec<(&str, Span)> = (functions.map(|it| (it.name.as_str(), it.span)))
            .chain(variables.map(|it| (it.name.as_str(), it.written.declarator)))
            .filter(|&(name, span)| !name.is_empty() && sources.is_user(span))
            .collect();
        let is_static = |span: Span| {
            let before = &sources.file(span.file).text[..span.start as usize];
            let declaration = before.rsplit([';', '}']).next().unwrap_or(before);
            declaration.split_whitespace().any(|word| word == "static")
        };
        let entry = self.program.function(self.subject.executable.entry).span;
        let clashes = |&&(name, span): &&(&str, Span)| {
            span.file == unit
                && span != entry
                && is_static(span)
                && defined.iter().any(|&(other, there)| other == name && there.file != unit)
        };
        defined.iter().filter(clashes).map(|&(name, _)| name).collect()
    }

    fn file_at(&self, path: &Path) -> Option<FileId> {
        let real = path.canonicalize().ok()?;
        let is_it = |id: &FileId| {
            self.program.sources.file(*id).path.canonicalize().is_ok_and(|other| other == real)
        };
        self.user_files().find(is_it)
    }

    /// The user's header that `line` includes, and the rest of that line.
    fn included<'b>(&self, includer: &Path, line: &'b str) -> Option<(FileId, &'b str)> {
        let operand = directive(line, "include")?;
        let (name, rest) = operand.strip_prefix(['"', '<'])?.split_once(['"', '>'])?;
        let beside = includer.parent().filter(|_| operand.starts_with('"'));
        let others = self.subject.config.include.iter().map(|folder| folder.as_path());
        let id = beside.into_iter().chain(others).find_map(|dir| self.file_at(&dir.join(name)))?;
        Some((id, rest))
    }

    fn append(&self, id: FileId, open: &mut Vec<FileId>, out: &mut Vec<u8>) -> Result<(), Failure> {
        if out.len() > MAX_BYTES {
            return Err(refusal("with its headers copied in, the program is too large"));
        }
        if open.contains(&id) {
            return Ok(());
        }
        open.push(id);
        let file = self.program.sources.file(id);
        let mut text = file.text.clone();
        for (&(_, offset), inserted) in self.insertions.range((id, 0)..=(id, u32::MAX)).rev() {
            text.insert_str(offset as usize, inserted);
        }
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let is_once =
            |line: &str| directive(line, "pragma").is_some_and(|it| it.starts_with("once"));
        let needs_guard = text.lines().any(is_once);
        if needs_guard {
            out.extend(
                format!("#ifndef BUGASSIST_ONCE_{0}\n#define BUGASSIST_ONCE_{0}\n", id.0).bytes(),
            );
        }
        let name = string_literal(file.path.as_os_str().as_encoded_bytes());
        out.extend(format!("#line 1 {name}\n").bytes());
        for (number, mut line) in (1..).zip(text.lines()) {
            if let Some((header, rest)) = self.included(&file.path, line) {
                self.append(header, open, out)?;
                out.extend(format!("#line {number} {name}\n").bytes());
                line = rest;
            }
            if !is_once(line) {
                out.extend(encoded(line, file.encoding));
            }
            out.push(b'\n');
        }
        out.extend(if needs_guard { "\n#endif\n" } else { "\n" }.bytes());
        open.pop();
        Ok(())
    }
}

/// A string literal in an 8-bit encoding must keep its bytes.
fn encoded(line: &str, encoding: Encoding) -> Vec<u8> {
    match encoding {
        Encoding::Windows1252 => bugassist_c::encode(encoding, line),
        _ => line.into(),
    }
}

/// What follows `#name`.
fn directive<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    Some(line.trim_start().strip_prefix('#')?.trim_start().strip_prefix(name)?.trim_start())
}

fn expressions(expr: &Expr) -> Vec<&Expr> {
    [expr].into_iter().chain(expr.children().into_iter().flat_map(expressions)).collect()
}

/// `statement` and all inside it, also those of statement expressions.
fn statements(statement: &Statement) -> Vec<&Statement> {
    let parts = statement.expressions().into_iter().flat_map(expressions);
    let nested = parts.flat_map(|expr| match &expr.kind {
        ExprKind::Statements(inner, _) => inner.as_slice(),
        _ => &[],
    });
    [statement].into_iter().chain(nested.chain(statement.children()).flat_map(statements)).collect()
}
