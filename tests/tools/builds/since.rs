//! `--since`: the example with its fix committed, and then changed.

use super::*;

const PROGRAM: &str = "-Isrc tests/test_order.c src/*.c --expect-exit 0 --since HEAD";
const COMMIT: &str =
    "git add . && git -c user.name=test -c user.email=test@example.invalid commit -qm old";

/// `change` is a script, run after the commit.
fn changed(change: &str) -> Option<Scratch> {
    let scratch = has(&["git"]).then(versions)?;
    scratch.shell(&format!("sed -i 's/wanted) > 0/wanted) >= 0/' src/order.c && git init -q && {COMMIT} && {change}")).success();
    Some(scratch)
}

#[test]
fn the_change_that_matters_is_told_from_the_others_through_a_rename() {
    let harmless = "sed -i 's/value = value \\* 10 +/value = 10 * value +/' src/parse.c";
    let harmful = "sed -i '1i /* Ordering. */' src/order.c && sed -i 's/order(b->candidate, a->candidate)/order(a->candidate, b->candidate)/' src/order.c";
    let Some(scratch) = changed(&format!("{harmless} && {harmful} && mv src/order.c src/sort.c"))
    else {
        return;
    };
    let report = report(&scratch, PROGRAM);
    assert!(
        notes(&report)
            .contains("the runs first part at src/sort.c:18: `b->candidate` is 0, and was 1"),
        "{report:#}"
    );
    assert!(notes(&report).contains("undoing the change at src/sort.c:18 makes every test pass"));
    assert_eq!(first_suspect(&report), ("src/sort.c", 18));
}

#[test]
fn deleted_lines_blame_their_neighbours() {
    let Some(scratch) = changed("sed -i '23,24d' src/order.c") else { return };
    let report = report(&scratch, PROGRAM);
    assert!(
        notes(&report).contains("undoing the deletion before src/order.c:23 makes every test pass"),
        "{report:#}"
    );
    assert_eq!(first_suspect(&report), ("src/order.c", 24));
}

#[test]
fn an_old_version_that_is_no_better_is_said_to_be() {
    let breaks = "sed -i 's/wanted) >= 0/wanted) > 0/' src/order.c";
    let Some(scratch) = changed(&format!("{breaks} && {COMMIT}")) else { return };
    let said = |change: &str| {
        scratch.shell(change).success();
        notes(&report(&scratch, &format!("--run-only {PROGRAM}")))
    };
    assert!(said("echo >>tests/check.h").contains("nothing but test code has changed"));
    assert!(
        said("sed -i 's/digits < 6/digits <= 5/' src/parse.c")
            .contains("too, so the fault may be older")
    );
    assert!(
        said("sed -i 's/version_satisfies/version_suits/' src/* tests/*")
            .contains("does not build with today's tests")
    );
}

#[test]
fn nothing_that_a_repository_configures_is_run() {
    let hooks = "for key in diff.external diff.x.textconv filter.x.clean filter.x.smudge core.fsmonitor; do git config $key 'touch ran'; done";
    let Some(scratch) = changed(&format!(
        "{hooks} && echo '* diff=x filter=x' >.gitattributes && sed -i 's/) >= 0/) > 0/' src/order.c"
    )) else {
        return;
    };
    assert!(
        notes(&report(&scratch, &format!("--run-only {PROGRAM}")))
            .contains("makes every test pass")
    );
    assert!(!scratch.path("ran").exists());
    scratch.shell(&format!("ba-pipe {PROGRAM}~5")).failure(2, "git knows no such revision");
}
