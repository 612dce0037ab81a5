use super::*;

#[test]
fn syntax_errors_read_like_a_compilers() {
    for (text, expected) in [
        ("int f() {\n\tint a = 1\n\treturn a; }", "3:2: expected ';' before 'return'"),
        ("int f() { g()\n h(); }", "2:2: expected ';' before 'h'"),
        ("int f() { g(1; }", "1:14: expected ')' before ';'"),
        ("int v = 1 + ;", "1:13: expected an expression before ';'"),
        ("int v = 1 + return;", "1:13: expected an expression before 'return'"),
        ("int f() { if 1; }", "1:14: expected '(' before '1'"),
        ("int f() { g();", "1:14: expected '}' at the end of the file"),
        ("int f() { } }", "1:13: expected a declaration before '}'"),
        ("int f() { ; else ; }", "1:13: 'else' without a previous 'if'"),
        ("int f() { word w; }", "1:11: unknown type name 'word'"),
        ("word w;", "1:1: unknown type name 'word'"),
        ("int v = 12ab;", "1:9: invalid number '12ab'"),
        ("int v = 1 @ 2;", "1:11: stray '@' in the program"),
        ("int \u{a0}v;", "1:5: stray '\\u{a0}v' in the program"),
        ("char *s = “a”;", "1:11: stray '“a”' in the program"),
        ("char *s = \"a;", "1:11: missing terminating \" character"),
        ("#define BAD 1 1\nint v = BAD;", "2:9: expected ';' before '1'"),
        (
            "void f() { void g() { }",
            "1:21: a function inside a function is not supported: is a '}' missing above?",
        ),
    ] {
        assert_eq!(error(text), format!("a.c:{expected}"));
    }
}

#[test]
fn preprocessor_errors_have_their_physical_place() {
    for (text, expected) in [
        ("\n  #include \"no.h\"", "2:3: cannot find the header no.h (see -I)"),
        ("#include \"../no.h\"", "1:1: cannot find the header ../no.h (see -I)"),
        ("#line 90 \"x.y\"\n\n#error out of memory", "3:1: #error out of memory"),
        ("int a;\n#if 1\n", "2:1: unterminated #if"),
        ("int a;\n/* a\n\n", "2:1: unterminated comment"),
        ("#include 3", "1:1: #include expects \"FILENAME\" or <FILENAME>"),
    ] {
        assert_eq!(error(text), format!("a.c:{expected}"));
    }
}

#[test]
fn an_error_in_a_header_names_the_header() {
    let project = Project::new(&[("a.c", "#include \"d/h.h\""), ("d/h.h", "\n#if\n#endif")]);
    assert_eq!(project.error("a.c"), "d/h.h:2:1: #if with no expression");
    assert!(project.error("b.c").starts_with("cannot read b.c: No such file"));
}

#[test]
fn what_is_skipped_is_no_error() {
    let read =
        read("#if 0\n#include \"/dev/zero\"\n#include NAME\n#line 9\ndon't\n#endif\nint v = 1;");
    assert_eq!(read.places(), ["a.c:7:9"]);
}

#[test]
fn any_cut_of_a_program_is_read_or_refused_with_a_place() {
    let text = "typedef struct __attribute__((packed)) s { int a : 1; } T; [[gnu::aligned(8)]] \
                enum { A, B } e; static f(a) register a; { __label__ l; l: _Alignas(8) T t = (T){}; \
                static_assert(1); return sizeof (T){} ?: __alignof__(a) + '\\e'; }";
    for cut in 0..text.len() {
        for piece in [&text[..cut], &text[cut..]] {
            let read = crate::read::read_plain("u.c", piece);
            assert!(read.err().is_none_or(|error| error.place.is_some()));
        }
    }
}
