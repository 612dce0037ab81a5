//! The macros that no `#define` can express: `__LINE__`, `__has_include` and their kin.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::definition::Definition;
use super::expand::escaped;
use super::include::HeaderName;
use super::{Pending, Preprocessor, Went};
use crate::read::lex::Kind;

#[derive(Clone, Copy)]
pub(super) enum Special {
    Line,
    File,
    FileName,
    BaseFile,
    Counter,
    IncludeLevel,
    HasInclude {
        is_next: bool,
    },
    HasAttribute,
    HasStandardAttribute,
    HasBuiltin,
    /// It is defined, but does its work only once all macros are expanded.
    Pragma,
}

const ATTRIBUTES: &str = "access alias aligned alloc_align alloc_size always_inline artificial \
    assume_aligned cleanup cold common const constructor copy deprecated designated_init destructor \
    error externally_visible fallthrough flatten format format_arg gnu_inline hot ifunc leaf malloc \
    may_alias mode naked no_instrument_function no_sanitize no_sanitize_address no_sanitize_thread \
    no_sanitize_undefined no_stack_protector noclone nocommon noinline noipa nonnull nonstring \
    noreturn nothrow optimize packed pure retain returns_nonnull returns_twice section sentinel simd \
    symver target tls_model transparent_union unavailable unused used vector_size visibility \
    warn_unused_result warning weak weakref";
const STANDARD_ATTRIBUTES: &[(&str, u32)] = &[
    ("deprecated", 201904),
    ("fallthrough", 201904),
    ("maybe_unused", 201904),
    ("nodiscard", 202003),
];
/// After `__builtin_`, and without the endings that name a width or a type.
const BUILTINS: &str = "FILE FUNCTION LINE abort abs alloca assume_aligned bswap ceil choose_expr \
    classify_type clrsb clz constant_p copysign ctz dynamic_object_size expect \
    expect_with_probability fabs ffs floor fpclassify frame_address huge_val inf isfinite isinf \
    isinf_sign isnan isnormal memchr memcmp memcpy memmove memset nan object_size offsetof parity \
    popcount prefetch printf return_address signbit sqrt strchr strcmp strcpy strlen strncmp trap \
    types_compatible_p unreachable va_copy va_end va_start";

pub(super) fn definitions<'a>() -> FxHashMap<&'a str, Rc<Definition<'a>>> {
    let all = [
        ("__LINE__", Special::Line),
        ("__FILE__", Special::File),
        ("__FILE_NAME__", Special::FileName),
        ("__BASE_FILE__", Special::BaseFile),
        ("__COUNTER__", Special::Counter),
        ("__INCLUDE_LEVEL__", Special::IncludeLevel),
        ("__has_include", Special::HasInclude { is_next: false }),
        ("__has_include_next", Special::HasInclude { is_next: true }),
        ("__has_attribute", Special::HasAttribute),
        ("__has_cpp_attribute", Special::HasAttribute),
        ("__has_c_attribute", Special::HasStandardAttribute),
        ("__has_builtin", Special::HasBuiltin),
        ("_Pragma", Special::Pragma),
    ];
    all.into_iter().map(|(name, special)| (name, Rc::new(Definition::Special(special)))).collect()
}

impl<'a> Preprocessor<'a, '_> {
    pub(super) fn special(&mut self, special: Special, name: Pending<'a>) -> Went<Pending<'a>> {
        let frame = self.frame();
        let literal = |text| Ok(Pending { kind: Kind::Literal, text, ..name });
        let number: i64 = match special {
            Special::Pragma => return Ok(name),
            Special::File => return literal(frame.name),
            Special::FileName => {
                let last = frame.name[1..].rsplit('/').next().unwrap_or_default();
                return literal(self.keep(&format!("\"{last}")));
            }
            Special::BaseFile => {
                return literal(self.keep(&format!("\"{}\"", escaped(&self.unit.name))));
            }
            Special::Line => {
                i64::from(frame.text.source.line(name.origin.outermost.start)) + frame.shift
            }
            Special::IncludeLevel => self.frames.len() as i64 - 1,
            Special::Counter => {
                self.counter += 1;
                i64::from(self.counter) - 1
            }
            Special::HasInclude { is_next } => {
                let operand = self.operand(name)?;
                let header = match HeaderName::of(&operand) {
                    None => HeaderName::of(&self.expand_nested(&operand, name.origin.shown())?),
                    written => written,
                };
                let Some(header) = header else {
                    return self.refuse(name.origin.shown(), "__has_include needs a header's name");
                };
                // One that exists but cannot be read is there all the same.
                (!matches!(self.find(&header, is_next), Ok(None))).into()
            }
            Special::HasAttribute | Special::HasStandardAttribute | Special::HasBuiltin => {
                let operand = self.operand(name)?;
                let operand = self.expand_nested(&operand, name.origin.shown())?;
                has(special, &operand.iter().map(|token| token.text).collect::<Vec<_>>()).into()
            }
        };
        Ok(Pending { kind: Kind::Number, text: self.keep(&number.to_string()), ..name })
    }

    /// What stands in the parentheses after `name`.
    fn operand(&mut self, name: Pending<'a>) -> Went<Vec<Pending<'a>>> {
        let (mut tokens, mut open) = (Vec::new(), 0);
        while let Some(token) = self.next_unexpanded()? {
            open += i32::from(token.text == "(") - i32::from(token.text == ")");
            match open {
                1.. => tokens.push(token),
                _ if tokens.is_empty() => break,
                _ => return Ok(tokens.split_off(1)),
            }
        }
        self.refuse(name.origin.shown(), format!("{} takes an operand in parentheses", name.text))
    }
}

fn has(question: Special, operand: &[&str]) -> u32 {
    let is_in = |list: &str, name: &str| list.split(' ').any(|known| known == name);
    let is_gnu = |name: &str| is_in(ATTRIBUTES, name.trim_matches('_'));
    match (question, operand) {
        (Special::HasBuiltin, [name]) => {
            let is_known = name.strip_prefix("__builtin_").is_some_and(|name| {
                let endings = ["", "l", "ll", "f", "16", "32", "64"];
                let mut stems = endings.iter().filter_map(|ending| name.strip_suffix(ending));
                name.ends_with("_overflow") || stems.any(|stem| is_in(BUILTINS, stem))
            });
            (is_known || name.starts_with("__atomic_") || name.starts_with("__sync_")).into()
        }
        (_, [scope, ":", ":", name]) => (scope.trim_matches('_') == "gnu" && is_gnu(name)).into(),
        (_, [name]) => match STANDARD_ATTRIBUTES.iter().find(|it| it.0 == name.trim_matches('_')) {
            Some(&(_, date)) => date,
            None => (matches!(question, Special::HasAttribute) && is_gnu(name)).into(),
        },
        _ => 0,
    }
}
