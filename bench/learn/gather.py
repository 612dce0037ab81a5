"""Runs ba-pipe on known faults, and stores what its models were given, with the right answers."""

import difflib
import json
import os
import random
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import judging
from corpus import Case, Project
from learn.plant import plant
from learn.verdicts import Verdicts
from report import is_fault, lines_of

Json = dict[str, Any]
Judge = Callable[[Json, Path], bool | None]
"""Given a patch and a scratch folder, whether it is right, if that can be told."""

ATTEMPTS_TO_PLANT = 25
MAX_CHANGED_LINES = 6


@dataclass(frozen=True)
class Gatherer:
    tool: Path
    store: Path

    def path(self, name: str) -> Path:
        return self.store / (name.replace("/", "+") + ".json")

    def run(self, case: Case, flags: list[str], evidence: Path | None = None) -> Json:
        project = case.project
        given = (
            [*project.flags(), *project.arguments]
            if project
            else [str(case.source), "--tests", str(case.tests)]
        )
        ended = subprocess.run(
            [str(self.tool), "--format", "json", "--jobs", "1", *flags, *given],
            cwd=project.folder if project else case.source.parent,
            env=os.environ | ({"BUGASSIST_EVIDENCE": str(evidence)} if evidence else {}),
            capture_output=True,
            check=False,
        )
        return dict(json.loads(ended.stdout)) if ended.returncode == 0 else {}

    def record(self, case: Case, corpus: str, group: str, judge: Judge, flags: list[str]) -> Json:
        """Empty if nothing fails. A `group` is held out of training as a whole."""
        with TemporaryDirectory(prefix="ba-gather-") as name:
            scratch = Path(name)
            report = self.run(case, flags, scratch / "evidence")
            if not report or not (scratch / "evidence").exists():
                return {}
            tables = [json.loads(line) for line in (scratch / "evidence").read_text().splitlines()]
            found = {table["model"]: table for table in tables}
            for patch in found.get("patches", {}).get("candidates", []):
                patch["right"] = judge(patch, scratch)
            for place in found["lines"]["candidates"]:
                own = lines_of(place)
                place["fault_at"] = next(
                    (at for at, line in enumerate(own, 1) if is_fault(case, line)), 0
                )
        is_cut = any("time budget" in note for note in report.get("notes", []))
        return found | {"id": case.id, "corpus": corpus, "group": group, "is_cut": is_cut}

    def once(self, name: str, gather: Callable[[], Json]) -> None:
        if not self.path(name).exists():
            self.path(name).write_text(json.dumps(gather()))

    def listed(self, case: Case, corpus: str) -> None:
        """A patch for a small program with many tests is taken to be right if its place is."""

        def judge(patch: Json, _: Path) -> bool | None:
            lines = [lines_of(place) for place in patch["places"]]
            return (
                None
                if case.project
                else all(any(is_fault(case, line) for line in own) for own in lines)
            )

        group = case.group if case.project or case.tests.is_file() else case.tests.name
        self.once(case.id, lambda: self.record(case, corpus, group, judge, ["--timeout", "120"]))

    def pair(self, folder: Path) -> None:
        """`folder` has buggy.c, fixed.c, tests/ and heldout/, and its name starts with its contest."""
        source, fixed = folder / "buggy.c", folder / "fixed.c"

        def gather() -> Json:
            lines = changed_lines(source, fixed)
            if not lines:
                return {}
            with Verdicts(self.tool, folder, self.store / "verdicts") as verdicts:
                # If the fix fails too, the failure that the tools see has another cause.
                if verdicts.failures(fixed, "tests") != 0:
                    return {}
                # Some held-out inputs are cut short, or have other right answers. The fix fails those too.
                excused, wrong = (verdicts.failures(it, "heldout") for it in (fixed, source))
                can_tell = excused is not None and (wrong is None or wrong > excused)

                def judge(patch: Json, scratch: Path) -> bool | None:
                    result = scratch / "patched.c"
                    if not can_tell or not judging.apply(source, patch["repair"]["diff"], result):
                        return None
                    return verdicts.failures(result, "heldout") == excused

                tests = folder / "tests"
                case = Case(folder.name, source, tests, source.name, lines, "", None, None)
                flags = ["--compare", "tokens", "--timeout", "4"]
                return self.record(case, "contests", folder.name.split("-")[0], judge, flags)

        self.once(folder.name, gather)

    def planted(self, case: Case, fixed: Path, number: int) -> None:
        """In the fixed tree of a project's case. Like a real fault, it must fail only a few tests."""
        name, original = (
            f"{case.id}-planted-{number}",
            (fixed / case.fault_file).read_text("latin-1"),
        )
        project, chance = case.project, random.Random(name)
        assert project

        def gather() -> Json:
            with TemporaryDirectory(prefix="ba-plant-") as scratch:
                tree = Path(shutil.copytree(fixed, Path(scratch) / "tree"))
                moved = Project(
                    tree, tree / project.folder.relative_to(project.tree), project.arguments
                )
                own = replace(case, id=name, source=tree / case.fault_file, project=moved)

                def judge(patch: Json, folder: Path) -> bool:
                    result = folder / "patched.c"
                    is_applied = judging.apply(own.source, patch["repair"]["diff"], result)
                    return is_applied and judging.tokens(
                        result.read_text("latin-1")
                    ) == judging.tokens(original)

                for lines, fault in filter(
                    None, (plant(original, chance) for _ in range(ATTEMPTS_TO_PLANT))
                ):
                    own.source.write_text("".join(lines), "latin-1")
                    tests = self.run(own, ["--run-only", "--max-steps", "30000000"]).get(
                        "tests", {}
                    )
                    if 0 < tests.get("failed", 0) <= max(3, min(12, tests["passed"] // 10)):
                        own = replace(own, fault_lines=frozenset(fault))
                        return self.record(own, "planted", case.group, judge, ["--timeout", "20"])
            return {}

        self.once(name, gather)


def changed_lines(buggy: Path, fixed: Path) -> frozenset[int]:
    """Those of `buggy` that the fix changes, and both neighbours of an insertion. Empty for a large fix."""
    if not buggy.is_file() or not fixed.is_file():
        return frozenset()
    numbered = [
        [
            (number, "".join(line.split()))
            for number, line in enumerate(path.read_text("latin-1").split("\n"), 1)
            if line.strip()
        ]
        for path in (buggy, fixed)
    ]
    old, new = ([text for _, text in side] for side in numbered)
    changes = [
        each
        for each in difflib.SequenceMatcher(None, old, new, False).get_opcodes()
        if each[0] != "equal"
    ]
    if sum(max(end - start, to - at) for _, start, end, at, to in changes) > MAX_CHANGED_LINES:
        return frozenset()
    spans = [
        (start, end) if start < end else (max(start - 1, 0), start + 1)
        for _, start, end, _, _ in changes
    ]
    return frozenset(number for start, end in spans for number, _ in numbered[0][start:end])
