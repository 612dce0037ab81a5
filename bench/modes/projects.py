"""Where ba-pipe ranks a real project's fault, given only the project's own test program."""

from collections.abc import Sequence
from pathlib import Path
from statistics import median

from context import Context
from localized import Localized, ranking_figures, show_sides
from modes.suite import localize
from table import Row


def is_named(result: Localized) -> bool:
    """Whether the failure is seen, and told by more than the program's exit code."""
    failures = result.report.entries("failures")
    named = [each for each in failures if each["test"] != "command line"]
    # A script's failure is an exit code too, but has the script's line for a name.
    return any(each["kind"] != "wrong-exit" or each["test"] in each["message"] for each in named)


def blames_tests(result: Localized) -> bool:
    """Tells test code by its path, which the tools do not."""
    project = result.case.project
    assert project
    for suspect in result.report.entries("suspects"):
        path = (project.folder / Path(suspect["file"])).resolve()
        inner = str(path.relative_to(project.tree.resolve()))
        if any(word in inner for word in ("test", "unity")):
            return True
    return False


def figures(results: Sequence[Localized]) -> Row:
    row = ranking_figures(results)
    del row["Ochiai 1, 5, 10"]
    named, blaming = sum(map(is_named, results)), sum(map(blames_tests, results))
    lists = [result.report.entries("suspects") for result in results]
    unproven = [
        sum(it["evidence"] == "unproven" for it in each) / len(each) for each in lists if each
    ]
    return row | {
        "Failure named": named,
        "Blames tests": blaming,
        "Median suspects": median(map(len, lists)),
        "Median unproven": f"{median(unproven or [0]):.0%}",
    }


def run(context: Context) -> None:
    show_sides(localize(context), figures)
