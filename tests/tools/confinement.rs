//! A stranger's program, configuration or line map reaches nothing of the user's.

use serde_json::{Value, json};

use crate::support::{Scratch, diagnosed_lines};

const TOOLS: [&str; 3] = ["ba-pipe", "ba-encode", "ba-repair"];
/// No valid C, so that a tool that reads it quotes it.
const SECRET: &str = "swordfish @\n";

fn with_secret() -> Scratch {
    let scratch = Scratch::with_examples();
    scratch.write("private/secret.h", SECRET);
    scratch
}

#[track_caller]
fn assert_hidden(scratch: &Scratch, script: &str, message: &str) {
    let outcome = scratch.shell(script).failure(2, message);
    assert!(!format!("{outcome:?}").contains("swordfish"), "{outcome:#?}");
}

#[test]
fn a_program_sees_no_real_file_or_variable() {
    let scratch = with_secret();
    let source = r#"#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
int main(void) {
    assert(!getenv("PATH") && !fopen("private/secret.h", "r"));
    assert(remove("private/secret.h") && rename("private/secret.h", "moved"));
    fputs("made", fopen("made", "w"));
    assert(!fopen("private/secret.h", "w"));
    return 7;
}"#;
    scratch.write("a.c", source).shell("ba-pipe a.c --expect-exit 7 --fail-on-fault").success();
    assert_eq!(scratch.read("private/secret.h"), SECRET);
    assert!(!scratch.path("made").exists() && !scratch.path("moved").exists());
}

#[test]
fn a_program_starts_no_process() {
    let scratch = Scratch::new();
    for call in [r#"system("touch made")"#, r#"popen("touch made", "r")"#, "fork()"] {
        let headers = "#include <stdio.h>\n#include <stdlib.h>";
        scratch.write("a.c", format!("{headers}\nint main(void) {{ {call}; }}"));
        for tool in TOOLS {
            scratch.shell(&format!("{tool} a.c --expect-exit 0")).failure(2, "a.c:3:18: ");
        }
        assert!(!scratch.path("made").exists());
    }
}

#[test]
fn confine_hides_headers_and_the_targets_of_links() {
    let scratch = with_secret();
    scratch.write("student/a.c", "#include \"../private/secret.h\"\n");
    scratch.shell("ln -s ../private/secret.h student/link.c").success();
    for (file, message) in [("a.c", "that --confine allows"), ("link.c", "a link leads out")] {
        scratch.shell(&format!("ba-pipe student/{file}")).failure(2, "swordfish");
        for tool in TOOLS {
            assert_hidden(&scratch, &format!("{tool} student/{file} --confine student"), message);
        }
    }
}

#[test]
fn a_configuration_cannot_widen_the_confinement() {
    let scratch = with_secret();
    scratch.write("student/a.c", "#include <secret.h>\n").write("student/own/b.h", "");
    scratch.shell("ln -s ../../private/secret.h student/own/t.out").success();
    for setting in [
        "sources = 'a.c'\ninclude = '../private'",
        "sources = '../private/secret.h'",
        "sources = 'a.c'\nreference = '../private/secret.h'",
        "sources = 'a.c'\ntests = '../private/secret.h'",
        "sources = 'a.c'\ntests = 'own'",
    ] {
        scratch.write("student/bugassist.toml", setting);
        assert_hidden(&scratch, "cd student && ba-pipe --confine .", "in the folder of --confine");
    }
    scratch.write("student/a.c", "#include <b.h>\nint main(void) {}");
    scratch.write("student/bugassist.toml", "sources = 'a.c'\ninclude = 'own'");
    scratch.shell("cd student && ba-pipe --confine .").success();
}

#[test]
fn a_configuration_runs_no_command() {
    let scratch = Scratch::with_examples();
    for (setting, message) in [
        ("solver = 'touch made'", "unknown key `solver`"),
        ("define = 'A -wrapper touch,made'", "is not a macro"),
        ("undefine = '@options'", "is not a macro"),
    ] {
        scratch.write("bugassist.toml", setting).shell("ba-pipe strncat.c").failure(2, message);
    }
    let command =
        json!([{"directory": ".", "file": "a.c", "command": "touch -wrapper touch,made made"}]);
    scratch.write("compile_commands.json", command.to_string()).write("a.c", "int main(void) {}");
    scratch.write("bugassist.toml", "compile-commands = '.'\ndefine = 'A=$(touch made)'");
    scratch.shell("ba-pipe").success();
    assert!(!scratch.path("made").exists());
}

#[test]
fn a_line_map_reads_only_its_own_sources() {
    let scratch = with_secret();
    let encode = "ba-encode index.c --function next_gear -o f.wcnf";
    scratch.shell(&format!("{encode} && ba-solve f.wcnf >answer")).success();
    let map: Value = serde_json::from_str(&scratch.read("f.map.json")).unwrap();
    let secret = scratch.path("private/secret.h").display().to_string();
    let unit = json!({"file": "a.c"});
    let no_header = "cannot find the header";
    for (unit, source, message) in [
        (json!({"file": secret}), String::new(), "its text is not stored"),
        (unit.clone(), "#include \"private/secret.h\"".to_owned(), no_header),
        (unit.clone(), format!("#include <{secret}>"), no_header),
        (unit, format!("#define S \"{secret}\"\n#include S"), no_header),
        (
            json!({"file": "a.c", "include": ["private"]}),
            "#include <secret.h>".to_owned(),
            no_header,
        ),
        (
            json!({"file": "a.c", "macros": [format!("-include{secret}")]}),
            String::new(),
            "macro's name",
        ),
        (json!({"file": "a.c", "macros": ["é"]}), String::new(), "macro's name"),
    ] {
        let mut map = map.clone();
        map["program"]["units"] = json!([unit]);
        map["program"]["sources"] = json!({"a.c": source});
        scratch.write("strange.json", map.to_string());
        assert_hidden(&scratch, "ba-map answer --map strange.json", message);
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let scratch = Scratch::new();
    let name = "\x1b[31m.c";
    let source = "#include <stdio.h>\nint main(void) {\n    \
        printf(\"\x1b[2J\\a\u{202e}%d\", 1); /* \x1b]0;title\x07 \u{9b} */\n}\n";
    let test = json!({"name": "\x1b[1m", "args": ["\x1b[4m"], "stdin": "\x07", "stdout": "\x1b[2J\x07\u{202e}2"});
    scratch.write(name, source).write("t.jsonl", test.to_string());
    scratch.write("error.c", "#error \x1b[2J\n").write("stray.c", "int \x1b[2J;\n");
    for script in [
        format!("ba-pipe '{name}' --tests t.jsonl"),
        format!("ba-encode '{name}' --tests t.jsonl | ba-solve | ba-map"),
        // A patch must hold the file's own bytes, so only the messages are looked at.
        format!("ba-repair '{name}' --tests t.jsonl >patch"),
        "ba-pipe error.c".to_owned(),
        "ba-pipe stray.c".to_owned(),
        "printf '\\033[2J 0' | ba-solve >answer".to_owned(),
    ] {
        let outcome = scratch.shell(&script);
        let shown = outcome.stdout + &outcome.stderr;
        assert!(shown.contains("[2J") || shown.contains("[31m"), "{script}: {shown}");
        assert!(!shown.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']), "{script}: {shown:?}");
    }
}

#[test]
fn file_names_meet_no_shell() {
    let scratch = Scratch::with_examples();
    let name = "a;touch made;$(touch made)`touch made`'\".c";
    scratch.write(name, scratch.read("index.c"));
    let options = ["--function", "next_gear", "--solver", "ba-solve --one {}", "--format", "json"];
    let report = scratch.run("ba-pipe", &[&[name], &options[..]].concat()).json();
    assert_eq!(diagnosed_lines(&report), [[10], [11], [14]]);
    assert_eq!(report["suspects"][0]["file"], name);
    assert!(!scratch.path("made").exists());
}
