//! Formats that disagree with their arguments, or that ask the input for more than it has.

use std::ops::Range;

use bugassist_c::tree::{Expr, ExprKind};
use bugassist_c::types::{IntKind, Type};
use bugassist_c::typing::strip_implicit;
use bugassist_ir::roles::direct_callee;

use crate::edit::{Edit, Kind, replacing};
use crate::output::literal::Literal;
use crate::patch::{Replacement, applied_within};
use crate::place::Place;

/// A call of `printf`, `scanf` or their kin, with a literal format.
pub struct Formatted<'a> {
    pub format: Literal,
    pub is_input: bool,
    /// The bytes of each conversion that takes an argument, and that argument.
    pub conversions: Vec<(Range<usize>, &'a Expr)>,
}

impl<'a> Formatted<'a> {
    pub fn of(place: &Place, call: &'a Expr) -> Option<Formatted<'a>> {
        let ExprKind::Call { callee, arguments } = &call.kind else { return None };
        let function = place.program().function(direct_callee(callee)?);
        let (index, is_input) = match function.name.as_str() {
            _ if place.sources().is_user(function.span) => return None,
            "printf" => (0, false),
            "fprintf" | "sprintf" => (1, false),
            "scanf" => (0, true),
            "fscanf" | "sscanf" => (1, true),
            _ => return None,
        };
        let format = Literal::of(place.program(), arguments.get(index)?)?;
        let conversions =
            conversions(&format.bytes)?.into_iter().zip(&arguments[index + 1..]).collect();
        Some(Formatted { format, is_input, conversions })
    }

    /// The replacement that makes the conversion at `range` fit a value of type `ty`, if it does not.
    pub fn fitted(&self, range: &Range<usize>, ty: &Type) -> Option<Replacement> {
        let written = &self.format.bytes[range.clone()];
        let is_size = |byte: &u8| b"hlLzjt".contains(byte);
        let size_start = written.iter().position(is_size).unwrap_or(written.len() - 1);
        let (size, letter) = (&written[size_start..written.len() - 1], written[written.len() - 1]);
        let (is_real, is_whole) = (b"feEgG".contains(&letter), b"diuxXo".contains(&letter));
        let wanted_size: &[u8] = match ty {
            _ if !is_real && !is_whole => return None,
            Type::Double if self.is_input => b"l",
            Type::Float | Type::Double if !self.is_input && is_real && size != b"L" => size,
            Type::Int(IntKind::LongLong | IntKind::UnsignedLongLong) if size.is_empty() => b"ll",
            Type::Int(kind) if kind.bytes() == 8 && (size.is_empty() || size[0] == b'h') => b"l",
            Type::Int(kind) if kind.bytes() == 8 => size,
            Type::Int(IntKind::Short | IntKind::UnsignedShort) if self.is_input => b"h",
            Type::Int(kind) if kind.bytes() < 4 && self.is_input => return None,
            Type::Int(_) | Type::Float | Type::Double => b"",
            _ => return None,
        };
        let new = match (ty.is_floating(), is_real) {
            (true, false) => [b"%", wanted_size, b"f"].concat(),
            (false, true) => [b"%", wanted_size, b"d"].concat(),
            _ => [&written[..size_start], wanted_size, &[letter]].concat(),
        };
        (new != written).then(|| self.format.replacement(range.clone(), &new))
    }

    /// The type of what a conversion reads into or prints.
    fn converted_type(&self, argument: &'a Expr) -> Option<&'a Type> {
        if self.is_input { strip_implicit(argument).ty.pointee() } else { Some(&argument.ty) }
    }
}

/// `None` for a format with `*` or a set, whose arguments do not pair up with its conversions.
fn conversions(format: &[u8]) -> Option<Vec<Range<usize>>> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(start) = (at..format.len()).find(|&index| format[index] == b'%') {
        let is_modifier = |byte: &&u8| b"0123456789.-+ #hlLzjt".contains(byte);
        at = start + 2 + format[start + 1..].iter().take_while(is_modifier).count();
        match format.get(at - 1)? {
            b'%' => {}
            b'*' | b'[' => return None,
            _ => found.push(start..at),
        }
    }
    Some(found)
}

pub fn propose(place: &Place) -> Vec<Edit> {
    let mut edits = Vec::new();
    for call in place.nodes().iter().filter_map(|node| Formatted::of(place, node.expr)) {
        edits.extend(addresses(place, &call));
        let mut add = |replacements: Vec<Replacement>| {
            if !replacements.is_empty() {
                let new = applied_within(place.sources(), call.format.span, &replacements);
                let part = place.part(Kind::Format, replacing(place.text(call.format.span), &new));
                edits.push(Edit::new(part, replacements, None));
            }
        };
        let fitted = call
            .conversions
            .iter()
            .filter_map(|(range, argument)| call.fitted(range, call.converted_type(argument)?));
        add(fitted.collect());
        if call.is_input {
            add(without_text(&call));
        }
    }
    edits
}

/// A number is read through its address, and printed without.
fn addresses(place: &Place, call: &Formatted) -> Option<Edit> {
    let mended = |(range, argument): &(Range<usize>, &Expr)| {
        let argument = Some(strip_implicit(argument)).filter(|argument| argument.span.exact)?;
        let text = place.text(argument.span);
        let new = match &argument.kind {
            ExprKind::Load(_) if call.is_input && argument.ty.is_arithmetic() => format!("&{text}"),
            _ if call.is_input || b"psn".contains(&call.format.bytes[range.end - 1]) => {
                return None;
            }
            _ => text.strip_prefix('&')?.to_owned(),
        };
        let part = place.part(Kind::Format, replacing(text, &new));
        Some(Edit::new(part, vec![Replacement::new(argument.span, new)], None))
    };
    Edit::together(call.conversions.iter().filter_map(mended).collect::<Vec<_>>())
}

/// Leaves only white space between the conversions of an input format.
fn without_text(call: &Formatted) -> Vec<Replacement> {
    let bytes = &call.format.bytes;
    let starts = [0].into_iter().chain(call.conversions.iter().map(|(range, _)| range.end));
    let ends = call.conversions.iter().map(|(range, _)| range.start).chain([bytes.len()]);
    let gaps = starts.zip(ends).filter(|&(start, end)| !bytes[start..end].trim_ascii().is_empty());
    let blank = |start, end| if start == 0 || end == bytes.len() { "" } else { " " };
    gaps.map(|(start, end)| call.format.replacement(start..end, blank(start, end).as_bytes()))
        .collect()
}
