//! Everywhere that a function's signature is spelled or relied on, for the fixes that change it.

use std::ops::Range;

use bugassist_c::source::{FileId, FileKind};
use bugassist_c::tree::{Expr, ExprKind, FunctionId, Program};
use bugassist_ir::roles::direct_callee;
use bugassist_patterns::lex::{Class, Token, closing, tokens};

use super::scene::all_expressions;

/// Of a definition or a prototype.
pub struct Header<'a> {
    pub file: FileId,
    /// What stands before the name.
    pub result: Vec<Token<'a>>,
    pub parameters: Vec<Vec<Token<'a>>>,
    /// The offset of the closing parenthesis.
    pub end: usize,
}

/// The tree keeps no prototypes, so they are found in the text: outside braces, after a type.
pub fn headers(program: &Program, function: FunctionId) -> Vec<Header<'_>> {
    let name = &program.function(function).name;
    let files = (0..).map(FileId).zip(&program.sources.files);
    let mut found = Vec::new();
    for (file, source) in
        files.filter(|(_, it)| it.kind == FileKind::User && it.text.contains(name))
    {
        let (all, mut depth) = (tokens(&source.text), 0);
        for (index, token) in all.iter().enumerate() {
            depth += i32::from(token.text == "{") - i32::from(token.text == "}");
            let is_named =
                token.text == name && all.get(index + 1).is_some_and(|it| it.text == "(");
            let Some(close) = (is_named && depth == 0).then(|| closing(&all, index + 1)).flatten()
            else {
                continue;
            };
            let is_type = |it: &&Token| it.class == Class::Name || it.text == "*";
            let start = index - all[..index].iter().rev().take_while(is_type).count();
            let (result, parameters) = (all[start..index].to_vec(), split(&all[index + 2..close]));
            found.extend((start < index).then(|| Header {
                file,
                result,
                parameters,
                end: all[close].start,
            }));
        }
    }
    found
}

/// At the commas outside brackets.
pub fn split<'a>(list: &[Token<'a>]) -> Vec<Vec<Token<'a>>> {
    let mut depth = 0;
    let is_separator = |token: &Token| {
        depth += i32::from(matches!(token.text, "(" | "[" | "{"));
        depth -= i32::from(matches!(token.text, ")" | "]" | "}"));
        depth == 0 && token.text == ","
    };
    list.split(is_separator).filter(|part| !part.is_empty()).map(<[Token]>::to_vec).collect()
}

/// The bytes of the words that spell an integer type among `tokens`.
pub fn integer_type(tokens: &[Token]) -> Option<Range<usize>> {
    let is_word = |token: &&Token| {
        matches!(token.text, "int" | "short" | "unsigned" | "signed" | "int32_t" | "uint32_t")
    };
    let mut words = tokens.iter().filter(is_word);
    let first = words.next()?;
    Some(first.start..words.next_back().unwrap_or(first).end())
}

/// Each call of `function`: the caller, the call and its arguments.
pub fn calls_of(program: &Program, function: FunctionId) -> Vec<(FunctionId, &Expr, &[Expr])> {
    let all = program
        .user_functions()
        .flat_map(|(id, body)| all_expressions(&body.block).map(move |it| (id, it)));
    let calls = all.filter_map(|(caller, expr)| match &expr.kind {
        ExprKind::Call { callee, arguments } if direct_callee(callee) == Some(function) => {
            Some((caller, expr, &arguments[..]))
        }
        _ => None,
    });
    let mut calls: Vec<_> = calls.collect();
    calls.dedup_by_key(|(_, call, _)| call.span);
    calls
}
