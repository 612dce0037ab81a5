"""How many cases ba-repair mends. A patch counts only if it applies and the result passes."""

import json
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from context import Context
from corpus import Case, copy_program
from equivalence import Judge
from process import Command, Measurement, measure
from table import Row, costs, show_groups

NO_REPAIR = 1


@dataclass(frozen=True)
class Attempt:
    case: Case
    run: Measurement
    repaired: bool
    error: str
    disagreements: int | None
    """On how many random inputs it differs from the original, where that is checked."""


def run(context: Context) -> None:
    cases = context.cases()
    tcas = next((case for case in cases if case.group == "tcas"), None)
    judge = Judge(context, tcas) if tcas else None
    attempts = [attempt(context, case, judge if case.group == "tcas" else None) for case in cases]
    show_groups(attempts, figures)
    if judge:
        print(f"\nThe original is defined on {judge.defined} of the {judge.INPUTS} random inputs.")


def attempt(context: Context, case: Case, judge: Judge | None) -> Attempt:
    source = copy_program(case, context.scratch / "program")
    command: Command = [context.tool("ba-repair"), source.name, "--tests", case.tests]
    measured = measure([[*command, "--format", "json", *context.flags]], source.parent)
    diff = json.loads(measured.stdout)["repairs"][0]["diff"] if measured.code == 0 else ""
    if diff:
        error = recheck(context, case, source, diff)
    else:
        error = "" if measured.code == NO_REPAIR else measured.complaint()
    repaired = bool(diff) and not error
    disagreements = judge.disagreements(source) if judge and repaired else None
    context.record(
        f"{case.id:28} {case.kind[:24]:24} {'repaired' if repaired else '-':8} "
        f"{measured.seconds:7.3f} s {measured.megabytes:5.0f} MB "
        f"{f'differs on {disagreements} inputs' if disagreements else error}",
        id=case.id,
        kind=case.kind,
        repaired=repaired,
        disagreements=disagreements,
        seconds=measured.seconds,
        megabytes=measured.megabytes,
        error=error,
        diff=diff,
    )
    return Attempt(case, measured, repaired, error, disagreements)


def recheck(context: Context, case: Case, source: Path, diff: str) -> str:
    """Patches the copy at `source`, and says what is wrong with the result, if anything."""
    patched = subprocess.run(
        ["patch", "-p1", "--batch"],
        input=diff.encode(),
        cwd=source.parent,
        capture_output=True,
        check=False,
    )
    if patched.returncode != 0:
        return f"patch refuses it: {(patched.stdout + patched.stderr).decode(errors='replace')!r}"
    report, _ = context.pipe(source, case.tests, "--run-only")
    return "" if report.passes else report.error or f"{report.count('failed')} tests still fail"


def figures(attempts: Sequence[Attempt]) -> Row:
    judged = [each.disagreements for each in attempts if each.disagreements is not None]
    times = [each.run.seconds for each in attempts if each.repaired]
    return {
        "Cases": len(attempts),
        "Repaired": len(times),
        "Agree with original": f"{judged.count(0)} of {len(judged)}" if judged else "-",
        "Errors": sum(bool(each.error) for each in attempts),
        "Median s if repaired": f"{median(times):.3f}" if times else "-",
        **costs([each.run for each in attempts]),
    }
