//! `printf` formats: splitting one into text and conversions, and writing a value as glibc does.

mod extended;

/// One stretch of a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    /// Bytes that are written as they are. `%%` is the text `%`.
    Text(&'a [u8]),
    Conversion(Conversion),
    /// A malformed or unknown conversion, from its `%` on.
    Invalid(&'a [u8]),
    /// Names a conversion that glibc has and we do not.
    Unsupported(&'static str),
}

/// A width or a precision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Count {
    #[default]
    None,
    /// At most `INT_MAX + 1`. The writers pad to it, so callers check it against their limits.
    Fixed(usize),
    /// `*`: an `int` argument gives it.
    Argument,
}

impl Count {
    fn or(self, default: usize) -> usize {
        match self {
            Count::Fixed(count) => count,
            Count::None | Count::Argument => default,
        }
    }
}

/// What a conversion does with its argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Signed {
        bytes: u8,
    },
    Unsigned {
        bytes: u8,
    },
    Float,
    LongDouble,
    Char,
    String,
    Pointer,
    /// `%n`.
    Count,
    /// `%lc`, or `%ls` if it `is_string`.
    Wide {
        is_string: bool,
    },
    /// `%m`, which takes no argument.
    ErrorMessage,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Length {
    Char,
    Short,
    #[default]
    Int,
    Long,
    /// `ll`, `L` or `q`, which glibc does not tell apart.
    LongLong,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Conversion {
    /// Which argument it takes, from 0, if the format says so.
    pub position: Option<u32>,
    pub width: Count,
    pub precision: Count,
    pub letter: u8,
    length: Length,
    left: bool,
    plus: bool,
    space: bool,
    alternate: bool,
    zero: bool,
}

/// No double has more decimal digits than this, so any further ones are zeros.
const MAX_EXACT_DIGITS: usize = 1100;

/// Splits a format, given without its terminating zero.
pub fn pieces(format: &[u8]) -> impl Iterator<Item = Piece<'_>> {
    let mut rest = format;
    std::iter::from_fn(move || {
        let (piece, length) = if *rest.first()? == b'%' {
            directive(rest)
        } else {
            let length = rest.iter().position(|&byte| byte == b'%').unwrap_or(rest.len());
            (Piece::Text(&rest[..length]), length)
        };
        rest = &rest[length..];
        Some(piece)
    })
}

/// Reads the piece that starts with the `%` at the head of `text`, and gives its length.
fn directive(text: &[u8]) -> (Piece<'_>, usize) {
    let mut conversion = Conversion::default();
    let mut at = 1;
    match (count(text, &mut at), text.get(at)) {
        (Count::Fixed(number @ 1..=4096), Some(b'$')) => {
            (conversion.position, at) = (Some(number as u32 - 1), at + 1);
        }
        _ => at = 1,
    }
    loop {
        match text.get(at) {
            Some(b'-') => conversion.left = true,
            Some(b'+') => conversion.plus = true,
            Some(b' ') => conversion.space = true,
            Some(b'#') => conversion.alternate = true,
            Some(b'0') => conversion.zero = true,
            // Digit grouping and local digits change nothing in the "C" locale.
            Some(b'\'' | b'I') => {}
            _ => break,
        }
        at += 1;
    }
    conversion.width = count(text, &mut at);
    if text.get(at) == Some(&b'.') {
        at += 1;
        conversion.precision = match count(text, &mut at) {
            Count::None => Count::Fixed(0),
            given => given,
        };
    }
    let (length, letters) = match text[at..] {
        [b'h', b'h', ..] => (Length::Char, 2),
        [b'l', b'l', ..] => (Length::LongLong, 2),
        [b'h', ..] => (Length::Short, 1),
        [b'l' | b'j' | b'z' | b'Z' | b't', ..] => (Length::Long, 1),
        [b'L' | b'q', ..] => (Length::LongLong, 1),
        _ => (Length::Int, 0),
    };
    at += letters;
    let Some(&letter) = text.get(at) else { return (Piece::Invalid(text), at) };
    at += 1;
    let is_known = match letter {
        b'%' => return (Piece::Text(b"%"), at),
        b'1'..=b'9' if text[at..].iter().find(|byte| !byte.is_ascii_digit()) == Some(&b'$') => {
            return (Piece::Unsupported("a numbered width in a format"), at);
        }
        _ => b"diuxXobBcspnfFeEgGaAmCS".contains(&letter),
    };
    if is_known && conversion.width.or(0).max(conversion.precision.or(0)) <= i32::MAX as usize {
        (Piece::Conversion(Conversion { length, letter, ..conversion }), at)
    } else {
        (Piece::Invalid(&text[..at]), at)
    }
}

fn count(text: &[u8], at: &mut usize) -> Count {
    if text.get(*at) == Some(&b'*') {
        *at += 1;
        return Count::Argument;
    }
    let mut count = Count::None;
    while let Some(digit @ b'0'..=b'9') = text.get(*at) {
        count =
            Count::Fixed(count.or(0).saturating_mul(10).saturating_add(usize::from(digit - b'0')));
        *at += 1;
    }
    count
}

impl Conversion {
    pub fn class(&self) -> Class {
        match self.letter {
            b'd' | b'i' => Class::Signed { bytes: self.integer_bytes() },
            b'u' | b'x' | b'X' | b'o' | b'b' | b'B' => {
                Class::Unsigned { bytes: self.integer_bytes() }
            }
            b'C' | b'S' => Class::Wide { is_string: self.letter == b'S' },
            b'c' | b's' if matches!(self.length, Length::Long | Length::LongLong) => {
                Class::Wide { is_string: self.letter == b's' }
            }
            b'm' => Class::ErrorMessage,
            b'c' => Class::Char,
            b's' => Class::String,
            b'p' => Class::Pointer,
            b'n' => Class::Count,
            _ if self.length == Length::LongLong => Class::LongDouble,
            _ => Class::Float,
        }
    }

    /// The size of the integer that the length modifier names, such as the one `%n` stores.
    pub fn integer_bytes(&self) -> u8 {
        match self.length {
            Length::Char => 1,
            Length::Short => 2,
            Length::Int => 4,
            Length::Long | Length::LongLong => 8,
        }
    }

    /// The same for a `double` in place of a `long double`.
    pub fn of_double(self) -> Conversion {
        Conversion { length: Length::Int, ..self }
    }

    /// Writes what `%m` does for this value of `errno`.
    pub fn write_message(&self, errno: u64, text: &mut Vec<u8>) {
        let message = crate::case::system::error_message(errno as i32).unwrap_or_default();
        self.write_string(&message[..self.precision.or(usize::MAX).min(message.len())], text);
    }

    /// Writes what `%lc` does for `value`, or `%ls` for the string that `load` finds there, in 4
    /// bytes at a time. Gives whether the locale has all the characters.
    pub fn write_wide<E>(
        &self,
        value: u64,
        is_utf8: bool,
        mut load: impl FnMut(u64) -> Result<u64, E>,
        text: &mut Vec<u8>,
    ) -> Result<bool, E> {
        let is_string = self.class() == Class::Wide { is_string: true };
        let limit = if is_string { self.precision.or(usize::MAX) } else { usize::MAX };
        let mut bytes = String::new();
        for index in 0..if is_string { u64::MAX } else { 1 } {
            let code = match is_string {
                true if bytes.len() == limit => break,
                true => load(bugassist_ir::pointer::add(value, 4 * index))?,
                false => value,
            };
            match char::from_u32(code as u32).filter(|letter| is_utf8 || letter.is_ascii()) {
                None => return Ok(false),
                Some('\0') if is_string => break,
                Some(letter) if bytes.len() + letter.len_utf8() > limit => break,
                Some(letter) => bytes.push(letter),
            }
        }
        Conversion { precision: Count::None, ..*self }.write_string(bytes.as_bytes(), text);
        Ok(true)
    }

    /// Fills in a `*` width. A negative one means the `-` flag.
    pub fn with_width(self, width: i32) -> Conversion {
        let left = self.left || width < 0;
        Conversion { width: Count::Fixed(width.unsigned_abs() as usize), left, ..self }
    }

    /// Fills in a `*` precision. A negative one means none.
    pub fn with_precision(self, precision: i32) -> Conversion {
        let precision = usize::try_from(precision).map_or(Count::None, Count::Fixed);
        Conversion { precision, ..self }
    }

    /// Writes a number, a character or a pointer. Bits beyond the size of the class are ignored.
    pub fn write_integer(&self, bits: u64, out: &mut Vec<u8>) {
        let unused = 64 - 8 * u32::from(self.integer_bytes());
        let (sign, magnitude) = match self.letter {
            b'd' | b'i' => {
                let value = (bits << unused) as i64 >> unused;
                (self.sign(value < 0), value.unsigned_abs())
            }
            b'c' => return self.pad(b"", b"", 0, &[bits as u8], false, out),
            b'p' if bits == 0 => return self.pad(b"", b"", 0, b"(nil)", false, out),
            b'p' => (self.sign(false), bits),
            _ => (&b""[..], bits << unused >> unused),
        };
        let mut buffer = [0; 64];
        let (prefix, digits): (&[u8], _) = match self.letter {
            b'x' | b'p' => (b"0x", digits::<16>(magnitude, b'a', &mut buffer)),
            b'X' => (b"0X", digits::<16>(magnitude, b'A', &mut buffer)),
            b'b' | b'B' => (&[b'0', self.letter], digits::<2>(magnitude, 0, &mut buffer)),
            b'o' => (b"", digits::<8>(magnitude, 0, &mut buffer)),
            _ => (b"", digits::<10>(magnitude, 0, &mut buffer)),
        };
        let has_prefix = magnitude != 0 && (self.alternate || self.letter == b'p');
        let zeros = self.precision.or(1).saturating_sub(digits.len());
        let zeros = zeros.max(usize::from(self.alternate && self.letter == b'o'));
        let fills = self.zero && self.precision == Count::None;
        self.pad(sign, if has_prefix { prefix } else { b"" }, zeros, digits, fills, out);
    }

    pub fn write_float(&self, value: f64, out: &mut Vec<u8>) {
        let magnitude = value.abs();
        let fraction = magnitude.to_bits() & ((1 << 52) - 1);
        let body = match (self.letter, (magnitude.to_bits() >> 52) as i32) {
            _ if value.is_nan() => "nan".to_owned(),
            _ if value.is_infinite() => "inf".to_owned(),
            (b'a' | b'A', 0) => {
                self.hexadecimal(fraction, 13, if fraction == 0 { 0 } else { -1022 })
            }
            (b'a' | b'A', biased) => self.hexadecimal(fraction | 1 << 52, 13, biased - 1023),
            _ => self.decimal(magnitude),
        };
        self.write_real(body, value.is_sign_negative(), value.is_finite(), out);
    }

    fn decimal(&self, magnitude: impl Digits) -> String {
        match self.letter.to_ascii_lowercase() {
            b'e' => self.exponential(magnitude),
            b'g' => self.general(magnitude),
            _ => self.with_point(magnitude.fixed(self.precision.or(6))),
        }
    }

    fn write_real(&self, mut body: String, is_negative: bool, is_finite: bool, out: &mut Vec<u8>) {
        if self.letter.is_ascii_uppercase() {
            body.make_ascii_uppercase();
        }
        let prefix: &[u8] = match self.letter {
            b'a' if is_finite => b"0x",
            b'A' if is_finite => b"0X",
            _ => b"",
        };
        self.pad(self.sign(is_negative), prefix, 0, body.as_bytes(), self.zero && is_finite, out);
    }

    pub fn write_string(&self, text: &[u8], out: &mut Vec<u8>) {
        self.pad(b"", b"", 0, &text[..text.len().min(self.precision.or(usize::MAX))], false, out);
    }

    fn sign(&self, is_negative: bool) -> &'static [u8] {
        match (is_negative, self.plus, self.space) {
            (true, _, _) => b"-",
            (_, true, _) => b"+",
            (_, _, true) => b" ",
            _ => b"",
        }
    }

    /// Writes the parts in order, brought to the width by spaces or, if `fills`, by more zeros.
    fn pad(
        &self,
        sign: &[u8],
        prefix: &[u8],
        zeros: usize,
        body: &[u8],
        fills: bool,
        out: &mut Vec<u8>,
    ) {
        let spare = self.width.or(0).saturating_sub(sign.len() + prefix.len() + zeros + body.len());
        let (before, zeros, after) = match (self.left, fills) {
            (true, _) => (0, zeros, spare),
            (_, true) => (0, zeros + spare, 0),
            _ => (spare, zeros, 0),
        };
        out.resize(out.len() + before, b' ');
        out.extend(sign.iter().chain(prefix));
        out.resize(out.len() + zeros, b'0');
        out.extend_from_slice(body);
        out.resize(out.len() + after, b' ');
    }

    fn with_point(&self, mut digits: String) -> String {
        if self.alternate && !digits.contains('.') {
            digits.push('.');
        }
        digits
    }

    fn exponential(&self, magnitude: impl Digits) -> String {
        let (digits, exponent) = magnitude.scientific(self.precision.or(6));
        format!("{}e{exponent:+03}", self.with_point(digits))
    }

    fn general(&self, magnitude: impl Digits) -> String {
        let decimals = self.precision.or(6).saturating_sub(1);
        let (digits, exponent) = magnitude.scientific(decimals);
        let (mut digits, suffix) = match decimals.checked_add_signed(-exponent) {
            Some(decimals) if exponent >= -4 => (magnitude.fixed(decimals), String::new()),
            _ => (digits, format!("e{exponent:+03}")),
        };
        if !self.alternate && digits.contains('.') {
            digits.truncate(digits.trim_end_matches('0').trim_end_matches('.').len());
        }
        self.with_point(digits) + &suffix
    }

    /// The last `nibbles` of `significand` stand after the point.
    fn hexadecimal(&self, significand: u64, nibbles: usize, mut exponent: i32) -> String {
        let needed = nibbles - (significand.trailing_zeros() as usize / 4).min(nibbles);
        let wanted = self.precision.or(needed);
        let kept = wanted.min(nibbles);
        let (mut significand, dropped) = (u128::from(significand), 4 * (nibbles - kept));
        if dropped > 0 {
            let tie_to_even = significand >> dropped & 1;
            significand = (significand + (1 << (dropped - 1)) - 1 + tie_to_even) >> dropped;
        }
        if significand >> (4 * kept) > 15 {
            (significand, exponent) = (significand >> 4, exponent + 4);
        }
        let mut digits = format!("{significand:0width$x}", width = kept + 1);
        if wanted > 0 {
            digits.insert(1, '.');
        }
        format!("{}{}p{exponent:+}", self.with_point(digits), "0".repeat(wanted - kept))
    }
}

/// The digits of `value`; none for zero. `ten` is the digit after `9`.
fn digits<const BASE: u64>(mut value: u64, ten: u8, buffer: &mut [u8; 64]) -> &[u8] {
    let mut start = buffer.len();
    while value != 0 {
        let digit = (value % BASE) as u8;
        start -= 1;
        buffer[start] = if digit < 10 { b'0' + digit } else { ten + (digit - 10) };
        value /= BASE;
    }
    &buffer[start..]
}

/// A finite magnitude that can be rounded to decimal digits.
trait Digits: Copy {
    fn fixed(self, decimals: usize) -> String;
    /// The digits, with one before the point, and the power of ten.
    fn scientific(self, decimals: usize) -> (String, isize);
}

impl Digits for f64 {
    fn fixed(self, decimals: usize) -> String {
        let exact = decimals.min(MAX_EXACT_DIGITS);
        format!("{self:.exact$}") + &"0".repeat(decimals - exact)
    }

    fn scientific(self, decimals: usize) -> (String, isize) {
        let exact = decimals.min(MAX_EXACT_DIGITS);
        let text = format!("{self:.exact$e}");
        let (digits, exponent) = text.split_once('e').expect("the `e` format writes an exponent");
        let exponent = exponent.parse().expect("the `e` format writes a whole exponent");
        (digits.to_owned() + &"0".repeat(decimals - exact), exponent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn conversion(format: &str) -> Conversion {
        match pieces(format.as_bytes()).collect::<Vec<_>>()[..] {
            [Piece::Conversion(conversion)] => conversion,
            ref other => panic!("{format} gave {other:?}"),
        }
    }

    #[test]
    fn formats_are_split() {
        assert_eq!(
            pieces(b"a%%%*.*ld%y%2$ls%*1$d%99999999999d%-").collect::<Vec<_>>(),
            [
                Piece::Text(b"a"),
                Piece::Text(b"%"),
                Piece::Conversion(conversion("%*.*ld")),
                Piece::Invalid(b"%y"),
                Piece::Conversion(Conversion { position: Some(1), ..conversion("%ls") }),
                Piece::Unsupported("a numbered width in a format"),
                Piece::Text(b"$d"),
                Piece::Invalid(b"%99999999999d"),
                Piece::Invalid(b"%-"),
            ]
        );
        assert_eq!(conversion("%hhu").class(), Class::Unsigned { bytes: 1 });
        assert_eq!(conversion("%lf").class(), Class::Float);
        assert_eq!(conversion("%Lf").class(), Class::LongDouble);
    }

    #[test]
    fn negative_stars_mean_left_and_no_precision() {
        assert_eq!(conversion("%*.*d").with_width(-4).with_precision(-1), conversion("%-4d"));
        assert_eq!(conversion("%*.*d").with_width(4).with_precision(0), conversion("%4.d"));
    }

    /// Compares a writer with `snprintf` under every combination of flags, widths and precisions.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    macro_rules! compare_with_glibc {
        ($letters:expr, $argument:expr, $method:ident($value:expr)) => {{
            unsafe extern "C" {
                fn snprintf(
                    to: *mut std::ffi::c_char,
                    size: usize,
                    format: *const std::ffi::c_char,
                    ...
                ) -> i32;
            }
            for flags in 0..32 {
                let flags: String = "-+ #0"
                    .char_indices()
                    .filter(|(i, _)| flags >> i & 1 == 1)
                    .map(|(_, flag)| flag)
                    .collect();
                for counts in ["", "9", ".", ".1", "12.3", "30.17", ".1200"] {
                    for letter in $letters.split(' ') {
                        let format = format!("%{flags}{counts}{letter}");
                        let terminated = format.clone() + "\0";
                        let (mut ours, mut theirs) = (Vec::new(), [0u8; 2000]);
                        conversion(&format).$method($value, &mut ours);
                        // SAFETY: the size is the buffer's, and the argument suits the format.
                        let length = unsafe {
                            snprintf(
                                theirs.as_mut_ptr().cast(),
                                theirs.len(),
                                terminated.as_ptr().cast(),
                                $argument,
                            )
                        };
                        let theirs = String::from_utf8_lossy(&theirs[..length as usize]);
                        assert_eq!(
                            String::from_utf8_lossy(&ours),
                            theirs,
                            "{format} of {:?}",
                            $argument
                        );
                    }
                }
            }
        }};
    }

    #[test]
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    fn integers_and_strings_match_glibc() {
        for bits in [0, 1, 8, 255, 32768, 1 << 31, 123_456_789_012, 1 << 63, u64::MAX] {
            compare_with_glibc!(
                "d i u x X o c p hd hhd hhx ld llu zx jo",
                bits,
                write_integer(bits)
            );
        }
        for text in [c"", c"ab", c"longer than nine"] {
            compare_with_glibc!("s", text.as_ptr(), write_string(text.to_bytes()));
        }
    }

    #[test]
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    fn floats_match_glibc() {
        let ties = [0.5, 1.5, 2.5, 0.25, 0.125, 1.03125, 1.09375, 25.0, 8.5];
        let plain = [0.0, -0.0, 1.0, -0.1, 1e-4, 9.9999e-5, 123456.0, 1234567.0, 1e100];
        let extreme = [5e-324, 2e-308, f64::MAX, f64::INFINITY, f64::NAN, -f64::NAN];
        for &value in ties.iter().chain(&plain).chain(&extreme) {
            compare_with_glibc!("f F e E g G a A", value, write_float(value));
        }
    }
}
