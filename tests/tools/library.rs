//! The C library against the system's, and what a test can say of the program's surroundings.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::support::{Scratch, checkout, diagnosed_lines};

/// Those that stand in for the system's, unless a program could tell.
const BRIEF_HEADERS: &str = "assert ctype errno float inttypes limits math stdarg stdbool stddef \
                             stdint stdio stdlib string strings time";

/// The bodies of the macros without parameters that `text` defines.
fn macros(text: &str) -> BTreeMap<&str, &str> {
    let definitions = text.lines().filter_map(|line| line.strip_prefix("#define "));
    let parts = definitions.map(|line| line.split_once(' ').unwrap_or((line, "")));
    parts.filter(|(name, _)| !name.contains('(')).collect()
}

fn system_macros(scratch: &Scratch, header: &str, flags: &str) -> String {
    scratch.shell(&format!("echo '#include <{header}.h>' | cc {flags} -dM -E -")).success()
}

#[test]
fn a_condition_finds_every_macro_of_the_systems_headers() {
    let scratch = Scratch::new();
    // The compiler's own headers, and glibc's `assert`, have private names that no program tests.
    let is_public = |name: &str| {
        !name.starts_with('_')
            || ["_POSIX", "_XOPEN", "_SC_", "__USE_", "__GLIBC_M", "__GLIBC__", "__WORDSIZE"]
                .iter()
                .any(|start| name.starts_with(start))
            || name.ends_with("_ENDIAN")
            || name == "__BYTE_ORDER"
    };
    for flags in ["", "-D_GNU_SOURCE", "-std=c99"] {
        let mut units = String::new();
        for header in BRIEF_HEADERS.split_whitespace().chain(["unistd", "setjmp"]) {
            let mut unit = format!("#include <{header}.h>\n");
            let defined = system_macros(&scratch, header, flags);
            for (name, body) in macros(&defined).into_iter().filter(|(name, _)| is_public(name)) {
                let differs =
                    body.parse::<u32>().map_or("0".into(), |_| format!("{name} != {body}"));
                unit += &format!("#if !defined {name} || {differs}\n#error {name}\n#endif\n");
            }
            scratch.write(&format!("{header}.c"), unit);
            units += &format!(" {header}.c");
        }
        scratch.write("main.c", "int main(void) { return 0; }");
        let run = format!("ba-pipe main.c{units} --cflags='{flags} -w' --run-only --expect-exit 0");
        scratch.shell(&run).success();
    }
}

#[test]
fn the_brief_headers_agree_with_the_systems() {
    const NO_NUMBERS: [&str; 8] =
        ["bool", "static_assert", "stdin", "stdout", "stderr", "errno", "NULL", "strerror_r"];
    let scratch = Scratch::new();
    let mut program = r#"int printf(const char *, ...);
static void text(const char *name, long size, char *value) { printf("%s %s\n", name, value); }
static void number(const char *name, long size, double value) {
    printf("%s %ld %.17g\n", name, size, value);
}
#define SHOW(x) _Generic((x), char *: text, default: number)(#x, sizeof(x), x);
"#
    .to_owned();
    let mut shown = BTreeSet::new();
    for header in BRIEF_HEADERS.split_whitespace() {
        let path = checkout(&format!("lib/c/library/include/{header}.h"));
        let (ours, theirs) =
            (std::fs::read_to_string(path).unwrap(), system_macros(&scratch, header, ""));
        let with_gnu = system_macros(&scratch, header, "-D_GNU_SOURCE");
        for name in macros(&ours).into_keys().filter(|name| !name.starts_with(['_', 'p'])) {
            let is_gnu = [&theirs, &with_gnu].map(|it| it.contains(&format!("#define {name} ")))
                == [false, true]
                && ours.contains("__USE_GNU");
            if !NO_NUMBERS.contains(&name) && !is_gnu {
                assert!(theirs.contains(&format!("#define {name} ")), "{name} in {header}.h");
                shown.insert(format!("SHOW({name})\n"));
            }
        }
        program += &format!("#include <{header}.h>\n");
    }
    assert!(shown.len() > 300);
    program += &format!("int main(void) {{\n{}}}\n", String::from_iter(shown));
    scratch.write("p.c", program).shell("cc -w p.c && ./a.out > expected").success();
    scratch.shell("ba-pipe p.c --run-only --fail-on-fault --expect-stdout expected").success();
}

#[test]
fn an_undeclared_function_is_what_gcc_takes_it_for() {
    let program =
        "#include <stdlib.h>\nint main(int n) { return isdigit('6' + n) + WEXITSTATUS(512); }";
    Scratch::new().write("p.c", program).shell(&run_only("--expect-exit 3")).success();
}

fn run_only(flags: &str) -> String {
    format!("ba-pipe p.c --run-only --fail-on-fault {flags}")
}

fn report(scratch: &Scratch, flags: &str) -> Value {
    scratch.shell(&format!("ba-pipe p.c -j 1 --format json {flags}")).json()
}

fn blames(report: &Value, line: u64) -> bool {
    diagnosed_lines(report).contains(&vec![line])
}

/// Line 6 is wrong.
const SUM_OF_FILE: &str = r#"#include <stdio.h>
int main(void) {
    FILE *file = fopen("data/numbers", "r");
    int a = 0, b = 0;
    if (file) fscanf(file, "%d %d", &a, &b);
    int sum = a - b;
    return sum;
}"#;

#[test]
fn a_file_that_was_not_opened_to_the_program_is_named_first() {
    let scratch = Scratch::new();
    scratch.write("p.c", SUM_OF_FILE).write("data/numbers", "7 2");
    let said = scratch.shell("ba-pipe p.c --run-only --expect-exit 5").success();
    assert!(said.lines().next().unwrap().contains("data/numbers"), "{said}");
    scratch.shell(&run_only("--expect-exit 5 --files data")).success();
    scratch.shell(&run_only("--expect-exit 5 --files none")).failure(2, "--files none: ");
}

#[test]
fn a_line_map_holds_the_files_that_were_read() {
    let scratch = Scratch::new();
    scratch.write("p.c", SUM_OF_FILE).write("data/numbers", "7 2").write("data/other", "unread");
    scratch.shell("ba-encode p.c --files . --expect-exit 9 -o p.wcnf && rm -r data p.c").success();
    assert!(!scratch.read("p.map.json").contains("unread"));
    let report = scratch.shell("ba-solve p.wcnf | ba-map --format json").json();
    assert!(blames(&report, 6), "{report}");
}

#[test]
fn a_batch_answers_again_when_a_file_that_was_read_changes() {
    let scratch = Scratch::new();
    scratch.write("p.c", SUM_OF_FILE).write("data/numbers", "7 2");
    let batch = "ba-pipe --batch p.c --run-only --files data --expect-exit 5 -o results";
    scratch.shell(batch).failure(0, "1 passing");
    scratch.shell(batch).failure(0, "1 done earlier");
    scratch.write("data/numbers", "8 2").shell(batch).failure(0, "1 failing");
}

#[test]
fn no_path_or_link_leads_out_of_the_opened_folder_and_nothing_is_written() {
    let scratch = Scratch::new();
    scratch.write("open/own", "a").write("closed/secret", "b");
    scratch.shell("ln -s ../closed open/out && ln -s own open/in").success();
    let program = r#"#include <assert.h>
#include <dirent.h>
#include <stdio.h>
#include <unistd.h>
int main(void) {
    assert(getc(fopen("open/in", "r")) == 'a' && !opendir("closed") && !opendir("open/out"));
    assert(!fopen("open/out/secret", "r") && !fopen("open/../closed/secret", "r"));
    assert(!symlink("../closed/secret", "open/new") && !fopen("open/new", "r"));
    struct dirent **names;
    assert(scandir(".", &names, 0, 0) == 3 && scandir("open", &names, 0, 0) == 5);
    FILE *own = fopen("open/own", "a+");
    assert(fputs("z", own) && !fseek(own, 1, SEEK_SET) && getc(own) == 'z' && !remove("open/in"));
}"#;
    scratch.write("p.c", program).shell(&run_only("--files open --expect-exit 0")).success();
    assert_eq!(scratch.shell("ls open; cat open/own").success(), "in\nout\nown\na");
}

/// Line 4 is wrong.
const DOUBLER: &str = r#"#include <stdio.h>
#include <stdlib.h>
int main(void) {
    int twice = atoi(getenv("N")) + 2;
    fprintf(stderr, "got %d\n", twice);
    fputc('0' + twice, fopen("result", "w"));
    return 0;
}"#;

#[test]
fn a_test_states_its_environment_its_errors_and_its_files() {
    let scratch = Scratch::new();
    scratch.write("p.c", DOUBLER);
    for (expects, kind, message) in [
        (json!({"stderr": "got 6\n"}), "wrong-stderr", r#"is "got 5\n", but should be "got 6\n""#),
        (json!({"writes": {"result": "6"}}), "wrong-file", r#"line 1 of result is "5""#),
    ] {
        let mut test = expects;
        test["env"] = json!({"N": "3"});
        scratch.write("tests.jsonl", test.to_string());
        let direct = report(&scratch, "--tests tests.jsonl");
        assert_eq!(direct["failures"][0]["kind"], kind);
        assert!(direct["failures"][0]["message"].as_str().unwrap().contains(message), "{direct}");
        let piped = "ba-encode p.c --tests tests.jsonl | ba-solve | ba-map --format json";
        assert!(blames(&direct, 4) && blames(&scratch.shell(piped).json(), 4), "{direct}");
    }

    scratch.write("t/1.in", "").write("t/1.env", "N=2").write("t/1.stderr", "got 4\n");
    scratch.write("four", "4").shell(&run_only("--tests t")).success();
    let flags = "--env N=2 --expect-stderr t/1.stderr --expect-file";
    scratch.shell(&run_only(&format!("{flags} result=four"))).success();
    let missing = report(&scratch, &format!("--run-only {flags} other=four"));
    assert_eq!(missing["failures"][0]["message"], "other is not written");
    scratch.shell(&run_only("--env N")).failure(2, "expected NAME=VALUE");
}

#[test]
fn a_reference_gives_the_exit_code() {
    let scratch = Scratch::new();
    scratch.write("p.c", "int main(void) { return 1; }").write("in", "");
    scratch.write("good.c", "int main(void) { return 2; }");
    let report = report(&scratch, "--run-only --reference good.c --stdin in");
    assert_eq!(report["failures"][0]["kind"], "wrong-exit");
}

#[test]
fn a_leak_is_blamed_on_its_allocation_or_on_what_skips_the_free() {
    let program = r#"#include <stdio.h>
#include <stdlib.h>
struct node { struct node *next; } *kept;
int main(int count, char **words) {
    kept = malloc(sizeof *kept);
    kept->next = calloc(1, sizeof *kept);
    fputs("x", fopen("file", "w"));
    char *text = malloc(10);
    if (count > 1)
        free(text);
    return 0;
}"#;
    let scratch = Scratch::new();
    scratch.write("p.c", program).shell(&run_only("--expect-exit 0")).success();
    scratch.shell(&run_only("--check leaks -- freed")).success();
    let direct = report(&scratch, "--check leaks --expect-exit 0");
    let failure = &direct["failures"][0];
    assert_eq!((&failure["kind"], &failure["place"]["line"]), (&json!("leak"), &json!(8)));
    let piped = "ba-encode p.c --check leaks --expect-exit 0 | ba-solve | ba-map --format json";
    for report in [direct, scratch.shell(piped).json()] {
        assert!(blames(&report, 8) && blames(&report, 9), "{report}");
    }
}
