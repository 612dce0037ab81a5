//! `ba-solve --compare`: the table in its three forms, and the plot.

use serde_json::{Value, json};

use crate::solve::THREE_WAYS;
use crate::support::Scratch;

const BOTH: &str = "builtin,ba-solve --one";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.wcnf", THREE_WAYS).write("b,\"c\".wcnf", "h 1 0\nh -1 0\n");
    scratch
}

fn column(table: &Value, name: &str) -> Value {
    table["runs"].as_array().unwrap().iter().map(|run| run[name].clone()).collect()
}

#[test]
fn measures_the_optimum_and_the_enumeration() {
    let arguments = ["--compare", BOTH, "--all", "--format", "json", "a.wcnf"];
    let table = scratch().run("ba-solve", &arguments).json();
    assert_eq!(column(&table, "task"), json!(["optimum", "optimum", "enumeration", "enumeration"]));
    assert_eq!(column(&table, "cost"), json!([1, 1, 1, 1]));
    assert_eq!(column(&table, "sets"), json!([1, 1, 3, 3]));
    assert_eq!(column(&table, "agree"), json!([true, true, true, true]));
    for run in table["runs"].as_array().unwrap() {
        assert!(run["seconds"].as_f64() > Some(0.0) && run["memory_mb"].as_f64() > Some(0.0));
    }
}

#[test]
fn prints_text_and_csv_and_draws_a_plot() {
    let scratch = scratch();
    let arguments = ["--compare", BOTH, "--plot", "plot.svg", "a.wcnf", "b,\"c\".wcnf"];
    let text = scratch.run("ba-solve", &arguments).success();
    assert_eq!(
        (text.matches(" yes\n").count(), text.matches(" 2 of 2 ").count()),
        (8, 4),
        "{text}"
    );
    let plot = scratch.read("plot.svg");
    // A point for each run, and two for each solver in the legend.
    assert_eq!(plot.matches("<circle").count(), 8 + 4);
    assert!(plot.contains(">ba-solve --one</text>") && !plot.contains("NaN"), "{plot}");

    let arguments = ["--compare", "builtin", "--plot", "a.wcnf", "a.wcnf"];
    scratch.run("ba-solve", &arguments).failure(2, "would overwrite a.wcnf");

    let arguments = ["--compare", "builtin", "--one", "--format", "csv", "b,\"c\".wcnf"];
    let csv = scratch.run("ba-solve", &arguments).success();
    let start = "file,task,solver,status,seconds,memory_mb,cost,sets,agree\n\
                 \"b,\"\"c\"\".wcnf\",optimum,builtin,solved,";
    assert!(csv.starts_with(start) && csv.ends_with(",,0,\n"), "{csv}");
}

#[test]
fn shows_who_fails_hangs_or_disagrees() {
    let scratch = scratch();
    scratch.write("dear.sh", "printf 'o 2\\ns OPTIMUM FOUND\\nv 100111110\\n'");
    scratch.write("hang.sh", "exec sleep 600");
    let solvers = "builtin,sh dear.sh,false,sh hang.sh";
    let arguments = ["--compare", solvers, "--one", "--timeout", "3", "--format", "json", "a.wcnf"];
    let table = scratch.run("ba-solve", &arguments).failure(0, "the solvers disagree").json();
    assert_eq!(column(&table, "status"), json!(["solved", "solved", "failed", "timeout"]));
    assert_eq!(column(&table, "agree"), json!([false, false, null, null]));
}

#[test]
fn a_bad_file_is_an_error_that_keeps_the_earlier_runs() {
    let scratch = scratch();
    scratch.write("bad.wcnf", "h x 0\n");
    let compare =
        |files: [&str; 2]| scratch.run("ba-solve", &["--compare", "builtin", files[0], files[1]]);
    assert_eq!(compare(["a.wcnf", "none.wcnf"]).failure(2, "none.wcnf: ").stdout, "");
    assert!(compare(["a.wcnf", "bad.wcnf"]).failure(2, "bad.wcnf:1:3: ").stdout.contains("a.wcnf"));
}
