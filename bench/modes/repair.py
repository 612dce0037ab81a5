"""How many cases ba-repair mends, and how many of its first patches are right."""

import json
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from context import Context
from corpus import Case, copy_program
from equivalence import Judge
from judging import passes_held_out
from process import Command, Measurement, measure
from table import Row, costs, show_groups

NO_REPAIR = 1
LEAST_FOR_A_FIX, SURE = 0.6, 0.8


@dataclass(frozen=True)
class Attempt:
    case: Case
    run: Measurement
    repaired: bool
    error: str
    disagreements: int | None
    """On how many random inputs it differs from the original, where that is checked."""
    is_right: bool | None
    """By those inputs, or by tests that the tool was not given."""
    confidence: float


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
    first = json.loads(measured.stdout)["repairs"][0] if measured.code == 0 else {}
    diff, confidence = first.get("diff", ""), first.get("confidence", 0)
    if diff:
        error = recheck(context, case, source, diff)
    else:
        error = "" if measured.code == NO_REPAIR else measured.complaint()
    repaired = bool(diff) and not error
    disagreements = judge.disagreements(source) if judge and repaired else None
    is_right, held_out = (
        None if disagreements is None else disagreements == 0,
        case.tests.with_name("heldout"),
    )
    if repaired and held_out.is_dir():
        is_right = passes_held_out(context.tool("ba-pipe"), source, held_out)
    context.record(
        f"{case.id:28} {case.kind[:24]:24} {'repaired' if repaired else '-':8} "
        f"{measured.seconds:7.3f} s {measured.megabytes:5.0f} MB "
        f"{confidence:.2f} {'wrong' if is_right is False else error}",
        id=case.id,
        kind=case.kind,
        repaired=repaired,
        disagreements=disagreements,
        seconds=measured.seconds,
        megabytes=measured.megabytes,
        error=error,
        diff=diff,
        is_right=is_right,
        confidence=confidence,
    )
    return Attempt(case, measured, repaired, error, disagreements, is_right, confidence)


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
    report, _ = context.pipe(source, case.tests, "--run-only", *context.flags)
    return "" if report.passes else report.error or f"{report.count('failed')} tests still fail"


def figures(attempts: Sequence[Attempt]) -> Row:
    judged = [(each.confidence, each.is_right) for each in attempts if each.is_right is not None]

    def right(least: float) -> str:
        answers = [is_right for confidence, is_right in judged if confidence >= least]
        return f"{sum(answers)} of {len(answers)}" if judged else "-"

    times = [each.run.seconds for each in attempts if each.repaired]
    return {
        "Cases": len(attempts),
        "Repaired": len(times),
        "Right": right(0),
        "Right if shown as a fix": right(LEAST_FOR_A_FIX),
        "Right if sure": right(SURE),
        "Errors": sum(bool(each.error) for each in attempts),
        "Median s if repaired": f"{median(times):.3f}" if times else "-",
        **costs([each.run for each in attempts]),
    }
