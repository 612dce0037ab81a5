//! The program's output calls as rows of slots, and what each test prints through them.

use std::ops::Range;

use bugassist_c::tree::{Expr, ExprKind};
use bugassist_ir::component::SiteId;
use bugassist_ir::roles::direct_callee;
use bugassist_vm::printf::{self, Class, Count, Piece};
use bugassist_vm::{Run, Watch};

use super::literal::Literal;
use crate::change::Change;
use crate::place::{Place, Usage};
use crate::propose::formats::Formatted;

/// One part of what a call prints, which can be changed on its own.
#[derive(Clone)]
pub struct Slot<'a> {
    pub call: usize,
    /// Text as it is printed, or a conversion as it is written.
    pub bytes: Vec<u8>,
    /// Where it is written, if it can be changed there.
    pub source: Option<(Literal, Range<usize>)>,
    pub kind: SlotKind<'a>,
}

#[derive(Clone, Copy)]
pub enum SlotKind<'a> {
    Text(Text),
    Value(&'a Expr),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Text {
    /// Part of a format, where `%` is written twice.
    Format,
    Plain,
    /// The argument of `puts`, with the newline that it adds.
    Line,
    Character,
    /// Nothing yet: white space that a new call could print as the program ends.
    Ending,
}

pub struct Call<'a> {
    pub place: &'a Place<'a>,
    pub expr: &'a Expr,
    pub slots: Range<usize>,
}

#[derive(Default)]
pub struct Calls<'a> {
    pub calls: Vec<Call<'a>>,
    pub slots: Vec<Slot<'a>>,
}

impl<'a> Calls<'a> {
    /// Only a call that is a statement of its own counts, because the others cannot be removed.
    pub fn new(places: &[&'a Place<'a>]) -> Calls<'a> {
        let mut all = Calls::default();
        for &place in places.iter().filter(|place| place.usage == Usage::Effect) {
            for &expr in place.roots.iter().filter(|root| root.span.exact) {
                if let Some(slots) = slots(place, expr, all.calls.len()) {
                    all.calls.push(Call {
                        place,
                        expr,
                        slots: all.slots.len()..all.slots.len() + slots.len(),
                    });
                    all.slots.extend(slots);
                }
            }
        }
        all
    }

    /// Makes each value report under its slot's number, and each call after those as it returns.
    pub fn probes(&self) -> Vec<Change> {
        let probe = |number: usize, expr: &Expr| bugassist_trial::probe(number, expr.clone());
        let probed = |(index, call): (usize, &Call)| {
            let mut expr = call.expr.clone();
            for (argument, original) in expr.children_mut().into_iter().zip(call.expr.children()) {
                let shows = |slot: &usize| matches!(self.slots[*slot].kind, SlotKind::Value(value) if std::ptr::eq(value, original));
                if let Some(slot) = call.slots.clone().find(shows) {
                    *argument = probe(slot, original);
                }
            }
            Change::expression(
                call.place.function,
                call.expr,
                probe(self.slots.len() + index, &expr),
            )
        };
        self.calls.iter().enumerate().map(probed).collect()
    }
}

fn slots<'a>(place: &Place, expr: &'a Expr, call: usize) -> Option<Vec<Slot<'a>>> {
    let ExprKind::Call { callee, arguments } = &expr.kind else { return None };
    let function = place.program().function(direct_callee(callee)?);
    let whole = |argument: &'a Expr, text: Text, conversion: &[u8]| match Literal::of(
        place.program(),
        argument,
    ) {
        Some(literal) => {
            let ending: &[u8] = if text == Text::Line { b"\n" } else { b"" };
            let (bytes, range) = ([&literal.bytes, ending].concat(), 0..literal.bytes.len());
            Slot { call, bytes, source: Some((literal, range)), kind: SlotKind::Text(text) }
        }
        None => {
            Slot { call, bytes: conversion.to_vec(), source: None, kind: SlotKind::Value(argument) }
        }
    };
    match function.name.as_str() {
        _ if place.sources().is_user(function.span) => return None,
        "puts" => return Some(vec![whole(arguments.first()?, Text::Line, b"%s\n")]),
        "fputs" => return Some(vec![whole(arguments.first()?, Text::Plain, b"%s")]),
        "putchar" | "putc" | "fputc" => {
            return Some(vec![whole(arguments.first()?, Text::Character, b"%c")]);
        }
        "printf" | "fprintf" => {}
        _ => return None,
    }
    let Formatted { format, conversions, .. } = Formatted::of(place, expr)?;
    let text = |range: Range<usize>| {
        let bytes = render(&format.bytes[range.clone()], &Value::None)?;
        Some(Slot {
            call,
            bytes,
            source: Some((format.clone(), range)),
            kind: SlotKind::Text(Text::Format),
        })
    };
    let (mut slots, mut done) = (Vec::new(), 0);
    for (range, argument) in conversions {
        slots.push(text(done..range.start)?);
        done = range.end;
        let bytes = format.bytes[range.clone()].to_vec();
        let is_quoted = bytes == b"%s" && Literal::of(place.program(), argument).is_some();
        slots.push(match is_quoted {
            true => whole(argument, Text::Plain, b"%s"),
            false => Slot {
                call,
                bytes,
                source: Some((format.clone(), range)),
                kind: SlotKind::Value(argument),
            },
        });
    }
    slots.push(text(done..format.bytes.len())?);
    Some(slots)
}

#[derive(Clone, Debug)]
pub enum Value {
    None,
    Integer(u64),
    Real(f64),
    Text(Vec<u8>),
}

/// What `format`, with at most one conversion, prints for `value`. `None` if the two do not fit.
pub fn render(format: &[u8], value: &Value) -> Option<Vec<u8>> {
    const MAX_PADDING: usize = 1000;
    let mut text = Vec::new();
    for piece in printf::pieces(format) {
        let conversion = match piece {
            Piece::Text(bytes) => {
                text.extend_from_slice(bytes);
                continue;
            }
            Piece::Conversion(conversion) => conversion,
            Piece::Invalid(_) | Piece::Unsupported(_) => return None,
        };
        let is_vast = |count| matches!(count, Count::Fixed(count) if count > MAX_PADDING);
        match (conversion.class(), value) {
            _ if is_vast(conversion.width) || is_vast(conversion.precision) => return None,
            (Class::Float, Value::Real(value)) => conversion.write_float(*value, &mut text),
            (Class::String, Value::Text(value)) => conversion.write_string(value, &mut text),
            (Class::Signed { .. } | Class::Unsigned { .. } | Class::Char, Value::Integer(bits)) => {
                conversion.write_integer(*bits, &mut text)
            }
            _ => return None,
        }
    }
    Some(text)
}

/// One stretch of a run's output.
pub enum Token {
    /// Printed by something other than the known calls.
    Fixed(Vec<u8>),
    Slot(usize, Value),
}

/// Cuts a run's output into tokens.
pub struct Recorder<'a> {
    calls: &'a Calls<'a>,
    /// By slot, from the call that is being made.
    values: Vec<Value>,
    tokens: Vec<Token>,
    /// How much of the output the tokens cover.
    covered: usize,
}

impl<'a> Recorder<'a> {
    /// Output after this many tokens is taken as fixed.
    const MAX_TOKENS: usize = 20_000;

    pub fn new(calls: &'a Calls<'a>) -> Recorder<'a> {
        Recorder {
            calls,
            values: vec![Value::None; calls.slots.len()],
            tokens: Vec::new(),
            covered: 0,
        }
    }

    pub fn finish(mut self, output: &[u8]) -> Vec<Token> {
        self.tokens.push(Token::Fixed(output[self.covered..].to_vec()));
        self.tokens
    }

    fn end_call(&mut self, call: &Call, output: &[u8]) -> Option<()> {
        let mut printed = Vec::new();
        for index in call.slots.clone() {
            let slot = &self.calls.slots[index];
            printed.extend(match slot.kind {
                SlotKind::Text(_) => slot.bytes.clone(),
                SlotKind::Value(_) => render(&slot.bytes, &self.values[index])?,
            });
        }
        // A call that wrote to another stream has added nothing.
        let before = output[self.covered..].strip_suffix(printed.as_slice())?;
        self.tokens.push(Token::Fixed(before.to_vec()));
        self.tokens
            .extend(call.slots.clone().map(|index| Token::Slot(index, self.values[index].clone())));
        self.covered = output.len();
        Some(())
    }
}

impl Watch for Recorder<'_> {
    fn value(&mut self, site: SiteId, value: u64, run: &Run) -> u64 {
        let Some(number) = bugassist_trial::probe_number(site) else { return value };
        let calls = self.calls;
        match calls.slots.get(number).map(|slot| slot.kind) {
            _ if self.tokens.len() > Self::MAX_TOKENS => {}
            Some(SlotKind::Value(argument)) => {
                self.values[number] = match &argument.ty {
                    ty if ty.is_floating() => Value::Real(f64::from_bits(value)),
                    ty if ty.is_integer() => Value::Integer(value),
                    _ => run.text_at(value).map_or(Value::None, |text| Value::Text(text.to_vec())),
                }
            }
            _ => _ = self.end_call(&calls.calls[number - calls.slots.len()], run.output()),
        }
        value
    }
}
