//! `--history`: a mistake that the past has fixed twice, in a way that no built-in edit spells.

use serde_json::json;

use crate::support::{Scratch, installed};

const RING: &str = r#"#include <stdio.h>
static int before(int at, int size)
{
    return (at - 1) % size;
}
static int turned(int angle, int left, int circle)
{
    int now = (angle - left) % circle;
    return now;
}
static int weekday(int today, int ago, int week)
{
    int day = (today - ago * 2) % week;
    return day;
}
int main(void)
{
    int a, b, c;
    scanf("%d %d %d", &a, &b, &c);
    printf("%d %d %d\n", before(a, c), turned(a, b, c), weekday(a, b, c));
    return 0;
}
"#;

/// With the first two mistakes fixed in a commit each.
fn repository() -> Option<Scratch> {
    installed("git", &["git"])?;
    let (scratch, mut text) = (Scratch::new(), RING.to_owned());
    let commit = |text: &str, subject: &str| {
        let git = "git -c user.name=test -c user.email=test@example.invalid";
        scratch
            .write("ring.c", text)
            .shell(&format!("git init -q && git add ring.c && {git} commit -qm '{subject}'"))
            .success();
    };
    commit(&text, "Start");
    for (wrong, size) in [("(at - 1) % size", "size"), ("(angle - left) % circle", "circle")] {
        text = text.replace(wrong, &format!("({wrong} + {size}) % {size}"));
        commit(&text, &format!("Keep the {size} positive"));
    }
    let test = |(a, b, c): (i32, i32, i32)| {
        let [one, two, three] = [a - 1, a - b, a - 2 * b].map(|value| value.rem_euclid(c));
        format!(
            "{}\n",
            json!({"stdin": format!("{a} {b} {c}"), "stdout": format!("{one} {two} {three}\n")})
        )
    };
    let inputs = [
        (5, 1, 7),
        (0, 4, 7),
        (2, 9, 5),
        (1, 30, 12),
        (3, 5, 7),
        (20, 3, 6),
        (4, 2, 9),
        (0, 11, 4),
        (1, 47, 3),
        (6, 100, 7),
        (-100, 3, 7),
        (-41, 20, 9),
    ];
    scratch.write("tests.jsonl", inputs.map(test).concat());
    Some(scratch)
}

#[test]
fn the_third_is_fixed_as_the_first_two_were_and_only_with_the_flag() {
    let Some(scratch) = repository() else { return };
    let repair = |flag: &str| {
        scratch.shell(&format!(
            "XDG_CACHE_HOME=$PWD/cache ba-repair ring.c --tests tests.jsonl {flag}"
        ))
    };
    repair("").failure(1, "no repair found");
    let first = repair("--history");
    assert!(
        first.stdout.contains("+    int day = ((today - ago * 2) % week + week) % week;"),
        "{first:?}"
    );
    let newest = scratch.shell("git rev-parse HEAD").success();
    assert!(
        first
            .stderr
            .contains(&format!("follows: commit {} (Keep the circle positive)", &newest[..10])),
        "{first:?}"
    );

    let cache = scratch.path("cache/bugassist").read_dir().unwrap().next().unwrap().unwrap().path();
    let stored = std::fs::read_to_string(&cache).unwrap();
    std::fs::write(&cache, stored.replace("circle positive", "cache")).unwrap();
    assert!(repair("--history .").stderr.contains("(Keep the cache)"));
    std::fs::write(&cache, &stored[..stored.len() / 2]).unwrap();
    assert_eq!(repair("--history").stdout, first.stdout);
    assert_eq!(scratch.shell("git status --porcelain --untracked-files=no").success(), "");
}

#[test]
fn a_folder_that_is_no_repository_is_refused() {
    let Some(scratch) = repository() else { return };
    scratch.shell("rm -rf .git; GIT_CEILING_DIRECTORIES=$PWD/.. ba-repair ring.c --tests tests.jsonl --history").failure(2, "--history .: not a git repository");
}
