"""The time that `ba-pipe --batch` takes for all cases, with one batch for each suite."""

import json
from pathlib import Path

from context import Context
from corpus import Case
from process import Command, measure
from table import Row, show


def run(context: Context) -> None:
    batches: dict[Path, list[Case]] = {}
    for case in context.cases():
        batches.setdefault(case.tests, []).append(case)
    programs = reports = 0
    seconds = megabytes = 0.0
    for tests, cases in batches.items():
        sources = [case.source for case in cases]
        command: Command = [context.tool("ba-pipe"), "--batch", *sources, "--tests", tests]
        measured = measure([[*command, *context.flags]], context.scratch)
        lines = [json.loads(line) for line in measured.stdout.splitlines()]
        answered = sum("suspects" in line.get("report", line) for line in lines)
        name = f"{tests.parent.name}/{tests.name}"
        context.record(
            f"{name:32} {answered:3} of {len(cases):3} {measured.seconds:7.2f} s "
            f"{measured.megabytes:5.0f} MB {measured.complaint() if measured.code else ''}",
            id=name,
            seconds=measured.seconds,
            megabytes=measured.megabytes,
            lines=lines,
        )
        programs += len(cases)
        reports += answered
        seconds += measured.seconds
        megabytes = max(megabytes, measured.megabytes)
    row: Row = {"Batches": len(batches), "Programs": programs, "Reports": reports}
    show([row | {"Total s": f"{seconds:.1f}", "Peak MB": f"{megabytes:.0f}"}])
