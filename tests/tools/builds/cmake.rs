//! CMake's generators, CTest's properties, and the frameworks that come as a system library.

use super::*;

fn configured(options: &str) -> Scratch {
    let scratch = versions();
    scratch
        .write("CMakeLists.txt", CMAKE_LISTS)
        .shell(&format!("cmake -B build {options}"))
        .success();
    scratch
}

#[test]
fn a_folder_that_is_only_configured_is_read_and_left_as_it_is() {
    if !has(&["cmake", "ninja"]) {
        return;
    }
    sees_the_failure(&configured("-G Ninja"), "the CMake build in build");
    let scratch = configured("");
    sees_the_failure(&scratch, "the CMake build in build");
    scratch.write("bugassist.toml", "build = 'build'\ntarget = 'test_parse'");
    assert_eq!(report(&scratch, "--run-only")["status"], "no-failure");
}

#[test]
fn paths_start_at_the_root_wherever_the_command_is_typed() {
    if !has(&["cmake"]) {
        return;
    }
    let scratch = configured("");
    let log =
        scratch.shell("cd build && ba-pipe --format sarif -o log.sarif && cat log.sarif").json();
    let first = &log["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(first["artifactLocation"]["uri"], FAULT.0, "{log:#}");
    assert!(
        scratch
            .shell("cd tests && ba-repair --build ../build")
            .success()
            .contains("+++ b/src/order.c")
    );
}

#[test]
fn a_stale_folder_is_asked_through_the_file_interface_but_only_by_the_user() {
    if !has(&["cmake"]) {
        return;
    }
    let scratch = configured("");
    scratch.write(
        "CMakeLists.txt",
        format!("{CMAKE_LISTS}file(TOUCH ran)\nadd_test(NAME again COMMAND test_order)\n"),
    );
    let confined = report(&scratch, "--run-only --confine .");
    assert!(notes(&confined).contains("CMakeLists.txt has changed since build was configured"));
    assert!(!scratch.path("ran").exists());
    let asked = report(&scratch, "--run-only");
    assert_eq!(
        (&confined["tests"]["failed"], &asked["tests"]["failed"]),
        (&1.into(), &2.into()),
        "{asked:#}"
    );
}

#[test]
fn each_test_gets_the_verdict_that_ctest_gives() {
    if !has(&["cmake"]) {
        return;
    }
    let script = "-DTOOL=$<TARGET_FILE:echo> -P ${CMAKE_SOURCE_DIR}/judge.cmake";
    let tests = [
        ("good_will_fail", "echo x 1", "WILL_FAIL ON"),
        ("bad_will_fail", "echo x 0", "WILL_FAIL ON"),
        ("good_pattern", "echo \"a b\" 1", "PASS_REGULAR_EXPRESSION \"no;^a b\""),
        ("bad_pattern", "echo ab", "PASS_REGULAR_EXPRESSION \"a b\""),
        ("bad_environment", "echo", "ENVIRONMENT COMPLAINT=oops FAIL_REGULAR_EXPRESSION o+ps"),
        ("good_skip", "echo x 7", "SKIP_RETURN_CODE 7"),
        ("good_disabled", "echo x 1", "DISABLED ON"),
        (
            "good_folder",
            "sh -c \"$<TARGET_FILE:echo> one | cmp - one.txt\"",
            "WORKING_DIRECTORY ${CMAKE_SOURCE_DIR}",
        ),
        ("good_script", &format!("${{CMAKE_COMMAND}} -DWORD=one {script}"), "TIMEOUT 9"),
        ("bad_script", &format!("${{CMAKE_COMMAND}} -DWORD=two {script}"), "TIMEOUT 9"),
    ];
    let listed = tests.map(|(name, command, properties)| {
        format!("add_test(NAME {name} COMMAND {command})\nset_tests_properties({name} PROPERTIES {properties})\n")
    });
    let judge = "execute_process(COMMAND ${TOOL} ${WORD} OUTPUT_FILE out.txt)
execute_process(COMMAND ${CMAKE_COMMAND} -E compare_files out.txt ${CMAKE_CURRENT_LIST_DIR}/one.txt RESULT_VARIABLE differs)
if(NOT differs EQUAL 0)\n  message(FATAL_ERROR \"wrong\")\nendif()\n";
    let scratch = Scratch::new();
    scratch.write("echo.c", ECHO).write("one.txt", "one\n").write("judge.cmake", judge);
    scratch.write(
        "CMakeLists.txt",
        format!(
            "project(echo C)\nenable_testing()\nadd_executable(echo echo.c)\n{}",
            listed.concat()
        ),
    );
    scratch.shell("cmake -B build").success();
    let report = report(&scratch, "--run-only");
    let mut failed = failing(&report);
    failed.sort();
    assert_eq!(
        failed,
        ["bad_environment", "bad_pattern", "bad_script", "bad_will_fail"],
        "{report:#}"
    );
    assert_eq!((&report["tests"]["passed"], &report["complete"]), (&4.into(), &true.into()));
    let native = scratch
        .shell(
            "cmake --build build >&2; cd build; ctest | awk '/\\(Failed\\)/ { print $3 }' | sort",
        )
        .stdout;
    assert_eq!(native.lines().collect::<Vec<_>>(), failed);
}

#[test]
fn tests_that_link_cmocka_or_check_are_named_by_their_cases() {
    if !has(&["cmake", "pkg-config", "checkmk"]) {
        return;
    }
    let cmocka = "#include <stdarg.h>\n#include <stddef.h>\n#include <setjmp.h>\n#include <cmocka.h>\nint twice(int);
static void of_two(void **state) { assert_int_equal(twice(2), 4); }
static void of_five(void **state) { assert_int_equal(twice(5), 10); }
int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(of_two), cmocka_unit_test(of_five)};
    return cmocka_run_group_tests(tests, NULL, NULL);\n}\n";
    let check = "#include <check.h>\nint twice(int);
START_TEST(of_two) { ck_assert_int_eq(twice(2), 4); } END_TEST
START_TEST(of_five) { ck_assert_int_eq(twice(5), 10); } END_TEST
int main(void) {
    Suite *suite = suite_create(\"twice\");\n    TCase *group = tcase_create(\"small\");
    tcase_add_test(group, of_two);\n    tcase_add_test(group, of_five);\n    suite_add_tcase(suite, group);
    SRunner *runner = srunner_create(suite);\n    srunner_run_all(runner, CK_NORMAL);
    return srunner_ntests_failed(runner) != 0;\n}\n";
    for (framework, text) in [("cmocka", cmocka), ("check", check)] {
        let scratch = Scratch::new();
        let lists = format!(
            "project(twice C)\nenable_testing()\nfind_package(PkgConfig)\npkg_check_modules(FRAME REQUIRED IMPORTED_TARGET {framework})
add_library(twice twice.c)\nadd_executable(unit unit.c)\ntarget_link_libraries(unit twice PkgConfig::FRAME)\nadd_test(unit unit)\n"
        );
        scratch
            .write("CMakeLists.txt", lists)
            .write("unit.c", text)
            .write("twice.c", "int twice(int n)\n{\n    return n + 2;\n}\n");
        scratch.shell("cmake -B build").success();
        let report = report(&scratch, "");
        assert!(matches!(failing(&report)[..], [name] if name.contains("of_five")), "{report:#}");
        assert_eq!(first_suspect(&report), ("twice.c", 3), "{framework}");
    }
}
