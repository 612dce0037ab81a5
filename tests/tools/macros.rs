//! Where a macro is blamed: a large one in its body, a small one at its use.

use serde_json::Value;

use crate::support::Scratch;

/// Line 10 should add 1.
const LIST: &str = r"struct list { int items[8], count, last; };
#define STORE(list, item) do {              \
    (list).items[(list).count] = (item);    \
    (list).last = (item);                   \
} while (0)
#define CLEAR(list) (list).count = 0
#define APPEND(list, item) do {             \
    if ((list).count < 8) {                 \
        STORE(list, item);                  \
        (list).count = (list).count + 2;    \
    }                                       \
} while (0)
";

const USER: &str = r#"#include "list.h"
int main(void) {
    struct list list;
    CLEAR(list);
    APPEND(list, 5);
    APPEND(list, 6);
    return list.count != 2 || list.items[1] != 6;
}
"#;

fn with_list() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("list.h", LIST).write("user.c", USER);
    scratch
}

fn localized(scratch: &Scratch, options: &str) -> Value {
    let encode = format!("ba-encode user.c --expect-exit 0 {options}");
    scratch.shell(&format!("{encode} | ba-solve | ba-map --format json")).json()
}

fn places(report: &Value) -> Vec<String> {
    let suspects = report["suspects"].as_array().unwrap().iter();
    let mut places: Vec<String> =
        suspects.map(|it| format!("{}:{}", it["file"].as_str().unwrap(), it["line"])).collect();
    places.sort();
    places
}

#[test]
fn a_line_of_a_body_is_one_suspect_for_all_its_expansions() {
    let report = localized(&with_list(), "--trust user.c --max-faults 1");
    assert_eq!(places(&report), ["list.h:10", "list.h:3"]);
    let suspects = report["suspects"].as_array().unwrap();
    let suspect = suspects.iter().find(|it| it["line"] == 10).unwrap();
    assert_eq!(suspect["witness"][0]["line"], 10);
    assert_eq!(
        (&suspect["function"], &suspect["evidence"]),
        (&"APPEND".into(), &"diagnosis".into())
    );
    let related = &suspect["related"][0];
    assert_eq!((&related["file"], &related["line"]), (&"user.c".into(), &5.into()));
    assert_eq!(related["message"], "`APPEND` is expanded here");
}

#[test]
fn a_small_macro_is_blamed_at_its_use_unless_that_is_trusted() {
    let scratch = with_list();
    scratch.write("list.h", LIST.replace("+ 2", "+ 1").replace("= 0", "= 1"));
    let has = |options, place: &str| places(&localized(&scratch, options)).contains(&place.into());
    assert!(has("", "user.c:4") && !has("", "list.h:6"));
    assert!(has("--trust user.c", "list.h:6"));
}

#[test]
fn what_is_passed_to_a_trusted_macro_stays_the_callers() {
    let scratch = Scratch::new();
    scratch.write("add.h", "#define ADD(amount) do { \\\n total += amount; \\\n total *= 2; \\\n} while (0)\n#define END total -= 4; \\\n total -= 4;\n");
    let program = "#include \"add.h\"\nint main(int total) {\n ADD(2);\n END\n return total;\n}\n";
    scratch.write("user.c", program);
    assert_eq!(places(&localized(&scratch, "--trust add.h")), ["user.c:3", "user.c:5"]);
}

#[test]
fn a_patch_changes_the_body_and_not_a_trusted_use() {
    let scratch = with_list();
    scratch.shell("ba-repair user.c --expect-exit 0 --trust user.c --apply").success();
    assert_eq!(scratch.read("list.h"), LIST.replace("+ 2", "+ 1"));
    assert_eq!(scratch.read("user.c"), USER);
}
