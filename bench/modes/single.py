"""Whether ba-pipe diagnoses the fault, given one failing test and nothing else."""

from context import Context
from corpus import write_tests
from failing import first_failing
from localized import diagnosis_figures, score
from table import show_groups


def run(context: Context) -> None:
    results = []
    for case in context.cases():
        test = first_failing(context, case)
        tests = write_tests(context.scratch / "test.jsonl", [test])
        report, measured = context.pipe(case.source, tests, *context.flags)
        results.append(score(context, case, report, measured, test["name"]))
    show_groups(results, diagnosis_figures)
