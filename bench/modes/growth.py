"""How time and memory grow with the length of the failing run and with the size of the suite."""

import random
from pathlib import Path

import native
from context import Context, SetupError
from corpus import Case, Test, write_tests
from localized import score
from table import Row, show

CORRECT = Path(__file__).resolve().parent.parent / "programs" / "ledger.c"
RIGHT, WRONG = "amount >= LARGE", "amount > LARGE"
LARGE = 900

# Each entry takes at least eight statements and conditions, so 125,000 make a million steps.
SERIES = {
    "run": [(1, 1_250), (1, 12_500), (1, 125_000)],
    "suite": [(100, 40), (1_000, 40), (10_000, 40)],
}


def make_test(correct: Path, index: int, entries: int) -> Test:
    """Every tenth test fails, through one amount in the middle of its run."""
    generator = random.Random(index)
    amounts = [generator.choice([-1, 1, 1]) * generator.randrange(1, 1000) for _ in range(entries)]
    amounts = [amount + (amount == LARGE) for amount in amounts]
    if index % 10 == 0:
        amounts[entries // 2] = LARGE
    stdin = "".join(f"{generator.randrange(4)} {amount}\n" for amount in amounts)
    test = Test(name=f"t{index}", stdin=stdin)
    done = native.run(correct, test)
    if done is None:
        raise SetupError(f"{CORRECT} does not end")
    test["stdout"] = done.stdout.decode()
    return test


def run(context: Context) -> None:
    text = CORRECT.read_text()
    source = context.scratch / CORRECT.name
    source.write_text(text.replace(RIGHT, WRONG))
    fault = frozenset([text[: text.index(RIGHT)].count("\n") + 1])
    correct = native.build(context.scratch / "correct", CORRECT)
    rows: list[Row] = []
    for series, sizes in SERIES.items():
        before = None
        for count, entries in sizes:
            name = f"{series}/{count}x{entries}"
            if not context.selects(name):
                continue
            suite = (make_test(correct, index, entries) for index in range(count))
            tests = write_tests(context.scratch / "tests.jsonl", suite)
            case = Case(name, source, tests, source.name, fault, "change", None, None)
            report, now = context.pipe(source, tests, *context.flags)
            result = score(context, case, report, now)
            rows.append(
                {
                    "Tests": count,
                    "Entries a test": entries,
                    "Rank": result.rank or report.error or "-",
                    "Diagnosed": "yes" if result.diagnosed else "no",
                    "Complete": "yes" if result.complete else "no",
                    "Seconds": f"{now.seconds:.2f}",
                    "MB": f"{now.megabytes:.0f}",
                    "Time growth": f"{now.seconds / before.seconds:.1f}" if before else "-",
                    "Memory growth": f"{now.megabytes / before.megabytes:.1f}" if before else "-",
                }
            )
            before = now
    if not rows:
        raise SetupError("no size is selected")
    show(rows)
