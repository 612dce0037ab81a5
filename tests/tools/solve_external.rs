//! `ba-solve` with external solvers: the real ones, their recorded output, and mocks that misbehave.

use std::io::{BufRead, BufReader, Read};
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;
use std::time::Duration;

use crate::solve::{THREE_WAYS, sets};
use crate::support::{Outcome, Scratch, installed_solvers, tools_folder};

/// A folder with the instance `f.wcnf`, and an empty `tmp`.
fn scratch_with(instance: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("f.wcnf", instance);
    std::fs::create_dir(scratch.path("tmp")).unwrap();
    scratch
}

/// Solves `f.wcnf` with a shell script as the solver, and checks that no file is left.
fn run_mock(scratch: &Scratch, script: &str, options: &str) -> Outcome {
    scratch.write("mock.sh", script);
    let outcome =
        scratch.shell(&format!("TMPDIR=tmp ba-solve --solver 'sh mock.sh' {options} f.wcnf"));
    assert_eq!(std::fs::read_dir(scratch.path("tmp")).unwrap().count(), 0);
    outcome
}

/// A solver that answers its first call correctly, and then does something else.
fn right_once_then(script: &str) -> String {
    format!("if [ ! -e called ]; then touch called; exec ba-solve --one \"$1\"; fi\n{script}\n")
}

fn answer(cost: u64, bits: &str) -> String {
    format!("printf 'o {cost}\\ns OPTIMUM FOUND\\nv {bits}\\n'")
}

/// Leaves a child behind, and writes both process ids to `pids`.
const HANG: &str = "sleep 600 & echo $$ $! >pids.new; mv pids.new pids; wait";

fn wait_until(what: &str, condition: impl Fn() -> bool) {
    let happened = (0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(20));
        condition()
    });
    assert!(happened, "waited in vain until {what}");
}

fn assert_solver_is_gone(scratch: &Scratch) {
    // A zombie has ended; reaping an orphan is not our job.
    let script = "for pid in $(cat pids); do ps -o stat= -p $pid; done | grep -v Z";
    assert_eq!(scratch.read("pids").split_whitespace().count(), 2);
    wait_until("the solver has ended", || {
        let outcome = scratch.shell(script);
        assert_eq!(outcome.stderr, "");
        outcome.stdout.is_empty()
    });
}

fn costs(answer: &str) -> Vec<&str> {
    answer.lines().filter(|line| line.starts_with("o ")).collect()
}

fn random_instance(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut text = String::new();
    for index in 0..22 {
        let (mark, length) = match index {
            0..10 => ("h".to_owned(), 3),
            _ if seed.is_multiple_of(2) => ("1".to_owned(), 1),
            _ => (random.u32(0..6).to_string(), random.choice([0, 1, 1, 1, 1, 2, 2]).unwrap()),
        };
        let mut literal =
            || format!(" {}{}", if random.bool() { "-" } else { "" }, random.u32(1..8));
        text += &format!("{mark}{} 0\n", (0..length).map(|_| literal()).collect::<String>());
    }
    text
}

fn assert_agrees_with_builtin(solver: &str, seeds: u64) {
    let fixed = [THREE_WAYS, "h 1 0\n", "h 0\n1 1 0\n", "3 0\n", "1 1 0\n2 -1 0\n"];
    for instance in fixed.map(str::to_owned).into_iter().chain((0..seeds).map(random_instance)) {
        let scratch = scratch_with(&instance);
        let [ours, theirs] = ["builtin", solver]
            .map(|solver| scratch.run("ba-solve", &["--solver", solver, "f.wcnf"]).success());
        assert_eq!(costs(&ours), costs(&theirs), "{solver} on\n{instance}");
        let [mut ours, mut theirs] = [sets(&ours), sets(&theirs)];
        ours.sort_unstable();
        theirs.sort_unstable();
        assert_eq!(ours, theirs, "{solver} on\n{instance}");
    }
}

#[test]
fn real_solvers_agree_with_the_builtin_one() {
    installed_solvers().into_iter().for_each(|solver| assert_agrees_with_builtin(solver, 4));
}

#[test]
fn the_builtin_solver_agrees_with_itself_as_an_external_one() {
    assert_agrees_with_builtin("ba-solve --one -- {}", 30);
}

#[test]
fn recorded_answers_are_understood() {
    for line in include_str!("fixtures/solve/transcripts.jsonl").lines() {
        let record: serde_json::Value = serde_json::from_str(line).unwrap();
        let field = |name: &str| record[name].as_str().unwrap();
        let scratch = scratch_with(field("wcnf"));
        scratch.write("out", field("stdout")).write("err", field("stderr"));
        let script = format!("cat out; cat err >&2; exit {}", record["exit"]);
        let outcome = run_mock(&scratch, &script, "--one");
        if record["exit"] == 3 {
            outcome.failure(3, "it exited with 3; its last message was: PARSE ERROR!");
        } else if field("stdout").contains("OPTIMUM") && !field("stdout").contains("\nv ") {
            outcome.failure(3, "needs -vv");
        } else {
            let expected = scratch.run("ba-solve", &["--one", "f.wcnf"]).success();
            assert_eq!(costs(&outcome.success()), costs(&expected), "{}", field("command"));
        }
    }
}

#[test]
fn a_solver_that_fails_or_lies_loses_no_earlier_set() {
    let cases = [
        ("kill -SEGV $$".to_owned(), "it crashed with signal 11"),
        ("kill -KILL $$".to_owned(), "it was killed"),
        ("printf 'bad \\033[2J' >&2; exit 1".to_owned(), r"its last message was: bad \x1b[2J"),
        ("true".to_owned(), "it printed no answer"),
        ("echo hello".to_owned(), "there is no `s` line"),
        ("yes c".to_owned(), "it printed over 64 MB"),
        ("echo s UNKNOWN".to_owned(), "the solver gave up"),
        ("printf 's SATISFIABLE\\nv 100111110\\n'".to_owned(), "did not prove its model optimal"),
        ("echo s UNSATISFIABLE".to_owned(), "it says UNSATISFIABLE, but there is a model"),
        (answer(0, "111111111"), "its model falsifies hard clause 2"),
        (answer(1, "011111100"), "its model falsifies hard clause 8"),
        (answer(1, "100111110"), "it claims cost 1, but its model costs 2"),
        (answer(3, "100011110"), "falsifies a soft clause that could hold too"),
        (answer(4, "111000001"), "there is a cheaper model"),
    ];
    for (script, message) in cases {
        let outcome = run_mock(&scratch_with(THREE_WAYS), &right_once_then(&script), "");
        let answer = outcome.failure(3, message).stdout;
        assert_eq!(sets(&answer), ["1"], "{script}");
        assert!(answer.contains("\nc ba-end failed the solver sh mock.sh "), "{answer}");
    }
}

#[test]
fn a_cheaper_set_exposes_an_earlier_optimum() {
    let [first, second] = [answer(2, "100111110"), answer(1, "011111100")];
    let script = format!("if [ -e called ]; then {second}; else touch called; {first}; fi");
    let outcome = run_mock(&scratch_with(THREE_WAYS), &script, "");
    outcome.failure(3, "it called cost 2 optimal, and then found cost 1");
}

#[test]
fn a_solver_that_hangs_is_ended_with_its_children() {
    let scratch = scratch_with(THREE_WAYS);
    let outcome = run_mock(&scratch, HANG, "--timeout 2");
    outcome.failure(3, "the solver sh mock.sh did not finish within 2 s");
    assert_solver_is_gone(&scratch);
}

#[test]
fn ctrl_c_keeps_the_streamed_sets_and_leaves_nothing() {
    let scratch = scratch_with(THREE_WAYS);
    scratch.write("mock.sh", right_once_then(HANG));
    let mut command = scratch.command(tools_folder().join("ba-solve"));
    command.args(["--solver", "sh mock.sh", "f.wcnf"]).env("TMPDIR", "tmp");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut stdout = BufReader::new(child.stdout.take().unwrap());
    let mut answer = String::new();
    while !answer.contains("\nv ") {
        assert_ne!(stdout.read_line(&mut answer).unwrap(), 0, "{answer}");
    }
    wait_until("the solver hangs", || scratch.path("pids").exists());
    scratch.shell(&format!("kill -INT {}", child.id())).success();
    stdout.read_to_string(&mut answer).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert_eq!(sets(&answer), ["1"]);
    assert!(answer.ends_with("c ba-end incomplete interrupted\n"), "{answer}");
    assert_solver_is_gone(&scratch);
    assert_eq!(std::fs::read_dir(scratch.path("tmp")).unwrap().count(), 0);
}

#[test]
fn a_missing_solver_says_how_to_get_it() {
    let scratch = scratch_with(THREE_WAYS);
    let run = |arguments: &[&str]| {
        let mut command = scratch.command(tools_folder().join("ba-solve"));
        Outcome::of(command.env("PATH", scratch.path("tmp")).args(arguments), b"")
    };
    run(&["--solver", "rc2", "f.wcnf"]).failure(2, "pip install python-sat");
    run(&["--solver", "open-wbo", "f.wcnf"]).failure(2, "sat-group/open-wbo");
    run(&["--solver", "rc3", "f.wcnf"]).failure(2, "one of builtin, open-wbo, rc2, evalmaxsat");
    run(&["--solver", "'open", "f.wcnf"]).failure(2, "open quote");
    assert_eq!(run(&["--list-solvers"]).success().matches("not installed").count(), 3);
}

#[test]
fn a_command_and_its_file_meet_no_shell() {
    let scratch = scratch_with(THREE_WAYS);
    std::fs::create_dir(scratch.path("a b;$x")).unwrap();
    scratch.write("mock.sh", r#"printf '%s\n' "$@" >arguments; exec ba-solve --one "${2#in=}""#);
    let mut command = scratch.command(tools_folder().join("ba-solve"));
    command.args(["--solver", "sh mock.sh $HOME;* in={}", "f.wcnf"]).env("TMPDIR", "a b;$x");
    assert_eq!(sets(&Outcome::of(&mut command, b"").success()), ["1", "2 3"]);
    let arguments = scratch.read("arguments");
    assert!(arguments.starts_with("$HOME;*\nin=") && arguments.contains("a b;$x/"), "{arguments}");
}

#[test]
fn only_the_users_config_adds_a_solver() {
    let scratch = scratch_with(THREE_WAYS);
    let config = include_str!("fixtures/solve/solvers.toml");
    scratch.write("solvers.toml", config).write("here/bugassist/solvers.toml", config);
    let script = "HOME=$PWD/tmp XDG_CONFIG_HOME=here ba-solve --solver mine f.wcnf";
    scratch.shell(script).failure(2, "the solver mine was not found: give an executable");

    scratch.write("config/bugassist/solvers.toml", config);
    let solver = "config/bugassist/my solver";
    scratch.write(solver, "#!/bin/sh\ncp \"$2\" seen.wcnf; exec ba-solve \"$@\"\n");
    std::fs::set_permissions(scratch.path(solver), PermissionsExt::from_mode(0o755)).unwrap();
    let solve = |arguments: &[&str]| scratch.run("ba-solve", arguments);
    assert_eq!(sets(&solve(&["--solver", "mine", "f.wcnf"]).success()), ["1", "2 3"]);
    assert!(scratch.read("seen.wcnf").starts_with("h -1 8 9 0\n"));
    solve(&["--solver", "mine", "--dialect", "classic", "f.wcnf"]).success();
    assert!(scratch.read("seen.wcnf").starts_with("p wcnf 9 "));
    assert!(solve(&["--list-solvers"]).success().contains("my solver\n"));

    scratch.write("config/bugassist/solvers.toml", config.replace("2022", "new"));
    solve(&["--solver", "mine", "f.wcnf"]).failure(2, "solvers.toml:3:11: unknown variant `new`");
}
