//! Patches that all pass, told apart on inputs that the tools make.

use serde_json::Value;

use crate::support::{Scratch, checkout};

const LIMIT: &str = "#include <stdio.h>\nint main(void)\n{\n    int weight, limit;\n    scanf(\"%d %d\", &weight, &limit);\n\
                     if (weight > limit)\n        puts(\"stop\");\n    else\n        puts(\"go\");\n    return 0;\n}\n";

/// `>=` passes these, and so does `==`.
fn with_loose_tests() -> Scratch {
    let tests = [("5 5", "stop\n"), ("2 9", "go\n"), ("7 7", "stop\n"), ("6 8", "go\n")];
    Scratch::with_program(LIMIT, &tests)
}

fn repairs(scratch: &Scratch, arguments: &str) -> Vec<Value> {
    let answer = scratch.shell(&format!("ba-repair --all --format json {arguments}")).json();
    answer["repairs"].as_array().unwrap().clone()
}

#[test]
fn a_reference_decides_between_patches_that_all_pass() {
    for operator in [">=", "=="] {
        let scratch = with_loose_tests();
        scratch.write("good.c", LIMIT.replace("weight >", &format!("weight {operator}")));
        let all = repairs(&scratch, "prog.c --tests tests.jsonl --reference good.c");
        assert!(
            all[0]["diff"].as_str().unwrap().contains(&format!("weight {operator} limit")),
            "{all:?}"
        );
        assert!(all[0]["confidence"].as_f64().unwrap() > 0.8, "{all:?}");
    }
}

#[test]
fn the_input_that_tells_two_patches_apart_is_a_test_that_settles_it() {
    // No test tells `weight` from `limit` in what is printed.
    let tests = [("5 5", "stop 5\n"), ("2 9", "go\n"), ("7 7", "stop 7\n"), ("6 8", "go\n")];
    let source = LIMIT
        .replace("weight >", "weight >=")
        .replace("puts(\"stop\")", "printf(\"stop %d\\n\", 0)");
    let scratch = Scratch::with_program(&source, &tests);
    let outcome = scratch.shell("ba-repair prog.c --tests tests.jsonl");
    let test = |label: &str| {
        let line = outcome.stderr.lines().find_map(|line| line.split_once(label));
        line.unwrap_or_else(|| panic!("{outcome:?}")).1.to_owned() + "\n"
    };
    scratch
        .write("own.jsonl", test("this patch gives: "))
        .write("other.jsonl", test("that patch gives: "));
    scratch.write("fix.diff", &outcome.stdout).shell("patch -p1 < fix.diff").success();
    let verdict = |tests| {
        scratch.shell(&format!("ba-pipe prog.c --tests {tests} --run-only --fail-on-fault")).code
    };
    assert_eq!((verdict("own.jsonl"), verdict("other.jsonl")), (Some(0), Some(1)));
}

/// The library prints 0 for `weight` or for `limit`, and no test tells which. Gives the input
/// that does, and each patch's result on it.
fn parting(helper: &str, calls: &str, arguments: &str) -> [String; 3] {
    let library = "#include <stdio.h>\nvoid weigh(const char *text)\n{\n    int weight = 0, limit = 0;\n\
         sscanf(text, \"%d %d\", &weight, &limit);\n    if (weight >= limit)\n        printf(\"stop %d\\n\", 0);\n\
         else\n        puts(\"go\");\n}\n";
    let driver = format!(
        "#include <stdio.h>\nvoid weigh(const char *text);\n{helper}\nint main(void)\n{{\n{calls}\nreturn 0;\n}}\n"
    );
    let scratch = Scratch::new();
    scratch
        .write("scale.c", library)
        .write("tests/test_scale.c", &driver)
        .write("driver.c", &driver)
        .write("loads.txt", "56 56\n12 90\n78 78\n")
        .write("stored.txt", "stop 56\ngo\nstop 78\n");
    let all = repairs(&scratch, &format!("scale.c {arguments} --expect-stdout stored.txt"));
    let field = |name| all[0]["rival"][name].as_str().unwrap_or_else(|| panic!("{all:?}")).into();
    ["input", "result", "rival_result"].map(field)
}

const READER: &str = "char line[20];\nFILE *loads = fopen(\"loads.txt\", \"r\");\n\
                      while (fgets(line, sizeof line, loads))\n    weigh(line);\nfclose(loads);";

#[test]
fn a_file_that_a_test_reads_from_disk_is_changed_too() {
    let [input, own, other] = parting("", READER, "driver.c --files .");
    let test: Value = serde_json::from_str(&input).unwrap_or_else(|_| panic!("{input}"));
    assert_eq!(test["files"]["loads.txt"].as_str().unwrap().lines().count(), 3, "{input}");
    assert_ne!(own, other);
}

#[test]
fn a_test_program_with_stored_output_is_compared_by_what_it_prints_for_a_changed_file() {
    let [input, own, other] = parting("", READER, "tests/test_scale.c --files .");
    assert!(input.contains("in place of line") && input.ends_with("of loads.txt"), "{input}");
    assert!(own.starts_with("prints \"stop ") && own != other, "{own} {other}");
}

#[test]
fn strings_that_reach_the_library_through_a_helper_are_changed_too() {
    let helper = "static void load(const char *text) { weigh(text); }";
    let calls = "load(\"56 56\");\nload(\"12 90\");\nload(\"78 78\");";
    let [input, own, other] = parting(helper, calls, "tests/test_scale.c");
    assert!(input.contains("in place of the string at tests/test_scale.c"), "{input}");
    assert!(own.starts_with("prints \"stop ") && own != other, "{own} {other}");
}

#[test]
fn a_patch_that_leaves_an_array_on_a_new_input_is_not_offered() {
    let source = "#include <stdio.h>\nint fees[4] = {5, 7, 7, 9};\nint main(void)\n{\n    int zone, adults;\n    scanf(\"%d %d\", &zone, &adults);\n\
         printf(\"%d\\n\", zone < 4 ? fees[zone] : 0);\n    return 0;\n}\n";
    let tests = [("0 3", "7\n"), ("1 2", "7\n"), ("2 1", "9\n"), ("4 1", "0\n")];
    let scratch = Scratch::with_program(source, &tests);
    let patched = scratch.shell("sed 's/fees\\[zone\\]/fees[zone + 1]/' prog.c > shifted.c; ba-pipe shifted.c --tests tests.jsonl --run-only");
    assert!(patched.success().contains("all 4 tests pass"));
    let offered = scratch.shell("ba-repair prog.c --tests tests.jsonl --all").stdout;
    assert!(!offered.contains("fees[zone + 1]"), "{offered}");
}

#[test]
fn the_place_of_a_patch_that_is_withheld_still_comes_first() {
    let source = "#include <stdio.h>\nint fees[4] = {53, 71, 29, 97};\nint main(void)\n{\n    int zone, adults;\n    scanf(\"%d %d\", &zone, &adults);\n\
         int fee = fees[0];\n    printf(\"%d\\n\", adults + fee);\n    return 0;\n}\n";
    let tests =
        [("0 3", "56\n"), ("1 2", "73\n"), ("2 1", "30\n"), ("3 1", "98\n"), ("1 9", "80\n")];
    let scratch = Scratch::with_program(source, &tests);
    scratch
        .shell("ba-repair prog.c --tests tests.jsonl")
        .failure(1, "passes every test, but is not offered");
    let first =
        &scratch.shell("ba-pipe prog.c --tests tests.jsonl --format json").json()["suspects"][0];
    assert!(first["line"] == 7 && first["repair"].is_null(), "{first}");
}

#[test]
fn a_patch_of_a_library_never_names_the_state_of_its_tests() {
    let scratch = Scratch::new();
    scratch.shell(&format!("cp -r '{}'/. .", checkout("examples/versions").display())).success();
    let names = scratch.read("tests/check.h");
    let all = repairs(&scratch, "tests/test_order.c src/*.c -Isrc");
    assert!(
        names.contains("failures") && all[0]["diff"].as_str().unwrap().contains("wanted) >= 0"),
        "{all:?}"
    );
    assert!(all.iter().all(|it| !it["diff"].as_str().unwrap().contains("failures")));
}

#[test]
fn a_patch_that_only_changes_the_exit_code_after_a_complaint_is_not_offered() {
    let scratch = Scratch::new();
    scratch.write(
        "prog.c",
        "#include <stdio.h>\nstatic int has_room(int used)\n{\n    return used < 3;\n}\nint main(int count, char **words)\n{\n\
         int status = 0;\n    if (!has_room(count)) {\n        fputs(\"full\\n\", stderr);\n        status = 1;\n    }\n    return status;\n}\n",
    );
    let all = repairs(&scratch, "prog.c --expect-exit 0 -- a b");
    assert!(all.iter().any(|it| it["diff"].as_str().unwrap().contains("used <= 3")), "{all:?}");
    let hiding = ["remove `status = 1;`", "replace `1` with `0`", "replace `status` with `0`"];
    assert!(all.iter().all(|it| !hiding.contains(&it["description"].as_str().unwrap())), "{all:?}");
}

#[test]
fn of_two_like_patches_the_one_that_contradicts_the_first_is_less_likely() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    int weight, limit, other;\n    \
                  scanf(\"%d %d %d\", &weight, &limit, &other);\n    printf(\"%d\\n\", other);\n}\n";
    let tests = [("5 5 1", "5\n"), ("7 7 2", "7\n"), ("3 3 3", "3\n")];
    let all = repairs(&Scratch::with_program(source, &tests), "prog.c --tests tests.jsonl");
    let confidence = |name: &str| {
        let description = format!("insert `other = {name};` before it");
        let patch = all.iter().find(|it| it["description"] == description);
        patch.unwrap_or_else(|| panic!("no `{name}` in {all:?}"))["confidence"].as_f64().unwrap()
    };
    let prints_limit = all[0]["description"].as_str().unwrap().contains("limit");
    let (same, other) = if prints_limit { ("limit", "weight") } else { ("weight", "limit") };
    assert!(confidence(same) > 1.25 * confidence(other), "{all:?}");
}
