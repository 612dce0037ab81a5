use super::*;

/// Both programs give the same tree.
#[track_caller]
fn check(written: &str, plain: &str) {
    assert_eq!(read(written).tree(), read(plain).tree());
}

/// Mending leaves the program as lang-c reads it.
#[track_caller]
fn check_unchanged(text: &str) {
    let parsed =
        lang_c::driver::parse_preprocessed(&lang_c::driver::Config::with_gcc(), text.into());
    assert_eq!(read(text).tree(), printed(parsed.unwrap().unit.0.iter()));
}

#[test]
fn implicit_int_is_written_out() {
    check("main(argc, argv) char **argv; { }", "int main(argc, argv) char **argv; { }");
    check(
        "static skip(int); extern f(); x, *y;",
        "static int skip(int); extern int f(); int x, *y;",
    );
    check(
        "f(a) register a; { register i; } *g() { }",
        "int f(a) register int a; { register int i; } int *g() { }",
    );
    check(
        "typedef T; static x = 1; int f(const n);",
        "typedef int T; static int x = 1; int f(const int n);",
    );
    check(
        "void f() { for (auto i = 0;;) (const)i; }",
        "void f() { for (auto int i = 0;;) (const int)i; }",
    );
}

#[test]
fn explicit_types_gain_no_int() {
    check_unchanged(
        "typedef struct { int a; } const T, *P; static T t; P const p; T (*f)(T, const P);",
    );
    check_unchanged("struct s { int a : 2; } v, w; enum { A } static e; int *const *volatile q;");
    check_unchanged("int f(int a[const 1]) { g(); *a = 1; return a ? 1 : 2; } typeof(f) const *h;");
    check_unchanged("typedef int T; void f(void) {} int g(T) {} void h() { for (T i;;) {} T: ; }");
}

#[test]
fn a_parameter_hides_a_type_of_its_name() {
    let body = "{ T(a); if (a) l: T = (T) - 1; return sizeof(T); }";
    let after = "int g(int (*h)(int T)) { return (T)-1; }";
    let hidden = read(&format!("typedef int T; int f(T *T) {body} {after}")).expressions();
    let plain = read(&format!("typedef int U; int f(U *T) {body}")).expressions();
    assert_eq!(hidden, [plain, vec!["(T)-1".into(), "-1".into(), "1".into()]].concat());
}

#[test]
fn inserted_tokens_stay_out_of_spans() {
    let read = read("\n  main() { return a ?: b; }");
    let span = read.unit.span(read.unit.items().last().unwrap().span);
    assert_eq!((read.sources.text(span), span.exact), ("main() { return a ?: b; }", true));
    assert_eq!(read.expressions(), ["a ?: b", "a", "~:", "b"]);
}

#[test]
fn attributes_are_moved_or_dropped() {
    let packed = "union T { int a; } __attribute__((packed)) t;";
    check("union __attribute__ ( (packed) ) T { int a; } t;", packed);
    check("union [[gnu::packed, deprecated]] T { int a; } t;", packed);
    check("int f([[maybe_unused]] int a) { __attribute__((fallthrough)); }", "int f(int a) { ; }");
    check("int v = (int (__attribute__((noinline)) *)(void)) 0;", "int v = (int (*)(void)) 0;");
}

#[test]
fn c23_keywords_yield_to_the_programs_own_names() {
    check(
        "static bool b = true; void *p = nullptr;",
        "static _Bool b = (_Bool)1; void *p = (void *)0;",
    );
    check("static_assert(1); alignas(8) int a;", "_Static_assert(1, \"\"); _Alignas(8) int a;");
    check_unchanged("typedef enum { false, true } bool; static bool b = true;");
    check_unchanged("typedef int bool; int a, true = 1; bool f(bool false) { return false; }");
    check_unchanged("struct s { int bool; } v = { .bool = 1 };");
    assert_eq!(read("int b = true;").expressions()[0], "true");
}

#[test]
fn gnu_and_c23_forms_are_respelled() {
    check(
        "void f() { a: int x; switch (x) { case 1: } }",
        "void f() { a: ; int x; switch (x) { case 1: ; } }",
    );
    check("int v = (int){} + sizeof (int){1};", "int v = (int){0} + sizeof ((int){1});");
    check("int v = a ?: b;", "int v = a ? __ba_same : b;");
    check(
        "int v = __alignof__(v) + __extension__ (int)1;",
        "int v = _Alignof(typeof(v)) + (int)1;",
    );
    check(";; struct s <% ; int a<:1:>; %>;", "struct s { int a[1]; };");
    check("int caf\u{e9}, a$b = caf\\u00e9;", "int caf_u00e9, a_u0024b = caf_u00e9;");
    check_unchanged("int v = 0b101, a[2] = {};");
}

#[test]
fn literals_use_plain_escapes() {
    let read = read("char *a = \"\\e[\\%\u{e9}\\u00e9\\\\e\", *b = L\"\\u00e9\" \"\u{e9}\";");
    assert_eq!(read.literals(), [r#""\033[\045\303\251\303\251\\e""#, "L\"\u{e9}\" \"\u{e9}\""]);
}

#[test]
fn pragmas_are_honoured_or_refused() {
    check(
        "#pragma pack(push, 1)\nstruct a { int x; };\n_Pragma(\"pack(pop)\") struct b { int x; };\n#pragma omp for",
        "struct a { int x; } __attribute__((__ba_pack(1))); struct b { int x; };",
    );
    let order = "#pragma scalar_storage_order big-endian";
    assert_eq!(error(order), format!("a.c:1:1: {order} is not supported"));
}

#[test]
fn system_headers_work_beside_the_embedded_ones() {
    let read = read(
        "#include <stdio.h>\n#include <fcntl.h>\n#include <stdlib.h>\nint v = O_RDONLY + EOF;",
    );
    assert_eq!(read.expressions()[0], "O_RDONLY + EOF");
    assert!(read.sources.files.iter().any(|file| file.path.as_os_str() == "<stdio.h>"));
}

#[test]
fn headers_may_be_named_by_macros_and_asked_about() {
    let main = "#define H(n) #n\n#include H(h.h)\n#define S <limits.h>\n#include S\n\
                #if __has_include(\"h.h\") && __has_include(<fcntl.h>) && !__has_include(<no/such.h>)\n\
                int v = __LINE__ + N;\n#endif";
    let read = Project::new(&[("a.c", main), ("h.h", "#define N INT_MAX")]).read("a.c").unwrap();
    assert_eq!(read.places(), ["a.c:6:9", "a.c:6:9", "a.c:6:20"]);
    assert_eq!(read.expressions(), ["__LINE__ + N", "__LINE__", "N"]);
}
