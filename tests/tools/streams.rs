//! Closed pipes, full disks, killed stages, truncated input and Ctrl-C.

use std::process::Stdio;

use crate::support::{Scratch, diagnosed_lines};

const INDEX: &str = "index.c --function next_gear";

/// With `f.wcnf`, its map, and its `answer`.
fn solved() -> Scratch {
    let scratch = Scratch::with_examples();
    scratch.shell(&format!("ba-encode {INDEX} -o f.wcnf && ba-solve f.wcnf >answer")).success();
    scratch
}

fn commands() -> [String; 5] {
    ["ba-encode {}", "ba-solve f.wcnf", "ba-map answer", "ba-pipe {}", "ba-repair {}"]
        .map(|command| command.replace("{}", INDEX))
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = solved();
    for command in commands() {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut shell = scratch.command("sh");
        let closed = shell.args(["-c", &command]).stdout(writer).stderr(Stdio::piped());
        let closed = closed.output().unwrap();
        assert_eq!(closed.status.code(), Some(0), "{command}");
        assert_eq!(String::from_utf8_lossy(&closed.stderr), scratch.shell(&command).stderr);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let scratch = solved();
    for command in commands() {
        scratch.shell(&format!("{command} >/dev/full")).failure(3, "No space left on device");
    }
}

#[test]
fn a_write_that_fails_leaves_the_old_files() {
    let scratch = solved();
    let state = || scratch.shell("ls -A; cat f.wcnf f.map.json").success();
    let before = state();
    // The preprocessor's output and the new map fit in 100 KiB; the new instance does not.
    let encode = "ba-encode sqrt.c --function root -o f.wcnf";
    scratch.shell(&format!("trap '' XFSZ; ulimit -f 100; {encode}")).failure(3, "f.wcnf: ");
    assert!(state() == before);
}

#[test]
fn no_truncated_instance_or_answer_is_taken_for_a_whole_one() {
    let scratch = solved();
    let modern = scratch.shell(&format!("ba-encode {INDEX} --dialect 2022")).success();
    for (tool, whole) in [
        ("ba-solve", scratch.read("f.wcnf")),
        ("ba-solve", modern),
        ("ba-map", scratch.read("answer")),
    ] {
        let line_ends: Vec<usize> = whole.match_indices('\n').map(|(at, _)| at + 1).collect();
        let late = &line_ends[line_ends.len() - 12..line_ends.len() - 1];
        let anywhere = (0..whole.len() - 2).step_by(whole.len() / 30);
        for length in anywhere.chain(late.iter().copied()).chain([whole.len() - 2]) {
            let outcome = scratch.run_with_stdin(tool, &[], &whole[..length]);
            assert_eq!(outcome.code, Some(2), "{tool}, {length} bytes: {outcome:#?}");
        }
    }
}

/// A solver that answers once. Asked again, it sends `signal` to the tool that started it.
fn with_signalling_solver(signal: &str) -> Scratch {
    let scratch = solved();
    let script = format!(
        "if mkdir asked; then exec ba-solve --one \"$1\"; fi\nkill -{signal} $PPID\n\
         while kill -0 $PPID; do sleep 0.1; done"
    );
    scratch.write("solver.sh", script);
    scratch
}

#[test]
fn a_killed_stage_is_an_error_in_the_next() {
    let scratch = with_signalling_solver("KILL");
    let solve = "TMPDIR=. ba-solve --solver 'sh solver.sh' f.wcnf";
    let outcome = scratch.shell(&format!("{solve} | ba-map; exit ${{PIPESTATUS[1]}}"));
    assert_eq!(outcome.failure(2, "the answer is truncated").stdout, "");
}

#[test]
fn ctrl_c_gives_the_best_answer_so_far() {
    let scratch = with_signalling_solver("INT");
    let command = format!("ba-pipe {INDEX} --solver 'sh solver.sh' --format json");
    let report = scratch.shell(&command).json();
    assert_eq!(report["complete"], false);
    assert!(report["notes"].to_string().contains("the search was interrupted"), "{report}");
    assert_eq!(diagnosed_lines(&report).len(), 1, "{report}");
}

#[test]
fn an_output_never_replaces_an_input() {
    let scratch = solved();
    scratch.write("t.jsonl", "{}\n");
    let source = scratch.read("index.c");
    for command in [
        format!("ba-pipe {INDEX} -o ./index.c"),
        format!("ba-encode {INDEX} -o index.c"),
        format!("ba-encode {INDEX} --map index.c"),
        "ba-map answer -o index.c".to_owned(),
        "ba-pipe strncat.c --tests t.jsonl -o t.jsonl".to_owned(),
    ] {
        scratch.shell(&command).failure(2, "would overwrite");
    }
    assert_eq!((scratch.read("index.c"), scratch.read("t.jsonl").as_str()), (source, "{}\n"));
}
