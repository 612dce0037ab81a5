//! The modelled C library: embedded headers, and the units of C that define what they declare.
//!
//! It behaves as glibc does on x86-64. Units are parsed at every start, on demand and without a
//! preprocessor, so each is small and has no directives. Units reach each other, and the natives
//! of the executors, through `__ba_` names only: a program may have its own `strlen` or `malloc`.

macro_rules! headers {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("../library/include/", $name)))),*]
    };
}

/// Defined, it makes the headers also declare the types that glibc's do unasked.
pub(crate) const GLIBC_TYPES: &str = "__BA_GLIBC_TYPES";

/// The name and text of each header that stands in for the system's.
pub const HEADERS: &[(&str, &str)] = headers! {
    "__ba_prelude.h" "__ba_size.h" "alloca.h" "assert.h" "ctype.h" "errno.h" "float.h" "inttypes.h"
    "limits.h" "math.h" "stdarg.h" "stdbool.h" "stddef.h" "stdint.h" "stdio.h" "stdlib.h" "string.h"
    "strings.h" "time.h"
};

struct Unit {
    name: &'static str,
    text: &'static str,
    /// The external functions and objects, separated by spaces.
    defines: &'static str,
}

/// A unit whose text is that of the named files, in order.
macro_rules! unit {
    ($($file:literal)+: $defines:literal) => {
        Unit {
            name: *[$($file),+].last().unwrap(),
            text: concat!($(include_str!(concat!("../library/units/", $file))),+),
            defines: $defines,
        }
    };
}

const UNITS: &[Unit] = &[
    unit!("abs.c": "abs labs llabs imaxabs"),
    unit!("alloca.c": "alloca aligned_alloc"),
    unit!("asprintf.c": "asprintf vasprintf"),
    unit!("atexit.c": "atexit"),
    unit!("atoi.c": "atoi atol atoll"),
    unit!("bsearch.c": "bsearch"),
    unit!("calendar.c": "gmtime localtime gmtime_r localtime_r mktime strftime asctime ctime"),
    unit!("classify.c": "__ba_isnan __ba_isinf __ba_isfinite __ba_classify"),
    unit!("ctype.c": "isupper islower isalpha isdigit isspace isalnum toupper tolower"),
    unit!("ctype_rare.c": "isxdigit isprint isgraph isblank iscntrl ispunct isascii toascii"),
    unit!("div.c": "div ldiv lldiv imaxdiv"),
    unit!("environment.c": "getenv system setlocale"),
    unit!("errno.c": "__ba_errno"),
    unit!("exit.c": "__ba_run_handlers exit _Exit abort"),
    unit!("fabs.c": "fabs fabsf copysign copysignf __ba_signbit"),
    unit!("stream.h" "stored.h" "fclose.c": "__ba_stored fflush __ba_close fclose"),
    unit!("stream.h" "feof.c": "feof ferror clearerr fileno"),
    unit!("ffs.c": "ffs"),
    unit!("stream.h" "fgets.c": "fgets gets"),
    unit!("stream.h" "files.c": "freopen tmpfile remove rename"),
    unit!("float_extent.c": "__ba_float_extent"),
    unit!("fmax.c": "fmax fmin fdim fmaxf fminf fdimf"),
    unit!("stream.h" "stored.h" "fopen.c": "__ba_find_file __ba_store_file __ba_open fopen"),
    unit!("stream.h" "fprintf.c": "fprintf vfprintf"),
    unit!("stream.h" "fputs.c": "fputc putc fputs fwrite"),
    unit!("stream.h" "fread.c": "fread"),
    unit!("frexp.c": "frexp frexpf ldexp ldexpf scalbn scalbnf modf modff"),
    unit!("stream.h" "fseek.c": "ftell fseek fsetpos fgetpos rewind"),
    unit!("stream.h" "getc.c": "getc fgetc"),
    unit!("stream.h" "getchar.c": "getchar"),
    unit!("stream.h" "getline.c": "getline getdelim"),
    unit!("getopt.c": "getopt optarg optind opterr optopt"),
    unit!("lround.c": "lround lroundf llround llroundf lrint lrintf llrint llrintf"),
    unit!("malloc.c": "malloc calloc free"),
    unit!("memcmp.c": "memcmp bcmp memchr"),
    unit!("memcpy.c": "memcpy memmove memset bcopy bzero"),
    unit!("printf.c": "printf vprintf"),
    unit!("puts.c": "putchar puts"),
    unit!("qsort.c": "qsort"),
    unit!("rand.c": "rand random srand srandom"),
    unit!("realloc.c": "__ba_resize realloc"),
    unit!("stream.h" "scan.c": "__ba_scan"),
    unit!("stream.h" "scanf.c": "scanf fscanf"),
    unit!("setbuf.c": "setbuf setvbuf perror"),
    unit!("sleep.c": "sleep usleep isatty"),
    unit!("sprintf.c": "sprintf snprintf vsprintf vsnprintf"),
    unit!("stream.h" "sscanf.c": "sscanf vsscanf"),
    unit!("strcasecmp.c": "strcasecmp strncasecmp strcoll strxfrm"),
    unit!("strcat.c": "strcat strncat"),
    unit!("strchr.c": "strchr index strrchr rindex strstr"),
    unit!("strcmp.c": "strcmp strncmp"),
    unit!("strcpy.c": "strcpy stpcpy strncpy"),
    unit!("strdup.c": "strdup strndup"),
    unit!("stream.h" "streams.c": "__ba_stdin __ba_stdout __ba_stderr"),
    unit!("strerror.c": "strerror"),
    unit!("strlen.c": "strlen strnlen"),
    unit!("strtod.c": "strtod atof strtof"),
    unit!("strtok.c": "strspn strcspn strpbrk strtok strtok_r strsep"),
    unit!("strtol.c": "strtol strtoll strtoimax strtoul strtoull strtoumax"),
    unit!("time.c": "time clock difftime clock_gettime timespec_get"),
    unit!("stream.h" "ungetc.c": "ungetc"),
    unit!("stream.h" "vscanf.c": "vscanf vfscanf"),
];

/// A unit for the `double` form and one for the `float` form of each function that is a native.
macro_rules! math_units {
    ($($($function:literal)* ($($parameter:literal),+);)*) => {
        &[$(math_units!(@each ($($parameter),+) $($function)*)),*]
    };
    (@each $parameters:tt $($function:literal)*) => {
        &[$(
            math_units!(@unit "double", $function, $parameters),
            math_units!(@unit "float", concat!($function, "f"), $parameters),
        )*]
    };
    (@unit $type:literal, $name:expr, ($first:literal $(, $second:literal)?)) => {
        Unit {
            name: concat!($name, ".c"),
            text: concat!(
                $type, " __ba_math_", $name, "(",
                $type, " ", $first, $(", ", $type, " ", $second,)? ");\n",
                $type, " ", $name, "(", $type, " ", $first, $(", ", $type, " ", $second,)? ") {\n",
                "    return __ba_math_", $name, "(", $first, $(", ", $second,)? ");\n}\n",
            ),
            defines: $name,
        }
    };
}

const MATH_UNITS: &[&[Unit]] = math_units! {
    "sqrt" "cbrt" "sin" "cos" "tan" "asin" "acos" "atan" "sinh" "cosh" "tanh" "asinh" "acosh"
    "atanh" "exp" "exp2" "expm1" "log" "log2" "log10" "log1p" "floor" "ceil" "round" "trunc"
    "rint" "nearbyint" "erf" "erfc" "lgamma" "tgamma" "logb" ("x");
    "atan2" "pow" "hypot" "fmod" "remainder" "nextafter" ("x", "y");
};

fn units() -> impl Iterator<Item = &'static Unit> {
    UNITS.iter().chain(MATH_UNITS.iter().copied().flatten())
}

/// The name and text of the unit that defines an external function or object.
pub fn unit_defining(name: &str) -> Option<(&'static str, &'static str)> {
    let unit = units().find(|unit| unit.defines.split(' ').any(|defined| defined == name))?;
    Some((unit.name, unit.text))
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

    const NATIVES: &str = "alloc free heap_size copy fill exit abort put print format parse_float \
                           file copied unsupported extra_arguments assert";

    fn without_comments(text: &str) -> String {
        text.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect()
    }

    fn words(text: &str) -> impl Iterator<Item = &str> {
        text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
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
    fn externals(unit: &Unit) -> (BTreeSet<String>, Vec<String>) {
        let parsed = parse_preprocessed(&Config::with_gcc(), without_comments(unit.text))
            .unwrap_or_else(|error| panic!("{}: {error}", unit.name));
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
        for unit in units() {
            let (defined, declared) = externals(unit);
            assert_eq!(defined, unit.defines.split(' ').map(str::to_owned).collect());
            for name in defined {
                assert_eq!(unit_defining(&name), Some((unit.name, unit.text)), "{name}");
            }
            assert!(declared.iter().all(|name| name.starts_with("__ba_")), "{}", unit.name);
        }
        assert_eq!(unit_defining("setjmp"), None);
        assert_eq!(unit_defining(""), None);
    }

    #[test]
    fn every_unit_file_is_in_the_index() {
        for entry in
            std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/library/units")).unwrap()
        {
            let name = entry.unwrap().file_name().into_string().unwrap();
            assert!(name.ends_with(".h") || units().any(|unit| unit.name == name), "{name}");
        }
    }

    #[test]
    fn every_internal_name_is_a_native_or_defined() {
        let texts = units().map(|unit| unit.text).chain(HEADERS.iter().map(|header| header.1));
        for word in texts.flat_map(words) {
            let Some(name) = word.strip_prefix("__ba_") else { continue };
            let is_native = name.starts_with("math_") || words(NATIVES).any(|known| known == name);
            let is_header = HEADERS.iter().any(|header| header.0 == format!("{word}.h"));
            assert!(is_native || is_header || unit_defining(word).is_some(), "{word}");
        }
    }

    #[test]
    fn a_small_program_links_little() {
        let size = |name| unit_defining(name).unwrap().1.len();
        assert!(size("printf") + size("atoi") + size("exit") < 2000);
    }
}
