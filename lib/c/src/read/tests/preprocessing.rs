//! The preprocessor's tokens, against what the standard says and against the system's compiler.

use super::*;
use crate::read::lex::{for_parser, lex};
use crate::read::preprocess::{Reads, Storage, preprocess};
use crate::source::{FileId, FileKind};

fn words(text: &str) -> Vec<String> {
    lex(text).map(|it| for_parser(it.kind, &it.spelling(text), false).into_owned()).collect()
}

fn ours(project: &Project) -> Result<Vec<String>, Error> {
    let options = Options { files: vec![project.path("a.c")], ..project.options.clone() };
    let (files, storage) = (Files::new(&options, &options.own_flags()?), Storage::default());
    let unit = options.compilations(&mut Vec::new())?.remove(0);
    let output = preprocess(&unit, Headers::Brief, &files, &storage, &mut Reads::default())?;
    let output = output.unwrap();
    let is_users = |file: FileId| output.files[file.0 as usize].1 == FileKind::User;
    let tokens = output.tokens.iter().filter(|token| is_users(token.origin.outermost.file));
    Ok(tokens.map(|token| token.text.to_string()).collect())
}

#[track_caller]
fn check_project(project: &Project, expected: &str) {
    assert_eq!(ours(project).unwrap_or_else(|error| panic!("{error}")), words(expected));
    let flags = project.options.cflags.iter().flat_map(|it| it.split(' '));
    let arguments = ["-E", "-P", "-w"].into_iter().chain(flags).map(PathBuf::from);
    let said = duct::cmd("gcc", arguments.chain([project.path("a.c")])).read().unwrap();
    let code: Vec<&str> = said.lines().filter(|line| !line.starts_with("#pragma")).collect();
    assert_eq!(words(&code.join("\n")), words(expected), "gcc disagrees");
}

#[track_caller]
fn check(text: &str, expected: &str) {
    check_project(&Project::new(&[("a.c", text)]), expected);
}

#[test]
fn a_macro_is_not_expanded_within_itself() {
    check("#define a a b\n#define b a c\na b", "a a c a b c");
    check("#define f(x) x + g\n#define g(x) f(x)\nf(1)(2)(3)", "1 + 2 + g(3)");
    check("#define id(x) x\n#define z id(z) z\nid(id(z)) id(id)(1)", "z z id(1)");
    check("#define f(x) [x]\n#define open f(open\nopen) f f\n(2)", "[open] f [2]");
    let deferred = "#define NONE\n#define id(x) x\n#define one() 1\n#define later(f) f NONE\n";
    check(&format!("{deferred}later(one)() id(later(one)())"), "one() 1");
}

#[test]
fn arguments_are_quoted_and_pasted_as_written() {
    let head =
        "#define N 1\n#define E\n#define q(x) #x\n#define Q(x) q(x)\n#define p(a, b) a ## b\n";
    for (text, expected) in [
        ("q(N) Q(N) q( a  +/**/b\nc ) q()", r#""N" "1" "a + b c" """#),
        (r#"q("a\n" '"' \n)"#, r#""\"a\\n\" '\"' \n""#),
        ("Q(a E+b) Q((N)) Q(( N)) Q(p(a, b)c) Q(-p( , x))", r#""a +b" "(1)" "( 1)" "abc" "-x""#),
        (
            "p(N, N) p(N, ) p(, N) p(,) p(a b, c d) p(<, <=) p(1, e3) p(L, 'a')",
            "NN 1 1 a bc d <<= 1e3 L'a'",
        ),
        ("#define t(a, b, c) a ## b ## c\nt(x,,z) t(,,z) t(x,y,) t(,,)", "xz z xy"),
        ("#define w(a) L ## #a\n#define h # ## #\nw(x) Q(h)", "L\"x\" \"##\""),
    ] {
        check(&format!("{head}{text}"), expected);
    }
}

#[test]
fn variadic_macros_have_all_their_spellings() {
    check(
        "#define f(a, ...) a(__VA_ARGS__) #__VA_ARGS__\nf(g) f(g, 1,(2, 3))",
        r#"g() "" g(1,(2,3)) "1,(2, 3)""#,
    );
    check("#define f(a, r...) g(a, ## r)\nf(1) f(1,) f(1, 2, 3)", "g(1) g(1,) g(1, 2, 3)");
    check("#define f(...) g(0, ##__VA_ARGS__)\nf() f(1)", "g(0) g(0, 1)");
    check("#define E\n#define f(...) 0 __VA_OPT__(, (__VA_ARGS__))\nf() f(E) f(1)", "0 0 0, (1)");
}

#[test]
fn conditions_compute_in_64_bits() {
    for condition in [
        "-1 < 0 && -1 > 0u && (1 ? -1 : 0u) > 0 && 0xffffffffffffffff > 0",
        "1 << 40 == 1099511627776 && -8 >> 1 == -4 && 4 << -1 == 2 && -7 / 2 == -3 && -7 % 2 == -1",
        "1 || 1 / 0",
        "(0 ? 1 / 0 : 2) + 3 * 4 - 010 - 0b11 == 3 && (1 | 2 ^ 3 & 4) == 3 && ~0 == -1",
        r"'a' == 97 && '\377' < 0 && '\n' == 10 && L'\x100' == 256 && 'ab' == 0x6162",
        "defined N && defined(N) && !defined M && KNOWS_N && !M && !true",
        "__has_include(<stdio.h>) && !__has_include(\"absent.h\") && defined __has_include",
        "__has_attribute(__packed__) && !__has_attribute(absent) && __has_builtin(__builtin_clzll)",
        "__LONG_MAX__ == 0x7fffffffffffffff && __UINT16_MAX__ == 65535 && __DBL_MIN_10_EXP__ == -307",
    ] {
        let head = "#define N 0\n#define KNOWS_N defined(N)\n";
        check(&format!("{head}#if {condition}\nyes\n#else\nno\n#endif"), "yes");
    }
    check("#if 0\n#if (\n#else\na\n#endif\n#elif 1\nb\n#elif 1 / 0\nc\n#else\nd\n#endif", "b");
}

#[test]
fn directives_work_inside_arguments_and_pragmas_inside_macros() {
    check("#define f(a, b) b a\nf(1,\n#ifdef f\n2\n#else\n3\n#endif\n)", "2 1");
    let saving = "#define N 1\n#pragma push_macro(\"N\")\n#undef N\nN\n";
    check(&format!("{saving}#define P(x) _Pragma(#x)\nP(pop_macro(\"N\")) N"), "N 1");
}

#[test]
fn lines_are_those_of_the_outermost_use() {
    check("#define f(x) __LINE__ x\nf(\n__LINE__\n) __COUNTER__ __COUNTER__", "2 3 0 1");
    check("#line 40 \"d/x.y\"\n\n__LINE__ __FILE__ __FILE_NAME__", r#"41 "d/x.y" "x.y""#);
}

#[test]
fn folders_are_searched_in_the_compilers_order() {
    let main = "#include \"h.h\"\n#include <h.h>\nFIRST SECOND THIRD";
    let next = |name| format!("{name}\n#include_next <h.h>\n");
    let (quote, angle) = (next("quote"), next("angle"));
    let mut project = Project::new(&[
        ("a.c", main),
        ("q/h.h", &quote),
        ("i/h.h", &angle),
        ("s/h.h", "#undef FIRST\n#define FIRST system\n#include_next <h.h>"),
        ("z/h.h", "#define SECOND FIRST after"),
        ("macros.h", "unseen\n#define THIRD 3"),
        ("q/forced.h", "THIRD"),
    ]);
    let flags = "-idirafter @z -isystem @s -I@i -iquote @q -include forced.h -imacros @macros.h";
    project.options.cflags = vec![flags.replace('@', project.path("").to_str().unwrap())];
    check_project(&project, "3 quote angle angle system system after 3");
}

#[test]
fn the_standard_decides_what_is_predefined() {
    let mut project = Project::new(&[("a.c", "__STDC_VERSION__ __STRICT_ANSI__ unix \"??!\"")]);
    for (flag, expected) in [
        ("-ansi", "__STDC_VERSION__ 1 unix \"|\""),
        ("-std=gnu99", "199901L __STRICT_ANSI__ 1 \"??!\""),
        ("-std=c11", "201112L 1 unix \"|\""),
    ] {
        project.options.cflags = vec![flag.into()];
        check_project(&project, expected);
    }
}

#[test]
fn mistakes_are_named_at_their_place() {
    for (text, expected) in [
        ("#define f(a, b) a\n f(1)", "2:2: the macro 'f' takes 2 arguments, not 1"),
        ("#define f() 1\nf(1)", "2:1: the macro 'f' takes 0 arguments, not 1"),
        ("#define f(a) a\nf((1)", "2:1: the arguments of the macro 'f' never end"),
        ("#define f(a) #b", "1:1: '#' is not followed by a macro parameter"),
        ("#define f(a, a) a", "1:1: duplicate macro parameter 'a'"),
        ("#define f(a", "1:1: missing ')' in the macro's parameters"),
        ("#define f(a) a ## +\nf(b)", "2:1: pasting 'b' and '+' gives no token"),
        ("#define 1", "1:1: #define needs the name of a macro"),
        ("#if 1 +\n#endif", "1:1: #if: an operand is missing"),
        ("#if 1 % 0\n#endif", "1:1: #if: division by zero"),
        ("#if 1.5\n#endif", "1:1: #if: '1.5' is no integer"),
        ("#if 1\n#else\n#else\n#endif", "3:1: #else after #else"),
        ("#endif", "1:1: #endif without #if"),
        ("#inclde <a.h>", "1:1: invalid preprocessing directive #inclde"),
    ] {
        assert_eq!(error(text), format!("a.c:{expected}"));
    }
}

#[test]
fn any_cut_of_the_directives_is_read_or_refused() {
    let text = "#define f(a, ...) #a a ## __VA_OPT__(x (a)) , ## __VA_ARGS__\n#line 3 \"x\"\n\
                #if defined(f) ? '\\x41' : __has_include(<a.h>) << __has_attribute(gnu::a)\n\
                f(b, c) _Pragma(\"once\")\n#elif 0\n#include <stddef.h>\n#endif\n";
    let project = Project::new(&[]);
    for cut in 0..text.len() {
        for piece in [&text[..cut], &text[cut..], &[&text[..cut], &text[cut + 1..]].concat()] {
            project.write("a.c", piece.as_bytes());
            assert!(ours(&project).err().is_none_or(|error| error.place.is_some()), "{piece}");
        }
    }
}
