//! A compiler's flags mean what they mean to gcc, from the command line and from a database.

use serde_json::json;

use crate::support::{Scratch, diagnosed_lines};

const RUN: &str = "ba-pipe --run-only --fail-on-fault --expect-exit 0";

fn with_headers(program: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("m.c", program).write("flags.rsp", "'-DLIMIT=(1 + 2)'");
    scratch.write("config.h", "#define LIMIT 3\nenum { SEEN };\n");
    scratch.write("three/v.h", "#define LIMIT 3\n").write("four/v.h", "#define LIMIT 4\n");
    scratch
}

/// The program exits with 0 under `flags`, however they are given, and does not without them.
#[track_caller]
fn check(flags: &str, program: &str) {
    let scratch = with_headers(program);
    let entry = json!([{"directory": ".", "file": "m.c", "command": format!("cc {flags} -c m.c")}]);
    scratch.write("compile_commands.json", entry.to_string());
    scratch.shell(&format!("gcc -w {flags} m.c && ./a.out")).success();
    for given in
        [format!("{flags} m.c"), format!("--cflags '{flags}' m.c"), "--compile-commands .".into()]
    {
        scratch.shell(&format!("{RUN} {given}")).success();
    }
    assert_ne!(scratch.shell(&format!("{RUN} m.c")).code, Some(0));
}

#[test]
fn macros_come_from_files_and_from_other_flags() {
    let program = "int main(void) { return LIMIT != 3; }";
    for flags in ["-include config.h", "@flags.rsp", "-Wp,-DLIMIT=3", "-Xpreprocessor -DLIMIT=3"] {
        check(flags, program);
    }
    check("-imacros config.h", "int SEEN = LIMIT;\nint main(void) { return SEEN != 3; }");
    check("-U LIMIT -D LIMIT=3", program);
    check("-O2 -pthread -g -Wall", "int main(void) { return __OPTIMIZE__ != _REENTRANT; }");
}

#[test]
fn each_kind_of_folder_has_its_turn() {
    let main = "int main(void) { return LIMIT != 3; }";
    check("-Ifour -iquote three", &format!("#include \"v.h\"\n{main}"));
    check("-iquote four -Ithree", &format!("#include <v.h>\n{main}"));
    check("-isystem four -Ithree", &format!("#include <v.h>\n{main}"));
    check("-idirafter four -isystem three", &format!("#include <v.h>\n{main}"));
}

#[test]
fn the_dialect_is_the_units() {
    check(
        "-std=c11",
        "int main(void) { long unix = 0; return unix + (__STDC_VERSION__ != 201112L); }",
    );
    check(
        "-ansi",
        "int main(void) { int restrict = 1, inline = 2; return inline - 2 * restrict; }",
    );
    check(
        "-funsigned-char",
        "#include <limits.h>\n#include <string.h>\n\
         int main(void) { char c = 200, s[] = \"\\310\";\n\
         return c != 200 || '\\310' != 200 || *\"\\310\" != *strchr(s, c) || CHAR_MIN != 0; }",
    );
    check(
        "-fshort-enums",
        "enum small { A = 255 }; enum middle { B = -200 };\n\
         int main(void) { return sizeof(enum small) != 1 || sizeof(enum middle) != 2; }",
    );
}

#[test]
fn a_flag_that_is_not_modelled_is_refused_by_name() {
    let scratch = with_headers("int main(void) { return 0; }");
    scratch.shell(&format!("{RUN} -m32 m.c")).failure(2, "-m32 is not supported");
    let entry = json!([{"directory": ".", "file": "m.c", "arguments": ["cc", "-fpack-struct"]}]);
    scratch.write("compile_commands.json", entry.to_string());
    scratch
        .shell(&format!("{RUN} --compile-commands ."))
        .failure(2, "m.c: the compiler flag -fpack-struct");
}

#[test]
fn a_database_says_what_it_could_not_give() {
    let scratch = with_headers("int main(void) { return 0; }");
    let entry = |file, flag| json!({"directory": ".", "file": file, "arguments": ["cc", flag]});
    for (entries, note) in [
        ([entry("/moved/m.c", "-DA"), entry("/moved/n.c", "-DA")], Some("lists none of the files")),
        ([entry("m.c", "-DA"), entry("./m.c", "-DB")], Some("lists m.c several times")),
        ([entry("m.c", "-fPIC"), entry("m.c", "-g")], None),
    ] {
        scratch.write("compile_commands.json", json!(entries).to_string());
        let said = scratch.shell(&format!("{RUN} --compile-commands . m.c")).success();
        assert!(
            note.map_or(!said.contains("compile_commands"), |note| said.contains(note)),
            "{said}"
        );
    }
}

#[test]
fn a_line_map_keeps_the_flags() {
    let program = "#include <assert.h>\n#include \"v.h\"\nint main(void) {\n    char unix = 200;\n\
                   assert(unix + SEEN == 200 + LIMIT);\n}\n";
    let scratch = with_headers(program);
    let flags = "-std=c99 -funsigned-char -iquote three -include config.h";
    let script = format!("ba-encode {flags} m.c >f.wcnf && rm -r *.[ch] three && ba-solve f.wcnf");
    let report = scratch.shell(&format!("{script} | ba-map --format json")).json();
    assert_eq!(diagnosed_lines(&report), [[4]]);
    assert_eq!(report["suspects"][0]["witness"][0]["message"], "was 200; 203 passes");
}

#[test]
fn files_are_named_plainly_and_may_end_as_under_dos() {
    let scratch = Scratch::new();
    scratch
        .write("app/m.c", "#include \"../lib/up.h\"\r\nint main(void) { return up(-1); }\r\n\x1a");
    scratch.write("lib/up.h", "static int up(int x) {\n    return x - 1;\n}\x1a\r\n");
    let script = "ba-encode lib/../app/m.c --expect-exit 0 | ba-solve | ba-map --format json";
    let report = scratch.shell(script).json();
    let mut files: Vec<_> = report["suspects"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["file"].as_str().unwrap())
        .collect();
    files.sort();
    assert_eq!(files, ["app/m.c", "lib/up.h"]);
}
