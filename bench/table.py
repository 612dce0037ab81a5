"""Prints figures as Markdown tables, for each group of cases and in all."""

from collections.abc import Callable, Sequence
from statistics import median
from typing import Protocol, TypeVar

from corpus import Case
from process import Measurement


class Result(Protocol):
    @property
    def case(self) -> Case: ...


R = TypeVar("R", bound=Result)
Row = dict[str, object]


def show(rows: Sequence[Row]) -> None:
    cells = [list(rows[0]), *([str(value) for value in row.values()] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |")


def show_groups(results: Sequence[R], figures: Callable[[Sequence[R]], Row]) -> None:
    groups: dict[str, list[R]] = {}
    for result in results:
        groups.setdefault(result.case.group, []).append(result)
    # tcas has no loop and nearly half of the Siemens cases, so it would hide the others' costs.
    if "tcas" in groups and len(groups) > 2:
        groups["not tcas"] = [result for result in results if result.case.group != "tcas"]
    if len(groups) != 1:
        groups["all"] = list(results)
    show([{"Program": name} | figures(members) for name, members in groups.items()])


def costs(runs: Sequence[Measurement]) -> Row:
    return {
        "Median s": f"{median(run.seconds for run in runs):.3f}",
        "Max s": f"{max(run.seconds for run in runs):.2f}",
        "Median MB": f"{median(run.megabytes for run in runs):.0f}",
        "Peak MB": f"{max(run.megabytes for run in runs):.0f}",
    }


def share(part: int, whole: int) -> str:
    return f"{part} ({part / whole:.1%})"
