//! The conversions that lowering makes explicit, and the spans that it keeps.

use bugassist_c::tree::{Expr, Program};

use crate::support::{expressions, function, program, show, statements};

const DECLARATIONS: &str = "
    char c; int i, a[4], *p; unsigned u; long l; float x; _Float128 wide; void *any;
    struct s { int n; union { unsigned bits : 3; char text[2]; }; } s, *q, make(void);
    int old(), proto(long, ...), (*pointer)(void);";

/// Each case is an expression, and how `show` shows it.
fn check(cases: &[(&str, &str)]) {
    let body: String = cases.iter().map(|(written, _)| format!("{written};\n")).collect();
    let program =
        program(&format!("{DECLARATIONS} void f(int n, ...) {{ __builtin_va_list v; {body} }}"));
    let f = function(&program, "f");
    let shown: Vec<String> = expressions(f).iter().map(|it| show(&program, f, it)).collect();
    assert_eq!(shown, cases.iter().map(|(_, shown)| *shown).collect::<Vec<_>>());
}

#[test]
fn arithmetic_is_converted_and_not_folded() {
    check(&[
        ("1 + 2", "(1 + 2)"),
        ("c + u", "(<unsigned int>c + u)"),
        ("c << l", "(<int>c << l)"),
        ("x < i", "(x < <float>i)"),
        ("-c", "-<int>c"),
        ("!x && p", "(!x && p)"),
        ("(int)i", "(int)i"),
        ("i ? c : l", "(i ? <long>c : l)"),
        ("c ?: 2", "((tmp = c) ? <int>tmp : 2)"),
        ("s.bits - 1", "(<int>s.bits@4 - 1)"),
        ("({ int k = 1; k; })", "(1 statements; k)"),
    ]);
}

#[test]
fn an_update_reads_its_target_once() {
    check(&[
        ("c += x", "(c = <char>(<float><int>old + x))"),
        ("a[i++]--", "(&a[<long>(i = (old + 1))] = (old - 1))"),
        ("q->bits /= -1", "(*q.bits@4 = <unsigned int>(<int>old / -1))"),
        ("p -= u", "(p = (old back <long>u))"),
    ]);
}

#[test]
fn pointers_decay_and_mix_with_integers() {
    check(&[
        ("2 + a", "(&a on <long>2)"),
        ("1[p]", "p[<long>1]"),
        ("p - a", "(p from &a)"),
        ("p == 0", "(p == <int *>0)"),
        ("any < p", "(any < <void *>p)"),
        ("i = p", "(i = <int>p)"),
        ("*any", "<void>any"),
        ("(**pointer)()", "pointer()"),
        ("pointer = &old", "(pointer = <int (*)(void)>old)"),
        ("make().n", "make().n@0"),
        ("make().text", "&{make()}.text@4"),
    ]);
}

#[test]
fn arguments_follow_the_prototype_in_sight() {
    check(&[
        ("old(c, x)", "old(<int>c, <double>x)"),
        ("proto(c, c, s)", "proto(<long>c, <int>c, s)"),
        ("unknown(x)", "unknown(<double>x)"),
        ("sqrt(4) + 1", "(sqrt(<double>4) + <double>1)"),
        ("__builtin_labs(i)", "labs(<long>i)"),
        ("__builtin_popcount(i)", "__builtin_popcount(<unsigned int>i)"),
        (
            "__builtin_sub_overflow(u, l, p)",
            "__builtin_checked_arithmetic(<unsigned long>u, <unsigned long>l, <void *>p, 45, 0, 1, 1, 4)",
        ),
    ]);
}

#[test]
fn special_calls_become_nodes() {
    check(&[
        ("assert(i  > 0)", "assert (i > 0) \"i  > 0\""),
        ("__CPROVER_assert(p, \"no\" \" null\")", "assert p \"no null\""),
        ("__VERIFIER_assume(c)", "assume c"),
        ("__builtin_expect(i, 0)", "<long>i"),
        ("__builtin_va_start(v, n)", "<void>(v = ...)"),
        ("__builtin_va_arg(v, int)", "*<int *>(v = (old on 16))"),
        ("__builtin_va_arg(v, struct s)", "**<struct s **>(v = (old on 16))"),
    ]);
}

#[test]
fn a_defined_assert_is_an_ordinary_function() {
    let program = program("void assert(int); void f(void) { assert(1); } void assert(int c) {}");
    let f = function(&program, "f");
    assert_eq!(show(&program, f, expressions(f)[0]), "assert(1)");
}

#[test]
fn what_is_not_modelled_keeps_its_type() {
    check(&[
        ("wide > 1", "unsupported \"_Float128\": int"),
        ("i = wide", "(i = unsupported \"_Float128\": int)"),
        ("wide++", "unsupported \"_Float128\": _Float128"),
        ("old(1.0f128)", "unsupported \"_Float128\": int"),
        ("x = -0.0L", "(x = -0)"),
        ("sizeof wide", "16"),
        ("__asm__(\"nop\")", "unsupported \"inline assembly\": void"),
        ("__builtin_frame_address(0)", "unsupported \"__builtin_frame_address\": long"),
    ]);
}

fn exact_texts<'a>(program: &'a Program, expr: &Expr, found: &mut Vec<&'a str>) {
    found.extend(expr.span.exact.then(|| program.sources.text(expr.span)));
    expr.children().into_iter().for_each(|child| exact_texts(program, child, found));
}

#[test]
fn spans_cover_balanced_text() {
    let program = program(
        "#define N (10)\nvoid f(int a, int *p) { (a + 1) * ( N ) ; -(a) , (p)[2] ++ ; a ? (a) : (long) (a) ; }",
    );
    let mut found = Vec::new();
    for expr in expressions(function(&program, "f")) {
        exact_texts(&program, expr, &mut found);
    }
    found.dedup();
    #[rustfmt::skip]
    assert_eq!(found, [
        "(a + 1) * ( N )", "a + 1", "a", "1", "N",
        "-(a) , (p)[2] ++", "-(a)", "a", "(p)[2] ++", "(p)[2]", "p", "2", "(p)[2]",
        "a ? (a) : (long) (a)", "a", "(long) (a)", "a",
    ]);
}

#[test]
fn declarations_keep_their_parts() {
    let program =
        program("void f(void) { const unsigned int a[2][1 + 2] = {0} , *b ; if (b) return ; }");
    let f = function(&program, "f");
    let text = |span| program.sources.text(span);
    let written = &f.body.as_ref().unwrap().locals[0].written;
    assert_eq!(text(written.base_type.unwrap()), "unsigned int");
    assert_eq!(written.lengths.iter().copied().map(text).collect::<Vec<_>>(), ["2", "1 + 2"]);
    let whole: Vec<&str> = statements(f).iter().map(|statement| text(statement.span)).collect();
    assert_eq!(whole, ["a[2][1 + 2] = {0}", "*b", "if (b) return ;"]);
}
