//! The expected output as an automaton, so that both executors check output as it is produced.
//!
//! A state is a position in the expected text, from which the white space that the comparison
//! ignores has been removed.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Compare {
    #[default]
    Exact,
    /// Ignores white space at the end of each line and at the end of the output.
    Trim,
    /// Any run of white space equals any other, and none is needed at either end.
    Tokens,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expected {
    /// As the test gives it.
    pub original: Vec<u8>,
    text: Vec<u8>,
    compare: Compare,
}

fn is_space(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == 0x0b
}

fn trim_end(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|&byte| !is_space(byte)).map_or(0, |last| last + 1)]
}

impl Expected {
    pub fn new(original: Vec<u8>, compare: Compare) -> Expected {
        let text = match compare {
            Compare::Exact => original.clone(),
            Compare::Trim => {
                let lines = trim_end(&original).split(|&byte| byte == b'\n');
                lines.map(trim_end).collect::<Vec<_>>().join(&b'\n')
            }
            Compare::Tokens => {
                let tokens =
                    original.split(|&byte| is_space(byte)).filter(|token| !token.is_empty());
                tokens.collect::<Vec<_>>().join(&b' ')
            }
        };
        Expected { original, text, compare }
    }

    /// What positions refer to. Printing `text()[a..b]` leads from position `a` to position `b`.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn compare(&self) -> Compare {
        self.compare
    }

    /// The one accepting position.
    pub fn end(&self) -> usize {
        self.text.len()
    }

    #[inline]
    pub fn step(&self, position: usize, byte: u8) -> Option<usize> {
        let next = self.text.get(position).copied();
        if next == Some(byte) {
            return Some(position + 1);
        }
        match self.compare {
            Compare::Exact => None,
            _ if !is_space(byte) => None,
            Compare::Trim => matches!(next, None | Some(b'\n')).then_some(position),
            Compare::Tokens if next == Some(b' ') => Some(position + 1),
            Compare::Tokens => (next.is_none() || position == 0 || self.text[position - 1] == b' ')
                .then_some(position),
        }
    }

    pub fn advance(&self, position: usize, bytes: &[u8]) -> Option<usize> {
        bytes.iter().try_fold(position, |position, &byte| self.step(position, byte))
    }

    pub fn accepts(&self, output: &[u8]) -> bool {
        self.advance(0, output) == Some(self.end())
    }

    /// What each gap must print for `output` to be accepted. `gaps` are rising offsets in `output`.
    pub fn fill_gaps(&self, output: &[u8], gaps: &[usize]) -> Option<Vec<&[u8]>> {
        let mut position =
            self.advance(0, &output[..gaps.first().copied().unwrap_or(output.len())])?;
        let mut filled = Vec::new();
        for (index, &gap) in gaps.iter().enumerate() {
            let next = gaps.get(index + 1).copied();
            let (start, end) =
                self.find(position, &output[gap..next.unwrap_or(output.len())], next.is_none())?;
            filled.push(&self.text[position..start]);
            position = end;
        }
        Some(filled)
    }

    /// The first start at or after `from` at which `bytes` fit, and where they end.
    pub fn find(&self, from: usize, bytes: &[u8], to_end: bool) -> Option<(usize, usize)> {
        (from..=self.end()).find_map(|start| {
            let end = self.advance(start, bytes)?;
            (!to_end || end == self.end()).then_some((start, end))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_comparison_ignores_only_its_white_space() {
        let cases: [(&str, [bool; 3]); 8] = [
            ("1 2\n3\n", [true, true, true]),
            ("1 2\n3", [false, true, true]),
            ("1 2 \r\n3\t\n\n", [false, true, true]),
            ("1  2\n3\n", [false, false, true]),
            ("\n1\n2 3", [false, false, true]),
            ("12\n3\n", [false, false, false]),
            ("1 2\n3\n4", [false, false, false]),
            ("1 2\n", [false, false, false]),
        ];
        for (output, verdicts) in cases {
            for (compare, verdict) in
                [Compare::Exact, Compare::Trim, Compare::Tokens].into_iter().zip(verdicts)
            {
                let expected = Expected::new(b"1 2\n3\n".to_vec(), compare);
                assert_eq!(
                    expected.accepts(output.as_bytes()),
                    verdict,
                    "{output:?} under {compare:?}"
                );
            }
        }
    }
}
