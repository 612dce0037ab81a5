"""Whether `ba-encode | ba-solve | ba-map` diagnoses the fault: of a project, or of one failing test a run."""

import re
from pathlib import Path

from context import Context
from corpus import Case, write_tests
from failing import all_failing, first_failing
from localized import Localized, diagnosis_figures, score, show_sides
from process import Command, measure
from report import Report
from table import show

INSTANCE = "instance.wcnf"


def staged(
    side: Context, case: Case, given: list[str | Path], folder: Path, label: str
) -> Localized:
    solver = ["--solver", side.options.solver] if side.options.solver else []
    kept: list[Command] = [["tee", side.scratch / INSTANCE]] if side.options.outside else []
    stages: list[Command] = [
        [side.tool("ba-encode"), *side.flags, *given],
        *kept,
        [side.tool("ba-solve"), *solver],
        [side.tool("ba-map"), "--format", "json"],
    ]
    measured = measure(stages, folder)
    return score(side, case, Report.of(measured), measured, label)


def optimum(context: Context, solver: str) -> str | None:
    """The cost that `solver` finds for the last instance within a minute."""
    options = ["--one", "--timeout", "60", "--solver", solver]
    answer = measure([[context.tool("ba-solve"), *options, INSTANCE]], context.scratch).stdout
    cost = re.search(r"^o (\d+)\ns OPTIMUM FOUND", answer, re.MULTILINE)
    return cost[1] if cost else None


def run(context: Context) -> None:
    sides, agreeing = context.sides(), 0
    results: list[list[Localized]] = [[] for _ in sides]
    for case in context.cases():
        if project := case.project:
            for side, own in zip(sides, results):
                own.append(
                    staged(side, case, [*project.flags(), *project.arguments], project.folder, "")
                )
            if outside := context.options.outside:
                ours = optimum(context, "builtin")
                agreeing += ours is not None and ours == optimum(context, outside)
            continue
        is_first = context.options.first
        for test in [first_failing(context, case)] if is_first else all_failing(context, case):
            # A file of one test, so that reading the whole suite is not timed.
            tests = write_tests(context.scratch / "test.jsonl", [test])
            for side, own in zip(sides, results):
                own.append(
                    staged(
                        side, case, [case.source, "--tests", tests], context.scratch, test["name"]
                    )
                )
    show_sides(results, diagnosis_figures)
    if kinds := sorted({result.case.kind for result in results[0] if result.case.project}):
        print()
        show(
            [
                {"Kind": kind}
                | diagnosis_figures([it for it in results[0] if it.case.kind == kind])
                for kind in kinds
            ]
        )
    if context.options.outside:
        print(
            f"\n{context.options.outside} finds the built-in solver's optimum for {agreeing} instances."
        )
