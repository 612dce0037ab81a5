//! Reads a `printf` format, its arguments and its strings, any of which may be unknown.

use bugassist_logic::{TermId, Terms};

use crate::state::State;
use crate::value::Value;
use crate::{Executor, Flow};
use bugassist_ir::code::{SLOT_BYTES, slot_class};
use bugassist_ir::pointer;
use bugassist_vm::printf::{self, Class, Conversion, Count, Piece};

/// A wider field is not followed.
pub(crate) const MAX_FIELD: usize = 4096;

/// A string whose bytes, and so whose length, may be unknown.
pub(crate) struct Text {
    pub bytes: Vec<Value>,
    /// The lengths it can have, under exclusive conditions.
    pub lengths: Vec<(TermId, usize)>,
}

impl Text {
    pub fn known(&self) -> Option<Vec<u8>> {
        self.bytes.iter().map(|byte| byte.known().map(|bits| bits as u8)).collect()
    }
}

/// One piece of a format, with its argument.
pub(crate) enum Item {
    Literal(Vec<u8>),
    Converted(Conversion, Value),
}

pub(crate) fn written(conversion: Conversion, bits: u64) -> Vec<u8> {
    let mut text = Vec::new();
    match conversion.class() {
        Class::Float => conversion.write_float(f64::from_bits(bits), &mut text),
        _ => conversion.write_integer(bits, &mut text),
    }
    text
}

pub(crate) fn fixed(count: Count) -> Option<usize> {
    if let Count::Fixed(count) = count { Some(count) } else { None }
}

impl Executor<'_> {
    /// The string at `address`, of at most `limit` bytes. `None` if the path ends here.
    pub(crate) fn string(
        &mut self,
        state: &mut State,
        address: u64,
        limit: usize,
    ) -> Flow<Option<Text>> {
        let mut text = Text { bytes: Vec::new(), lengths: Vec::new() };
        let mut goes_on = Terms::TRUE;
        while goes_on != Terms::FALSE && text.bytes.len() < limit {
            let at = Value::Known(pointer::add(address, text.bytes.len() as u64));
            let Some(targets) = self.targets(state, at, 1, false)? else { return Ok(None) };
            let is_invalid = self.terms.not(targets.is_valid);
            let overruns = self.terms.and(goes_on, is_invalid);
            if !self.fail_if(state, overruns) {
                return Ok(None);
            }
            if targets.places.is_empty() {
                return Ok(Some(text));
            }
            let byte = self.read(state, &targets, 1);
            let is_more = self.is_nonzero(byte);
            let is_end = self.terms.not(is_more);
            let ends = self.terms.and(goes_on, is_end);
            text.lengths.extend((ends != Terms::FALSE).then_some((ends, text.bytes.len())));
            goes_on = self.terms.and(goes_on, is_more);
            text.bytes.extend((goes_on != Terms::FALSE).then_some(byte));
        }
        text.lengths.extend((goes_on != Terms::FALSE).then_some((goes_on, text.bytes.len())));
        Ok(Some(text))
    }

    /// A format or a file name. A path on which it is unknown is cut.
    pub(crate) fn known_string(
        &mut self,
        state: &mut State,
        address: u64,
    ) -> Flow<Option<Vec<u8>>> {
        let Some(text) = self.string(state, address, usize::MAX)? else { return Ok(None) };
        Ok(text.known().or_else(|| self.cut_if(state, Terms::TRUE).then(Vec::new)))
    }

    fn next_argument(
        &mut self,
        state: &mut State,
        slots: &mut u64,
        is_float: bool,
    ) -> Flow<Option<Value>> {
        let Some(class) = self.load(state, Value::Known(pointer::add(*slots, 8)), 8)? else {
            return Ok(None);
        };
        if (class == Value::Known(slot_class::DOUBLE)) != is_float
            || class == Value::Known(slot_class::RECORD)
        {
            self.fail_if(state, Terms::TRUE);
            return Ok(None);
        }
        let value = self.load(state, Value::Known(*slots), 8);
        *slots = pointer::add(*slots, SLOT_BYTES);
        value
    }

    /// The pieces of a format with their arguments. `None` if the path ends here.
    pub(crate) fn items(
        &mut self,
        state: &mut State,
        format: u64,
        mut slots: u64,
    ) -> Flow<Option<Vec<Item>>> {
        let Some(format) = self.known_string(state, format)? else { return Ok(None) };
        let mut items = Vec::new();
        for piece in printf::pieces(&format) {
            let mut conversion = match piece {
                Piece::Text(bytes) => {
                    items.push(Item::Literal(bytes.to_vec()));
                    continue;
                }
                Piece::Unsupported(_) => {
                    self.refuse(state);
                    return Ok(None);
                }
                Piece::Invalid(_) => {
                    self.fail_if(state, Terms::TRUE);
                    return Ok(None);
                }
                Piece::Conversion(conversion) => conversion,
            };
            let mut is_followed = !matches!(conversion.class(), Class::LongDouble | Class::Count);
            for (count, set) in [
                (conversion.width, Conversion::with_width as fn(_, _) -> _),
                (conversion.precision, Conversion::with_precision),
            ] {
                if count == Count::Argument {
                    let Some(given) = self.next_argument(state, &mut slots, false)? else {
                        return Ok(None);
                    };
                    is_followed &= given.known().is_some();
                    conversion = set(conversion, given.known().unwrap_or(0) as i32);
                }
            }
            if !is_followed
                || fixed(conversion.width).max(fixed(conversion.precision)) > Some(MAX_FIELD)
            {
                self.cut_if(state, Terms::TRUE);
                return Ok(None);
            }
            let Some(value) =
                self.next_argument(state, &mut slots, conversion.class() == Class::Float)?
            else {
                return Ok(None);
            };
            items.push(Item::Converted(conversion, value));
        }
        Ok(Some(items))
    }
}
