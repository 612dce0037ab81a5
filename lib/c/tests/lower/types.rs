//! Layout, the types of expressions, and constant expressions.

use bugassist_c::tree::StatementKind;
use bugassist_c::types::{Length, Type};

use crate::support::{function, program, show, statements};

/// The fixtures are static assertions, which any compiler for the same ABI can confirm.
#[test]
fn static_assertions_hold() {
    program(include_str!("fixtures/layout.c"));
    program(include_str!("fixtures/constants.c"));
}

#[test]
fn a_bit_field_starts_within_its_first_byte() {
    let program = program("struct { int a : 3, : 2, b : 10, c : 18; } s;");
    let places = program.records[0].fields.iter().map(|field| {
        let bits = field.bits.unwrap();
        (field.offset, bits.shift, bits.width)
    });
    assert_eq!(places.collect::<Vec<_>>(), [(0, 0, 3), (0, 5, 10), (4, 0, 18)]);
}

#[test]
fn types_are_described_as_written() {
    for name in ["unsigned long", "char **", "int[2][3]", "int (*)[3]", "void (*[2])(int, ...)"] {
        let program = program(&format!("typeof({name}) v;"));
        assert_eq!(program.globals[0].ty.describe(&program.records), name);
    }
}

#[test]
fn variable_lengths_are_stored_before_their_use() {
    let program = program("void f(int n, int a[][n + 1], int z) { char b[n][2]; sizeof b; }");
    let f = function(&program, "f");
    let locals = &f.body.as_ref().unwrap().locals;
    let names: Vec<&str> = locals.iter().map(|local| &*local.name).collect();
    assert_eq!(names, ["n", "a", "z", "", "", "b"]);
    assert!(
        matches!(locals[1].ty.pointee(), Some(Type::Array(_, Length::Variable(id))) if id.0 == 3)
    );
    assert!(matches!(locals[5].ty, Type::Array(_, Length::Variable(id)) if id.0 == 4));
    let block = statements(f);
    assert!(matches!(block[2].kind, StatementKind::Declare(id, None) if id.0 == 5));
    let shown = block.iter().flat_map(|it| it.expressions()).map(|it| show(&program, f, it));
    assert_eq!(
        shown.collect::<Vec<_>>(),
        ["(tmp = <unsigned long>(n + 1))", "(tmp = <unsigned long>n)", "(tmp * 2)"]
    );
}

#[test]
fn an_old_style_definition_keeps_its_declared_types() {
    let program = program("f(a, b, c) float c; char *a[]; { return b; }");
    let ty = Type::Function(function(&program, "f").signature.clone());
    assert_eq!(ty.describe(&[]), "int (char **, int, float)");
}

#[test]
fn cases_are_bits_of_the_promoted_type() {
    let program = program("void f(char c) { switch (c) { case -1: case 2 ... 4: default:; } }");
    let StatementKind::Switch { cases, default, .. } = &statements(function(&program, "f"))[0].kind
    else {
        panic!("not a switch");
    };
    let cases: Vec<_> = cases.iter().map(|case| (case.low, case.high, case.label.0)).collect();
    assert_eq!(cases, [(0xffff_ffff, 0xffff_ffff, 0), (2, 4, 1)]);
    assert_eq!(default.unwrap().0, 2);
}
