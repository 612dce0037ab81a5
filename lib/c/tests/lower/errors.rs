//! What is refused, with which words and where, and what is let through as gcc lets it.

use crate::support::{link, program};

/// In each case a `^` stands before the place of the error.
fn check(cases: &[(&str, &str)]) {
    let mut wrong = Vec::new();
    for (marked, message) in cases {
        let expected = format!("a.c:1:{}: {message}", marked.find('^').unwrap() + 1);
        let found = link(&[&marked.replace('^', "")]).err().unwrap_or_default();
        if found != expected {
            wrong.push(format!("{marked}\n  expected {expected}\n  found    {found}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
#[rustfmt::skip]
fn declarations() {
    check(&[
        ("void f() { int a, ^a; }", "'a' is already declared in this scope"),
        ("void f(int a) { int ^a; }", "'a' is already declared in this scope"),
        ("int a; long ^a;", "conflicting types for 'a': 'long' here, and 'int' before"),
        ("int f(int); int ^f(void);", "conflicting types for 'f': 'int (void)' here, and 'int (int)' before"),
        ("f() { g(); } double ^g() {}", "'g' is called before this declaration, as if it gave 'int'"),
        ("^long char c;", "these keywords do not make a type"),
        ("void f() { struct s ^v; }", "'v' has the incomplete type 'struct s'"),
        ("struct s ^v;", "a static object needs a fixed size, which 'struct s' lacks"),
        ("struct s { struct s ^inner; };", "a member needs a fixed size, which 'struct s' lacks"),
        ("struct s { int a, ^a; };", "duplicate member 'a'"),
        ("struct s { int a; }; ^struct s { int a; };", "'struct s' is already defined"),
        ("struct s { char a : ^9; };", "this bit-field can have at most 8 bits"),
        ("int a[^-1];", "an array's length cannot be negative"),
        ("int a^[1L << 62];", "the array is too large"),
        ("int n, a[^n];", "outside a function, an array's length must be a constant"),
        ("^_Static_assert(1 > 2, \"order\");", "static assertion failed: \"order\""),
    ]);
}

#[test]
#[rustfmt::skip]
fn initializers() {
    check(&[
        ("int a, b = ^a;", "the initialiser of a static object must be a constant"),
        ("int a = ^1 / 0;", "the initialiser of a static object must be a constant"),
        ("void f() { int a; static int *p = ^&a; }", "the initialiser of a static object must be a constant"),
        ("double d = ^1.0f128 / 3;", "_Float128 is not supported"),
        ("int a[2] = ^1;", "'int[2]' must be initialised with a list"),
        ("int a[2] = {[^2] = 1};", "the index is outside the array"),
        ("int a[] = {^[0 ... 1 << 30] = 1};", "a range of so many elements is not supported"),
        ("void f(int n) { int ^a[n] = {0}; }", "an initialised object needs a fixed size, which 'int[*]' lacks"),
    ]);
}

#[test]
#[rustfmt::skip]
fn expressions() {
    check(&[
        ("f() { return ^x; }", "'x' is not declared"),
        ("f(double d) { d ^% 2; }", "invalid operands to '%': 'double' and 'int'"),
        ("f(int *p) { p ^+ p; }", "invalid operands to '+': 'int *' and 'int *'"),
        ("f(int *p) { double d = ^p; }", "cannot convert 'int *' to 'double'"),
        ("f(int a) { (a + 1) ^= 2; }", "only a variable, an element or a member can be assigned to"),
        ("f() { int a[2]; a ^= 0; }", "cannot assign to something of type 'int[2]'"),
        ("f(const int *p) { p++; ^p[1] = 0; }", "this is 'const', and cannot be changed"),
        ("f(int a) { ^*a; }", "'*' needs a pointer, not 'int'"),
        ("f(int a) { ^a(); }", "a value of type 'int' cannot be called"),
        ("f() { ^&1; }", "this value has no address"),
        ("struct s { int a; } v; f() { v.^b; }", "'struct s' has no member 'b'"),
        ("struct s { int a; } v; f() { if (^v); }", "a condition must be a scalar, not 'struct s'"),
        ("struct s *p; f() { ^p++; }", "arithmetic on a pointer to the incomplete type 'struct s'"),
        ("void g(void); f() { int a = ^g(); }", "a void expression has no value"),
        ("f(int a) { ^f(); }", "too few arguments: 'f' takes 1"),
        ("f(void) { ^f(1); }", "too many arguments: 'f' takes 0"),
    ]);
}

#[test]
fn statements() {
    check(&[
        ("f() { ^break; }", "'break' is not in a loop or a switch"),
        ("f() { switch (1) ^continue; }", "'continue' is not in a loop"),
        ("f() { goto ^out; }", "the label 'out' is not defined"),
        ("f() { a: ^a:; }", "the label 'a' is already defined"),
        ("f() { switch (1) { case 1 ... 3: case ^2:; } }", "duplicate case value"),
        ("f(int a) { switch (a) case ^a:; }", "a case must be a constant"),
        ("f() { switch (^1.0); }", "a switch needs an integer, not 'double'"),
    ]);
}

#[test]
fn what_gcc_only_warns_about_is_accepted() {
    for text in [
        "int f(void) { return; } void g(void) { return 1; }",
        "f(a, b) { return f(1); }",
        "f() { g(); } void g(int a) {}",
        "f(char *s, int *p) { int n = s; s = p; p = 1; return s == n ? s : n; }",
        "f() { return atoi() + round(1.5); } double round(double x) { return x; }",
        "extern double sqrt(); extern int strlen(); f() { return sqrt(2) + strlen(\"\"); }",
        "typedef int t; typedef int t; f(const char *s) { char *p = s; *p = *(char *)s = 0; }",
        "void f(int n, int a[n][n]); void f(int n, int a[*][*]); void f(int n, int a[][n]) {}",
    ] {
        program(text);
    }
}
