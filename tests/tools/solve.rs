//! `ba-solve` with its built-in solver: bounds, input, output and exit codes.

use crate::support::Scratch;

/// Soft clause 1 can go, or 2 and 3, or 4 to 7.
pub const THREE_WAYS: &str = "\
h -1 8 9 0\nh -8 -2 0\nh -8 -3 0\nh -9 -4 0\nh -9 -5 0\nh -9 -6 0\nh -9 -7 0
1 1 0\n1 2 0\n1 3 0\n1 4 0\n1 5 0\n1 6 0\n1 7 0\n";

/// The correction sets in an answer, each as `ba-solve` lists it.
pub fn sets(answer: &str) -> Vec<&str> {
    answer.lines().filter_map(|line| line.strip_prefix("c falsified")).map(str::trim).collect()
}

fn solve(arguments: &[&str], instance: &str) -> String {
    Scratch::new().run_with_stdin("ba-solve", arguments, instance).success()
}

#[track_caller]
fn check(arguments: &[&str], instance: &str, expected: &[&str], end: &str) {
    let answer = solve(arguments, instance);
    assert_eq!(sets(&answer), expected, "{answer}");
    assert!(answer.lines().last().unwrap().starts_with(&format!("c ba-end {end}")), "{answer}");
}

/// Giving up soft clause 1 is easy. Keeping it means seating 13 pigeons in 12 holes.
fn one_easy_set_then_pigeons() -> String {
    let sits = |pigeon: u32, hole: u32| 3 + pigeon * 12 + hole;
    let mut text = "1 1 0\n1 2 0\nh -1 -2 0\n".to_owned();
    for pigeon in 0..13 {
        let holes: String = (0..12).map(|hole| format!("{} ", sits(pigeon, hole))).collect();
        text += &format!("h -1 {holes}0\n");
        for (other, hole) in (0..pigeon).flat_map(|other| (0..12).map(move |hole| (other, hole))) {
            text += &format!("h -{} -{} 0\n", sits(pigeon, hole), sits(other, hole));
        }
    }
    text
}

#[test]
fn prints_a_block_per_set_and_passes_the_map_on() {
    let instance = "c ba-map {}\nc not this\np wcnf 3 4 9\n9 -1 -2 0\n9 -3 0\n5 1 0\n3 2 0\n";
    let expected = "c ba-solve 1\nc ba-map {}\n\
        c falsified 2\no 3\ns OPTIMUM FOUND\nv 100\n\
        c falsified 1\no 5\ns OPTIMUM FOUND\nv 010\n\
        c ba-max-faults 3\nc ba-end complete\n";
    assert_eq!(solve(&[], instance), expected);
}

#[test]
fn options_bound_the_enumeration() {
    check(&[], THREE_WAYS, &["1", "2 3"], "complete");
    check(&["--all"], THREE_WAYS, &["1", "2 3", "4 5 6 7"], "complete");
    check(&["--max-faults", "1"], THREE_WAYS, &["1"], "complete");
    check(&["--max-faults", "0"], THREE_WAYS, &[], "complete");
    check(&["--one"], THREE_WAYS, &["1"], "incomplete");
    check(&["--all", "--limit", "2"], THREE_WAYS, &["1", "2 3"], "incomplete");
    let commented = format!("c ba-max-faults 1\n{THREE_WAYS}");
    check(&[], &commented, &["1"], "complete");
    check(&["--max-faults", "2"], &commented, &["1", "2 3"], "complete");
}

#[test]
fn the_default_bound_grows_to_the_smallest_set() {
    check(&[], &format!("{THREE_WAYS}h 1 0\nh 2 3 0\n"), &["4 5 6 7"], "complete");
    // The cheapest set is not the smallest, and is beyond the default.
    let weighted = THREE_WAYS.replace("1 1 0", "9 1 0").replace("1 2 0", "6 2 0");
    check(&[], &weighted, &["2 3", "1"], "complete");
    check(&["--one"], &weighted, &["4 5 6 7"], "incomplete");
}

#[test]
fn nothing_to_correct_and_nothing_that_helps() {
    check(&[], "h 1 2 0\n1 1 0\n", &[""], "complete");
    assert!(solve(&[], "h 1 0\nh -1 0\n1 2 0\n").contains("\ns UNSATISFIABLE\n"));
}

#[test]
fn huge_variable_numbers_cost_no_memory() {
    let scratch = Scratch::new();
    scratch.write("header.wcnf", "p wcnf 2147483647 2 2\n2 -1 0\n1 1 0\n");
    scratch.write("sparse.wcnf", "h -7 0\nh 2147483647 0\n1 7 0\n");
    let script = "ulimit -v 1000000; ba-solve header.wcnf && ba-solve sparse.wcnf";
    let answers = scratch.shell(script).success();
    assert!(answers.contains("\nv 0\n") && answers.contains("\nv -7 2147483647 0\n"), "{answers}");
}

#[test]
fn reads_a_compressed_file_with_an_awkward_name() {
    let scratch = Scratch::new();
    scratch.write("-é 1.wcnf", THREE_WAYS);
    let answer = scratch.shell("gzip -- '-é 1.wcnf' && ba-solve -- '-é 1.wcnf.gz'").success();
    assert_eq!(sets(&answer), ["1", "2 3"]);
}

#[test]
fn bad_input_is_an_error_that_later_stages_see() {
    let scratch = Scratch::new();
    let check = |arguments: &[&str], input: &str, code, message, stage| {
        let outcome = scratch.run_with_stdin("ba-solve", arguments, input).failure(code, message);
        assert_eq!(outcome.stdout, format!("c ba-failed {stage}\n"));
        assert_eq!(outcome.stderr.lines().count(), 1);
    };
    check(&[], "h 1 x 0\n", 2, "<stdin>:1:5: expected a literal", "ba-solve");
    check(&[], "", 2, "the input is empty", "ba-solve");
    check(&[], "p wcnf 1 2 2\n2 1 0\n", 2, "truncated", "ba-solve");
    check(&[], "c ba-failed ba-encode\n", 2, "ba-encode failed", "ba-encode");
    check(&["none.wcnf"], "", 2, "none.wcnf: ", "ba-solve");
    check(&["a", "b"], "", 2, "give one instance", "ba-solve");
    check(&["--max-input", "1"], &"h 1 0\n".repeat(200_000), 3, "--max-input", "ba-solve");
}

#[test]
fn a_timeout_keeps_what_was_found() {
    let scratch = Scratch::new();
    let instance = one_easy_set_then_pigeons();
    let outcome = scratch.run_with_stdin("ba-solve", &["--timeout", "2"], &instance);
    let answer = outcome.failure(0, "within 2 s (--timeout)").stdout;
    assert_eq!(sets(&answer), ["1"]);
    assert!(answer.contains("\nc ba-end incomplete "), "{answer}");

    let outcome = scratch.run_with_stdin("ba-solve", &["--timeout", "0.1"], instance + "h 1 0\n");
    assert!(outcome.failure(3, "--timeout").stdout.contains("\ns UNKNOWN\n"));
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_not() {
    let scratch = Scratch::new();
    let pairs = (1..=30).map(|n| format!("h -{n} -{0} 0\n1 {n} 0\n1 {0} 0\n", n + 30));
    scratch.write("endless.wcnf", pairs.collect::<String>());
    let outcome = scratch.shell("ba-solve endless.wcnf | head -n 20");
    assert_eq!((outcome.code, outcome.stderr.as_str()), (Some(0), ""));
    if cfg!(target_os = "linux") {
        scratch.shell("ba-solve endless.wcnf >/dev/full").failure(3, "No space left");
    }
}
