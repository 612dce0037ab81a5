//! The shortcuts of a trial change no verdict, and the search gives a pool of repairs.

use bugassist_project::{Budget, Config, Subject};
use bugassist_trial::{Meter, Recordings, Runner};
use bugassist_vm::case::Case;
use bugassist_vm::expected::{Compare, Expected};
use bugassist_vm::outcome::FaultKind;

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

fn subject(tests: &[(&str, &str)]) -> Subject {
    let config = Config {
        files: vec!["cells.c".into()],
        overlay: vec![("cells.c".into(), PROGRAM.to_owned())],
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
    let subject = subject(&[("2", "48\n"), ("7", "42\n"), ("0", "0\n")]);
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

#[test]
fn the_likeliest_repair_leads_a_pool() {
    let subject = subject(&[("2", "48\n"), ("7", "42\n"), ("5", "45\n"), ("0", "0\n")]);
    let plan = Plan {
        afterwards: u64::MAX,
        work: u64::MAX,
        places: 100,
        versions: 1,
        width: 1,
        repairs: 8,
        slack: 8,
        only_off_by_one: false,
    };
    let found = try_edits(&subject, &places_by_coverage(&subject), plan, None, &[]);
    let steps: Vec<_> =
        found.repairs.iter().flat_map(|it| it.steps()).map(|(_, text)| text).collect();
    assert_eq!(steps[0], "replace `>` with `>=` in `cells[i] > *best`");
    assert!(steps.contains(&"replace `48` with `47`"), "{steps:?}");
}
