//! Programs of several units: a library's members, `--wrap`, threads, and compiling again.

use std::sync::Arc;

use bugassist_c::tree::{Program, StaticValue};
use bugassist_c::{Compilation, Flags, Options, Stop, compile};

struct Build {
    folder: tempfile::TempDir,
    options: Options,
}

impl Build {
    /// A file whose name starts with `lib` is a member.
    fn new(files: &[(&str, &str)]) -> Build {
        let mut build = Build { folder: tempfile::tempdir().unwrap(), options: Options::default() };
        for (name, text) in files {
            build.write(name, text);
            let unit = Compilation::new(name, build.folder.path(), Flags::default());
            let unit = Compilation { is_member: name.starts_with("lib"), ..unit };
            build.options.units.extend(name.ends_with(".c").then_some(unit));
        }
        build
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    /// `name in file` for each function that has a body, sorted.
    fn definitions(&self) -> Result<Vec<String>, String> {
        let Program { functions, sources, .. } = compile(&self.options).map_err(|it| it.message)?;
        let defined = functions.iter().filter(|it| it.body.is_some() && sources.is_user(it.span));
        let file =
            |span: bugassist_c::source::Span| sources.file(span.file).path.file_name().unwrap();
        let mut all: Vec<_> =
            defined.map(|it| format!("{} in {}", it.name, file(it.span).display())).collect();
        all.sort();
        Ok(all)
    }
}

#[test]
fn a_member_is_linked_only_for_a_name_that_is_needed() {
    let build = Build::new(&[
        (
            "t.c",
            "#include \"liba.c\"\nint f(void) { return 0; }\nint main(int spare) { return a() + spare; }",
        ),
        ("libc.c", "int deep = 1, twice = 1; int c(void) { return 0; } int f(void) { return 1; }"),
        ("liba.c", "int twice = 2; int a(void) { return b(); }"),
        ("libb.c", "int b(void) { extern int deep; return deep; }"),
        ("libspare.c", "int spare(void) { return 0; }"),
        ("libbroken.c", "#include <windows.h>\nint win(void) { return b(); }"),
    ]);
    let expected = ["a in liba.c", "b in libb.c", "c in libc.c", "f in t.c", "main in t.c"];
    assert_eq!(build.definitions().unwrap(), expected);
    build.write("t.c", "int main(void) { return win(); }");
    assert_eq!(build.definitions().unwrap_err(), "cannot find the header windows.h (see -I)");
}

#[test]
fn a_wrapped_function_is_reached_only_by_its_real_name() {
    let mut build = Build::new(&[
        ("t.c", "int __wrap_get(void) { return __real_get(); }\nint main(void) { return get(); }"),
        ("libget.c", "int get(void) { return 1; }"),
    ]);
    build.options.units[0].flags.wrapped.push("get".into());
    let program = compile(&build.options).unwrap();
    let called = |name| {
        let function = crate::support::function(&program, name);
        let value = crate::support::statements(function)[0].expressions()[0];
        crate::support::show(&program, function, value)
    };
    assert_eq!([called("main"), called("__wrap_get")], ["__wrap_get()", "get()"]);
    assert!(program.functions.iter().all(|function| function.body.is_some()));
}

#[test]
fn a_change_to_any_file_is_seen() {
    let mut build =
        Build::new(&[("t.c", "#include <h.h>\nint NAME(void) {}"), ("far/h.h", "#define NAME a")]);
    build.options.include_dirs = ["near", "far"].map(|name| build.folder.path().join(name)).into();
    assert_eq!(build.definitions().unwrap(), ["a in t.c"]);
    build.write("far/h.h", "#define NAME b");
    assert_eq!(build.definitions().unwrap(), ["b in t.c"]);
    build.write("near/h.h", "#define NAME c");
    assert_eq!(build.definitions().unwrap(), ["c in t.c"]);
    build.options.overlay = vec![(build.folder.path().join("near/h.h"), "#define NAME d".into())];
    assert_eq!(build.definitions().unwrap(), ["d in t.c"]);
    build.options.overlay.clear();
    assert_eq!(build.definitions().unwrap(), ["c in t.c"]);
}

#[test]
fn an_edit_gives_what_compiling_afresh_does() {
    let text = "typedef int T; int a = 1;\nint f(int x) { T * p = &x; return *p + a; }\n\
                int g(n) int n; { return f(n); }\ntypedef long U;\nU h(void) { return (U) - 1; }\n";
    let mut build = Build::new(&[("t.c", text)]);
    compile(&build.options).unwrap();
    let file = build.options.units[0].file.clone();
    let shown = |options: &Options| {
        format!("{:?}", compile(options).ok().map(|it| (it.functions, it.globals)))
    };
    let cuts = text.match_indices([' ', '\n']).map(|(at, _)| at).collect::<Vec<_>>();
    for (number, pair) in cuts.windows(2).enumerate() {
        for new in ["", " int z;", " T", " }", " typedef"] {
            build.options.overlay.clear();
            compile(&build.options).unwrap();
            build.options.overlay =
                vec![(file.clone(), [&text[..pair[0]], new, &text[pair[1]..]].concat())];
            // Other flags make it another unit, of which there is no earlier version.
            let defines =
                vec![format!("UNUSED{number}_{}", new.len() + new.matches('T').count() * 10)];
            assert_eq!(shown(&build.options), shown(&Options { defines, ..build.options.clone() }));
        }
    }
}

#[test]
fn the_program_and_the_first_error_do_not_depend_on_the_threads() {
    let texts: Vec<_> = (0..12)
        .map(|n| {
            (format!("u{n}.c"), format!("#include \"h.h\"\nint f{n}(void) {{ return N + {n}; }}"))
        })
        .collect();
    let mut files: Vec<_> = texts.iter().map(|(name, text)| (&**name, &**text)).collect();
    files.push(("h.h", "#define N 1\nint unused(int);"));
    let build = Build::new(&files);
    let with = |jobs: usize| {
        let defines = vec![format!("JOBS={jobs}")];
        let program = compile(&Options { jobs: Some(jobs), defines, ..build.options.clone() });
        program
            .map(|it| format!("{:?}", (it.functions, it.sources.macros)))
            .map_err(|it| it.message)
    };
    assert_eq!(with(1).unwrap(), with(4).unwrap());
    build.write("u3.c", "#error first");
    build.write("u4.c", "#error second");
    assert_eq!(with(5).unwrap_err(), "#error first");
}

#[test]
fn a_stop_is_no_verdict_on_the_program() {
    let build = Build::new(&[("t.c", "int main(void) {}")]);
    let stopped = Options { stop: Stop::new(Arc::new(|| true)), ..build.options.clone() };
    assert!(compile(&stopped).unwrap_err().is_stopped());
    assert_eq!(build.definitions().unwrap(), ["main in t.c"]);
}

#[test]
fn a_long_table_has_the_values_and_places_of_a_short_one() {
    let spellings =
        ["7", "-3", "0x1F", "017", "4000000000u", "-2147483647", "N", "-0x80000000", "1 + 1"];
    let items = |spell: &dyn Fn(&str) -> String| {
        let item = |n: usize| spell(spellings[if n % 100 < 98 { n % 7 } else { 7 + n % 2 }]);
        (0..500).map(item).collect::<Vec<_>>().join(", ")
    };
    let values = |items: String| {
        let types = "#define N 5\nstruct row { char c; long l[2]; double d; unsigned bits : 3; };";
        let program =
            crate::support::program(&format!("{types} struct row rows[] = {{ {items} }};"));
        let table = program.globals.iter().find(|global| global.name == "rows").unwrap();
        let shown =
            |it: &StaticValue| (it.offset, it.value, program.sources.text(it.span).to_owned());
        (table.size, table.initial.iter().map(shown).collect::<Vec<_>>())
    };
    assert_eq!(values(items(&str::to_owned)), values(items(&|it| format!("({it})"))));
}

#[test]
fn a_long_unit_knows_its_types_and_its_errors_in_every_piece() {
    let function = |n: usize| {
        format!("typedef int T{n};\nint f{n}(int x) {{ T{} * p = &x; return (T0) - *p; }}\n", n / 2)
    };
    let text: String = (0..1500).map(function).collect();
    let program = crate::support::program(&text);
    let last = crate::support::function(&program, "f1499");
    assert_eq!(program.sources.text(crate::support::statements(last)[1].span), "return (T0) - *p;");
    let error = crate::support::link(&[&text.replace("f1200(int x) {", "f1200(int x) { x x")]);
    assert_eq!(error.err().unwrap(), "a.c:2402:20: unknown type name 'x'");
}
