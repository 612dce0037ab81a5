//! `ba-lsp`, over the protocol and in a real editor.

mod client;

use serde_json::{Value, json};

use crate::builds;
use crate::support::{Outcome, Scratch, checkout, installed};
use client::{Editor, bytes_of};

/// With tabs, characters of two and of four bytes, and CRLF.
const AGES: &str = "#include <assert.h>\r\nint nondet_int(void);\r\nint is_adult(int age) {\r\n\
    \t/* é 😀 */\treturn age > 18;\r\n}\r\nint main(void) {\r\n\tint age = nondet_int();\r\n\
    \t/* 😀 */ assert(is_adult(age) == (age >= 18));\r\n}\r\n";

fn covered<'a>(text: &'a str, located: &Value) -> &'a str {
    &text[bytes_of(text, &located["range"])]
}

fn message(diagnostic: &Value) -> &str {
    diagnostic["message"].as_str().unwrap()
}

fn fixes(editor: &mut Editor, name: &str, diagnostic: &Value) -> Value {
    let context = json!({"diagnostics": [], "only": ["quickfix"]});
    editor.ask("codeAction", name, json!({"range": diagnostic["range"], "context": context}))
}

#[test]
fn a_suspect_is_shown_explained_and_fixed() {
    let (scratch, name) = (Scratch::new(), "my âges.c");
    let mut editor = Editor::start(&scratch, ".", &[]);
    editor.open(name, AGES);
    let diagnostics = editor.diagnostics(name);
    let first = &diagnostics[0];
    assert!(message(first).starts_with("#1: "), "{diagnostics:#?}");
    assert_eq!(covered(AGES, first).trim_end_matches(';'), "return age > 18");
    let failure = &first["relatedInformation"][0]["location"];
    assert_eq!(failure["uri"], editor.uri(name));
    assert_eq!(covered(AGES, failure), "assert(is_adult(age) == (age >= 18))");
    assert!(message(diagnostics.last().unwrap()).contains("() = 18"));

    let position = json!({"position": first["range"]["start"]});
    let hover = editor.ask("hover", name, position.clone());
    let said = hover["contents"]["value"].as_str().unwrap();
    assert!(said.contains("0; 1 passes"), "{said}");

    editor.change(name, &AGES.replace("(age >= 18)", "(age >= 21)"));
    assert_eq!(fixes(&mut editor, name, first), json!([]));
    assert_eq!(editor.ask("hover", name, position), Value::Null);

    editor.change(name, AGES);
    let change = &fixes(&mut editor, name, first)[0]["edit"]["documentChanges"][0];
    assert!(change["textDocument"]["version"].as_i64().unwrap() > 0);
    let mut fixed = AGES.to_owned();
    for edit in change["edits"].as_array().unwrap().iter().rev() {
        fixed.replace_range(bytes_of(AGES, &edit["range"]), edit["newText"].as_str().unwrap());
    }
    assert!(
        ["age >= 18;", "age > 17;"].iter().any(|it| fixed == AGES.replace("age > 18;", it)),
        "{fixed}"
    );
    editor.save(name, &fixed);
    assert_eq!(editor.diagnostics(name), [] as [Value; 0]);
    editor.quit();
}

#[test]
fn a_lens_localizes_its_function_until_told_otherwise() {
    let (scratch, text) =
        (Scratch::new(), std::fs::read_to_string(checkout("examples/index.c")).unwrap());
    let mut editor = Editor::start(&scratch, ".", &[]);
    editor.open("f.c", &text);
    let lenses = editor.ask("codeLens", "f.c", json!({}));
    assert!(editor.diagnostics("f.c").is_empty());
    assert!(text[bytes_of(&text, &lenses[0]["range"]).start..].starts_with("int next_gear"));

    editor.request("workspace/executeCommand", lenses[0]["command"].clone());
    editor.wait_for(|message| message["method"] == "window/showMessage");
    let found = editor.diagnostics("f.c");
    assert!(found.iter().any(|it| it["code"] == "out-of-bounds"), "{found:#?}");
    let suspects = found.iter().filter(|it| it["code"] == "suspect");
    assert!(suspects.clone().count() > 1);
    for (rank, suspect) in (1..).zip(suspects) {
        assert!(message(suspect).starts_with(&format!("#{rank}: ")));
    }
    editor.save("f.c", &text);
    assert_eq!(editor.diagnostics("f.c"), found);

    let back = editor.ask("codeLens", "f.c", json!({}))[1]["command"].clone();
    editor.request("workspace/executeCommand", back);
    assert!(editor.diagnostics("f.c").is_empty());
}

#[test]
fn a_project_is_run_against_its_suite() {
    let (scratch, part) = (Scratch::new(), "int twice(int n) { return n + 2; }\n");
    scratch
        .write("bugassist.toml", "sources = ['src/main.c', 'src/part.c']\ntests = 'tests.jsonl'\ntrust = 'main'")
        .write("src/main.c", "#include <stdio.h>\nint twice(int);\nint main(int n, char **v) { printf(\"%d\", twice(n)); }")
        .write("src/part.c", part)
        .write("tests.jsonl", "{\"name\": \"two\", \"args\": [\"a\"], \"stdout\": \"4\"}\n{\"name\": \"one\", \"stdout\": \"2\"}\n");
    let mut editor = Editor::start(&scratch, ".", &[]);
    editor.open("src/part.c", part);
    let links = &editor.diagnostics("src/part.c")[0]["relatedInformation"];
    assert_eq!(links[1]["location"]["uri"], editor.uri("tests.jsonl"));
    assert_eq!(links[1]["location"]["range"]["start"]["line"], 1);
    assert_eq!(editor.diagnostics("src/main.c")[0]["code"], "wrong-output");

    editor.notify(
        "textDocument/didClose",
        json!({"textDocument": {"uri": editor.uri("src/part.c")}}),
    );
    assert!(editor.diagnostics("src/part.c").is_empty());
    assert!(editor.diagnostics("src/main.c").is_empty());
}

#[test]
fn bad_input_is_shown_and_survived() {
    let (scratch, text) = (Scratch::new(), "int main(void) {\n\t/* 😀 */ return missing;\n}\n");
    let mut editor = Editor::start(&scratch, ".", &[]);
    editor.send("{ not JSON");
    let refusal = editor.wait_for(|message| message["error"]["code"] == -32700);
    assert_eq!(refusal.get("id"), Some(&serde_json::Value::Null));
    editor.notify("textDocument/didOpen", json!([7]));
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32602);
    assert_eq!(editor.request("textDocument/rename", json!({}))["error"]["code"], -32601);
    editor.open("f.c", text);
    assert_eq!(covered(text, &editor.diagnostics("f.c")[0]), "missing;");
    assert_eq!(editor.ask("codeLens", "f.c", json!({})), json!([]));
    editor.save("f.c", &text.replace("missing", "0"));
    assert!(editor.diagnostics("f.c").is_empty());
    editor.quit();
}

#[test]
fn a_stale_run_is_never_shown() {
    let scratch = Scratch::new();
    let mut editor = Editor::start(&scratch, ".", &[]);
    editor.open("f.c", "int main(void) { for (unsigned long i = 1; i; i++); }");
    editor.save("f.c", "int main(void) { return 0; }");
    assert!(editor.diagnostics("f.c").is_empty());
    assert_eq!(editor.quit(), [] as [Value; 0]);
}

#[test]
fn a_checkout_reaches_nothing_outside_itself() {
    let (scratch, text) =
        (Scratch::new(), "#include \"../other/x.h\"\nint main(void) { return X; }\n");
    scratch.write("other/x.h", "#define X 0\n").write("work/f.c", text);
    let mut editor = Editor::start(&scratch, "work", &[]);
    editor.open("f.c", text);
    assert!(message(&editor.diagnostics("f.c")[0]).contains("x.h"));
    for (config, complaint) in
        [("solver = 'cat'", "unknown key"), ("include = '../other'", "outside the workspace")]
    {
        scratch.write("work/bugassist.toml", config);
        editor.save("f.c", text);
        // What was shown under the earlier configuration may be cleared first.
        let shown = (0..2).find_map(|_| editor.diagnostics("f.c").pop()).unwrap();
        assert!(message(&shown).contains(complaint), "{shown}");
    }
    let mut editor = Editor::start(&scratch, "work", &["--allow", "other"]);
    editor.open("f.c", text);
    assert!(editor.diagnostics("f.c").is_empty());
}

#[test]
fn neovim_applies_the_quick_fix_and_the_diagnostics_clear() {
    let Some(neovim) = installed("neovim", &["nvim"]) else { return };
    let page = std::fs::read_to_string(checkout("docs/editors.md")).unwrap();
    let set_up = page.split("```").find_map(|block| block.strip_prefix("lua\n")).unwrap();
    let example = std::fs::read_to_string(checkout("examples/strncat.c")).unwrap();
    for (text, suspect) in [(example.as_str(), "suspect "), (AGES, "suspect return age > 18")] {
        let scratch = Scratch::new();
        scratch.write("program.c", text).write("init.lua", set_up);
        scratch.write("session.lua", include_str!("lsp/neovim.lua"));
        let mut command = scratch.command(&neovim);
        command.args([
            "--headless",
            "-n",
            "-i",
            "NONE",
            "-u",
            "init.lua",
            "-c",
            "luafile session.lua",
        ]);
        for variable in ["XDG_CACHE_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"] {
            command.env(variable, scratch.path("neovim"));
        }
        let seen = Outcome::of(&mut command, b"").success();
        assert!(seen.contains(suspect) && seen.ends_with("edited\ncleared\n"), "{seen}");
        assert_ne!(scratch.read("program.c"), text);
        let report = scratch.shell("ba-pipe program.c --format json").json();
        assert_eq!(report["status"], "no-failure");
    }
}

#[test]
fn a_build_folder_is_found_and_nothing_of_it_is_started() {
    if installed("cmake", &["cmake"]).is_none() {
        return;
    }
    let (scratch, (file, line)) = (builds::versions(), builds::FAULT);
    scratch.write("CMakeLists.txt", builds::CMAKE_LISTS).shell("cmake -B build").success();
    scratch
        .write("CMakeLists.txt", "file(TOUCH started)")
        .write("Makefile", "$(shell touch started)");
    let (mut editor, text) = (Editor::start(&scratch, ".", &[]), scratch.read(file));
    editor.open(file, &text);
    assert_eq!(editor.diagnostics(file)[0]["range"]["start"]["line"], line - 1);
    assert_eq!(editor.diagnostics("tests/test_order.c")[0]["severity"], 1);
    editor.save(file, &text.replace("wanted) > 0", "wanted) >= 0"));
    assert_eq!(editor.diagnostics(file), [] as [Value; 0]);

    editor.open("sketch.c", AGES);
    assert!(message(&editor.diagnostics("sketch.c")[0]).starts_with("#1: "));
    assert!(!scratch.path("started").exists());
}
