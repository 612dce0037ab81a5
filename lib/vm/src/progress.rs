//! How far the output so far agrees with the expected output, where some of it may be a gap that
//! stands for any bytes.

use crate::expected::Expected;

pub(crate) struct Progress<'a> {
    expected: Option<&'a Expected>,
    pub position: usize,
    /// After a gap: where in the output the text since the gap starts, and where in the expected
    /// text it is taken to start. Earlier text is already placed as early as it can be.
    since_gap: Option<(usize, usize)>,
    is_right: bool,
}

impl<'a> Progress<'a> {
    pub fn new(expected: Option<&'a Expected>) -> Progress<'a> {
        Progress { expected, position: 0, since_gap: None, is_right: true }
    }

    pub fn is_right(&self) -> bool {
        self.is_right
    }

    pub fn add_gap(&mut self, output_length: usize) {
        self.since_gap = Some((output_length, self.position));
    }

    /// Takes in `output[new..]`.
    pub fn advance(&mut self, output: &[u8], new: usize) {
        let Some(expected) = self.expected.filter(|_| self.is_right) else { return };
        for &byte in &output[new..] {
            match expected.step(self.position, byte) {
                Some(next) => self.position = next,
                None => return self.widen_gap(output, false),
            }
        }
    }

    pub fn finish(&mut self, output: &[u8]) {
        if self.is_right && self.expected.is_some_and(|expected| self.position != expected.end()) {
            self.widen_gap(output, true);
        }
    }

    fn widen_gap(&mut self, output: &[u8], to_end: bool) {
        self.is_right = false;
        if let (Some(expected), Some((start, placed))) = (self.expected, self.since_gap)
            && let Some((placed, end)) = expected.find(placed + 1, &output[start..], to_end)
        {
            (self.since_gap, self.position, self.is_right) = (Some((start, placed)), end, true);
        }
    }
}
