"""Whether `ba-encode | ba-solve | ba-map` diagnoses the fault, one failing test a run."""

from context import Context
from corpus import write_tests
from failing import all_failing, first_failing
from localized import diagnosis_figures, score
from process import Command, measure
from report import Report
from table import show_groups


def run(context: Context) -> None:
    solver = ["--solver", context.options.solver] if context.options.solver else []
    results = []
    for case in context.cases():
        is_first = context.options.first
        for test in [first_failing(context, case)] if is_first else all_failing(context, case):
            # A file of one test, so that reading the whole suite is not timed.
            tests = write_tests(context.scratch / "test.jsonl", [test])
            stages: list[Command] = [
                [context.tool("ba-encode"), case.source, "--tests", tests, *context.flags],
                [context.tool("ba-solve"), *solver],
                [context.tool("ba-map"), "--format", "json"],
            ]
            measured = measure(stages, context.scratch)
            results.append(score(context, case, Report.of(measured), measured, test["name"]))
    show_groups(results, diagnosis_figures)
