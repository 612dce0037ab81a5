//! The shortcuts of a trial change no verdict, and the search gives a pool of repairs.

use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_project::{Budget, Config, Subject};
use bugassist_trial::{Meter, Recording, Recordings, Runner};
use bugassist_vm::case::Case;
use bugassist_vm::expected::{Compare, Expected};
use bugassist_vm::outcome::FaultKind;
use bugassist_vm::{Machine, Mode, Run, Watch};
use rustc_hash::FxHashMap;

use crate::edit::Edit;
use crate::propose::{operands, operators, statements};
use crate::schema::Schemata;
use crate::scope::Scope;
use crate::stock::Stock;
use crate::{Plan, change, places_by_coverage, try_edits};

/// `report` is first called late in a run, and `wrap` only for some inputs.
const PROGRAM: &str = r#"#include <stdio.h>
static int cells[8];
static int wrap(int n) { return n % 8; }
static void report(int *best, int count)
{
    int total = 0;
    for (int i = 0; i < count; i++)
        if (best && cells[i] > *best)
            total += cells[i] / count;
    printf("%d\n", total);
}
int main(void)
{
    int n, limit = 48;
    scanf("%d", &n);
    for (int i = 0; i < 384; i++)
        cells[n > 5 ? wrap(i) : i & 7] += n > 0;
    report(&limit, n);
    return 0;
}
"#;

const PLAN: Plan = Plan {
    afterwards: u64::MAX,
    work: u64::MAX,
    places: 100,
    versions: 1,
    width: 1,
    repairs: 8,
    slack: 8,
    sweeps: false,
    only_operators: false,
    only_off_by_one: false,
};
const SUITE: [(&str, &str); 4] = [("2", "48\n"), ("7", "42\n"), ("5", "45\n"), ("0", "0\n")];

fn subject(text: &str, tests: &[(&str, &str)]) -> Subject {
    let config = Config {
        files: vec!["cells.c".into()],
        overlay: vec![("cells.c".into(), text.to_owned())],
        no_config: true,
        ..Config::default()
    };
    let case = |&(stdin, stdout): &(&str, &str)| Case {
        name: stdin.to_owned(),
        stdin: stdin.into(),
        stdout: Some(Expected::new(stdout.into(), Compare::Exact)),
        ..Case::default()
    };
    let mut subject = Subject::compile(&config, &Budget::default()).unwrap();
    subject.run(tests.iter().map(case).collect()).unwrap();
    subject
}

#[test]
fn shared_code_checkpoints_and_shared_verdicts_agree_with_a_plain_run() {
    let subject = subject(PROGRAM, &[SUITE[0], SUITE[1], SUITE[3]]);
    let executable = &subject.executable;
    let (recorded, unrecorded) =
        (Recordings::new(executable, &subject.tests), Recordings::new(executable, []));
    let [mut quick, mut plain] = [(); 2].map(|()| Runner::new(Meter::unlimited(&subject.budget)));
    let (stock, mut compared, mut cures) = (Stock::new(executable), 0, 0);
    for place in &stock.places {
        let scope = Scope::new(&stock, place);
        let edits: Vec<Edit> = [
            operators::propose(place),
            operands::replace(&scope, true),
            statements::insert(&scope, true),
        ]
        .concat();
        let mut schemata = Schemata::new(executable, &edits);
        for (index, edit) in edits.iter().enumerate() {
            let Some((shared, _)) = schemata.variant(index) else { continue };
            let (own, _) =
                change::variant(executable, edit.changes.as_ref().unwrap(), None).unwrap();
            for test in &subject.tests {
                let (got, wanted) = (
                    quick.verdict(&recorded, &shared, test),
                    plain.verdict(&unrecorded, &own, test),
                );
                // Shared code takes more steps, and is given more.
                if [got.kind(), wanted.kind()].contains(&Some(FaultKind::StepLimit)) {
                    continue;
                }
                let context = format!("{} on {}", edit.parts[0].description, test.case.name);
                assert_eq!((got.kind(), got.matched), (wanted.kind(), wanted.matched), "{context}");
                compared += 1;
                cures += usize::from(got.passed() && !test.outcome.passed());
            }
        }
    }
    assert!(compared > 1_000 && cures > 10, "{compared} verdicts, {cures} cures");
    assert!(quick.meter.spent() < plain.meter.spent());
}

/// What the repairs do, the likeliest first, each with its cost.
fn repairs(subject: &Subject, plan: Plan) -> Vec<(String, u32)> {
    let found = try_edits(subject, &places_by_coverage(subject), plan, None, &[]);
    let steps =
        found.repairs.iter().flat_map(|it| it.steps().map(|(_, text)| (text.to_owned(), it.cost)));
    steps.collect()
}

#[test]
fn the_likeliest_repair_leads_a_pool() {
    let steps = repairs(&subject(PROGRAM, &SUITE), PLAN);
    assert_eq!(steps[0].0, "replace `>` with `>=` in `cells[i] > *best`");
    assert!(steps.iter().any(|(text, _)| text == "replace `48` with `47`"), "{steps:?}");
}

#[test]
fn a_place_past_the_leading_ones_still_gets_other_operators() {
    let steps = repairs(&subject(PROGRAM, &SUITE), Plan { places: 0, ..PLAN });
    assert_eq!(steps[0].0, "replace `>` with `>=` in `cells[i] > *best`");
}

#[test]
fn an_edit_is_cheaper_if_it_makes_a_line_like_many_others() {
    let cost = |siblings: usize| {
        let sibling = |n| {
            format!(
                "int other{n}(int price, int item) {{\nprice += item * {n};\nreturn price; }}\n"
            )
        };
        let text = String::from_iter((0..siblings).map(sibling))
            + "int printf(const char *, ...);\nint main(void) { int price = 9, item = 2;\n\
               price -= item * 3;\nprintf(\"%d\", price); return 0; }\n";
        let steps = repairs(&subject(&text, &[("", "15")]), Plan { slack: 100, ..PLAN });
        steps.iter().find(|(text, _)| text.contains("+=")).expect("it is among them").1
    };
    assert!(cost(40) < cost(0));
}

/// Hears of every component and value, which a recording does not.
#[derive(Default)]
struct Counter {
    visits: FxHashMap<ComponentId, u32>,
    executions: FxHashMap<SiteId, u32>,
}

impl Watch for Counter {
    fn enter(&mut self, component: ComponentId, _: &Run) {
        *self.visits.entry(component).or_default() += 1;
    }

    fn value(&mut self, site: SiteId, value: u64, _: &Run) -> u64 {
        *self.executions.entry(site).or_default() += 1;
        value
    }
}

#[test]
fn a_recording_counts_what_a_watch_hears_from_any_checkpoint() {
    let subject = subject(PROGRAM, &SUITE);
    let (executable, test) = (&subject.executable, subject.failing().last().unwrap());
    let (recording, mode) = (Recording::of(executable, test), Mode::trial(test.step_limit));
    for start in [None, Some(recording.after(test.outcome.steps / 2).unwrap())] {
        let (mut heard, image) = (Counter::default(), &executable.watched);
        Machine::borrow(|machine| match start {
            Some(at) => {
                machine.resume(&at.snapshot, executable, image, &test.case, mode, &mut heard)
            }
            None => machine.run(executable, image, &test.case, mode, &mut heard),
        });
        assert!(heard.visits.len() > 8 && heard.executions.len() > 8);
        for (&site, &count) in &heard.executions {
            let before = start.map_or(0, |at| recording.count_at(site, at));
            assert_eq!(recording.count(site), before + count, "{site:?}");
        }
        for (&id, &count) in &heard.visits {
            let before = start.map_or(0, |at| recording.visits(id, Some(at)));
            assert_eq!(recording.visits(id, None), before + count, "{id:?}");
        }
    }
}
