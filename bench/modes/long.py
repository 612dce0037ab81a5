"""The time to a diagnosis of a fault early in a run of 10^8 steps, against that of the run alone."""

import re
from pathlib import Path

import native
from context import Context, SetupError
from corpus import Case, Test, write_tests
from localized import score
from modes.pipeline import staged
from table import Row, show

PROGRAMS = Path(__file__).resolve().parent.parent / "programs" / "long"
# Each round takes ten to twenty steps.
ROUNDS = 8_000_777
FIX = re.compile(r"^.*// fixed: ", re.MULTILINE)


def run(context: Context) -> None:
    rows: list[Row] = []
    for source in sorted(PROGRAMS.glob("*.c")):
        if not context.selects(source.stem):
            continue
        text, fixed = source.read_text(), context.scratch / "fixed.c"
        fixed.write_text(FIX.sub("", text))
        test = Test(name="long", stdin=f"{ROUNDS}\n")
        done = native.run(native.build(context.scratch / "fixed", fixed), test)
        if done is None:
            raise SetupError(f"{source} does not end")
        test["stdout"] = done.stdout.decode()
        tests = write_tests(context.scratch / "long.jsonl", [test])
        fault = frozenset([text[: text.index("// fixed: ")].count("\n") + 1])
        case = Case(source.stem, source, tests, source.name, fault, "", None, None)
        _, alone = context.pipe(source, tests, "--run-only")
        row: Row = {"Program": source.stem, "--run-only": f"{alone.seconds:.2f} s"}
        for name, result in (
            ("ba-pipe", score(context, case, *context.pipe(source, tests, *context.flags))),
            ("Pipeline", staged(context, case, [source, "--tests", tests], context.scratch, "")),
        ):
            row[name] = f"{result.run.seconds / alone.seconds:.0f} times"
            row[f"{name} diagnoses it"] = "yes" if result.diagnosed else "no"
        rows.append(row)
    show(rows)
