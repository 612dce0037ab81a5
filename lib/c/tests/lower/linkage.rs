//! Which definition a name reaches, across units and the library.

use bugassist_c::library::{HEADERS, unit_defining};
use bugassist_c::source::FileKind;
use bugassist_c::tree::{Expr, ExprKind, GlobalKind, Program};

use crate::support::{expressions, function, link, program};

/// The file of each definition of a function.
fn definitions(program: &Program, name: &str) -> Vec<String> {
    let defined = program.functions.iter().filter(|it| it.name == name && it.body.is_some());
    let paths = defined.map(|function| &program.sources.file(function.span.file).path);
    paths.map(|path| path.file_name().unwrap().to_string_lossy().into()).collect()
}

#[test]
fn external_names_are_shared_and_static_ones_are_not() {
    let program = link(&[
        "extern int table[]; static int own; static void h(void) {} int f(void) { return g(table); }",
        "int table[3] = {1}; static int own; static void h(void); void h(void) {} int g(int *p) {}",
    ])
    .unwrap();
    assert_eq!(definitions(&program, "g"), ["b.c"]);
    assert_eq!(definitions(&program, "h"), ["a.c", "b.c"]);
    assert_eq!(program.functions.len(), 4);
    let globals: Vec<_> = program.globals.iter().map(|it| (&*it.name, it.size)).collect();
    assert_eq!(globals, [("own", 4), ("table", 12), ("own", 4)]);
}

#[test]
fn a_second_definition_names_the_first() {
    let error = |units: &[&str]| link(units).unwrap_err();
    assert_eq!(error(&["\nint f() {}", "int f() {}"]), "b.c:1:5: 'f' is already defined at a.c:2");
    assert_eq!(error(&["int x = 1;", "int x = 1;"]), "b.c:1:5: 'x' is already defined at a.c:1");
}

#[test]
fn tentative_and_inline_definitions_merge() {
    let shared = "int x; inline int f(void) { return x; }";
    let program =
        link(&[shared, shared, "int x, x = 3, x, open[]; struct s s; struct s { long l; };"]);
    let program = program.unwrap();
    assert_eq!(definitions(&program, "f"), ["a.c"]);
    let globals: Vec<_> = program.globals.iter().map(|it| (it.size, it.initial.len())).collect();
    assert_eq!(globals, [(4, 1), (4, 0), (8, 0)]);
}

#[test]
fn only_what_is_used_is_linked() {
    let program = program("#include <stdio.h>\n#include <string.h>\nf() { return strlen(\"\"); }");
    assert_eq!(definitions(&program, "strlen").len(), 1);
    assert!(!program.functions.iter().any(|function| function.name == "printf"));
}

#[test]
fn what_nobody_defines_stays_undefined() {
    let program = program("extern int x, unused; int g(void); int f(void) { return g() + x; }");
    assert!(function(&program, "g").body.is_none());
    let kinds: Vec<_> = program.globals.iter().map(|global| &global.kind).collect();
    assert_eq!(kinds, [&GlobalKind::Undefined]);
}

#[test]
fn the_library_keeps_its_own_functions() {
    let program = program("int atoi(int n) { return n; } f() { atoi(1); __builtin_atoi(\"\"); }");
    let file_of_callee = |call: &&Expr| {
        let ExprKind::Function(id) = call.children()[0].kind else { panic!("not a direct call") };
        program.sources.file(program.function(id).span.file).kind
    };
    let reached: Vec<_> = expressions(function(&program, "f")).iter().map(file_of_callee).collect();
    assert_eq!(reached, [FileKind::User, FileKind::Library]);
}

#[test]
fn a_header_yields_to_the_user() {
    let program = program(
        "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>
         char *malloc(); int index, div; typedef int size_t;
         int getline(char *line, int most) { return *(int *)malloc(most); }
         int f(void) { return getline(0, index); }",
    );
    assert_eq!(definitions(&program, "getline"), ["a.c"]);
    assert_eq!(definitions(&program, "malloc"), ["malloc.c"]);
}

#[test]
fn a_header_shared_by_units_lists_its_enumerators_once() {
    let program = link(&["enum { A = 2, B };", "#include \"a.c\""]).unwrap();
    let listed: Vec<_> = program.enumerators.iter().map(|it| (&*it.name, it.value)).collect();
    assert_eq!(listed, [("A", 2), ("B", 3)]);
}

#[test]
fn the_whole_library_links() {
    let is_separator = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    let words = HEADERS.iter().flat_map(|(_, text)| text.split(is_separator));
    let calls: String = words
        .filter(|word| unit_defining(word).is_some())
        .map(|name| format!("{name}();"))
        .collect();
    let program = program(&format!("void f(void) {{ {calls} __builtin_clz(1); }}"));
    let from_library = program.functions.iter().filter(|it| !program.sources.is_user(it.span));
    let (defined, natives): (Vec<_>, Vec<_>) = from_library.partition(|it| it.body.is_some());
    assert!(defined.len() > 100);
    for native in natives {
        let is_the_machines = native.name.starts_with("__ba_") || native.name == "__longjmp_chk";
        assert!(is_the_machines, "{} has no body", native.name);
    }
    assert!(program.globals.iter().all(|global| global.kind != GlobalKind::Undefined));
}
