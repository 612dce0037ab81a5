"""Whether a patch is right, and not only passes the tests that the tools were given."""

import json
import re
import subprocess
from pathlib import Path

# A right contest program ends well within this, and an endless one costs a fraction of a second.
MAX_STEPS = 300_000_000
FLAGS = ["--compare", "tokens", "--run-only", "--format", "json", "--jobs", "1"]


def apply(source: Path, diff: str, result: Path) -> bool:
    """Writes `source`, with a diff of that one file applied, to `result`."""
    command = [
        "patch",
        "--batch",
        "--binary",
        "--reject-file=-",
        "--output",
        str(result),
        str(source),
    ]
    return (
        subprocess.run(command, input=diff.encode(), capture_output=True, check=False).returncode
        == 0
    )


def tokens(text: str) -> list[str]:
    """Without comments, braces and parentheses, in which two spellings of one fix may differ."""
    code = re.sub(r"/\*.*?\*/|//[^\n]*", " ", text, flags=re.DOTALL)
    return re.findall(r"\w+|[^\s(){}]", code)


def held_out_failures(
    tool: Path, source: Path, tests: Path, seconds: int, steps: int = MAX_STEPS
) -> int | None:
    """How many of `tests` fail. None unless all were run."""
    command = [str(tool), str(source), "--tests", str(tests), *FLAGS]
    limits = ["--timeout", str(seconds), "--max-steps", str(steps)]
    ended = subprocess.run([*command, *limits], capture_output=True, check=False)
    if ended.returncode != 0:
        return None
    report = json.loads(ended.stdout)
    is_cut = any("time budget" in note for note in report.get("notes", []))
    return None if is_cut else int(report["tests"]["failed"])


def passes_held_out(tool: Path, source: Path, tests: Path) -> bool:
    """On some of these tests the author's own fix has a memory error, which a judge lets pass."""
    failures = held_out_failures(tool, source, tests, 10)
    if not failures:
        return failures == 0
    return failures <= (held_out_failures(tool, tests.with_name("fixed.c"), tests, 10) or 0)
