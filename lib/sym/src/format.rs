//! Reads a `printf` format, its arguments and its strings, any of which may be unknown.

use bugassist_logic::{BinaryOp, TermId, Terms};

use crate::state::State;
use crate::value::Value;
use crate::{Cut, Executor, Flow};
use bugassist_ir::code::{SLOT_BYTES, slot_class};
use bugassist_ir::pointer;
use bugassist_vm::launch::library_object;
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
        Ok(text.known().or_else(|| self.cut_if(state, Terms::TRUE, Cut::Unfollowed).then(Vec::new)))
    }

    fn next_argument(
        &mut self,
        state: &mut State,
        slots: &mut u64,
        wanted: Class,
    ) -> Flow<Option<Value>> {
        let Some(class) = self.load(state, Value::Known(pointer::add(*slots, 8)), 8)? else {
            return Ok(None);
        };
        if (class == Value::Known(slot_class::DOUBLE)) != (wanted == Class::Float)
            || (class == Value::Known(slot_class::LONG_DOUBLE)) != (wanted == Class::LongDouble)
            || class == Value::Known(slot_class::RECORD)
        {
            self.fail_if(state, Terms::TRUE);
            return Ok(None);
        }
        let value = self.load(state, Value::Known(*slots), 8);
        *slots = pointer::add(*slots, SLOT_BYTES);
        value
    }

    /// An unknown `long double` prints as the nearest `double`, and the replay decides. Where more
    /// digits are asked for than a `double` has, the path is cut.
    fn extended_item(
        &mut self,
        state: &mut State,
        conversion: Conversion,
        address: Value,
    ) -> Flow<Option<Item>> {
        let upper = self.binary(BinaryOp::Add, 64, address, Value::Known(8));
        let Some(significand) = self.load(state, address, 8)? else { return Ok(None) };
        let Some(top) = self.load(state, upper, 8)? else { return Ok(None) };
        let top = self.binary(BinaryOp::And, 64, top, Value::Known(0xffff));
        if let (Some(significand), Some(top)) = (significand.known(), top.known()) {
            let mut text = Vec::new();
            conversion.write_extended(significand, top as u16, &mut text);
            return Ok(Some(Item::Literal(text)));
        }
        if conversion.letter.eq_ignore_ascii_case(&b'a') || fixed(conversion.precision) > Some(15) {
            self.cut_if(state, Terms::TRUE, Cut::Unfollowed);
            return Ok(None);
        }
        let exponent = self.binary(BinaryOp::And, 64, top, Value::Known(0x7fff));
        let special = Value::Known(16_383 + 1024);
        let is_finite = self.compare(BinaryOp::Ult, 64, exponent, special);
        let exponent = Value::choose(self.terms, is_finite, exponent, special);
        let mut with = |op, value, bits| self.binary(op, 64, value, Value::Known(bits));
        // One less than the field, because the significand's leading bit adds to it.
        let (field, sign) =
            (with(BinaryOp::Sub, exponent, 16_383 - 1022), with(BinaryOp::LShr, top, 15));
        let (field, sign) = (with(BinaryOp::Shl, field, 52), with(BinaryOp::Shl, sign, 63));
        let halves = with(BinaryOp::LShr, significand, 10);
        let halves = with(BinaryOp::Add, halves, 1);
        let rounded = with(BinaryOp::LShr, halves, 1);
        let magnitude = self.binary(BinaryOp::Add, 64, field, rounded);
        let is_tiny = self.compare(BinaryOp::Ult, 64, exponent, Value::Known(16_383 - 1022));
        let magnitude = Value::choose(self.terms, is_tiny, Value::Known(0), magnitude);
        let bits = self.binary(BinaryOp::Or, 64, sign, magnitude);
        Ok(Some(Item::Converted(conversion.of_double(), bits)))
    }

    /// What `%m`, `%lc` or `%ls` prints. These are followed only where all that they read is known.
    fn rare_text(
        &mut self,
        state: &mut State,
        conversion: Conversion,
        slots: &mut u64,
    ) -> Flow<Option<Vec<u8>>> {
        let is_message = conversion.class() == Class::ErrorMessage;
        let name = if is_message { "__ba_errno" } else { "__ba_utf8_categories" };
        let setting = match library_object(self.executable, name) {
            Some(address) => self.load(state, Value::Known(address), 4)?.and_then(Value::known),
            None => Some(0),
        };
        let (Some(setting), mut text) = (setting, Vec::new()) else { return Ok(None) };
        if is_message {
            conversion.write_message(setting, &mut text);
            return Ok(Some(text));
        }
        let value = self.next_argument(state, slots, conversion.class())?;
        let Some(value) = value.and_then(Value::known) else { return Ok(None) };
        let load = |address| match self.load(state, Value::Known(address), 4) {
            Ok(code) => code.and_then(Value::known).ok_or(Ok(None)),
            Err(stop) => Err(Err(stop)),
        };
        match conversion.write_wide(value, setting & 1 != 0, load, &mut text) {
            Ok(is_written) => Ok(is_written.then_some(text)),
            Err(end) => end,
        }
    }

    /// The pieces of a format with their arguments. `None` if the path ends here.
    pub(crate) fn items(
        &mut self,
        state: &mut State,
        format: u64,
        mut slots: u64,
    ) -> Flow<Option<Vec<Item>>> {
        let Some(format) = self.known_string(state, format)? else { return Ok(None) };
        let (mut items, first_slot) = (Vec::new(), slots);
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
            if let Some(position) = conversion.position {
                slots = pointer::add(first_slot, u64::from(position) * SLOT_BYTES);
            }
            let mut is_followed = conversion.class() != Class::Count;
            for (count, set) in [
                (conversion.width, Conversion::with_width as fn(_, _) -> _),
                (conversion.precision, Conversion::with_precision),
            ] {
                if count == Count::Argument {
                    let Some(given) = self.next_argument(state, &mut slots, Class::Char)? else {
                        return Ok(None);
                    };
                    is_followed &= given.known().is_some();
                    conversion = set(conversion, given.known().unwrap_or(0) as i32);
                }
            }
            if !is_followed
                || fixed(conversion.width).max(fixed(conversion.precision)) > Some(MAX_FIELD)
            {
                self.cut_if(state, Terms::TRUE, Cut::Unfollowed);
                return Ok(None);
            }
            if matches!(conversion.class(), Class::Wide { .. } | Class::ErrorMessage) {
                let Some(text) = self.rare_text(state, conversion, &mut slots)? else {
                    self.cut_if(state, Terms::TRUE, Cut::Unfollowed);
                    return Ok(None);
                };
                items.push(Item::Literal(text));
                continue;
            }
            let Some(value) = self.next_argument(state, &mut slots, conversion.class())? else {
                return Ok(None);
            };
            if conversion.class() != Class::LongDouble {
                items.push(Item::Converted(conversion, value));
            } else if let Some(item) = self.extended_item(state, conversion, value)? {
                items.push(item);
            } else {
                return Ok(None);
            }
        }
        Ok(Some(items))
    }
}
