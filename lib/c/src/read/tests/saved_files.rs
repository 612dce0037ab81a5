use super::*;
use crate::source::Encoding;

#[test]
fn encodings_and_line_ends_change_nothing() {
    use Encoding::*;
    let main = "/* caf\u{e9}\n */ #include \"h \u{e9}.h\"\n#define M \\\n 2\nint b = M + // \u{20ac}\n\tN;";
    let header = "#define N 1\nint a = N;";
    for encoding in [Utf8, Utf8WithMark, Utf16Le, Utf16Be, Windows1252] {
        for line_end in ["\n", "\r\n", "\r"] {
            let project = Project::new(&[]);
            for (name, text) in [("-a \"b\".c", main), ("h \u{e9}.h", header)] {
                project.write(name, &crate::encode(encoding, &text.replace('\n', line_end)));
            }
            let read = project.read("-a \"b\".c").unwrap();
            let expected = ["h \u{e9}.h:2:9", "-a \"b\".c:5:9", "-a \"b\".c:5:9", "-a \"b\".c:6:2"];
            assert_eq!(read.places(), expected);
            assert_eq!(read.expressions()[2..], ["M", "N"]);
        }
    }
}

#[test]
fn literals_keep_the_bytes_of_the_file_that_has_them() {
    let project = Project::new(&[("a.c", "#include \"h.h\"\nchar *b = OLD \"\u{e9}\";")]);
    project.write("h.h", b"#define OLD \"\x80\"\nchar *a = \"\xe9\";");
    let read = project.read("a.c").unwrap();
    assert_eq!(read.literals(), [r#""\351""#, r#""\200" "\303\251""#]);
    assert_eq!(read.expressions(), ["\"\u{e9}\"", "OLD \"\u{e9}\""]);
}

#[test]
fn overlays_replace_saved_and_unsaved_files() {
    let mut project = Project::new(&[("a.c", "saved"), ("h.h", "saved")]);
    project.options.overlay = vec![
        (project.path("a.c"), "#include \"h.h\"\n#include \"new.h\"".into()),
        (project.path("./h.h"), "int a = 1;".into()),
        (project.path("new.h"), "int b = 2;".into()),
    ];
    assert_eq!(project.read("a.c").unwrap().expressions(), ["1", "2"]);
}

#[test]
fn options_give_folders_and_macros() {
    let main = "#include <h.h>\n#ifndef GONE\nchar *s = A B C;\n#endif";
    let mut project = Project::new(&[
        ("a.c", main),
        ("one/h.h", "#define A \"a\"\n#include_next <h.h>"),
        ("two/h.h", "#define B \"b\""),
    ]);
    project.options.include_dirs = vec![project.path("one"), project.path("two")];
    project.options.defines = vec!["C=\"c d\"".into(), "GONE".into()];
    project.options.undefines = vec!["GONE".into()];
    assert_eq!(project.read("a.c").unwrap().literals(), [r#""a" "b" "c d""#]);
    project.options.defines = vec!["@options".into()];
    assert_eq!(
        project.error("a.c"),
        "\"-D@options\" must start with a macro's name, and be one line"
    );
}

#[test]
fn a_compilation_database_gives_files_folders_and_macros() {
    let database = r#"[
        {"directory": ".", "file": "../a.c", "command": "touch ran -I ../inc '-DB=\"b c\"' -o x"},
        {"directory": "..", "file": "b.c", "arguments": ["cc", "-isystem", "inc", "-D", "B=\"d\""]},
        {"directory": "..", "file": "a.c", "arguments": ["cc"]},
        {"directory": "..", "file": "c.cpp", "arguments": ["c++"]}]"#;
    let main = "#include <h.h>\nchar *s = B;";
    let mut project = Project::new(&[
        ("a.c", main),
        ("b.c", main),
        ("inc/h.h", "char *h = \"h\";"),
        ("build/compile_commands.json", database),
    ]);
    project.options.compile_commands = Some(project.path("build"));
    let units = project.options.compilations(&mut Vec::new()).unwrap();
    assert_eq!(
        units.iter().map(|unit| unit.file.file_name().unwrap()).collect::<Vec<_>>(),
        ["a.c", "b.c"]
    );
    assert_eq!(project.read("a.c").unwrap().literals(), ["\"h\"", "\"b c\""]);
    assert_eq!(project.read("b.c").unwrap().literals(), ["\"d\""]);

    project.options.confine = Some(project.path("inc"));
    assert!(
        project.options.compilations(&mut Vec::new()).unwrap_err().message.contains("--confine")
    );
    project.write("build/compile_commands.json", b"[\n{]");
    assert!(project.error("a.c").ends_with("at line 2 column 2"));
}
