//! How far the output so far agrees with the expected output, where some of it may be a gap that
//! stands for any bytes.

use crate::expected::Expected;

pub(crate) struct Progress<'a> {
    expected: Option<&'a Expected>,
    pub place: Place,
}

/// All that a snapshot keeps of the progress.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    position: usize,
    /// After a gap: where in the output the text since the gap starts, and where in the expected
    /// text it is taken to start. Earlier text is already placed as early as it can be.
    since_gap: Option<(usize, usize)>,
    is_right: bool,
}

impl<'a> Progress<'a> {
    pub fn new(expected: Option<&'a Expected>) -> Progress<'a> {
        Progress { expected, place: Place { position: 0, since_gap: None, is_right: true } }
    }

    pub fn position(&self) -> usize {
        self.place.position
    }

    pub fn is_right(&self) -> bool {
        self.place.is_right
    }

    pub fn add_gap(&mut self, output_length: usize) {
        self.place.since_gap = Some((output_length, self.place.position));
    }

    /// Takes in `output[new..]`.
    pub fn advance(&mut self, output: &[u8], new: usize) {
        let Some(expected) = self.expected.filter(|_| self.place.is_right) else { return };
        for &byte in &output[new..] {
            match expected.step(self.place.position, byte) {
                Some(next) => self.place.position = next,
                None => return self.widen_gap(output, false),
            }
        }
    }

    pub fn finish(&mut self, output: &[u8]) {
        if self.place.is_right
            && self.expected.is_some_and(|expected| self.place.position != expected.end())
        {
            self.widen_gap(output, true);
        }
    }

    fn widen_gap(&mut self, output: &[u8], to_end: bool) {
        self.place.is_right = false;
        if let (Some(expected), Some((start, placed))) = (self.expected, self.place.since_gap)
            && let Some((placed, end)) = expected.find(placed + 1, &output[start..], to_end)
        {
            (self.place.since_gap, self.place.position, self.place.is_right) =
                (Some((start, placed)), end, true);
        }
    }
}
