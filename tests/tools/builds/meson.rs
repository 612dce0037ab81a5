//! Meson's libraries, tests and test scripts.

use super::*;

#[test]
fn libraries_are_linked_as_meson_would() {
    if !has(&["meson", "ninja"]) {
        return;
    }
    let scratch = versions();
    let build = "project('versions', 'c')
base = static_library('base', 'src/parse.c')
version = shared_library('version', 'src/order.c', link_whole: base, version: '1.2.3')
foreach part : ['parse', 'order']
  test(part, executable('test_' + part, 'tests/test_' + part + '.c', link_with: version, include_directories: 'src'))
endforeach\n";
    scratch.write("meson.build", build).shell("meson setup out/debug").success();
    sees_the_failure(&scratch, "the Meson build in out/debug");
}

#[test]
fn scripts_are_read_and_never_run() {
    if !has(&["meson", "ninja"]) {
        return;
    }
    let scratch = Scratch::new();
    let build = "project('echo', 'c')\necho = executable('echo', 'echo.c')\njudge = find_program('judge.sh')
test('same', judge, args: [echo, files('one.txt'), 'one'])
test('meant to fail', echo, args: ['x', '1'], should_fail: true)
test('different', judge, args: [echo, files('one.txt'), 'two'])
test('skipped', echo, args: ['x', '77'])
test('tap', echo, args: ['not ok 1'], protocol: 'tap')\n";
    scratch.write("meson.build", build).write("echo.c", ECHO).write("one.txt", "one\n");
    scratch.write(
        "judge.sh",
        "#!/bin/sh -e\ntouch \"$2.ran\"\n\"$1\" \"$3\" </dev/null | diff \"$2\" -\n",
    );
    scratch.shell("chmod +x judge.sh && meson setup build").success();
    let report = report(&scratch, "--run-only");
    let mut failed = failing(&report);
    failed.sort();
    assert_eq!(
        (failed, &report["tests"]["passed"]),
        (vec!["different", "tap"], &2.into()),
        "{report:#}"
    );
    assert!(notes(&report).contains("skipped by their own exit code: skipped"));
    assert!(!scratch.path("one.txt.ran").exists());
}
