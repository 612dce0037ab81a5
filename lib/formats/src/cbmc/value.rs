//! Values and the paths to their scalars, in CBMC's spelling of C.

/// Aggregates nested deeper than this count as one unknown scalar.
const DEPTH: usize = 64;

pub(super) struct Leaf {
    /// From the whole value to this scalar: `.samples[2]`, or nothing.
    pub path: String,
    pub text: String,
    pub bits: Option<u64>,
    pub width: Option<u8>,
}

impl Leaf {
    /// `binary` has the most significant bit first.
    pub fn new(path: &str, text: &str, binary: Option<&str>) -> Leaf {
        let mut leaf = Leaf { path: path.into(), text: text.into(), bits: None, width: None };
        if let Some(binary) = binary {
            leaf.set_binary(binary);
        }
        leaf
    }

    /// Takes the bits from `00000001 00000000`, or from the `0x100` of `--trace-hex`.
    fn set_binary(&mut self, binary: &str) {
        let digits = binary.replace(' ', "");
        if let Some(digits) = digits.strip_prefix("0x") {
            self.bits = u64::from_str_radix(digits, 16).ok();
            return;
        }
        let digits = digits.strip_prefix("0b").unwrap_or(&digits);
        if !digits.is_empty() && digits.bytes().all(|digit| matches!(digit, b'0' | b'1')) {
            self.width = u8::try_from(digits.len()).ok();
            self.bits = u64::from_str_radix(digits, 2).ok().filter(|_| digits.len() <= 64);
        }
    }
}

/// The scalars of a value such as `{ .length=2, .samples={ 1, -2 } }`.
///
/// `binary` is the same value in bits, nested alike. Without it the bits come from the text, cut to
/// `width` if all scalars are known to have that.
pub(super) fn leaves(text: &str, binary: Option<&str>, width: Option<u8>) -> Vec<Leaf> {
    let mut leaves = Vec::new();
    flatten(text.trim(), "", 0, &mut leaves);
    let binaries = binary.unwrap_or_default().split(['{', '}', ',']).map(str::trim);
    let binaries: Vec<_> = binaries.filter(|binary| !binary.is_empty()).collect();
    let binaries = (binaries.len() == leaves.len()).then_some(binaries);
    for (index, leaf) in leaves.iter_mut().enumerate().filter(|(_, it)| is_arithmetic(&it.text)) {
        if let Some(binaries) = &binaries {
            leaf.set_binary(binaries[index]);
        } else if let Some(bits) = constant(&leaf.text) {
            leaf.bits = Some(bits & u64::MAX >> (64 - width.unwrap_or(64)));
            leaf.width = width;
        }
    }
    leaves
}

fn flatten(text: &str, path: &str, depth: usize, leaves: &mut Vec<Leaf>) {
    let inside = text.strip_prefix('{').and_then(|text| text.strip_suffix('}'));
    let Some(inside) = inside.filter(|_| depth < DEPTH) else {
        return leaves.push(Leaf::new(path, text, None));
    };
    for (index, item) in items(inside).enumerate() {
        let (step, value) = match item.split_once('=') {
            Some((designator, value)) if item.starts_with(['.', '[']) => (designator.into(), value),
            _ => (format!("[{index}]"), item),
        };
        flatten(value.trim(), &format!("{path}{step}"), depth + 1, leaves);
    }
}

/// Splits at the commas that are outside brackets and quotes.
fn items(list: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut quote, mut escaped, mut previous) = (0_usize, None, false, ' ');
    let separates = move |character| {
        // CBMC's own names may end in a prime: `argv'`.
        let in_name = std::mem::replace(&mut previous, character).is_alphanumeric();
        match (quote, character) {
            (Some(_), _) if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(open), _) => quote = (character != open).then_some(open),
            (None, '\'') if in_name => {}
            (None, '\'' | '"') => quote = Some(character),
            (None, '{' | '(' | '[') => depth += 1,
            (None, '}' | ')' | ']') => depth = depth.saturating_sub(1),
            (None, _) => return character == ',' && depth == 0,
        }
        false
    };
    list.split(separates).map(str::trim).filter(|item| !item.is_empty())
}

/// Pointers have bits too, but those mean something only inside CBMC.
fn is_arithmetic(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit() || "+-'".contains(first))
        || matches!(text, "TRUE" | "FALSE")
        || text.starts_with("/*enum*/")
        || text.ends_with("*/") && text.contains("sizeof")
}

/// The bits of a constant, a negative integer extended to 64.
fn constant(text: &str) -> Option<u64> {
    let text = text.strip_prefix("/*enum*/").unwrap_or(text);
    // `sizeof(int) /*4ul*/`
    let text = text.strip_suffix("*/").and_then(|it| it.rsplit("/*").next()).unwrap_or(text);
    if let Some(quoted) = text.strip_prefix('\'').and_then(|text| text.strip_suffix('\'')) {
        return match *quoted.as_bytes() {
            [b'\\', b'n'] => Some(10),
            [b'\\', b'r'] => Some(13),
            [b'\\', b't'] => Some(9),
            [b'\\', byte] | [byte] => Some(byte.into()),
            _ => None,
        };
    }
    match text {
        "TRUE" => Some(1),
        "FALSE" => Some(0),
        _ if !text.contains('.') => integer(text).map(|value| value as u64),
        _ => match text.strip_suffix('f') {
            Some(single) => single.parse().ok().map(|value: f32| value.to_bits().into()),
            None => text.parse().ok().map(f64::to_bits),
        },
    }
}

fn integer(text: &str) -> Option<i128> {
    let digits = text.trim_end_matches(['u', 'l']);
    let value = match digits.strip_prefix("0x") {
        Some(hexadecimal) => i128::from_str_radix(hexadecimal, 16).ok()?,
        None if digits.starts_with('0') => i128::from_str_radix(digits, 8).ok()?,
        None => digits.parse().ok()?,
    };
    (i128::from(i64::MIN)..=i128::from(u64::MAX)).contains(&value).then_some(value)
}

/// The width of an integer type, or of the elements of an array of one: `signed short int [4l]`.
pub(super) fn integer_width(c_type: &str) -> Option<u8> {
    let words = c_type.split('[').next()?.split_whitespace();
    let words = words.filter(|word| !matches!(*word, "signed" | "unsigned" | "const" | "volatile"));
    match words.collect::<Vec<_>>()[..] {
        ["char" | "_Bool"] => Some(8),
        ["short", "int"] => Some(16),
        ["int"] => Some(32),
        ["long", "int"] | ["long", "long", "int"] => Some(64),
        _ => None,
    }
}

/// Splits `a[2l].f` into the variable and the path in it.
pub(super) fn split_variable(lhs: &str) -> (&str, &str) {
    lhs.split_at(lhs.find(['.', '[']).unwrap_or(lhs.len()))
}

/// A variable's name in the source. CBMC adds the scope if a global has that name too (`f$$1$$x`),
/// and sometimes the instance (`x!0@1`).
pub(super) fn source_name(variable: &str) -> &str {
    let variable = variable.split(['!', '@', '#']).next().unwrap_or(variable);
    match variable.rsplit_once("$$") {
        Some((scope, name)) if !scope.starts_with("goto_symex") => name,
        _ => variable,
    }
}

/// A path as C writes it: plain indices and no anonymous members. `None` for padding.
pub(super) fn source_path(path: &str) -> Option<String> {
    if path.contains(".$pad") || path.contains(".$bit_field_pad") {
        return None;
    }
    let members = path.split('.').filter(|member| !member.starts_with("$anon"));
    let path = members.collect::<Vec<_>>().join(".");
    let parts = path.split_inclusive('[').map(|part| {
        let plain = part.split_once(']').and_then(|(index, rest)| {
            let without_cast = index.rsplit(')').next()?;
            Some(format!("{}]{rest}", integer(without_cast)?))
        });
        plain.unwrap_or_else(|| part.to_owned())
    });
    Some(parts.collect())
}
