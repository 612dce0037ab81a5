"""Where ba-pipe ranks the fault, given the whole suite."""

from context import Context
from localized import Localized, ranking_figures, score, show_sides


def localize(context: Context, *flags: str) -> list[list[Localized]]:
    """The results of each side. They take turns, so that the machine's load hits both alike."""
    sides = context.sides()
    results: list[list[Localized]] = [[] for _ in sides]
    for case in context.cases():
        for side, own in zip(sides, results):
            report, measured = side.localize(case, *flags, *context.flags)
            label = " ".join(flags) if side is context else "against"
            own.append(score(side, case, report, measured, label))
    return results


def run(context: Context) -> None:
    show_sides(localize(context), ranking_figures)
