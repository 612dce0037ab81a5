use super::*;

fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(String::from).collect()
}

fn parsed(text: &str) -> Result<CommandLine, String> {
    CommandLine::parse(&words(text), Path::new("/nowhere/build")).map_err(|error| error.message)
}

#[test]
fn a_value_is_never_taken_for_an_input() {
    let line = parsed(
        "-Wall -MF a.d -MT a.o -o t --param x=1 -I ../inc -Wp,-MD,b.d a.c -x c b.o -L lib -lm -l z",
    );
    let CommandLine { flags, inputs, output, libraries, library_dirs, links } = line.unwrap();
    assert_eq!((inputs, output.as_deref(), links), (words("a.c b.o"), Some("t"), true));
    assert_eq!((libraries, library_dirs), (words("m z"), words("lib")));
    assert_eq!(flags.include_dirs, [Path::new("/nowhere/inc")]);
    assert!(!parsed("-c a.c").unwrap().links);
}

#[test]
fn macros_apply_in_the_compilers_order() {
    let text = "-Wp,-DA=1,-UB -Xpreprocessor -D -Xpreprocessor C -O0 -D D=2 --define-macro=E=3 -O2";
    let expected = words("-D__OPTIMIZE__ -DD=2 -DE=3 -DA=1 -UB -DC");
    assert_eq!(parsed(text).unwrap().flags.macros, expected);
    assert_eq!(parsed("-O2 -O0").unwrap().flags, Flags::default());
}

#[test]
fn what_changes_meaning_and_is_not_modelled_is_named() {
    for flag in ["-m32", "-fpack-struct=2", "-fexec-charset=latin1", "-std=c++17", "-I-", "-x c++"]
    {
        assert!(parsed(&format!("-c {flag} a.c")).unwrap_err().contains(flag), "{flag}");
    }
    assert_eq!(parsed("a.c -include").unwrap_err(), "-include has no value");
    let harmless = "-m64 -g3 -fPIC -fwrapv -fcommon -march=native -fexec-charset=UTF-8 -Werror=all";
    assert_eq!(parsed(harmless).unwrap().flags, Flags::default());
}

#[test]
fn stored_flags_come_back() {
    let text = "-iquote q -idirafter z -include f.h -imacros m.h -std=iso9899:199409 -fshort-enums \
                -fsigned-char -funsigned-char -Wl,--as-needed,--wrap,f -Xlinker --wrap=g";
    let flags = parsed(text).unwrap().flags;
    assert_eq!(flags.wrapped, ["f", "g"]);
    assert_eq!(Flags::from_other_arguments(&flags.other_arguments()), Ok(flags));
    assert!(Flags::from_other_arguments(&words("@Cargo.toml")).is_err());
}

#[test]
fn files_of_options_nest_but_not_for_ever() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("a", "'-DA=1 2' @b\r\n-DC"), ("b", "-DB"), ("endless", "@endless")] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let parse = |text| Flags::parse(&words(text), folder.path());
    assert_eq!(parse("@a -DD").unwrap().macros, ["-DA=1 2", "-DB", "-DC", "-DD"]);
    assert!(parse("@endless").unwrap_err().message.ends_with("without end"));
    assert!(parse("@absent").unwrap_err().message.starts_with("cannot read @absent"));
    let inner = folder.path().join("inner");
    let confined = CommandLine::parse_confined(&words("@a"), folder.path(), Some(&inner));
    assert!(confined.unwrap_err().message.ends_with("outside the folder of --confine"));
}
