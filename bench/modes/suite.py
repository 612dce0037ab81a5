"""Where ba-pipe ranks the fault, given the whole suite."""

from context import Context
from localized import Localized, ranking_figures, score
from table import show_groups


def localize(context: Context, *flags: str) -> list[Localized]:
    results = []
    for case in context.cases():
        report, measured = context.pipe(case.source, case.tests, *flags, *context.flags)
        results.append(score(context, case, report, measured, " ".join(flags)))
    return results


def run(context: Context) -> None:
    show_groups(localize(context), ranking_figures)
