//! Changes a text as little as keeps it a valid input: its counts stay, and each word gets a value
//! like those that stand in the same position of other tests.

use std::ops::Range;

use fastrand::Rng;

/// A longer text is left alone.
pub const MAX_BYTES: usize = 20_000;

#[derive(Clone, Debug)]
struct Word {
    range: Range<usize>,
    line: usize,
    column: usize,
}

fn words(text: &[u8]) -> Vec<Word> {
    let (mut found, mut start, mut line, mut column) = (Vec::new(), 0, 0, 0);
    for run in text.chunk_by(|a, b| a.is_ascii_whitespace() == b.is_ascii_whitespace()) {
        if !run[0].is_ascii_whitespace() {
            found.push(Word { range: start..start + run.len(), line, column });
            column += 1;
        } else if run.contains(&b'\n') {
            (line, column) = (line + 1, 0);
        }
        start += run.len();
    }
    found
}

fn number(word: &[u8]) -> Option<i64> {
    let text = str::from_utf8(word).ok()?;
    text.parse()
        .ok()
        .filter(|value: &i64| value.to_string() == text && value.unsigned_abs() < 1 << 62)
}

/// The texts that play one role in different tests, such as their standard inputs.
pub struct Family<'a> {
    members: Vec<(&'a [u8], Vec<Word>)>,
    /// The positions on the first two lines whose number says how much follows, in every member.
    counts: Vec<(usize, usize)>,
}

impl<'a> Family<'a> {
    pub fn new(texts: impl Iterator<Item = &'a [u8]>) -> Family<'a> {
        let members: Vec<_> = texts.map(|text| (text, words(text))).collect();
        let is_count_in = |(text, all): &(&[u8], Vec<Word>), position| {
            let Some(index) = all.iter().position(|it| (it.line, it.column) == position) else {
                return true;
            };
            let Some(value) = number(&text[all[index].range.clone()]) else { return false };
            let later = &all[index + 1..];
            let lines =
                later.chunk_by(|a, b| a.line == b.line).filter(|it| it[0].line > position.0);
            let sizes = lines.clone().take(3).flat_map(|line| [line.len(), line[0].range.len()]);
            let mut sizes = sizes.chain([lines.count(), later.len()]).map(|size| size as i64);
            !later.is_empty()
                && sizes.any(|size| [value, value - 1, value + 1, 2 * value].contains(&size))
        };
        let has_one_form = members.windows(2).all(|it| {
            it[0].1.len() == it[1].1.len() && it[0].1.last().is_some_and(|it| it.line == 0)
        });
        let positions = (0..2).flat_map(|line| (0..4).map(move |column| (line, column)));
        let is_count = |&position: &_| {
            (!has_one_form || members.len() == 1)
                && members.iter().all(|it| is_count_in(it, position))
        };
        Family { counts: positions.filter(is_count).collect(), members }
    }

    /// What stands where `word` does, in any member.
    fn peers(&self, word: &Word) -> Vec<&'a [u8]> {
        let is_peer = |other: &&Word| match word.line {
            0 => (other.line, other.column) == (0, word.column),
            _ => other.line > 0 && !self.counts.contains(&(other.line, other.column)),
        };
        let of_member = |(text, all): &(&'a [u8], Vec<Word>)| {
            all.iter()
                .filter(is_peer)
                .take(40)
                .map(|it| &text[it.range.clone()])
                .collect::<Vec<_>>()
        };
        self.members.iter().flat_map(of_member).collect()
    }

    fn changed(&self, word: &Word, old: &[u8], random: &mut Rng) -> Vec<u8> {
        let peers = self.peers(word);
        let Some(value) = number(old) else {
            let mut letters = peers.concat();
            letters.extend(old);
            return changed_letters(old, &letters, self.counts.is_empty(), random);
        };
        let known: Vec<i64> = peers.iter().filter_map(|peer| number(peer)).chain([value]).collect();
        let (low, high) =
            known.iter().fold((value, value), |(low, high), &it| (low.min(it), high.max(it)));
        let low = low.min(1);
        let new = match random.u8(0..6) {
            0 => known[random.usize(..known.len())],
            1 | 2 => value + random.i64(-2..=2),
            3 => random.i64(low..=high.min(low + 12)),
            4 => random.i64(low..=value),
            _ => random.i64(low..=high),
        };
        new.clamp(low, if high < 2 { high } else { high + 1 }).to_string().into_bytes()
    }

    /// `text`, one of the members, with a few of its words changed.
    pub fn mutant(&self, text: &[u8], random: &mut Rng) -> Vec<u8> {
        let mut free = words(text);
        free.retain(|word| !self.counts.contains(&(word.line, word.column)));
        random.shuffle(&mut free);
        free.truncate(1 + random.usize(0..3) * random.usize(0..3));
        free.sort_by_key(|word| std::cmp::Reverse(word.range.start));
        let mut mutant = text.to_vec();
        for word in free {
            let new = self.changed(&word, &text[word.range.clone()], random);
            mutant.splice(word.range, new);
        }
        mutant
    }
}

fn changed_letters(old: &[u8], letters: &[u8], may_resize: bool, random: &mut Rng) -> Vec<u8> {
    let (mut new, at) = (old.to_vec(), random.usize(..old.len()));
    let is_alike =
        |letter: &&u8| letter.is_ascii() && letter.is_ascii_digit() == old[at].is_ascii_digit();
    let alike: Vec<u8> = letters.iter().filter(is_alike).copied().collect();
    let Some(letter) = random.choice(alike).filter(|_| old.is_ascii()) else { return new };
    match random.u8(0..if may_resize { 6 } else { 3 }) {
        0 => new.swap(at, random.usize(..old.len())),
        3 => new.insert(at, letter),
        4 if old.len() > 1 => _ = new.remove(at),
        5 => new.truncate(at + 1),
        _ => new[at] = letter,
    }
    new
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_stay_and_values_keep_to_their_range() {
        let texts: [&[u8]; 2] = [b"3 90\n5 6 7\n", b"2 40\n1 20\n"];
        let (family, mut random) = (Family::new(texts.into_iter()), Rng::with_seed(1));
        let mutants: Vec<_> = (0..200).map(|_| family.mutant(texts[0], &mut random)).collect();
        for mutant in &mutants {
            let values: Vec<_> =
                words(mutant).into_iter().map(|it| number(&mutant[it.range]).unwrap()).collect();
            assert!(matches!(values[..], [3, 1..=91, 1..=21, 1..=21, 1..=21]), "{values:?}");
        }
        assert!(mutants.iter().collect::<std::collections::BTreeSet<_>>().len() > 80);
    }
}
