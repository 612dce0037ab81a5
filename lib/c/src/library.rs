//! The modelled C library: embedded headers, and the units of C that define what they declare.
//!
//! It behaves as glibc does on x86-64. Units are parsed on demand and without a preprocessor, so
//! each is small; `build.rs` carries out their `#include` lines and indexes them. The names of the
//! natives, and those that only units use, start with `__ba_`. A unit's calls stay within the
//! library, so a program may have its own `strlen` or `malloc`.

// `HEADERS` and `UNITS` hold names and texts. `INDEX` is sorted, and has each external name with
// the number of its unit.
include!(concat!(env!("OUT_DIR"), "/library.rs"));

/// Defined, it makes the embedded headers give way to the system's own.
pub(crate) const GLIBC_TYPES: &str = "__BA_GLIBC_TYPES";

/// A unit for the `double` form and one for the `float` form of each function that is a native.
/// After the arrow stands how it sets `errno`.
macro_rules! math_units {
    ($($($function:literal)* ($($parameter:literal),+) => $check:literal;)*) => {
        &[$(math_units!(@each ($($parameter),+) $check $($function)*)),*]
    };
    (@each $parameters:tt $check:literal $($function:literal)*) => {
        &[$(
            math_units!(@unit "double", $function, $parameters, $check),
            math_units!(@unit "float", concat!($function, "f"), $parameters, $check),
        )*]
    };
    (@unit $type:literal, $name:expr, ($first:literal $(, $second:literal)?), $check:literal) => {
        (
            concat!($name, ".c"),
            concat!(
                "void __ba_math_error(double, double, double, int);\n",
                $type, " __ba_math_", $name, "(",
                $type, " ", $first, $(", ", $type, " ", $second,)? ");\n",
                $type, " ", $name, "(", $type, " ", $first, $(", ", $type, " ", $second,)? ") {\n",
                $type, " result = __ba_math_", $name, "(", $first, $(", ", $second,)? ");\n",
                $check, "\nreturn result;\n}\n",
            ),
        )
    };
}

const MATH_UNITS: &[&[(&str, &str)]] = math_units! {
    "cbrt" "atan" "tanh" "asinh" "floor" "ceil" "round" "trunc" "rint" "nearbyint" "erf" "logb"
        ("x") => "";
    "sqrt" "sin" "cos" "tan" "asin" "acos" "sinh" "cosh" "acosh" "atanh" "expm1" "log" "log2"
        "log10" "log1p" "lgamma" ("x") => "__ba_math_error(result, x, 0, 0);";
    "exp" "exp2" "erfc" "tgamma" ("x") => "__ba_math_error(result, x, 0, 1);";
    "atan2" "nextafter" ("x", "y") => "";
    "hypot" "fmod" "remainder" ("x", "y") => "__ba_math_error(result, x, y, 0);";
    "pow" ("x", "y") => "__ba_math_error(result, x, y, 1);";
};

/// The name and text of the unit that defines an external function or object.
pub fn unit_defining(name: &str) -> Option<(&'static str, &'static str)> {
    match INDEX.binary_search_by_key(&name, |&(defined, _)| defined) {
        Ok(found) => Some(UNITS[INDEX[found].1]),
        Err(_) => math_units().find(|(unit, _)| unit.strip_suffix(".c") == Some(name)),
    }
}

fn math_units() -> impl Iterator<Item = (&'static str, &'static str)> {
    MATH_UNITS.iter().copied().flatten().copied()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use lang_c::ast::{
        DeclarationSpecifier, Declarator, DeclaratorKind, DerivedDeclarator, ExternalDeclaration,
    };
    use lang_c::driver::{Config, parse_preprocessed};
    use lang_c::span::Node;

    use super::*;

    fn without_comments(text: &str) -> String {
        text.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect()
    }

    fn name(declarator: &Declarator) -> String {
        match &declarator.kind.node {
            DeclaratorKind::Identifier(identifier) => identifier.node.name.clone(),
            DeclaratorKind::Declarator(inner) => name(&inner.node),
            DeclaratorKind::Abstract => String::new(),
        }
    }

    fn is_function(declarator: &Declarator) -> bool {
        matches!(declarator.kind.node, DeclaratorKind::Identifier(_))
            && declarator.derived.iter().any(|d| matches!(d.node, DerivedDeclarator::Function(_)))
    }

    fn has_storage_class(specifiers: &[Node<DeclarationSpecifier>]) -> bool {
        specifiers.iter().any(|s| matches!(s.node, DeclarationSpecifier::StorageClass(_)))
    }

    /// The external names that a unit defines, and the functions that it only declares.
    fn externals((unit, text): (&str, &str)) -> (BTreeSet<String>, Vec<String>) {
        // The parser alone does not know this type.
        let plain = without_comments(text).replace("__int128", "long");
        let parsed = parse_preprocessed(&Config::with_gcc(), plain)
            .unwrap_or_else(|error| panic!("{unit}: {error}"));
        let (mut defined, mut declared) = (BTreeSet::new(), Vec::new());
        for item in parsed.unit.0 {
            match item.node {
                ExternalDeclaration::FunctionDefinition(function)
                    if !has_storage_class(&function.node.specifiers) =>
                {
                    defined.insert(name(&function.node.declarator.node));
                }
                ExternalDeclaration::Declaration(declaration)
                    if !has_storage_class(&declaration.node.specifiers) =>
                {
                    for declarator in &declaration.node.declarators {
                        let declarator = &declarator.node.declarator.node;
                        if is_function(declarator) {
                            declared.push(name(declarator));
                        } else {
                            defined.insert(name(declarator));
                        }
                    }
                }
                _ => {}
            }
        }
        (defined, declared)
    }

    #[test]
    fn the_index_names_what_each_unit_defines() {
        let mut count = 0;
        for unit in UNITS.iter().copied().chain(math_units()) {
            let (defined, declared) = externals(unit);
            count += defined.len();
            for name in defined {
                assert_eq!(unit_defining(&name), Some(unit), "{name}");
            }
            let is_known = |name: &String| name.starts_with("__") || unit_defining(name).is_some();
            assert_eq!(declared.iter().find(|name| !is_known(name)), None, "{}", unit.0);
        }
        assert_eq!(count, INDEX.len() + math_units().count());
        assert_eq!(unit_defining(""), None);
    }

    #[test]
    fn a_small_program_links_little() {
        let size = |name| unit_defining(name).unwrap().1.len();
        assert!(size("printf") + size("atoi") + size("exit") < 2000);
    }
}
