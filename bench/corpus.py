"""Cases and test suites, as the corpora store them."""

import json
import shlex
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict


@dataclass(frozen=True)
class Project:
    """How a real project's own test program is run."""

    tree: Path
    folder: Path
    arguments: tuple[str, ...]

    def flags(self) -> list[str]:
        has_oracle = {"--expect-stdout", "--tests"} & set(self.arguments)
        return ["--files", str(self.tree), *([] if has_oracle else ["--expect-exit", "0"])]


@dataclass(frozen=True)
class Case:
    """A faulty program, its tests and where its fault is."""

    id: str
    source: Path
    tests: Path
    fault_file: str
    fault_lines: frozenset[int]
    kind: str
    first_failing: str | None
    ochiai_rank: float | None
    project: Project | None = None

    @property
    def group(self) -> str:
        """The program or project; the year for C-Pack-IPAs."""
        return self.id.split("/")[0]


class Test(TypedDict, total=False):
    name: str
    args: list[str]
    stdin: str
    files: dict[str, str]
    stdout: str
    exit: int


def read_cases(path: Path, corpus: Path) -> list[Case]:
    cases = []
    for line in path.read_text().splitlines():
        fields = json.loads(line)
        if "arguments" in fields:
            cases.append(project_case(fields, corpus / fields["id"]))
            continue
        beside = path.parent / fields["tests"]
        kind = fields["kind"]
        cases.append(
            Case(
                id=fields["id"],
                source=corpus / fields["source"],
                tests=beside if beside.exists() else corpus / fields["tests"],
                fault_file=fields["fault_file"],
                fault_lines=frozenset(fields["fault_lines"]),
                kind=kind if isinstance(kind, str) else ",".join(kind),
                first_failing=fields.get("first_failing"),
                ochiai_rank=fields.get("ochiai_rank"),
            )
        )
    return cases


def project_case(fields: dict[str, Any], tree: Path) -> Case:
    project = Project(tree, tree / fields["folder"], tuple(fields["arguments"]))
    file, lines = fields["fault_file"], frozenset(fields["fault_lines"])
    return Case(fields["id"], tree / file, tree, file, lines, fields["kind"], None, None, project)


def copy_program(case: Case, folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for file in [case.source, *case.source.parent.glob("*.h")]:
        shutil.copyfile(file, folder / file.name)
    return folder / case.source.name


def read_tests(path: Path) -> list[Test]:
    """Reads JSON Lines, or a folder of NAME.in and NAME.out."""
    if path.is_file():
        return [json.loads(line) for line in path.read_bytes().splitlines()]
    tests = []
    for stdin in sorted(path.glob("*.in")):
        test = Test(
            name=stdin.stem,
            stdin=stdin.read_bytes().decode(),
            stdout=stdin.with_suffix(".out").read_bytes().decode(),
        )
        if stdin.with_suffix(".args").exists():
            test["args"] = shlex.split(stdin.with_suffix(".args").read_text())
        tests.append(test)
    return tests


def write_tests(path: Path, tests: Iterable[Test]) -> Path:
    path.write_text("".join(json.dumps(test) + "\n" for test in tests))
    return path


def original_of(case: Case) -> Path:
    """The correct program from which a Siemens version was made."""
    return case.source.parents[3] / "source.alt" / "source.orig" / case.source.name
