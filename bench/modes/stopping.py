"""How long each tool goes on after its --timeout, and after Ctrl-C."""

import itertools
import signal
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from context import Context, SetupError
from corpus import Test, write_tests
from process import PATIENCE_SECONDS, Command
from table import Row, show

PROGRAMS = Path(__file__).resolve().parent.parent / "programs" / "stopping"
SECONDS = 2
HOLES = 14


def pigeonholes() -> str:
    """A WCNF that no solver settles in time."""
    pigeons = [range(1 + at * HOLES, 1 + (at + 1) * HOLES) for at in range(HOLES + 1)]
    lines = [f"1 {' '.join(map(str, holes))} 0" for holes in pigeons]
    for one, other in itertools.combinations(pigeons, 2):
        lines += [f"h -{a} -{b} 0" for a, b in zip(one, other)]
    return "\n".join(lines) + "\n"


def commands(context: Context) -> Iterator[tuple[str, str, Command]]:
    tests = write_tests(context.scratch / "tests.jsonl", [Test(name="t", stdout="1\n")])
    for source in sorted(PROGRAMS.glob("*.c")):
        for tool in ("ba-pipe", "ba-repair", "ba-encode"):
            yield tool, source.stem, [context.tool(tool), source, "--tests", tests]
    instance = context.scratch / "pigeons.wcnf"
    instance.write_text(pigeonholes())
    yield "ba-solve", instance.stem, [context.tool("ba-solve"), instance]


def overrun(command: Command, is_interrupted: bool) -> str:
    limit = [] if is_interrupted else ["--timeout", str(SECONDS)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen([*command, *limit], stdin=quiet, stdout=quiet, stderr=quiet) as child:
        try:
            child.wait(SECONDS)
        except subprocess.TimeoutExpired:
            due = time.perf_counter()
            if is_interrupted:
                child.send_signal(signal.SIGINT)
            try:
                child.wait(PATIENCE_SECONDS)
            finally:
                child.kill()
            return f"{time.perf_counter() - due:.2f}"
    if child.returncode == 2:
        raise SetupError(f"{command[0]} refuses {command[1]}")
    return "ended before"


def run(context: Context) -> None:
    # A shell's background job ignores Ctrl-C, and the tools would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rows: list[Row] = []
    for tool, name, command in commands(context):
        if context.selects(f"{tool}/{name}"):
            late, deaf = overrun(command, False), overrun(command, True)
            rows.append({"Tool": tool, "Input": name, "Past --timeout": late, "Past Ctrl-C": deaf})
    if not rows:
        raise SetupError("no input is selected")
    show(rows)
