//! `--history`: a mistake that the past has fixed twice, in a way that no built-in edit spells.

use serde_json::json;

use crate::support::{Scratch, installed};

const TABLES: &str = r#"#include <stdio.h>
static int user_slot(int id, int size)
{
    return id % size;
}
static int port_slot(int port, int buckets)
{
    int slot = port % buckets;
    return slot;
}
static int page_slot(int page, int frames)
{
    int frame = page % frames;
    return frame + 1;
}
int main(void)
{
    int a, b, c;
    scanf("%d %d %d", &a, &b, &c);
    printf("%d %d %d\n", user_slot(a, c), port_slot(b, c), page_slot(a + b, c) * 2);
    return 0;
}
"#;

/// With the first two mistakes fixed in a commit each.
fn repository() -> Option<Scratch> {
    installed("git", &["git"])?;
    let (scratch, mut text) = (Scratch::new(), TABLES.to_owned());
    let commit = |text: &str, subject: &str| {
        let git = "git -c user.name=test -c user.email=test@example.invalid";
        scratch
            .write("slots.c", text)
            .shell(&format!("git init -q && git add slots.c && {git} commit -qm '{subject}'"))
            .success();
    };
    commit(&text, "Start");
    for key in ["id", "port"] {
        text = text.replace(&format!("{key} %"), &format!("({key} ^ {key} >> 4) * 31 %"));
        commit(&text, &format!("Spread each {key} evenly"));
    }
    let test = |(a, b, c): (i32, i32, i32)| {
        let [one, two, three] = [a, b, a + b].map(|key| (key ^ key >> 4) * 31 % c);
        format!(
            "{}\n",
            json!({"stdin": format!("{a} {b} {c}"), "stdout": format!("{one} {two} {}\n", 2 * (three + 1))})
        )
    };
    let inputs = [
        (0, 0, 7),
        (90, 400, 101),
        (256, 512, 64),
        (77, 1000, 13),
        (3000, 45, 97),
        (640, 8080, 50),
    ];
    scratch.write("tests.jsonl", inputs.map(test).concat());
    Some(scratch)
}

#[test]
fn the_third_is_fixed_as_the_first_two_were_and_only_with_the_flag() {
    let Some(scratch) = repository() else { return };
    let repair = |flag: &str| {
        scratch.shell(&format!(
            "XDG_CACHE_HOME=$PWD/cache ba-repair slots.c --tests tests.jsonl {flag}"
        ))
    };
    repair("").failure(1, "no repair found");
    let first = repair("--history");
    assert!(
        first.stdout.contains("+    int frame = (page ^ page >> 4) * 31 % frames;"),
        "{first:?}"
    );
    let newest = scratch.shell("git rev-parse HEAD").success();
    assert!(
        first
            .stderr
            .contains(&format!("follows: commit {} (Spread each port evenly)", &newest[..10])),
        "{first:?}"
    );

    let cache = scratch.path("cache/bugassist").read_dir().unwrap().next().unwrap().unwrap().path();
    let stored = std::fs::read_to_string(&cache).unwrap();
    std::fs::write(&cache, stored.replace("port evenly", "cache")).unwrap();
    assert!(repair("--history .").stderr.contains("(Spread each cache)"));
    std::fs::write(&cache, &stored[..stored.len() / 2]).unwrap();
    assert_eq!(repair("--history").stdout, first.stdout);
    assert_eq!(scratch.shell("git status --porcelain --untracked-files=no").success(), "");
}

#[test]
fn a_folder_that_is_no_repository_is_refused() {
    let Some(scratch) = repository() else { return };
    scratch.shell("rm -rf .git; GIT_CEILING_DIRECTORIES=$PWD/.. ba-repair slots.c --tests tests.jsonl --history").failure(2, "--history .: not a git repository");
}
