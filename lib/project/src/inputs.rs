//! Named inputs, as users and model checkers write them and as a test holds them.

use std::collections::BTreeMap;

use bugassist_c::tree::GlobalKind;
use bugassist_c::types::Type;
use bugassist_cli::Failure;
use bugassist_formats::report::NamedValue;
use bugassist_ir::shape::{self, Shape};
use bugassist_ir::{Executable, Input};
use bugassist_logic::mask;
use bugassist_vm::case::Case;

use crate::load::usage;

type Inputs = BTreeMap<String, Vec<u64>>;

fn find(executable: &Executable, name: &str) -> Option<Input> {
    let program = &executable.program;
    executable.inputs().find(|input| input.name == name).map(|input| Input::clone(input)).or_else(
        || {
            let global = program.globals.iter().find(|global| {
                global.name == name
                    && global.kind == GlobalKind::Variable
                    && program.sources.is_user(global.written.declarator)
            })?;
            let leaves = shape::leaves(&global.ty, &program.records);
            Some(Input::new(name.to_owned(), &global.ty, leaves))
        },
    )
}

/// Whether the input is a parameter that points to its values.
fn is_buffer(executable: &Executable, input: &Input) -> bool {
    input.ty.pointee().is_some()
        && executable.parameters.iter().any(|parameter| parameter.name == input.name)
}

fn path_of(executable: &Executable, input: &Input, leaf: usize) -> String {
    let ty: &Type = if is_buffer(executable, input) {
        input.ty.pointee().unwrap_or(&input.ty)
    } else {
        &input.ty
    };
    shape::path(ty, &executable.program.records, input.leaves[leaf].offset.into())
}

fn unescape(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), text.bytes());
    while let Some(byte) = rest.next() {
        bytes.push(match if byte == b'\\' { rest.next() } else { None } {
            Some(b'n') => b'\n',
            Some(b't') => b'\t',
            Some(b'r') => b'\r',
            Some(b'0') => 0,
            escaped => escaped.unwrap_or(byte),
        });
    }
    bytes
}

pub(crate) fn parse_scalar(text: &str, shape: Shape) -> Result<u64, String> {
    let text = text.trim();
    let character = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).map(unescape);
    let (is_negative, digits) = text.strip_prefix('-').map_or((false, text), |rest| (true, rest));
    let integer =
        match (text, character.as_deref(), digits.strip_prefix("0x").or(digits.strip_prefix("0X")))
        {
            ("true", ..) => Some(1),
            ("false" | "NULL", ..) => Some(0),
            (_, Some(&[byte]), _) => Some((byte as i8).into()),
            (_, _, Some(hex)) => i128::from_str_radix(hex, 16).ok(),
            _ => digits.parse::<i128>().ok(),
        };
    let integer = integer.map(|value| if is_negative { -value } else { value });
    match (shape, integer) {
        (Shape::Float { .. }, _) if let Ok(real) = text.parse() => Ok(shape.from_real(real)),
        (Shape::Float { .. }, Some(value)) => Ok(shape.from_real(value as f64)),
        (Shape::Pointer { .. }, Some(0)) => Ok(0),
        (Shape::Pointer { .. }, _) => {
            Err(format!("`{text}` is no pointer; only NULL can be given"))
        }
        (_, Some(value))
            if (-(1 << (shape.width() - 1))..=mask(shape.width()).into()).contains(&value) =>
        {
            Ok(value as u64 & mask(shape.width()))
        }
        (_, Some(_)) => Err(format!("{text} does not fit in {} bits", shape.width())),
        (Shape::Float { .. }, None) => Err(format!("`{text}` is not a number")),
        (_, None) => Err(format!("`{text}` is not an integer")),
    }
}

fn parse_values(executable: &Executable, input: &Input, text: &str) -> Result<Vec<u64>, String> {
    let (leaves, is_buffer) = (&input.leaves, is_buffer(executable, input));
    let is_text =
        (is_buffer || leaves.len() > 1) && leaves.iter().all(|leaf| leaf.shape.bytes() == 1);
    let mut values: Vec<u64> = match text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'))
    {
        _ if leaves.is_empty() => return Err("a value of this type cannot be given".to_owned()),
        _ if is_buffer && text == "NULL" => Vec::new(),
        quoted if is_text && (quoted.is_some() || !text.starts_with('{')) => {
            unescape(quoted.unwrap_or(text)).into_iter().chain([0]).map(u64::from).collect()
        }
        _ => {
            let items = text
                .split(',')
                .map(|item| item.trim_matches(|c: char| c.is_whitespace() || "{}[]".contains(c)));
            items
                .zip(leaves.iter().cycle())
                .map(|(item, leaf)| parse_scalar(item, leaf.shape))
                .collect::<Result<_, _>>()?
        }
    };
    let repeats = is_buffer || input.is_function || input.name.contains("::");
    if values.len() > leaves.len() && !repeats {
        return Err(format!("{} values are given, and it holds {}", values.len(), leaves.len()));
    }
    values.resize(values.len().next_multiple_of(leaves.len()), 0);
    Ok(values)
}

/// Reads `--input NAME=VALUE` options.
pub(crate) fn parse(executable: &Executable, options: &[String]) -> Result<Inputs, Failure> {
    let (mut inputs, mut parts) = (Inputs::new(), Vec::new());
    for option in options {
        let refuse = |cause: String| usage(format!("--input {option}: {cause}"));
        let (name, text) =
            option.split_once('=').ok_or_else(|| refuse("expected NAME=VALUE".to_owned()))?;
        let (base, path) = name.split_at(name.find(['.', '[']).unwrap_or(name.len()));
        let input = find(executable, base).ok_or_else(|| {
            refuse(format!(
                "`{base}` is no parameter of `{}`, no global and no nondet function",
                executable.settings.entry
            ))
        })?;
        if path.is_empty() {
            let values = parse_values(executable, &input, text).map_err(refuse)?;
            let earlier = inputs.entry(base.to_owned()).or_default();
            if !input.is_function {
                earlier.clear();
            }
            earlier.extend(values);
        } else {
            let leaf =
                (0..input.leaves.len()).find(|&leaf| path_of(executable, &input, leaf) == path);
            let leaf = leaf.ok_or_else(|| refuse(format!("`{base}` has no scalar `{path}`")))?;
            parts.push((
                name.to_owned(),
                parse_scalar(text, input.leaves[leaf].shape).map_err(refuse)?,
            ));
        }
    }
    inputs.extend(named_inputs(executable, &parts));
    Ok(inputs)
}

/// Gathers scalars such as `main::w.samples[2]` into inputs. A scalar that comes again starts the
/// input's next value. Scalars that are not given are 0, and names that the program lacks are left out.
pub fn named_inputs(
    executable: &Executable,
    scalars: &[(String, u64)],
) -> BTreeMap<String, Vec<u64>> {
    /// An input, the path of each of its scalars, and the values so far.
    type Gathered = (Input, Vec<String>, Vec<Option<u64>>);
    let mut gathered: BTreeMap<&str, Gathered> = BTreeMap::new();
    for (name, bits) in scalars {
        let (base, path) = name.split_at(name.find(['.', '[']).unwrap_or(name.len()));
        if !gathered.contains_key(base)
            && let Some(input) = find(executable, base)
        {
            let paths =
                (0..input.leaves.len()).map(|leaf| path_of(executable, &input, leaf)).collect();
            gathered.insert(base, (input, paths, Vec::new()));
        }
        let Some((input, paths, values)) = gathered.get_mut(base) else { continue };
        // Each element of a variable-length array is one value.
        let is_index =
            |it: char| input.stride.is_some() && (it.is_ascii_digit() || "[]".contains(it));
        let path = path.trim_start_matches(is_index);
        let Some(leaf) = paths.iter().position(|known| known == path) else { continue };
        if values.is_empty() || values[values.len() - paths.len() + leaf].is_some() {
            values.resize(values.len() + paths.len(), None);
        }
        let at = values.len() - paths.len() + leaf;
        values[at] = Some(bits & mask(input.leaves[leaf].shape.width()));
    }
    gathered
        .into_iter()
        .map(|(name, (_, _, values))| {
            (name.to_owned(), values.into_iter().map(Option::unwrap_or_default).collect())
        })
        .collect()
}

/// A test's inputs for a report: parameters first.
pub fn show_inputs(executable: &Executable, case: &Case) -> Vec<NamedValue> {
    const SHOWN: usize = 24;
    let mut named: Vec<_> = case
        .inputs
        .iter()
        .filter_map(|(name, values)| Some((find(executable, name)?, values)))
        .collect();
    named.sort_by_key(|(input, _)| {
        executable
            .parameters
            .iter()
            .position(|parameter| parameter.name == input.name)
            .unwrap_or(usize::MAX)
    });
    let mut shown = Vec::new();
    for (input, values) in named {
        let name = input.name.rsplit("::").next().unwrap_or(&input.name);
        let name = if input.is_function { format!("{name}()") } else { name.to_owned() };
        let texts: Vec<String> = values
            .iter()
            .zip(input.leaves.iter().cycle())
            .take(SHOWN)
            .map(|(&bits, leaf)| leaf.shape.show(bits))
            .collect();
        let list = texts.join(", ") + if values.len() > SHOWN { ", ..." } else { "" };
        if matches!(input.ty, Type::Record(_))
            && input.stride.is_none()
            && values.len() == input.leaves.len()
            && values.len() <= SHOWN
        {
            shown.extend(texts.into_iter().enumerate().map(|(leaf, value)| NamedValue {
                name: format!("{name}{}", path_of(executable, &input, leaf)),
                value,
            }));
        } else {
            let value = match values.len() {
                0 => "NULL".to_owned(),
                _ if input.ty.is_arithmetic() && input.stride.is_none() => list,
                _ => format!("{{{list}}}"),
            };
            shown.push(NamedValue { name, value });
        }
    }
    shown
}
