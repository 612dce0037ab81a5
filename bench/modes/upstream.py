"""How often ba-repair's first patch for a real project does what the project's own fix does."""

import json
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from context import Context
from corpus import Case, Project
from modes.repair import LEAST_FOR_A_FIX, NO_REPAIR
from process import Measurement, measure
from table import Row, costs, show_groups

ENOUGH_INPUTS = 10_000


@dataclass(frozen=True)
class Attempt:
    case: Case
    run: Measurement
    confidence: float | None
    """Of the patch, if there is one."""
    agreeing: int
    """On how many inputs it was compared with the fix, if it differs on none."""
    follows_commit: bool
    error: str


def judge(context: Context, project: Project, patched: Path, fixed: Path) -> Measurement:
    trees: list[str | Path] = ["--tree", project.tree, "--patched", patched, "--fixed", fixed]
    given = ["--timeout", "240", *project.flags(), *project.arguments]
    return measure([[context.tool("examples/agreement"), *trees, *given]], project.folder)


def attempt(context: Context, case: Case) -> Attempt:
    project, tree = case.project, context.scratch / "tree"
    assert project
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(project.tree, tree, symlinks=True)
    copy = Project(tree, tree / project.folder.relative_to(project.tree), project.arguments)
    options = ["--apply", "--format", "json", *context.flags, *copy.flags(), *copy.arguments]
    if context.options.history:
        options = [f"--history={context.options.history.resolve() / case.id}", *options]
    run = measure([[context.tool("ba-repair"), *options]], copy.folder)
    repairs = json.loads(run.stdout)["repairs"] if run.code == 0 else []
    first, verdict = (repairs[0] if repairs else {}), {"inputs": 0, "differs": None}
    error = "" if first or run.code == NO_REPAIR else run.complaint()
    if first:
        judged = judge(context, project, tree, context.options.fixed.resolve() / case.id)
        if judged.code == 0:
            verdict = json.loads(judged.stdout)
        else:
            error = judged.complaint()
    agreeing = 0 if verdict["differs"] else verdict["inputs"] or 0
    context.record(
        f"{case.id:24} {run.seconds:6.1f} s {first.get('confidence', 0):.2f} {agreeing:6} {error}",
        id=case.id,
        seconds=run.seconds,
        error=error,
        repair=first,
        **verdict,
    )
    return Attempt(case, run, first.get("confidence"), agreeing, "follows" in first, error)


def figures(attempts: Sequence[Attempt]) -> Row:
    fixes = [each for each in attempts if (each.confidence or 0) >= LEAST_FOR_A_FIX]
    return {
        "Cases": len(attempts),
        "Patched": sum(each.confidence is not None for each in attempts),
        "After a past commit": sum(each.follows_commit for each in attempts),
        "Agree": sum(each.agreeing > 0 for each in attempts),
        "On enough inputs": sum(each.agreeing >= ENOUGH_INPUTS for each in attempts),
        "Agree if shown as a fix": f"{sum(each.agreeing > 0 for each in fixes)} of {len(fixes)}",
        "Errors": sum(bool(each.error) for each in attempts),
        **costs([each.run for each in attempts]),
    }


def run(context: Context) -> None:
    show_groups([attempt(context, case) for case in context.cases()], figures)
