//! Selectors for what is no statement, and sets of lines where the whole formula is too large.

use serde_json::{Value, json};

use crate::support::{Scratch, diagnosed_lines};

fn has_opening(report: &Value, kind: &str, line: u64) -> bool {
    let mut all = report["diagnoses"].as_array().unwrap().iter();
    all.any(|it| it["opening"] == kind && it["locations"][0]["line"] == line)
}

/// Both routes have this diagnosis, and lose it without openings. Gives what the pipeline says of the line.
fn diagnosed(source: &str, tests: &[(&str, &str)], kind: &str, line: u64) -> String {
    let scratch = Scratch::with_program(source, tests);
    let reports = |flags: &str| {
        let given = format!("prog.c --tests tests.jsonl {flags}");
        [format!("ba-pipe {given}"), format!("ba-encode {given} --narrow | ba-solve | ba-map")]
            .map(|command| scratch.shell(&format!("{command} --format json || true")).json())
    };
    for report in reports("--without openings") {
        assert!(!has_opening(&report, kind, line), "{report}");
    }
    let [pipe, stages] = reports("");
    assert!(has_opening(&pipe, kind, line), "{pipe}");
    assert!(has_opening(&stages, kind, line), "{stages}");
    let mut suspects = stages["suspects"].as_array().unwrap().iter();
    suspects.find(|it| it["line"] == line).unwrap()["witness"].to_string()
}

#[test]
fn a_missing_assignment() {
    let source = r#"#include <stdio.h>
struct meter { int total, resets; };
static void reset(struct meter *meter)
{
    if (meter->total > 100)
        puts("full");
}
int main(void)
{
    struct meter meter = {0, 0};
    int amount;
    while (scanf("%d", &amount) == 1) {
        if (amount == 0)
            reset(&meter);
        meter.total += amount;
        printf("%d\n", meter.total);
    }
    return 0;
}
"#;
    let tests = [("4 5", "4\n9\n"), ("4 0 5", "4\n0\n5\n"), ("200 0 1", "200\nfull\n0\n1\n")];
    let witness = diagnosed(source, &tests, "missing-code", 5);
    assert!(
        witness.contains("`meter->total` was 4") && witness.contains("to 0 passes"),
        "{witness}"
    );
}

#[test]
fn a_missing_guard() {
    let source = r#"#include <stdio.h>
static void show(int cents)
{
    puts("due");
    puts(cents > 99 ? "euros" : "cents");
    puts("thanks");
}
int main(void)
{
    int cents;
    scanf("%d", &cents);
    show(cents);
    return 0;
}
"#;
    let tests = [("5", "due\ncents\nthanks\n"), ("500", "due\neuros\nthanks\n"), ("0", "due\n")];
    let witness = diagnosed(source, &tests, "missing-code", 5);
    assert!(witness.contains("returning passes"), "{witness}");
}

#[test]
fn a_missing_guard_that_returns_the_functions_own_error() {
    let source = r#"#include <stdio.h>
static int sold;
static int sell(int count)
{
    if (count > 50)
        return -7;
    puts("sold");
    sold += count;
    return 0;
}
int main(void)
{
    int count;
    scanf("%d", &count);
    printf("%d\n", sell(count));
    return 0;
}
"#;
    let tests = [("5", "sold\n0\n"), ("60", "-7\n"), ("-1", "-7\n"), ("-9", "-7\n")];
    let scratch = Scratch::with_program(source, &tests);
    let command = "ba-encode prog.c --tests tests.jsonl --narrow | ba-solve | ba-map --format json";
    let report = scratch.shell(command).json();
    assert!(has_opening(&report, "missing-code", 7), "{report}");
}

#[test]
fn a_missing_call() {
    let source = r#"#include <stdio.h>
static int lines[8], count;
static void keep(int line) { lines[count++] = line; }
static void flush(void) { for (int i = 0; i < count; i++) putchar('0' + lines[i]); count = 0; }
static void copy(void)
{
    int line;
    while (scanf("%d", &line) == 1) {
        keep(line);
        if (count == 4)
            flush();
    }
    fflush(stdout);
}
int main(void) { copy(); return 0; }
"#;
    let tests = [("1 2 3 4", "1234"), ("1 2 3 4 5 6", "123456"), ("7", "7")];
    let witness = diagnosed(source, &tests, "missing-code", 13);
    assert!(witness.contains("`flush();` did not run here"), "{witness}");
}

#[test]
fn a_macro_that_two_lines_use() {
    let source = r#"#include <stdio.h>
#define FEE 3
int main(void)
{
    int price;
    scanf("%d", &price);
    int bought = price + FEE;
    int sold = price - FEE;
    printf("%d\n", bought);
    printf("%d\n", sold);
    return 0;
}
"#;
    let witness = diagnosed(source, &[("10", "14\n6\n"), ("4", "8\n0\n")], "macro-value", 2);
    assert!(witness.contains("on line 7, it was 3; 4 passes"), "{witness}");
}

#[test]
fn a_label_too_many() {
    let source = r#"#include <stdio.h>
int main(void)
{
    switch (getchar()) {
    case 'a':
    case 'b':
    case 'e':
        puts("vowel");
        break;
    default:
        puts("other");
    }
    return 0;
}
"#;
    let tests = [("a", "vowel\n"), ("b", "other\n"), ("c", "other\n"), ("e", "vowel\n")];
    let witness = diagnosed(source, &tests, "case-label", 6);
    assert!(witness.contains("not matching passes"), "{witness}");
}

#[test]
fn an_array_that_is_too_short() {
    let source = r#"#include <stdio.h>
int main(void)
{
    int count = 0, value;
    int values[3];
    while (scanf("%d", &value) == 1)
        values[count++] = value;
    while (count > 0)
        printf("%d\n", values[--count]);
    return 0;
}
"#;
    let tests = [("1 2", "2\n1\n"), ("1 2 3 4 5", "5\n4\n3\n2\n1\n")];
    let witness = diagnosed(source, &tests, "declaration", 5);
    assert!(witness.contains("a longer array passes"), "{witness}");
}

#[test]
fn a_type_that_is_too_narrow() {
    let source = r#"#include <stdio.h>
int main(void)
{
    int amount;
    unsigned char total = 0;
    while (scanf("%d", &amount) == 1)
        total += amount;
    printf("%d\n", total);
    printf("%d\n", total / 2);
    return 0;
}
"#;
    let tests = [("1 3", "4\n2\n"), ("200 100", "300\n150\n"), ("900", "900\n450\n")];
    let witness = diagnosed(source, &tests, "declaration", 5);
    assert!(witness.contains("on line 8, it was 132; 900 passes"), "{witness}");
}

#[test]
fn openings_are_marked_and_follow_the_diagnoses_of_statements() {
    let report = Scratch::with_examples().shell("ba-pipe strncat.c --format json").json();
    let entry = |it: &Value| json!([it["locations"][0]["line"], it["opening"]]);
    let all: Vec<Value> = report["diagnoses"].as_array().unwrap().iter().map(entry).collect();
    assert_eq!(all[..2], [json!([14, null]), json!([20, null])]);
    assert_eq!(all.len(), 4, "{all:?}");
    assert!(has_opening(&report, "macro-value", 8) && has_opening(&report, "missing-code", 13));
}

#[test]
fn a_map_whose_opening_is_damaged_is_refused() {
    let source = "#include <stdio.h>\n#define N 3\nint main(void)\n{\n    printf(\"%d\", N);\n}\n";
    let scratch = Scratch::with_program(source, &[("", "4")]);
    scratch.shell("ba-encode prog.c --tests tests.jsonl --narrow -o f.wcnf").success();
    let mut map: Value = serde_json::from_str(&scratch.read("f.map.json")).unwrap();
    map["openings"][0]["range"] = json!([5, 9000]);
    scratch.write("f.map.json", map.to_string());
    scratch
        .shell("ba-solve f.wcnf | ba-map --map f.map.json")
        .failure(2, "outside the text of prog.c");
}

#[test]
fn two_lines_of_a_list_are_one_diagnosis_without_the_whole_formula() {
    let source = r#"#include <stdio.h>
#include <stdlib.h>
struct node { int value; struct node *next; };
static struct node *odd, *even;
static struct node *push(struct node *next, int value)
{
    struct node *node = malloc(sizeof *node);
    *node = (struct node){value, next};
    return node;
}
static void show(const struct node *node)
{
    for (; node; node = node->next)
        printf("%d ", node->value);
}
int main(void)
{
    int value;
    while (scanf("%d", &value) == 1) {
        if (value % 2)
            odd = push(odd, value + 1);
        else
            even = push(even, value - 1);
    }
    show(odd);
    show(even);
    return 0;
}
"#;
    let scratch =
        Scratch::with_program(source, &[("1 3", "3 1 "), ("2 4", "4 2 "), ("5 6 7", "7 5 6 ")]);
    let command =
        "ba-pipe prog.c --tests tests.jsonl --without edits --max-clauses 3000 --format json";
    let report = scratch.shell(command).json();
    assert!(report["notes"].to_string().contains("too large"), "{report}");
    assert!(diagnosed_lines(&report).contains(&vec![21, 23]), "{report}");
}
