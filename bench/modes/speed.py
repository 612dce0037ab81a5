"""How much longer a checked run takes than the same program under `gcc -O0`."""

import resource
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import native
from context import Context, SetupError
from corpus import Test, write_tests
from table import Row, show

PROGRAMS = Path(__file__).resolve().parent.parent / "programs" / "speed"
REPEATS = 3


def processor_seconds(work: Callable[[], object]) -> float:
    """Of the processes that `work` starts, at best. Wall time would measure the machine's load."""

    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    def once() -> float:
        before = spent()
        work()
        return spent() - before

    return min(once() for _ in range(REPEATS))


def check(side: Context, source: Path, tests: Path) -> None:
    # The tools to compare with may have a default limit that these programs pass.
    limit = ["--max-steps", str(10**10)] if side.options.bin == side.options.against else []
    report, run = side.pipe(source, tests, "--run-only", *limit, *side.flags)
    if not report.passes:
        raise SetupError(f"{source.name} does not pass: {run.complaint()}")


def run(context: Context) -> None:
    rows: list[Row] = []
    ratios: dict[str, list[float]] = {}
    for source in sorted(PROGRAMS.glob("*.c")):
        if not context.selects(source.stem):
            continue
        program, test = native.build(context.scratch / source.stem, source), Test(name="t")
        done = native.run(program, test)
        if done is None:
            raise SetupError(f"{source} does not end")
        test["stdout"] = done.stdout.decode()
        tests = write_tests(context.scratch / "tests.jsonl", [test])
        compiled = processor_seconds(partial(native.run, program, test))
        row: Row = {"Program": source.stem, "Compiled s": f"{compiled:.3f}"}
        for side, column in zip(context.sides(), ["Times that", "Other tools"]):
            ratio = processor_seconds(partial(check, side, source, tests)) / compiled
            ratios.setdefault(column, []).append(ratio)
            row[column] = f"{ratio:.1f}"
        rows.append(row)
    if not rows:
        raise SetupError("no program is selected")
    means: Row = {column: f"{geometric_mean(own):.1f}" for column, own in ratios.items()}
    show([*rows, {"Program": "geometric mean", "Compiled s": "", **means}])
