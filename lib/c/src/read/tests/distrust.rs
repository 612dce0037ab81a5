use super::*;

/// On the stack that the tools give the front end.
fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(test).unwrap().join().unwrap();
}

/// Functions that nest `depth` times, each in another way.
fn nested(depth: usize) -> Vec<String> {
    let shapes = [
        ("", "(", "1", ")", ";"),
        ("", "f(", "1", ")", ";"),
        ("", "{", "", "}", ""),
        ("int a = ", "{", "1", "}", ";"),
        ("int ", "(", "a", ")", ";"),
        ("int ", "*", "a", "", ";"),
        ("", "- ", "1", "", ";"),
        ("", "(int)", "1", "", ";"),
        ("", "sizeof ", "1", "", ";"),
        ("", "a = ", "1", "", ";"),
        ("", "", "1", "+ 1", ";"),
        ("", "", "a", "[1]", ";"),
        ("", "a ? b, c : ", "1", "", ";"),
        ("", "if (a) b, c; else ", ";", "", ""),
        ("", "if (a) do {} while (b); else ", ";", "", ""),
        ("", "case 1: ", ";", "", ""),
        ("", "struct {", "int a;", "} a;", ""),
    ];
    let program = |(head, open, core, close, tail): (&str, &str, &str, &str, &str)| {
        format!("void f() {{ {head}{}{core}{}{tail} }}", open.repeat(depth), close.repeat(depth))
    };
    shapes.map(program).into()
}

#[test]
fn deep_nesting_is_refused_and_less_is_read() {
    on_large_stack(|| {
        for text in nested(20_000) {
            assert!(
                error(&text).ends_with("nested more than 1000 levels deep (see --max-nesting)")
            );
        }
        for text in nested(300) {
            let Read { unit, sources } = read(&text);
            assert_eq!(sources.text(unit.span(unit.items().last().unwrap().span)), text);
        }
    });
}

#[test]
fn long_flat_code_is_not_deep() {
    let (items, statements) = ("a ? -1 : 2, ".repeat(2000), "if (a) { b++; } ".repeat(2000));
    let read = read(&format!("int t[] = {{ {items} }}; void f() {{ {statements} }}"));
    assert_eq!(read.collect().expressions.len(), 2000 * 8);
}

#[test]
fn what_lang_c_would_repeat_too_often_is_refused() {
    for open in ["sizeof(int[", "sizeof(__attribute__((packed)) int["] {
        let types = format!("int v = {}1{};", open.repeat(40), "])".repeat(40));
        assert!(error(&types).ends_with("type names nested more than 8 deep are not supported"));
    }
    for prefix in ["++", "--*", "++ sizeof "] {
        let steps = format!("void f() {{ {}char; }}", prefix.repeat(45));
        assert!(error(&steps).ends_with("before one operand are not supported"));
    }
    let copies = format!("int v = {}{}1{};", "(".repeat(900), "1,".repeat(5000), ")".repeat(900));
    assert!(error(&copies).ends_with("deeply nested parentheses (see --max-nesting)"));
}

#[test]
fn sources_and_their_expansion_are_limited() {
    let doubling = (0..60).map(|level| format!("#define M{} M{level} M{level}\n", level + 1));
    let exploding = doubling.collect::<String>() + "M60";
    let mut project = Project::new(&[("a.c", &exploding), ("b.c", &" ".repeat(5001))]);
    project.options.limits.max_source_bytes = 5000;
    let expected =
        "cannot read a.c: it is larger than 5000 bytes once preprocessed (see --max-source)";
    assert_eq!(project.error("a.c"), expected);
    assert_eq!(project.error("b.c"), "b.c is larger than 5000 bytes (see --max-source)");
}

#[test]
fn endless_includes_end() {
    assert!(
        error("#include \"a.c\"\n#include \"a.c\"")
            .starts_with("a.c:1:1: #include is nested too deeply")
    );
    assert_eq!(
        error("#include \"/dev/zero\""),
        "a.c:1:1: cannot read /dev/zero: not a regular file"
    );
    let project = Project::new(&[("a.c", "#define P \"pipe\"\n#include P")]);
    duct::cmd!("mkfifo", project.path("pipe")).run().unwrap();
    assert_eq!(project.error("a.c"), "a.c:2:1: cannot read pipe: not a regular file");
}

fn confined() -> Project {
    let mut project = Project::new(&[("secret.h", "int hidden = 7;"), ("in/h.h", "int a = 1;")]);
    std::os::unix::fs::symlink(project.path("secret.h"), project.path("in/shortcut.h")).unwrap();
    project.options.confine = Some(project.path("in"));
    project
}

#[test]
fn confinement_hides_what_is_outside() {
    let mut project = confined();
    let secret = project.path("secret.h").display().to_string();
    for text in [
        "#include \"../secret.h\"".to_owned(),
        "#include \"shortcut.h\"".to_owned(),
        format!("#include <{secret}>"),
        format!("/* a\n */ %: inc\\ \nlude_next \"{secret}\""),
        format!("#import \"{secret}\""),
        format!("#define S \"{secret}\"\n#include S"),
    ] {
        project.write("in/a.c", text.as_bytes());
        let folder = project.options.confine.take();
        assert_eq!(project.read("in/a.c").unwrap().expressions(), ["7"], "{text}");
        project.options.confine = folder;
        assert!(
            project.error("in/a.c").ends_with("in the folders that --confine allows"),
            "{text}"
        );
    }
    project.write("in/a.c", format!("#include <../../../../../../..{secret}>").as_bytes());
    assert!(project.error("in/a.c").ends_with("in the folders that --confine allows"));
    project.write("in/a.c", b"#include <secret.h>");
    project.options.include_dirs = vec![project.path("")];
    assert_eq!(project.read("in/a.c").unwrap().expressions(), ["7"]);
}

#[test]
fn confinement_lets_nothing_be_learnt_of_what_is_outside() {
    let project = confined();
    let secret = project.path("secret.h").display().to_string();
    let asking = format!(
        "#include <fcntl.h>\n#include \"h.h\"\n#define CAT(a, b) a ## b\n#define S \"{secret}\"\n\
         #if __has_include(\"{secret}\") || __has_include(S) || CAT(__has_, include)(S)\n\
         int seen = 2;\n#endif"
    );
    project.write("in/a.c", asking.as_bytes());
    assert_eq!(project.read("in/a.c").unwrap().expressions(), ["1"]);
    for text in ["#line 1 \"S\"\n#error", "# 1 \"S\" 1\n@", "#embed \"S\""] {
        project.write("in/a.c", text.replace('S', &secret).as_bytes());
        let message = project.read("in/a.c").err().unwrap();
        assert!(message.starts_with("in/a.c:") && !message.contains("hidden"), "{message}");
    }
}
