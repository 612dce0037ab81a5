"""What each technique and each ranking contributes: the suite mode, once for each switch."""

import re

from context import Context, SetupError
from localized import ranking_figures
from modes.suite import localize
from process import measure
from table import Row, show

SIGNALS = ("plausibility", "coverage")


def values_of(context: Context, option: str) -> list[str]:
    """Asks the tool, so that the table follows its switches."""
    refusal = measure([[context.tool("ba-pipe"), option, "?"]], context.scratch)
    listed = re.search(r"possible values: ([^\]]+)", refusal.stderr)
    if not listed:
        raise SetupError(f"ba-pipe lists no values for {option}: {refusal.complaint()}")
    return listed[1].split(", ")


def run(context: Context) -> None:
    settings: list[list[str]] = [[]]
    settings += [["--without", value] for value in values_of(context, "--without")]
    # A repair outweighs most other signals, and so hides what those are worth.
    settings += [["--without", "edits", "--without", value] for value in SIGNALS]
    settings += [["--rank", value] for value in values_of(context, "--rank") if value != "evidence"]
    rows: list[Row] = []
    for flags in settings:
        name: Row = {"Setting": f"`{' '.join(flags)}`" if flags else "default"}
        rows.append(name | ranking_figures(localize(context, *flags)[0]))
    show(rows)
