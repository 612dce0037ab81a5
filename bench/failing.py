"""Picks a case's failing tests, for the modes that give a tool one test at a time."""

from collections.abc import Iterator

from context import Context, SetupError
from corpus import Case, Test, read_tests, write_tests


def first_failing(context: Context, case: Case) -> Test:
    tests = read_tests(case.tests)
    if case.first_failing:
        return next(test for test in tests if test["name"] == case.first_failing)
    return next(all_failing(context, case), tests[0])


def all_failing(context: Context, case: Case) -> Iterator[Test]:
    """A report names only the first few failures, so this asks again about the tests after them."""
    left = read_tests(case.tests)
    while left:
        tests = write_tests(context.scratch / "left.jsonl", left)
        report, _ = context.pipe(case.source, tests, "--run-only")
        if report.error:
            raise SetupError(f"{case.id}: {report.error}")
        names = {failure["test"] for failure in report.entries("failures")}
        places = [place for place, test in enumerate(left) if test["name"] in names]
        yield from (left[place] for place in places)
        left = left[places[-1] + 1 :] if places else []
