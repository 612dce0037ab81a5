"""What every mode is given: the options, the tools, a scratch folder and a place for records."""

import argparse
import json
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TextIO

import corpus
from process import Measurement, measure
from report import Report


class SetupError(Exception):
    """The benchmark cannot start, or cannot go on."""


@dataclass(frozen=True)
class Context:
    options: argparse.Namespace
    flags: list[str]
    scratch: Path
    records: TextIO | None

    def tool(self, name: str) -> Path:
        path: Path = self.options.bin.resolve() / name
        if not path.is_file():
            raise SetupError(f"{path} is missing: run `cargo build --release`, or give --bin")
        return path

    def selects(self, name: str) -> bool:
        return re.search(self.options.only, name) is not None

    def cases(self) -> list[corpus.Case]:
        listed = corpus.read_cases(self.options.cases.resolve(), self.options.corpus.resolve())
        cases = [case for case in listed if self.selects(case.id)]
        if not cases:
            raise SetupError("no case is selected")
        for case in cases:
            if not case.source.is_file():
                raise SetupError(f"{case.source} is missing: is this the corpus of these cases?")
        return cases

    def pipe(self, source: Path, tests: Path, *flags: str) -> tuple[Report, Measurement]:
        """Runs ba-pipe on one program."""
        tool = self.tool("ba-pipe")
        run = measure([[tool, source, "--tests", tests, "--format", "json", *flags]], self.scratch)
        return Report.of(run), run

    def localize(self, case: corpus.Case, *flags: str) -> tuple[Report, Measurement]:
        """Runs ba-pipe on a case of any corpus."""
        project = case.project
        if project is None:
            return self.pipe(case.source, case.tests, *flags)
        # A suite holds all its input, and older tools have no --files.
        opened = [] if "--tests" in project.arguments else project.flags()
        options = ["--format", "json", *opened, *flags]
        run = measure([[self.tool("ba-pipe"), *options, *project.arguments]], project.folder)
        return Report.of(run), run

    def sides(self) -> list["Context"]:
        """This context, and under --against one with the other tools."""
        if self.options.against is None:
            return [self]
        other = argparse.Namespace(**(vars(self.options) | {"bin": self.options.against}))
        return [self, replace(self, options=other)]

    def record(self, line: str, **fields: object) -> None:
        """Shows `line` under --verbose, and saves `fields` under --save."""
        if self.options.verbose:
            print(line.rstrip(), flush=True)
        if self.records:
            print(json.dumps(fields), file=self.records, flush=True)
