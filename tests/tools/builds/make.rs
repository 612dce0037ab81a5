//! Dry runs of make: recipes, scripts and Automake, and who may start one.

use super::*;

/// With `./echo` built, and `recipe` as its test.
fn with_recipe(recipe: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch
        .write("echo.c", ECHO)
        .write("Makefile", format!("export COMPLAINT = oh\ntest: echo\n\t{recipe}\n"));
    scratch.write("cases/a.in", "one\n").write("cases/a.out", "one\n");
    scratch.write("cases/b.in", "two\n").write("cases/b.out", "2\n");
    scratch.write(
        "judge.sh",
        "set -e\ncd \"$(dirname \"$2\")\"\n\"../$1\" \"$3\" | diff \"${2##*/}\" -\ntouch ran\n",
    );
    scratch
}

#[test]
fn a_recipe_is_judged_as_make_would_judge_it() {
    if !has(&["make"]) {
        return;
    }
    for (recipe, passes) in [
        ("./echo x 0", true),
        ("./echo x 3", false),
        ("./echo x 3 || true", true),
        ("! ./echo x 3", true),
        ("! ./echo x 0", false),
        ("./echo x 2; test $$? -eq 2", true),
        ("./echo x 3; test $$? -eq 2", false),
        ("if ./echo x 1; then echo accepted; exit 1; fi", true),
        ("./echo < cases/a.in | diff - cases/a.out", true),
        ("./echo < cases/b.in | diff - cases/b.out", false),
        ("./echo one 5 | diff -u cases/a.out -", true),
        ("./echo one > out\n\tcmp out cases/a.out", true),
        ("./echo one > out; cmp out cases/b.out", false),
        ("./echo one 5 > out\n\tcmp out cases/a.out", false),
        ("printf 'oh\\nx\\n' > want; ./echo x > out 2>&1; diff -w out want", true),
        ("printf 'ah\\nx\\n' > want; ./echo x > out 2>&1; diff out want", false),
        ("cd cases && cat a.in | env A=1 timeout 5 ../echo | cmp a.out -", true),
        ("test \"`echo hi | ./echo`\" = hi", true),
        ("[ \"$$(./echo hi)\" = ho ] || exit 1", false),
        ("./echo 'all fine' | grep -q 'l f'", true),
        ("./echo 'all wrong' | grep -q 'l f'", false),
        ("if ./echo 'all wrong' | grep -q wrong; then exit 1; fi", false),
        ("bash -ec 'all=(\"a b\" c); for w in \"$${all[@]}\"; do ./echo \"$$w\" 0; done'", true),
        ("sh judge.sh echo cases/a.out one", true),
        ("sh judge.sh echo cases/b.out one", false),
    ] {
        let scratch = with_recipe(recipe);
        let report = report(&scratch, "--run-only");
        assert_eq!(report["tests"]["failed"] == 0, passes, "{recipe}: {report:#}");
        assert_eq!(report["complete"], true, "{recipe}: {report:#}");
        assert!(!scratch.path("cases/ran").exists() && !scratch.path("out").exists());
        assert_eq!(
            scratch.shell("make test").code == Some(0),
            passes,
            "make disagrees on {recipe}"
        );
    }
}

#[test]
fn a_loop_gives_a_test_for_each_round() {
    if !has(&["make"]) {
        return;
    }
    let scratch = with_recipe(
        "@bad=0; for f in cases/*.in; do \\\n\t  valgrind -q --error-exitcode=9 ./echo < $$f | diff - $${f%.in}.out || bad=$$((bad + 1)); \\\n\tdone; exit $$bad",
    );
    let report = report(&scratch, "--run-only");
    assert_eq!(
        (failing(&report), &report["tests"]["passed"]),
        (vec!["echo (cases/b.out)"], &1.into())
    );
}

#[test]
fn output_that_is_filtered_is_not_taken_for_checked() {
    if !has(&["make"]) {
        return;
    }
    let report = super::unchecked_report(&with_recipe("./echo two | sort | diff - cases/a.out"));
    assert_eq!(report["complete"], false);
    assert!(notes(&report).contains("its output is filtered"), "{report:#}");
}

#[test]
fn a_script_that_never_ends_or_cannot_be_read_is_left_out() {
    if !has(&["make"]) {
        return;
    }
    for script in [
        "f() { f; f; }; ./echo; f",
        "x=a; while ./echo; do x=$x$x; echo $x; done; false",
        "./echo; if (((",
    ] {
        let scratch = with_recipe("./echo\n\tsh odd.sh");
        let ended = scratch
            .write("odd.sh", script)
            .shell("ba-pipe --run-only --fail-on-fault --timeout 20");
        assert!(
            ended
                .failure(3, "could not be checked")
                .stdout
                .contains("not checked: make test: its script"),
            "{script}"
        );
    }
}

#[test]
fn recursive_make_is_followed_before_and_after_a_build() {
    if !has(&["make"]) {
        return;
    }
    let scratch = versions();
    scratch
        .write("Makefile", "all:\n\t$(MAKE) -C src\ntest: all\n\tcd tests && make run\n")
        .write("src/Makefile", "libv.a: parse.o order.o\n\tar rcs $@ $^\n%.d: %.c\n\tcc -MM $< >$@\n-include parse.d\n")
        .write("tests/Makefile", "CPPFLAGS = -I../src\nrun: test_parse.ok test_order.ok\n%.ok: %\n\t./$< && touch $@\ntest_parse test_order: ../src/libv.a\n");
    sees_the_failure(&scratch, "a dry run of `make test`");
    scratch.shell("! make test").success();
    sees_the_failure(&scratch, "a dry run of `make test`");
}

#[test]
fn automake_is_followed_through_its_driver() {
    if !has(&["make", "autoreconf"]) {
        return;
    }
    let scratch = versions();
    let configure = "AC_INIT([versions], [1])\nAM_INIT_AUTOMAKE([foreign])\nAC_PROG_CC\nAM_PROG_AR\nLT_INIT\nAC_CONFIG_FILES([Makefile src/Makefile tests/Makefile])\nAC_OUTPUT\n";
    let library = match has(&["libtoolize"]) {
        true => (
            "LT_INIT",
            "lib_LTLIBRARIES = libv.la\nlibv_la_SOURCES = parse.c order.c\nlibv_la_LDFLAGS = -version-info 1:0:0\n",
            "la",
        ),
        false => {
            ("AC_PROG_RANLIB", "lib_LIBRARIES = libv.a\nlibv_a_SOURCES = parse.c order.c\n", "a")
        }
    };
    scratch
        .write("configure.ac", configure.replace("LT_INIT", library.0))
        .write("Makefile.am", "SUBDIRS = src tests\n")
        .write("src/Makefile.am", library.1)
        .write("tests/Makefile.am", format!("AM_CPPFLAGS = -I$(top_srcdir)/src\nLDADD = ../src/libv.{}\ncheck_PROGRAMS = test_parse test_order\nTESTS = $(check_PROGRAMS)\n", library.2));
    scratch.shell("autoreconf -i && ./configure").success();
    sees_the_failure(&scratch, "a dry run of `make check`");
    scratch.shell("! make check").success();
    sees_the_failure(&scratch, "a dry run of `make check`");
}

#[test]
fn only_the_users_own_command_starts_make() {
    if !has(&["make"]) {
        return;
    }
    let scratch = with_recipe("./echo\n$(shell touch started)");
    scratch.shell("ba-pipe --confine .").failure(2, "no C file is named");
    scratch.shell("ba-pipe --confine . --make").failure(2, "cannot be used with");
    scratch.shell("ba-pipe --batch --make").failure(2, "cannot be used with");
    scratch.write("bugassist.toml", "make = 'test'").shell("ba-pipe").failure(2, "unknown key");
    scratch.write("bugassist.toml", "build = '.'").shell("ba-pipe").failure(2, "or use --make");
    scratch
        .write("bugassist.toml", "timeout = 9")
        .shell("ba-pipe")
        .failure(2, "--make takes the tests");
    assert!(!scratch.path("started").exists());
    scratch.shell("ba-pipe --make --run-only").success();
    assert!(scratch.path("started").exists());
}
