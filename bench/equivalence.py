"""Compares a patched tcas with the original on seeded random inputs, in the tools' own machine."""

import random
import re
from pathlib import Path

from context import Context, SetupError
from corpus import Case, Test, original_of, read_tests, write_tests
from report import Report

ARGUMENTS = 12


class Judge:
    INPUTS = 100_000

    def __init__(self, context: Context, case: Case) -> None:
        self.context = context
        self.original = original_of(case)
        rows = enumerate(random_inputs(case, self.INPUTS))
        tests = (Test(name=str(number), args=row) for number, row in rows)
        self.inputs = write_tests(context.scratch / "random.jsonl", tests)
        self.defined = self.compare(self.original).count("passed")

    def disagreements(self, patched: Path) -> int:
        """On how many of the inputs for which the original is defined the two differ."""
        return self.defined - self.compare(patched).count("passed")

    def compare(self, source: Path) -> Report:
        """The tool leaves out the inputs on which the reference fails a check."""
        flags = ["--run-only", "--check", "overflow", "--reference", str(self.original)]
        report, _ = self.context.pipe(source, self.inputs, *flags)
        if not report.fields:
            raise SetupError(f"{source}: {report.error}")
        return report


def random_inputs(case: Case, count: int) -> list[list[str]]:
    """Draws each argument on its own: from the suite's values, near a constant, or from the range.

    Uniform values alone would nearly never meet a boundary or get past the program's first guard.
    """
    generator = random.Random(1)
    rows = [test.get("args", []) for test in read_tests(case.tests)]
    columns = [list(map(int, column)) for column in zip(*(r for r in rows if len(r) == ARGUMENTS))]
    constants = sorted(
        {int(word) for word in re.findall(r"\b\d+\b", original_of(case).read_text())}
    )

    def draw(column: list[int]) -> list[int]:
        low, high = min(column), max(column)
        near = [value + step for value in constants for step in (-1, 0, 1)]
        near = [value for value in near if low <= value <= high]
        values = generator.choices(column, k=count - 2 * (count // 8))
        values += generator.choices(near or column, k=count // 8)
        values += [generator.randint(low, high) for _ in range(count // 8)]
        generator.shuffle(values)
        return values

    return [list(map(str, row)) for row in zip(*map(draw, columns))]
