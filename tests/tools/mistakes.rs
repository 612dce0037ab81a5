//! The classic mistakes, one program each in `fixtures/mistakes`. Comments there mark the lines of the
//! fault, words of its cause, the tests as `[stdin, stdout]`, and further tests that only judge the patch.

use serde_json::{Value, json};

use crate::support::{Scratch, checkout};

fn marked<'a>(source: &'a str, mark: &'a str) -> impl Iterator<Item = &'a str> {
    source.lines().filter_map(move |line| line.strip_prefix(mark))
}

fn suite(source: &str, mark: &str) -> String {
    let test = |pair: &str| {
        let pair: Value = serde_json::from_str(pair).unwrap();
        format!("{}\n", json!({"stdin": pair[0], "stdout": pair[1]}))
    };
    marked(source, mark).map(test).collect()
}

/// What is wrong with the tools' answer, if anything.
fn complaint(source: &str) -> Option<String> {
    let (scratch, cause) = (Scratch::new(), marked(source, "// cause: ").next().unwrap());
    scratch.write("prog.c", source).write("tests.jsonl", suite(source, "// test: "));
    scratch.write("further.jsonl", suite(source, "// further: "));
    let report = scratch.shell("ba-pipe prog.c --tests tests.jsonl --format json").json();
    let first = &report["suspects"][0];
    let line = source.lines().nth(first["line"].as_u64().unwrap() as usize - 1).unwrap();
    if !line.ends_with("// fault") || !first["reason"].as_str().unwrap().contains(cause) {
        return Some(format!("the first suspect is {first}"));
    }
    let suspects = report["suspects"].as_array().unwrap();
    let is_listed = |edit: &&Value| {
        let line = edit["line"].as_u64();
        edit["replacement"].as_str().unwrap().contains('\n')
            || suspects
                .iter()
                .any(|it| (it["line"].as_u64()..=it["end_line"].as_u64()).contains(&line))
    };
    if let Some(edit) =
        first["repair"]["edits"].as_array().unwrap().iter().find(|it| !is_listed(it))
    {
        return Some(format!("no suspect has the line of {edit}"));
    }
    let repaired = scratch.shell(
        "ba-repair prog.c --tests tests.jsonl --apply &&
         ba-pipe prog.c --tests further.jsonl --run-only --fail-on-fault",
    );
    let is_right = repaired.code == Some(0) && repaired.stderr.contains(cause);
    (!is_right || repaired.stderr.contains("only a guess")).then(|| format!("{repaired:?}"))
}

#[test]
fn each_is_named_at_its_cause_and_its_patch_passes_further_tests() {
    let files = checkout("tests/tools/fixtures/mistakes").read_dir().unwrap();
    let files: Vec<_> = files.map(|entry| entry.unwrap().path()).collect();
    assert!(files.len() > 30);
    let check =
        |path| Some(format!("{path:?}: {}", complaint(&std::fs::read_to_string(path).unwrap())?));
    let complaints: Vec<String> = files.iter().filter_map(check).collect();
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn a_macro_is_shown_as_it_expands() {
    let source = checkout("tests/tools/fixtures/mistakes/macro-argument-without-parentheses.c");
    let (scratch, source) = (Scratch::new(), std::fs::read_to_string(source).unwrap());
    scratch.write("prog.c", &source).write("tests.jsonl", suite(&source, "// test: "));
    let report = scratch.shell("ba-pipe prog.c --tests tests.jsonl").success();
    assert!(report.contains("`outer = inner + 2 * border * inner + 2 * border`"), "{report}");
}

#[test]
fn code_that_only_looks_like_a_mistake_is_not_called_one() {
    let scratch = Scratch::new();
    scratch.write(
        "prog.c",
        "#include <stdio.h>\n#define BASE 2 + 3\nint main(void)\n{\n    int n, steps = 0;\n    scanf(\"%d\", &n);\n\
         switch (n) {\n    case 2:\n        steps++;\n    case 1:\n        steps++;\n    }\n\
         printf(\"%d\\n\", n > 2 ? 0 : steps + BASE);\n    return 0;\n}\n",
    );
    let tests = [(0, 5), (1, 6), (2, 7), (3, 5), (4, 0), (9, 0)];
    let tests = tests.map(|(n, out)| {
        format!("{}\n", json!({"stdin": n.to_string(), "stdout": format!("{out}\n")}))
    });
    scratch.write("tests.jsonl", tests.concat());
    let repairs = scratch.shell("ba-repair prog.c --tests tests.jsonl --all --format json").json();
    let repairs = repairs["repairs"].as_array().unwrap();
    assert!(
        !repairs.is_empty() && repairs.iter().all(|it| it.get("cause").is_none()),
        "{repairs:?}"
    );
}
