//! What a literal may become, and at what cost. These rules keep a computed answer out of a literal.

use super::calls::Text;

/// The longest text that a slot is given, beyond the length that it has.
pub const MAX_GROWTH: usize = 40;

/// Runs of letters, in lower case.
pub fn words(text: &[u8]) -> Vec<Vec<u8>> {
    let runs = text.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic());
    runs.filter(|word| !word.is_empty()).map(<[u8]>::to_ascii_lowercase).collect()
}

/// The fewest bytes to add, drop or change.
fn distance(one: &[u8], other: &[u8]) -> u32 {
    let mut row: Vec<u32> = (0..=other.len() as u32).collect();
    for byte in one {
        let mut diagonal = row[0];
        row[0] += 1;
        for (index, other) in other.iter().enumerate() {
            let best =
                (diagonal + u32::from(byte != other)).min(row[index] + 1).min(row[index + 1] + 1);
            diagonal = std::mem::replace(&mut row[index + 1], best);
        }
    }
    row[other.len()]
}

/// Whether `new` is `old` with a slip of the hand or its capitals put right.
pub fn is_respelling(old: &[u8], new: &[u8]) -> bool {
    let digits = |text: &[u8]| text.iter().copied().filter(u8::is_ascii_digit).collect::<Vec<_>>();
    let slips = distance(&old.to_ascii_lowercase(), &new.to_ascii_lowercase()) as usize;
    old != new && digits(old) == digits(new) && slips <= old.len().div_ceil(6).min(old.len() / 3)
}

pub struct Rewording {
    pub cost: u32,
    /// It says something that the old text did not, so several tests must bear it out.
    pub has_new_words: bool,
}

/// `None` if `old` may not become `new`.
pub fn reword(old: &[u8], new: &[u8], kind: Text) -> Option<Rewording> {
    let fits = match kind {
        _ if new.is_empty() => true,
        Text::Line => new.ends_with(b"\n"),
        Text::Character => new.len() == 1 && new.is_ascii(),
        Text::Ending => new.trim_ascii().is_empty(),
        Text::Format | Text::Plain => true,
    };
    let digits = |text: &[u8]| text.iter().copied().filter(u8::is_ascii_digit).collect::<Vec<_>>();
    // The 3 of a prompt must not end up as the answer.
    let keeps_digits = digits(new) == digits(old) && words(new).len() * 2 >= words(old).len();
    let has_new_sign = new.ends_with(b"-") && !old.contains(&b'-');
    if !fits || !(digits(new).is_empty() || keeps_digits) || has_new_sign {
        return None;
    }
    let old_words = words(old);
    let is_known = |word: &Vec<u8>| {
        old_words
            .iter()
            .any(|known| distance(known, word) as usize <= known.len().min(word.len()) / 4)
    };
    let new_letters: usize = words(new).iter().filter(|word| !is_known(word)).map(Vec::len).sum();
    let added = new.iter().filter(|byte| !old.contains(byte)).count().min(8);
    let cost = 1
        + distance(old, new).min(3)
        + added as u32
        + if new_letters > 0 { 12 + new_letters as u32 } else { 0 };
    Some(Rewording { cost, has_new_words: new_letters > 0 })
}

/// Other ways to write the conversion `old`, likeliest first.
pub fn conversions(old: &[u8]) -> Vec<Vec<u8>> {
    let Some(at) = old.iter().position(u8::is_ascii_alphabetic) else { return Vec::new() };
    let (tail, size) =
        (String::from_utf8_lossy(&old[at..]), String::from_utf8_lossy(&old[at..old.len() - 1]));
    let widths = || (2..=10).map(|width| width.to_string());
    let (modifiers, letters): (Vec<String>, &str) = match old[old.len() - 1] {
        b'f' | b'g' | b'e' => {
            ((0..=10).map(|digits| format!(".{digits}")).chain(["02.0".into()]).collect(), "fge")
        }
        b's' => (widths().chain(widths().map(|width| format!("-{width}"))).collect(), ""),
        _ => (widths().map(|width| format!("0{width}")).chain(widths()).collect(), "ducxXo"),
    };
    let plain =
        [String::new()].into_iter().chain(modifiers).map(|modifier| format!("%{modifier}{tail}"));
    let all = plain.chain(letters.chars().map(|letter| format!("%{size}{letter}")));
    all.map(String::into_bytes).filter(|new| new != old).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_literal_takes_on_no_number_and_marks_new_words() {
        let judge = |old: &str, new: &str| {
            reword(old.as_bytes(), new.as_bytes(), Text::Format).map(|it| it.has_new_words)
        };
        assert_eq!(judge("Sum: ", "sum = "), Some(false));
        assert_eq!(judge("avarage ", "average "), Some(false));
        assert_eq!(judge("no\n", "yes\n"), Some(true));
        assert_eq!(judge("\n", "42\n"), None);
        assert_eq!(judge("", "-"), None);
        assert_eq!(judge("Enter 3 numbers", ""), Some(false));
        assert_eq!(judge("Enter 3 numbers", "3\n"), None);
    }
}
