use lang_c::ast::Constant;

use super::*;
use crate::read::read_library_unit;
use crate::source::Span;

#[track_caller]
fn check(macros: &str, expression: &str, expected: &[&str]) {
    assert_eq!(
        read(&format!("{macros}\nint v = {expression} /* end */ ;")).expressions(),
        expected
    );
}

#[test]
fn plain_text_is_exact_and_balanced() {
    check("", "(a + b)\t* c", &["(a + b)\t* c", "(a + b)", "a", "b", "c"]);
    check("", "a /* x */ - // y\n b", &["a /* x */ - // y\n b", "a", "b"]);
    check("", "na\\\nme <\\\n< 2", &["na\\\nme <\\\n< 2", "na\\\nme", "2"]);
}

#[test]
fn whole_uses_and_pieces_of_arguments_are_exact() {
    check("#define N 1 + 2", "N", &["N", "~N", "~N"]);
    check("#define N 1 + 2", "N * 3", &["N * 3", "~N", "~N * 3", "~N", "3"]);
    check("#define NEG(x) (-x)", "NEG(\na[i] )", &["NEG(\na[i] )", "a[i]", "a", "i"]);
    check("#define N 4\n#define ID(x) x", "ID(ID(N) + 1)", &["ID(N) + 1", "N", "1"]);
    check("#define F G\n#define G(x) -x", "F(1)", &["F(1)", "1"]);
    check("#define f(x) f(x)", "f(1)", &["f(1)", "~f(1)", "1"]);
    check("#define NOT(x) !((x))", "NOT(a < b)", &["NOT(a < b)", "a < b", "a", "b"]);
    check("#define NONE", "NONE a NONE", &["a"]);
}

#[test]
fn a_span_across_two_copies_of_an_argument_is_inexact() {
    let whole = "~SQ(a + b)";
    check("#define SQ(x) x * x", "SQ(a + b)", &["SQ(a + b)", whole, "a", whole, "b", "a", "b"]);
    check("#define SUB(x, y) x - y", "-SUB(a, b)", &["-SUB(a, b)", "~-SUB(a, b)", "a", "b"]);
}

#[test]
fn pasting_quoting_and_variadic_macros_are_followed() {
    check(
        "#define CAT(a, b) a ## b",
        "CAT(x, 1) + CAT(, y)",
        &["CAT(x, 1) + CAT(, y)", "CAT(x, 1)", "y"],
    );
    check("#define S(a) f(#a, __LINE__, a)", "S(k)", &["S(k)", "~S(k)", "~S(k)", "~S(k)", "k"]);
    let log =
        "#define L(a, ...) f(a, ## __VA_ARGS__)\n#define O(...) f(0 __VA_OPT__(,) __VA_ARGS__)";
    check(log, "L(x)", &["L(x)", "~L(x)", "x"]);
    check(log, "L(x, y, z)", &["L(x, y, z)", "~L(x, y, z)", "x", "y", "z"]);
    check(log, "O()", &["O()", "~O()", "~O()"]);
    check(log, "O(y)", &["O(y)", "~O(y)", "~O(y)", "y"]);
}

#[test]
fn a_parenthesised_body_spells_what_is_in_it() {
    struct Constants(Vec<ParsedSpan>);
    impl<'a> Visit<'a> for Constants {
        fn visit_constant(&mut self, _: &'a Constant, span: &'a ParsedSpan) {
            self.0.push(*span);
        }
    }
    let read = read("#define N ((3))\n#define ARGS (4)\nint v = N + (long)N + f ARGS;");
    let mut constants = Constants(Vec::new());
    read.unit.items().for_each(|it| constants.visit_external_declaration(&it.node, &it.span));
    let spans = constants.0.iter().map(|span| read.unit.span(*span));
    let spans = spans.filter(|span| read.sources.is_user(*span));
    let found: Vec<_> = spans.map(|span| (read.sources.text(span), span.exact)).collect();
    assert_eq!(found, [("N", true), ("N", true), ("ARGS", false)]);
}

#[test]
fn directives_inside_a_construct_make_it_inexact() {
    let text = "a\n#if 0\n+ b\n#else\n+ c\n#endif";
    check("", &format!("{text}\n"), &["~a\n#if 0\n+ b\n#else\n+ c", "a", "c"]);
    let read = read("#define ID(x) x\nint v = ID(1\n#if 1\n+ 2\n#endif\n);\nint w = 3;");
    assert_eq!(read.expressions(), ["~ID(1\n#if 1\n+ 2\n#endif\n)", "1", "2", "3"]);
}

#[test]
fn places_are_physical() {
    let read = read(
        "#line 500 \"b.y\"\nint a = __LINE__;\n#if __LINE__ == 501\n# 7 \"c\" 1\n\tint b = 2;\n#endif\n",
    );
    assert_eq!(read.places(), ["a.c:2:9", "a.c:5:10"]);
    assert_eq!(read.expressions(), ["__LINE__", "2"]);
}

#[test]
fn library_macros_keep_their_arguments_exact() {
    let read =
        read("#include <assert.h>\n#include <stdio.h>\nvoid f(int n) {\n assert(n > EOF); }");
    assert!(read.expressions().contains(&"n > EOF".to_owned()));
    assert!(read.sources.macros.is_empty());
}

#[test]
fn macros_list_their_definitions_and_uses() {
    let text = "#define N /* a */ 4 + \\\n 1 // b\n#if 0\n#define N 5\n#endif\n\
                # define TWICE(x) x + x + N\nint v = TWICE(N);";
    let Read { sources, .. } = read(text);
    let shown = sources.macros.iter().map(|known| {
        let uses = known.uses.iter().map(|span| (sources.text(*span), span.exact));
        let (definition, body) = (sources.text(known.definition), sources.text(known.body));
        (&*known.name, known.takes_arguments, definition, body, uses.collect::<Vec<_>>())
    });
    let constant = "#define N /* a */ 4 + \\\n 1";
    assert_eq!(
        shown.collect::<Vec<_>>(),
        [
            ("N", false, constant, "4 + \\\n 1", vec![("TWICE(N)", false), ("N", true)]),
            ("TWICE", true, "# define TWICE(x) x + x + N", "x + x + N", vec![("TWICE(N)", true)]),
        ]
    );
}

#[test]
fn units_share_a_header_and_its_macros() {
    let project = Project::new(&[
        ("a.c", "#include \"lib/h.h\"\nint a = N;"),
        ("lib/b.c", "#include \"../lib/h.h\"\nint b = N;"),
        ("lib/h.h", "#pragma once\n#include \"h.h\"\n#define N 1\n"),
    ]);
    let (_, sources) = project.read_all(&["a.c", "lib/b.c"]).unwrap();
    let headers: Vec<_> = sources.files.iter().filter(|file| file.path.ends_with("h.h")).collect();
    assert_eq!(headers.len(), 1);
    assert_eq!(headers[0].path, project.path("lib/h.h"));
    assert_eq!(sources.macros.iter().map(|known| known.uses.len()).collect::<Vec<_>>(), [2]);
}

#[test]
fn a_library_unit_has_spans_and_is_not_the_users() {
    let mut sources = Sources::default();
    let unit = read_library_unit("u.c", "/* \"a */ char *s = \"/*\"; // b", &mut sources).unwrap();
    let span = unit.span(unit.items().next().unwrap().span);
    assert_eq!(sources.text(span), "char *s = \"/*\";");
    assert!(!sources.is_user(span));
}

/// For each expression that no file spells, its text in a body; `~` marks an inexact one.
fn in_bodies(text: &str, place: fn(Span) -> Option<Span>) -> Vec<String> {
    let read = read(text);
    let spans = read.collect().expressions.into_iter().map(|span| read.unit.span(span));
    let shown =
        |span: Span| format!("{}{}", if span.exact { "" } else { "~" }, read.sources.text(span));
    spans.filter(|span| !span.exact).map(|span| place(span).map_or("-".into(), shown)).collect()
}

#[test]
fn a_piece_of_a_large_macro_has_a_place_in_the_innermost_body() {
    let text = "#define NEXT(p) p + 1\n#define SET(to, from) { \\\n to = from; }\n\
                #define ADD(n) do { \\\n SET(last, n * 2) \\\n g(NEXT(n)); } while (0)\n\
                void f() { ADD(x); }";
    let expected =
        ["to = from", "last", "n * 2", "2", "g(NEXT(n))", "g", "NEXT(n)", "~NEXT(n)", "0"];
    assert_eq!(in_bodies(text, Span::in_body), expected);
}

#[test]
fn a_piece_of_a_small_macro_stays_at_its_use() {
    let text = "#define MAX(a, b) (a > b ? a : \\\n b)\n#define BUMP(a) { a++; }\n\
                void f() { MAX(x, y); BUMP(x) }";
    assert_eq!(in_bodies(text, Span::in_body), ["-", "-"]);
    assert_eq!(in_bodies(text, Span::in_any_body), ["a > b", "a++"]);
}
