//! CBMC's traces in each format: real ones, older layouts, and damaged ones.

use std::path::Path;

use bugassist_formats::cbmc::{Input, Kind, Site, Trace, read_traces};

const FORMATS: [&str; 3] = ["json", "xml", "txt"];

fn fixture(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/cbmc");
    std::fs::read_to_string(folder.join(name)).unwrap()
}

fn read(text: &str) -> Result<Vec<Trace>, String> {
    read_traces(Path::new("t"), text.as_bytes()).map_err(|error| error.to_string())
}

fn first(program: &str, format: &str) -> Trace {
    read(&fixture(&format!("{program}.trace.{format}"))).unwrap().remove(0)
}

fn show(inputs: Vec<Input>) -> String {
    let inputs = inputs.iter().map(|input| format!("{}={:x}", input.name, input.bits));
    inputs.collect::<Vec<_>>().join(" ")
}

/// `function line variable`, then the nondet function if there is one.
fn sites(sites: &[&str]) -> Vec<Site> {
    let site = |site: &&str| {
        let words: Vec<_> = site.split(' ').map(str::to_owned).collect();
        let line = words[1].parse().unwrap();
        let (function, variable) = (words[0].clone(), words[2].clone());
        Site { function, lines: line..=line, variable, nondet: words.get(3).cloned() }
    };
    sites.iter().map(site).collect()
}

#[test]
fn the_failed_property() {
    for format in FORMATS {
        let trace = first("next_slot", format);
        assert_eq!(trace.property, "next_slot.array_bounds.2");
        assert_eq!(trace.description, "array 'slots' upper bound in slots[(signed long int)next]");
        assert_eq!((trace.file.as_str(), trace.line), ("next_slot.c", 10));
        assert_eq!(trace.function.as_deref(), Some("next_slot"));
        assert_eq!(trace.entry.as_deref(), Some("next_slot"));
    }
}

#[test]
fn visible_steps_are_the_same_in_every_format() {
    for format in FORMATS {
        let steps = first("next_slot", format).steps;
        let visible = steps.iter().filter(|step| !step.hidden);
        let visible: Vec<_> =
            visible.map(|it| (it.lhs.as_str(), it.bits.unwrap(), it.line, it.kind)).collect();
        let expected = [
            ("slots[0]", 0, 1, Kind::Ordinary),
            ("slots[1]", 0, 1, Kind::Ordinary),
            ("slots[2]", 0, 1, Kind::Ordinary),
            ("slots[3]", 0, 1, Kind::Ordinary),
            ("current", 2, 3, Kind::Input),
            ("current", 2, 3, Kind::Parameter),
            ("next", 0, 5, Kind::Declaration),
            ("next", 4, 7, Kind::Ordinary),
        ];
        assert_eq!(visible, expected, "{format}");
        assert!(steps.iter().all(|step| step.hidden || step.width == Some(32)));
    }
}

#[test]
fn inputs_from_the_trace_alone() {
    let window = "main::w.length=2 main::w.samples[0]=1fff main::w.samples[1]=2000 \
                  main::w.samples[2]=2200 main::w.samples[3]=2204";
    for (program, inputs, surplus_in_plain_text) in [
        ("next_slot", "current=2 next_slot::next=0", ""),
        ("clamp", "nondet_int=40000001 nondet_int=b", " main::low=a"),
        ("peak", window, " main::peak=1fff main::i=1"),
    ] {
        assert_eq!(show(first(program, "json").inputs()), inputs);
        assert_eq!(show(first(program, "xml").inputs()), inputs);
        assert_eq!(show(first(program, "txt").inputs()), [inputs, surplus_in_plain_text].concat());
    }
}

#[test]
fn recursion_loops_and_writes_through_pointers() {
    let inputs = |sibling| {
        format!(
            "main::own=ffffffff pick::own=15 pick::own=14 main::each=1e main::each=1f {sibling}\
             __VERIFIER_nondet_int=34 nondet_bool=1 main::depth=3c"
        )
    };
    assert_eq!(show(first("scopes", "json").inputs()), inputs(""));
    assert_eq!(show(first("scopes", "xml").inputs()), inputs("main::each=ffffffffffffffd8 "));
}

#[test]
fn with_the_sites_every_format_gives_the_same() {
    let scopes = [
        "pick 13 own",
        "main 20 own",
        "main 25 each",
        "main 30 each",
        "main 34 own __VERIFIER_nondet_int",
        "main 35 last __VERIFIER_nondet_int",
        "main 39 depth",
    ];
    let lines = [
        "fresh 3 f",
        "main 7 x",
        "main 7 y",
        "main 7 x nondet_int",
        "main 7 y nondet_int",
        "main 8 wide",
        "main 8 wide nondet_int",
        "main 10 u",
        "main 11 a",
        "main 12 b",
    ];
    for format in FORMATS {
        let inputs = |program, at: &[&str]| show(first(program, format).inputs_at(&sites(at)));
        assert_eq!(inputs("clamp", &[]), "nondet_int=40000001 nondet_int=b");
        assert_eq!(inputs("peak", &["main 10 w"]), show(first("peak", "json").inputs()));
        assert_eq!(
            inputs("scopes", &scopes),
            "main::own=ffffffff pick::own=15 pick::own=14 main::each=1e main::each=1f \
             main::each=ffffffffffffffd8 __VERIFIER_nondet_int=32 __VERIFIER_nondet_int=33 \
             __VERIFIER_nondet_int=34 nondet_bool=1 main::depth=3c",
            "{format}"
        );
        assert_eq!(
            inputs("lines", &lines),
            "main::x=ffffffff main::y=ffffffff nondet_int=1 nondet_int=2 \
             main::wide=ffffffffffffffff nondet_int=3 fresh::f=9 fresh::f=9 main::u=4 main::u=5 \
             main::a=6 main::b=7",
            "{format}"
        );
    }
}

#[test]
fn aggregates_become_their_scalars() {
    let all = "index=fffffffe p.x=fffd p.y=4 text[0]=2c text[1]=27 text[2]=7d \
               grid[0][0]=1 grid[0][1]=fffe grid[1][0]=3 grid[1][1]=4 \
               pair[0].x=5 pair[0].y=6 pair[1].x=7 pair[1].y=fffffffffffffff8 \
               ratio=3fc00000 colour=1 mixed.f=40200000 mixed.c=1 mixed.b=5 \
               nondet_point.x=a nondet_point.y=b";
    let without_enums = all.replace(" colour=1", "").replace(" mixed.c=1", "");
    for (format, expected) in [("json", all), ("txt", all), ("xml", &without_enums)] {
        let trace = first("shapes", format);
        assert_eq!(show(trace.inputs()).replace("shapes::", ""), expected, "{format}");
        assert_eq!(trace.steps.iter().find(|step| step.lhs == "mixed.q").unwrap().bits, None);
    }
}

#[test]
fn one_trace_for_each_failed_property() {
    for format in FORMATS {
        let traces = read(&fixture(&format!("scopes.trace.{format}"))).unwrap();
        let [one, two] = &traces[..] else { panic!("{format}: {} traces", traces.len()) };
        assert_eq!((one.description.as_str(), one.line), ("first: total", 41));
        assert_eq!((two.property.as_str(), two.line), ("main.assertion.2", 42));
        assert_eq!(one.earlier_failures, []);
        assert_eq!(two.earlier_failures, [("scopes.c".to_owned(), 41)]);
    }
}

#[test]
fn stop_on_fail() {
    assert_eq!(read(&fixture("clamp.stop-on-fail.json")).unwrap(), [first("clamp", "json")]);
    let plain = read(&fixture("clamp.stop-on-fail.txt")).unwrap().remove(0);
    assert_eq!((plain.property.as_str(), plain.line), ("", 20));
    assert_eq!(show(plain.inputs_at(&[])), "nondet_int=ff nondet_int=55");
}

#[test]
fn line_ends_and_utf16_make_no_difference() {
    for format in FORMATS {
        let text = format!("\u{feff}{}", fixture(&format!("peak.trace.{format}")));
        let text = text.replace('\n', "\r\n");
        let bytes: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(read_traces(Path::new("t"), &bytes).unwrap(), [first("peak", format)]);
    }
}

/// Written after version 5's layouts, not by it.
#[test]
fn older_layouts() {
    let plain = "Counterexample:

State 14 file my line 2.c line 1 thread 0
----------------------------------------------------
  INPUT n: -1 (11111111)

State 17 file my line 2.c line 1 thread 0
----------------------------------------------------
  n=-1 (11111111)

State 18 file my line 2.c line 3 function f thread 0
----------------------------------------------------
  a={ 1, 2 } ({ 00000001, 00000010 })

State 20 file my line 2.c line 4 function f thread 0
----------------------------------------------------
  return_value_nondet_char$1='A' (01000001)

Violated property:
  file my line 2.c line 5 function f
  assertion a[0] != n
  FALSE

VERIFICATION FAILED
";
    let xml = r#"<cprover><goto_trace>
<input><input_id>n</input_id><value>-1</value><location file="my line 2.c" line="1"/>
<value_expression><integer binary="11111111" width="8">-1</integer></value_expression></input>
<function_call><function display_name="f" identifier="f"/></function_call>
<assignment assignment_type="actual_parameter"><location file="my line 2.c" line="1"/>
<type>signed char</type><full_lhs>n</full_lhs><full_lhs_value>-1</full_lhs_value></assignment>
<assignment assignment_type="state"><location file="my line 2.c" function="f" line="3"/>
<type>signed char [2l]</type><full_lhs>a</full_lhs><full_lhs_value>{ 1, 2 }</full_lhs_value></assignment>
<assignment assignment_type="state"><location file="my line 2.c" function="f" line="4"/>
<type>char</type><full_lhs>return_value_nondet_char$1</full_lhs><full_lhs_value>'A'</full_lhs_value>
</assignment>
<failure property="f.assertion.1" reason="assertion a[0] != n">
<location file="my line 2.c" function="f" line="5"/></failure>
</goto_trace><cprover-status>FAILURE</cprover-status></cprover>"#;
    for text in [plain, xml] {
        let trace = read(text).unwrap().remove(0);
        assert_eq!(show(trace.inputs()), "n=ff f::a[0]=1 f::a[1]=2 nondet_char=41");
        assert_eq!((trace.file.as_str(), trace.line), ("my line 2.c", 5));
        assert_eq!(trace.entry.as_deref(), Some("f"));
    }
}

#[test]
fn success_has_no_traces() {
    for text in [
        r#"[{"result": [{"property": "p", "status": "SUCCESS"}]}, {"cProverStatus": "success"}]"#,
        r#"<cprover><result status="SUCCESS"/><cprover-status>SUCCESS</cprover-status></cprover>"#,
        "[main.assertion.1] line 3 assertion x: SUCCESS\n\nVERIFICATION SUCCESSFUL\n",
    ] {
        assert_eq!(read(text), Ok(vec![]));
    }
}

#[test]
fn errors_say_where_and_why() {
    let deep = "<a>".repeat(100_000);
    for (text, place, cause) in [
        (" \n", "t: ", "empty"),
        ("int main() {}\n", "t:1:14: ", "not CBMC's output"),
        ("Type-checking a\nCONVERSION ERROR\n", "t:2:1: ", "without a verdict: CONVERSION ERROR"),
        ("** Results:\nVERIFICATION FAILED\n", "t:2:1: ", "--trace"),
        ("Trace for p:\n↳ a.c:1 main()\nVERIFICATION FAILED\n", "t:2:1: ", "--compact-trace"),
        ("Trace for p:\nVERIFICATION FAILED\n", "t:1:1: ", "does not end in a violated property"),
        (
            "Trace for p:\nState 1\n------------\n\nVERIFICATION FAILED",
            "t:2:1: ",
            "no `name=value`",
        ),
        (r#"{"version": 1}"#, "t:1:1: ", "not what CBMC writes"),
        ("[\n{\"program\": \"CB", "t:2:15: ", "cut short"),
        (r#"[{"messageType": "ERROR", "messageText": "no main"}]"#, "t:1:52: ", "verdict: no main"),
        (
            r#"[{"result": [{"status": "FAILURE"}]},{"cProverStatus": "failure"}]"#,
            "t:1:66: ",
            "--trace",
        ),
        ("<html/>", "t:1:1: ", "not CBMC's"),
        ("<cprover>\n<result>", "t:2:9: ", "cut short"),
        ("<cprover>\n<a></b></cprover>", "t:2:4: ", "not what CBMC writes"),
        (
            "<cprover>\n<result status=\"FAILURE\"/><cprover-status>FAILURE</cprover-status></cprover>",
            "t:2:1: ",
            "--trace",
        ),
        (&deep, "t:1:385: ", "nested too deeply"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.starts_with(place) && error.contains(cause), "{error}");
    }
}

#[test]
fn output_that_is_cut_short_is_never_taken_for_whole() {
    for format in FORMATS {
        let text = fixture(&format!("scopes.trace.{format}"));
        let whole = text.trim_end().len();
        for end in (1..whole).step_by(97).chain([whole - 1]) {
            assert!(read(&text[..end]).is_err(), "{format}, {end} bytes");
        }
    }
}

#[test]
fn damage_gives_traces_or_a_located_error() {
    let pieces =
        ["", "{", "}", "[", "]", "'", "\"", "=", "é", "\n", " (", "$$", "!", ".", "<", "9"];
    for format in FORMATS {
        let original = fixture(&format!("shapes.trace.{format}"));
        for seed in 0..500 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut text = original.clone();
            for _ in 0..random.usize(1..4) {
                let start = text.floor_char_boundary(random.usize(..text.len()));
                let end = text.floor_char_boundary(start + random.usize(..12));
                text.replace_range(start..end, random.choice(pieces).unwrap());
            }
            match read_traces(Path::new("t"), text.as_bytes()) {
                Ok(traces) => assert!(traces.iter().all(|it| it.inputs().len() <= it.steps.len())),
                Err(error) => assert!(error.position.is_some(), "{format}, seed {seed}: {error}"),
            }
        }
    }
}
