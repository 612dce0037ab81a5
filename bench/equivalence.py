"""Compares a patched tcas with the original on seeded random inputs, in native builds."""

import random
import re
from pathlib import Path

import native
from corpus import Case, Test, original_of, read_tests

DRIVER = Path(__file__).resolve().parent / "programs" / "driver.c"
ARGUMENTS = 12


class Judge:
    INPUTS = 100_000

    def __init__(self, case: Case, scratch: Path) -> None:
        self.scratch = scratch
        self.inputs = Test(stdin=random_inputs(case, self.INPUTS))
        self.expected = self.outputs(original_of(case))
        self.defined = sum(is_defined(output) for output in self.expected)

    def disagreements(self, patched: Path) -> int:
        """On how many of the inputs for which the original is defined the two differ."""
        pairs = zip(self.expected, self.outputs(patched))
        agreed = sum(is_defined(expected) and expected == actual for expected, actual in pairs)
        return self.defined - agreed

    def outputs(self, source: Path) -> list[bytes]:
        renamed = ["-Dmain=subject_main", "-Dexit=subject_exit"]
        trapping = ["-fsanitize=undefined", "-fsanitize-undefined-trap-on-error"]
        subject = native.build(self.scratch / "subject.o", "-c", *renamed, *trapping, source)
        driver = native.build(self.scratch / "driver", DRIVER, subject)
        done = native.run(driver, self.inputs, seconds=60)
        return done.stdout.split(b"\f")[:-1] if done else []


def is_defined(output: bytes) -> bool:
    return not output.endswith(b"undefined")


def random_inputs(case: Case, count: int) -> str:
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

    return "".join(" ".join(map(str, row)) + "\n" for row in zip(*map(draw, columns)))
