//! Finds the cheapest change of slots with which all tests print what they should.
//!
//! This is a depth-first search with a bound. A slot is decided where it first prints, from what
//! the expected output has there, and stays so for the rest of that test and for all others.

use bugassist_vm::expected::Expected;

use super::calls::{Calls, Slot, SlotKind, Text, Token, Value, render};
use super::wording::{self, MAX_GROWTH};

const CALL_COST: u32 = 8;
const CONVERSION_COST: u32 = 3;
const DROPPED_VALUE_COST: u32 = 24;
/// A new call at the end is dearer than a newline in one call, and cheaper than one in each of several.
const ENDING_COST: u32 = 8;
/// What another fault may explain: a wrong number in the right place, or a whole test.
const WRONG_NUMBER_COST: u32 = 30;
const UNEXPLAINED_TEST_COST: u32 = 150;
const MAX_VISITS: usize = 300_000;

pub struct Transcript<'a> {
    pub tokens: Vec<Token>,
    pub expected: &'a Expected,
    pub is_passing: bool,
}

/// By slot: its new text or conversion, if it was decided. An empty conversion is dropped.
pub type Choices = Vec<Option<Vec<u8>>>;

struct Aligner<'a> {
    calls: &'a Calls<'a>,
    transcripts: &'a [Transcript<'a>],
    /// By slot, whether enough tests pass through it to bear new words out.
    may_say_more: &'a [bool],
    is_tolerant: bool,
    choices: Choices,
    best: Option<Choices>,
    bound: u32,
    visits: usize,
}

/// A token of a transcript, and the position in its expected output.
#[derive(Clone, Copy, Default)]
struct Cursor {
    test: usize,
    token: usize,
    position: usize,
}

/// Gives the best choices, and how many tokens were visited.
pub fn align(
    calls: &Calls,
    transcripts: &[Transcript],
    may_say_more: &[bool],
) -> (Option<Choices>, usize) {
    let choices = vec![None; calls.slots.len()];
    let mut aligner = Aligner {
        calls,
        transcripts,
        may_say_more,
        is_tolerant: false,
        choices,
        best: None,
        bound: u32::MAX,
        visits: 0,
    };
    aligner.start_test(0, 0);
    let exact_visits = std::mem::take(&mut aligner.visits);
    if aligner.best.is_none() {
        let failing = transcripts.iter().filter(|transcript| !transcript.is_passing).count();
        (aligner.is_tolerant, aligner.bound) = (true, UNEXPLAINED_TEST_COST * failing as u32);
        aligner.start_test(0, 0);
    }
    (aligner.best, exact_visits + aligner.visits)
}

/// The length of the number at the start of `text`, and how many decimals it has.
fn numeral(text: &[u8]) -> Option<(usize, usize)> {
    let digits = |from: usize| text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let sign = usize::from(text.first() == Some(&b'-'));
    let whole = sign + Some(digits(sign)).filter(|&count| count > 0)?;
    let decimals = if text.get(whole) == Some(&b'.') { digits(whole + 1) } else { 0 };
    Some((whole + decimals + usize::from(decimals > 0), decimals))
}

impl Aligner<'_> {
    fn start_test(&mut self, test: usize, cost: u32) {
        if cost >= self.bound {
            return;
        }
        let Some(transcript) = self.transcripts.get(test) else {
            (self.best, self.bound) = (Some(self.choices.clone()), cost);
            return;
        };
        self.follow(Cursor { test, ..Cursor::default() }, cost);
        if self.is_tolerant && !transcript.is_passing {
            self.start_test(test + 1, cost + UNEXPLAINED_TEST_COST);
        }
    }

    /// Goes on through the slots that are decided, up to the first that is not.
    fn follow(&mut self, mut cursor: Cursor, mut cost: u32) -> Option<()> {
        let transcript = &self.transcripts[cursor.test];
        while let Some(token) = transcript.tokens.get(cursor.token) {
            self.visits += 1;
            if cost >= self.bound || self.visits > MAX_VISITS {
                return None;
            }
            cursor.position = match token {
                Token::Fixed(bytes) => transcript.expected.advance(cursor.position, bytes)?,
                Token::Slot(slot, value) => {
                    match (&self.choices[*slot], self.calls.slots[*slot].kind) {
                        (None, _) => return self.decide(*slot, cursor, cost),
                        (Some(text), SlotKind::Text(_)) => {
                            transcript.expected.advance(cursor.position, text)?
                        }
                        (Some(conversion), SlotKind::Value(_)) => {
                            let (position, extra) =
                                self.pass_value(transcript, cursor.position, conversion, value)?;
                            cost += extra;
                            position
                        }
                    }
                }
            };
            cursor.token += 1;
        }
        (cursor.position == transcript.expected.end())
            .then(|| self.start_test(cursor.test + 1, cost))
    }

    /// The position after a value, and the cost if it is not the expected number but looks like it.
    fn pass_value(
        &self,
        transcript: &Transcript,
        position: usize,
        conversion: &[u8],
        value: &Value,
    ) -> Option<(usize, u32)> {
        let printed = render(conversion, value)?;
        let wanted = &transcript.expected.text()[position..];
        if let (true, Some((length, decimals)), Some((own_length, own_decimals))) =
            (self.is_tolerant && !transcript.is_passing, numeral(wanted), numeral(&printed))
            && wanted[..length] != printed[..own_length]
        {
            let is_padded =
                |text: &[u8], length: usize| text[0] == b'0' && length > 1 && text[1] != b'.';
            let is_alike = decimals == own_decimals
                && (length <= own_length || !is_padded(wanted, length))
                && (own_length <= length || !is_padded(&printed, own_length));
            let after = transcript.expected.advance(position + length, &printed[own_length..]);
            return after.filter(|_| is_alike).map(|after| (after, WRONG_NUMBER_COST));
        }
        Some((transcript.expected.advance(position, &printed)?, 0))
    }

    fn decide(&mut self, index: usize, cursor: Cursor, cost: u32) -> Option<()> {
        let slot = &self.calls.slots[index];
        self.choices[index] = Some(slot.bytes.clone());
        self.follow(cursor, cost);
        let is_touched = self.earlier_in_call(index).any(|other| self.is_changed(other));
        let cost = cost + if is_touched { 0 } else { CALL_COST };
        // What prints rightly in a passing test stays.
        if cost < self.bound
            && self.visits <= MAX_VISITS
            && !self.transcripts[cursor.test].is_passing
        {
            for (choice, extra) in self.alternatives(index, cursor) {
                self.choices[index] = Some(choice);
                self.follow(cursor, cost + extra);
            }
        }
        self.choices[index] = None;
        Some(())
    }

    fn earlier_in_call(&self, index: usize) -> std::ops::Range<usize> {
        self.calls.calls.get(self.calls.slots[index].call).map_or(index, |call| call.slots.start)
            ..index
    }

    fn is_changed(&self, index: usize) -> bool {
        self.choices[index].as_ref().is_some_and(|choice| *choice != self.calls.slots[index].bytes)
    }

    /// Cheapest first.
    fn alternatives(&mut self, index: usize, cursor: Cursor) -> Vec<(Vec<u8>, u32)> {
        let slot = &self.calls.slots[index];
        let mut found = Vec::new();
        match slot.kind {
            SlotKind::Value(_) => {
                let others = slot.source.iter().flat_map(|_| wording::conversions(&slot.bytes));
                found.extend(others.map(|conversion| (conversion, CONVERSION_COST)));
                found.push((Vec::new(), DROPPED_VALUE_COST));
            }
            SlotKind::Text(kind) => {
                let wanted = &self.transcripts[cursor.test].expected.text()[cursor.position..];
                let longest = wanted.len().min(slot.bytes.len() + MAX_GROWTH);
                for new in (0..=longest).map(|length| &wanted[..length]) {
                    let Some(rewording) = wording::reword(&slot.bytes, new, kind) else { continue };
                    if new != slot.bytes && (!rewording.has_new_words || self.may_say(index, new)) {
                        found.push((
                            new.to_vec(),
                            rewording.cost + if kind == Text::Ending { ENDING_COST } else { 0 },
                        ));
                    }
                }
                self.visits += longest * (4 + slot.bytes.len());
            }
        }
        found.sort_by_key(|(_, cost)| *cost);
        found
    }

    /// New words may not be what another call says: choosing between calls is the program's job. Nor
    /// are they believed while some test stays unexplained, unless they label a value.
    fn may_say(&self, index: usize, new: &[u8]) -> bool {
        let (words, slots) = (wording::words(new), &self.calls.slots);
        let is_said = |(other, slot): (usize, &Slot)| {
            let said = wording::words(&slot.bytes);
            let is_text = matches!(slot.kind, SlotKind::Text(_));
            other != index
                && is_text
                && !said.is_empty()
                && said.iter().all(|word| words.contains(word))
        };
        let is_value =
            |slot: &Slot| slot.call == slots[index].call && matches!(slot.kind, SlotKind::Value(_));
        self.may_say_more[index]
            && (!self.is_tolerant || slots.iter().any(is_value))
            && !slots.iter().enumerate().any(is_said)
    }
}
