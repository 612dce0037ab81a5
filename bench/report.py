"""Reads the tools' JSON report, and scores it against a case's fault."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from corpus import Case
from process import Measurement

Line = tuple[str, int]


@dataclass(frozen=True)
class Report:
    fields: dict[str, Any]
    error: str = ""
    """Why there is no report. The run then counts as one that found nothing."""

    @staticmethod
    def of(run: Measurement) -> "Report":
        complaint = run.complaint() if run.code != 0 else ""
        try:
            # Tests that could not be checked give an error, and a report all the same.
            return Report(json.loads(run.stdout), complaint)
        except json.JSONDecodeError as error:
            return Report({}, complaint or f"the report is not JSON: {error}")

    @property
    def complete(self) -> bool:
        return bool(self.fields.get("complete"))

    @property
    def passes(self) -> bool:
        return self.fields.get("status") == "no-failure"

    def count(self, outcome: str) -> int:
        """How many tests `passed` or `failed`."""
        return int(self.fields.get("tests", {}).get(outcome, 0))

    def entries(self, name: str) -> list[dict[str, Any]]:
        return list(self.fields.get(name, []))

    def rank(self, case: Case) -> tuple[int | None, str]:
        """The distinct lines read up to the first fault line, and the evidence given for it."""
        read: set[Line] = set()
        for suspect in self.entries("suspects"):
            for line in lines_of(suspect):
                read.add(line)
                if is_fault(case, line):
                    return len(read), suspect["evidence"]
        return None, "-"

    def diagnoses_fault(self, case: Case) -> bool:
        """Whether a diagnosis holds a statement or condition that is on a fault line."""
        spans = {lines_of(suspect)[0]: lines_of(suspect) for suspect in self.entries("suspects")}
        named = {start for diagnosis in self.diagnoses() for start in diagnosis}
        return any(is_fault(case, line) for start in named for line in spans.get(start, [start]))

    def lone_lines(self) -> int:
        """How many lines are a diagnosis on their own."""
        return len({diagnosis for diagnosis in self.diagnoses() if len(diagnosis) == 1})

    def diagnoses(self) -> list[frozenset[Line]]:
        return [
            frozenset(lines_of(location)[0] for location in diagnosis["locations"])
            for diagnosis in self.entries("diagnoses")
        ]


def lines_of(place: dict[str, Any]) -> list[Line]:
    last = max(place["line"], place.get("end_line", 0))
    return [(Path(place["file"]).name, line) for line in range(place["line"], last + 1)]


def is_fault(case: Case, line: Line) -> bool:
    return line[0] == Path(case.fault_file).name and line[1] in case.fault_lines
