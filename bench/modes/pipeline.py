"""Whether `ba-encode | ba-solve | ba-map` diagnoses the fault, one failing test a run."""

from context import Context
from corpus import write_tests
from failing import all_failing, first_failing
from localized import Localized, diagnosis_figures, score, show_sides
from process import Command, measure
from report import Report


def run(context: Context) -> None:
    solver = ["--solver", context.options.solver] if context.options.solver else []
    sides = context.sides()
    results: list[list[Localized]] = [[] for _ in sides]
    for case in context.cases():
        is_first = context.options.first
        for test in [first_failing(context, case)] if is_first else all_failing(context, case):
            # A file of one test, so that reading the whole suite is not timed.
            tests = write_tests(context.scratch / "test.jsonl", [test])
            for side, own in zip(sides, results):
                stages: list[Command] = [
                    [side.tool("ba-encode"), case.source, "--tests", tests, *context.flags],
                    [side.tool("ba-solve"), *solver],
                    [side.tool("ba-map"), "--format", "json"],
                ]
                measured = measure(stages, context.scratch)
                own.append(score(side, case, Report.of(measured), measured, test["name"]))
    show_sides(results, diagnosis_figures)
