//! `printf` on unknowns. An unknown number is never divided into digits: it is compared with the
//! numerals that the expected text allows at that point.

use bugassist_logic::{BinaryOp, TermId, Terms, mask};

use crate::format::{Item, MAX_FIELD, fixed, written};
use crate::output::Positions;
use crate::state::{Returned, State};
use crate::value::Value;
use crate::{Executor, Flow};
use bugassist_vm::expected::Expected;
use bugassist_vm::numeral;
use bugassist_vm::printf::{Class, Conversion};

/// The values that `conversion` might have to print for `text` to start with the result.
fn numerals(conversion: Conversion, text: &[u8]) -> Vec<u64> {
    let text = text.trim_ascii_start();
    let is_negative = text.first() == Some(&b'-');
    let mut digits = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
    if conversion.class() == Class::Float {
        let is_part = |byte: &&u8| byte.is_ascii_digit() || b".eE+-infaINFA".contains(byte);
        let sign = text.len() - digits.len();
        let prefixes = (1..=digits.iter().take(400).take_while(is_part).count())
            .map(|length| &text[..sign + length]);
        let is_numeral = |prefix: &&[u8]| {
            std::str::from_utf8(prefix).is_ok_and(|prefix| prefix.parse::<f64>().is_ok())
        };
        return prefixes
            .filter(is_numeral)
            .map(|prefix| numeral::parse_float(prefix, false))
            .collect();
    }
    let radix = match conversion.letter {
        b'x' | b'X' | b'p' => 16,
        b'o' => 8,
        _ => 10,
    };
    if radix == 16 && digits.len() > 2 && digits[..2].eq_ignore_ascii_case(b"0x") {
        digits = &digits[2..];
    }
    let digits = digits.iter().take(MAX_FIELD).map_while(|&byte| (byte as char).to_digit(radix));
    let prefixes = digits.scan(0u64, |value, digit| {
        *value = value.checked_mul(radix.into())?.checked_add(digit.into())?;
        Some(if is_negative { value.wrapping_neg() } else { *value })
    });
    std::iter::once(0).chain(prefixes).collect()
}

/// The lowest and highest bits of the doubles that print as `bits` does. Within one sign, bits rise
/// with magnitude.
fn float_range(conversion: Conversion, bits: u64) -> (u64, u64) {
    let (text, sign) = (written(conversion, bits), bits & 1 << 63);
    let search = |mut same: u64, mut other: u64| {
        if written(conversion, other) == text {
            return other;
        }
        while same.abs_diff(other) > 1 {
            let middle = same.midpoint(other);
            *(if written(conversion, middle) == text { &mut same } else { &mut other }) = middle;
        }
        same
    };
    (search(bits, sign), search(bits, sign | mask(63)))
}

impl Executor<'_> {
    pub(crate) fn print(&mut self, mut state: State, format: u64, slots: u64) -> Flow<Returned> {
        let Some(items) = self.items(&mut state, format, slots)? else { return Ok(None) };
        let mut total = Value::Known(0);
        for item in items {
            let printed = match item {
                Item::Literal(bytes) => self.print_known(state, &bytes)?,
                Item::Converted(conversion, address) if conversion.class() == Class::String => self
                    .split(state, address, &mut |executor, state, address| {
                        executor.print_string(state, conversion, address)
                    })?,
                Item::Converted(conversion, Value::Known(bits)) => {
                    self.print_known(state, &written(conversion, bits))?
                }
                Item::Converted(conversion, value) => {
                    self.print_number(state, conversion, value)?
                }
            };
            let Some((after, length)) = printed else { return Ok(None) };
            state = after;
            total = self.binary(BinaryOp::Add, 32, total, length);
        }
        Ok(Some((state, total)))
    }

    fn print_known(&mut self, mut state: State, bytes: &[u8]) -> Flow<Returned> {
        Ok(self
            .print_bytes(&mut state, bytes)?
            .then_some((state, Value::Known(bytes.len() as u64))))
    }

    /// The length of what was printed is left open, which allows too much. The replay decides.
    fn print_reached(
        &mut self,
        mut state: State,
        reach: impl FnOnce(&mut Self, &Expected, &Positions) -> Vec<(u32, TermId)>,
    ) -> Flow<Returned> {
        if let Some(expected) = self.expected {
            let reached = reach(self, expected, &state.output);
            if !self.move_output(&mut state, reached)? {
                return Ok(None);
            }
        }
        Ok(Some((state, Value::Term(self.terms.variable(31)))))
    }

    fn print_number(
        &mut self,
        state: State,
        conversion: Conversion,
        value: Value,
    ) -> Flow<Returned> {
        self.print_reached(state, |executor, expected, from| {
            let mut reached = Vec::new();
            if let Some(cases) = executor.cases(value) {
                for (condition, bits) in cases {
                    from.advance(
                        executor.terms,
                        expected,
                        &written(conversion, bits),
                        condition,
                        &mut reached,
                    );
                }
                return reached;
            }
            for &(position, is_here) in from.entries() {
                let rest = &expected.text()[position as usize..];
                let mut candidates = match conversion.class() {
                    Class::Char => rest
                        .iter()
                        .take(fixed(conversion.width).unwrap_or(1))
                        .chain(b" \n")
                        .map(|&byte| byte.into())
                        .collect(),
                    _ => numerals(conversion, rest),
                };
                candidates.dedup();
                for bits in candidates {
                    if let Some(next) =
                        expected.advance(position as usize, &written(conversion, bits))
                    {
                        let is_it = executor.prints_like(conversion, value, bits);
                        reached.push((next as u32, executor.terms.and(is_here, is_it)));
                    }
                }
            }
            reached
        })
    }

    fn prints_like(&mut self, conversion: Conversion, value: Value, bits: u64) -> TermId {
        let width = match conversion.class() {
            Class::Float => {
                let key = (written(conversion, 1f64.to_bits()), bits);
                self.found.work += if self.float_ranges.contains_key(&key) { 0 } else { 2000 };
                let (low, high) =
                    *self.float_ranges.entry(key).or_insert_with(|| float_range(conversion, bits));
                let is_below = self.compare(BinaryOp::Ult, 64, value, Value::Known(low));
                let is_above = self.compare(BinaryOp::Ult, 64, Value::Known(high), value);
                let is_outside = self.terms.or(is_below, is_above);
                return self.terms.not(is_outside);
            }
            Class::Signed { bytes } | Class::Unsigned { bytes } => 8 * bytes,
            Class::Char => 8,
            _ => 64,
        };
        self.compare(BinaryOp::Eq, width, value, Value::Known(bits & mask(width)))
    }

    fn print_string(
        &mut self,
        mut state: State,
        conversion: Conversion,
        address: u64,
    ) -> Flow<Returned> {
        let Some(text) =
            self.string(&mut state, address, fixed(conversion.precision).unwrap_or(usize::MAX))?
        else {
            return Ok(None);
        };
        if let Some(known) = text.known() {
            let mut padded = Vec::new();
            conversion.write_string(&known, &mut padded);
            return self.print_known(state, &padded);
        }
        self.print_reached(state, |executor, expected, from| {
            let mut reached = Vec::new();
            // Lengths with the same padding in front share their walk over the expected text.
            let padded = |&(condition, length): &(TermId, usize)| {
                let mut field = Vec::new();
                conversion.write_string(&vec![b'x'; length], &mut field);
                let before = if length == 0 {
                    0
                } else {
                    field.iter().take_while(|&&byte| byte == b' ').count()
                };
                (before, condition, length, field.len() - before - length)
            };
            let fields: Vec<_> = text.lengths.iter().map(padded).collect();
            for group in fields.chunk_by(|a, b| a.0 == b.0) {
                let mut start = Vec::new();
                from.advance(
                    executor.terms,
                    expected,
                    &vec![b' '; group[0].0],
                    Terms::TRUE,
                    &mut start,
                );
                let (mut walk, mut walked) = (Positions::collect(executor.terms, start), 0);
                for &(_, condition, length, after) in group {
                    for &byte in &text.bytes[walked..length] {
                        let next = executor.after_byte(expected, &walk, byte);
                        walk = Positions::collect(executor.terms, next);
                    }
                    walked = length;
                    walk.advance(
                        executor.terms,
                        expected,
                        &vec![b' '; after],
                        condition,
                        &mut reached,
                    );
                }
            }
            reached
        })
    }
}
