//! Where each value of an initialiser goes.

use bugassist_c::tree::{Constant, Initializer, StatementKind};

use crate::support::{function, program, show, statements};

/// The size of `v`, and then `offset=value` for each store.
fn check(text: &str, expected: &str) {
    let program = program(text);
    let global = program.globals.iter().find(|global| global.name == "v").unwrap();
    let mut shown = format!("{}:", global.size);
    for store in &global.initial {
        let value = match store.value {
            Constant::Bits(bits) if store.ty.is_floating() => format!("{bits:#x}"),
            Constant::Bits(bits) => bits.to_string(),
            Constant::Address(id, offset) => format!("&{}+{offset}", program.global(id).name),
            Constant::Function(id) => program.function(id).name.clone(),
        };
        shown += &format!(" {}={value}", store.offset);
    }
    assert_eq!(shown, expected, "{text}");
}

#[test]
fn braces_may_be_left_out_or_added() {
    check("short v[][2] = {1, 2, {3}, 4};", "12: 0=1 2=2 4=3 8=4");
    check("struct { char a[2]; int b; } v[] = {1, 2, 3, 4};", "16: 0=1 1=2 4=3 8=4");
    check("struct { union { char a; int b; }; int c; } v = {1, 2};", "8: 0=1 4=2");
    check("struct { char a : 2, : 6, b; } v = {1, 2};", "2: 0=1 1=2");
    check("int v = {{7}};", "4: 0=7");
    check("char v[2] = {1, 2, 3, {4}};", "2: 0=1 1=2");
}

#[test]
fn designators_move_the_cursor() {
    check("char v[] = {[3] = 1, 2, [0] = 3};", "5: 3=1 4=2 0=3");
    check("struct { char a, b[2], c; } v = {.b[1] = 1, 2, .a = 3};", "4: 2=1 3=2 0=3");
    check("struct { char a; struct { char b, c; }; char d; } v = {.c = 1, 2};", "4: 2=1 3=2");
    check("char v[] = {[1 ... 3] = 9, 8};", "5: 1=9 2=9 3=9 4=8");
    check("char v[2][3] = {[0 ... 1][1 ... 2] = 5};", "6: 1=5 2=5 4=5 5=5");
}

#[test]
fn later_braces_and_union_members_replace_earlier_ones() {
    check("char v[1][2] = {{1, 2}, [0] = {3}};", "2: 0=3");
    check("char v[2][2] = {{1, 2}, [0 ... 1] = {3}};", "4: 0=3 2=3");
    check("union { int a; char b; } v = {.a = -1, .b = 2};", "4: 0=2");
    check("union { int a; char b[2]; } v = {.b[0] = 1, .b[1] = 2};", "4: 0=1 1=2");
}

#[test]
fn strings_fill_arrays() {
    check("char v[] = \"ab\";", "3: 0=97 1=98 2=0");
    check("char v[2] = {\"ab\"};", "2: 0=97 1=98");
    check("char v[][2] = {\"a\", \"\\377\"};", "4: 0=97 1=0 2=255 3=0");
    check("int v[] = L\"\u{e9}\";", "8: 0=233 4=0");
    check("struct { char a[2], *b; } v[] = {\"a\", \"b\"};", "16: 0=97 1=0 8=&+0");
    check("struct { int n; char rest[]; } v = {1, \"ab\"};", "7: 0=1 4=97 5=98 6=0");
}

#[test]
fn static_values_are_computed() {
    check("float v[] = {1, -1 / 2., 0x1p-149};", "12: 0=0x3f800000 4=0xbf000000 8=0x1");
    check("struct { int a, b[3]; } s; int *v[] = {s.b + 2, &s.b[2] - 1};", "16: 0=&s+12 8=&s+8");
    check("int f(); void *v[] = {f, &v, 0};", "24: 0=f 8=&v+0 16=0");
    check("const int n = 4; int v[] = {n * 2, \"ab\"[1]};", "8: 0=8 4=98");
    check("struct s { char a, b; } v[] = {{1}, (struct s){2, 3}};", "4: 0=1 2=2 3=3");
    check("void f(void) { static int w, *v = &w; }", "8: 0=&w+0");
    check("struct { _Float128 unread; int n; } v = {1, 2};", "32: 16=2");
}

#[test]
fn a_local_takes_whole_records_and_evaluates_a_range_once() {
    let program = program(
        "struct s { int a, b; } one; int g(void);
         void f(void) { struct s v[] = {one, [1 ... 2].b = g()}; }",
    );
    let f = function(&program, "f");
    let StatementKind::Declare(id, Some(Initializer::Parts(parts))) = &statements(f)[0].kind else {
        panic!("not a list");
    };
    let shown =
        parts.iter().map(|part| format!("{}={}", part.offset, show(&program, f, &part.value)));
    assert_eq!(shown.collect::<Vec<_>>(), ["0=one", "12=(tmp = g())", "20=tmp"]);
    let ty = &f.body.as_ref().unwrap().locals[id.0 as usize].ty;
    assert_eq!(ty.describe(&program.records), "struct s[3]");
}
