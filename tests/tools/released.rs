//! What the crates exported when they were first released, used by the paths that they had then.

use std::sync::Arc;
use std::time::Duration;

use ba_map::render::{self, Format, SourceText, Style};
use ba_pipe::{Rank, Settings, localize};
use ba_solve::{Correction, Error, Next, Session, Solver, Stop};
use bugassist_cli::Failure;
use bugassist_formats::report::{Report, Status};
use bugassist_formats::wcnf::Wcnf;
use bugassist_subject::{
    Arguments, Budget, Check, Comparison, Granularity, Reduction, Subject, Test, Unrelaxed,
    Verdict, named_inputs, show_inputs,
};
use clap::Parser;

use crate::support::Scratch;

const TWICE: &str = "int twice(int n)\n{\n    return n * 3;\n}\n";

fn arguments(scratch: &Scratch) -> Arguments {
    Arguments {
        files: vec![scratch.write("twice.c", TWICE).path("twice.c")],
        function: Some("twice".to_owned()),
        input: vec!["n=5".to_owned()],
        expect_return: Some("10".to_owned()),
        compare: Some(Comparison::Exact),
        check: vec![Check::Overflow],
        granularity: Granularity::Line,
        without: vec![Reduction::Shrinking],
        no_config: true,
        ..Arguments::default()
    }
}

#[test]
fn a_subject_is_loaded_localized_and_rendered() {
    let scratch = Scratch::new();
    let subject = Subject::load(&arguments(&scratch)).unwrap();
    let test: &Test = subject.failing().next().unwrap();
    assert_eq!(show_inputs(&subject.executable, &test.case)[0].value, "5");
    assert_eq!(subject.arguments.function.as_deref(), Some("twice"));
    assert!(
        subject.is_settled && !subject.uses(Reduction::Shrinking) && !subject.is_model_checked()
    );

    let settings = Settings {
        solver: "builtin".parse().unwrap(),
        rank: Rank::Evidence,
        is_hasty: false,
        ..Settings::default()
    };
    let report: Report = localize(&subject, &settings);
    assert_eq!((report.status, report.suspects[0].place.line), (Status::Localized, 3));
    assert!(render::summary(&report).contains("twice.c:3"));

    let sources =
        [SourceText { file: report.suspects[0].place.file.clone(), text: TWICE.to_owned() }];
    let mut text = Vec::new();
    render::render(&report, &sources, Format::Text, Style { color: false, top: None }, &mut text)
        .unwrap();
    assert!(String::from_utf8(text).unwrap().contains("return n * 3;"));

    let output = ba_map::Output {
        format: Format::Json,
        output: Some(scratch.path("report.json")),
        top: 5,
        fail_on_fault: false,
    };
    output.write(&subject, &report).unwrap();
    let written =
        Report::from_json(&scratch.path("report.json"), scratch.read("report.json").as_bytes());
    assert_eq!(written.unwrap().diagnoses, report.diagnoses);

    let mended = [(scratch.path("twice.c"), TWICE.replace('3', "2"))];
    assert!(matches!(subject.verify(&mended), Verdict::Passes { bound: None }));
}

#[test]
fn a_budget_and_an_empty_request_behave_as_they_did() {
    let budget = Budget::default().limited_to(Duration::from_secs(30));
    assert!(Subject::compile(&arguments(&Scratch::new()), &budget).unwrap().tests.is_empty());
    budget.share(0.5).cancel();
    assert!(budget.is_over());
    let nothing = Arguments { no_config: true, ..Arguments::default() };
    assert!(
        matches!(Subject::load(&nothing), Err(Failure::Usage(cause)) if cause.contains("no C file is named"))
    );
}

#[test]
fn a_session_enumerates_correction_sets() -> Result<(), Error> {
    let instance =
        Wcnf::read("two.wcnf", "p wcnf 2 3 9\n9 -1 -2 0\n1 1 0\n2 2 0\n".as_bytes()).unwrap();
    let (solver, stop): (Solver, Stop) = ("builtin".parse().unwrap(), Arc::new(|| false));
    let mut session = Session::new(&solver, stop);
    session.add_all_hard(&instance.hard);
    for soft in &instance.soft {
        session.add_soft(&soft.clause, soft.weight);
    }
    let mut costs = Vec::new();
    while let Next::Found(Correction { falsified, cost, .. }) = session.next(None)? {
        session.block(&falsified);
        costs.push(cost);
    }
    assert_eq!(costs, [1, 2]);
    Ok(())
}

#[test]
fn each_tool_is_called_with_its_arguments() {
    let scratch = Scratch::new();
    let [source, instance, report] = ["twice.c", "twice.wcnf", "report.txt"]
        .map(|name| scratch.path(name).display().to_string());
    let test =
        [&*source, "--function", "twice", "--input", "n=5", "--expect-return", "10", "--no-config"];
    scratch.write("twice.c", TWICE);
    let words = |tool, output| [tool, "-o", output].into_iter().chain(test);
    ba_encode::run(ba_encode::Arguments::parse_from(words("ba-encode", &*instance))).unwrap();
    assert!(scratch.read("twice.wcnf").contains("p wcnf"));
    ba_pipe::run(ba_pipe::Arguments::parse_from(words("ba-pipe", &*report))).unwrap();
    assert!(scratch.read("report.txt").contains("twice.c:3"));

    // These write to the process's own streams, so only their types are held to.
    type Run<A> = fn(A) -> Result<std::process::ExitCode, Failure>;
    let _: Run<ba_solve::Arguments> = ba_solve::run;
    let _: Run<ba_map::Arguments> = ba_map::run;
    let _: Run<ba_repair::Arguments> = ba_repair::run;
    let _: Run<ba_lsp::Arguments> = ba_lsp::run;
    let _: Option<Unrelaxed> = None;
    let _ = (named_inputs, render::use_color, render::escape_controls, render::failure_input);
    let _ = (render::failure_title, render::suspect_facts, render::suspect_title);
}
