#!/usr/bin/env python3
"""Measures the built tools on corpora that are checked out elsewhere. See README.md."""

import argparse
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from context import Context, SetupError
from modes import (
    ablation,
    batch,
    cbmc,
    conformance,
    csmith,
    editor,
    growth,
    joined,
    long,
    pipeline,
    projects,
    repair,
    since,
    single,
    size,
    speed,
    stopping,
    suite,
    upstream,
)

Mode = Callable[[Context], None]

ON_CORPUS: dict[str, tuple[Mode, str]] = {
    "suite": (suite.run, "rank of the fault, given the whole suite"),
    "projects": (projects.run, "the same in real projects, given their own test programs"),
    "since": (since.run, "the same with --since, each fix reverted on top of itself"),
    "joined": (joined.run, "the same for both faults, in programs that join two"),
    "single": (single.run, "ba-pipe given one failing test"),
    "pipeline": (pipeline.run, "ba-encode | ba-solve | ba-map, one failing test a run"),
    "repair": (repair.run, "ba-repair, with each patch applied and checked again"),
    "upstream": (upstream.run, "ba-repair on real projects, against their own fixes"),
    "batch": (batch.run, "ba-pipe --batch, once for each suite"),
    "editor": (editor.run, "ba-lsp, from a save to its diagnostics"),
    "cbmc": (cbmc.run, "our encoder against the CBMC route, and solver against solver"),
    "conformance": (conformance.run, "ba-pipe --run-only on the corpus's correct programs"),
    "ablation": (ablation.run, "the suite mode without each technique, and with each ranking"),
}
STANDALONE: dict[str, tuple[Mode, str]] = {
    "csmith": (csmith.run, "random programs against the system's compiler"),
    "long": (long.run, "the time to diagnose an early fault in a run of 10^8 steps"),
    "growth": (growth.run, "cost against the length of a run and the size of a suite"),
    "size": (size.run, "cost against the size of the program"),
    "speed": (speed.run, "a checked run against the compiled program"),
    "stopping": (stopping.run, "how long each tool goes on after --timeout and Ctrl-C"),
}


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(description=__doc__, epilog="Flags after -- go to the tool.")
    modes = top.add_subparsers(required=True, metavar="MODE")
    release = Path(__file__).resolve().parent.parent / "target" / "release"
    for name, (function, summary) in (ON_CORPUS | STANDALONE).items():
        mode = modes.add_parser(name, help=summary, description=summary)
        mode.set_defaults(function=function, solver=None, outside=None)
        if name in ON_CORPUS:
            mode.add_argument("cases", type=Path, metavar="CASES.jsonl")
            mode.add_argument("corpus", type=Path, metavar="CORPUS_DIR")
        mode.add_argument(
            "--bin", type=Path, default=release, metavar="DIR", help="folder of the built tools"
        )
        mode.add_argument("--against", type=Path, metavar="DIR", help="other tools, side by side")
        mode.add_argument("--only", default="", metavar="REGEX", help="cases whose id matches")
        mode.add_argument("--verbose", action="store_true", help="one line for each case")
        mode.add_argument("--save", type=Path, metavar="FILE.jsonl", help="one record for each run")
        if name == "pipeline":
            mode.add_argument("--first", action="store_true", help="only the first failing test")
            mode.add_argument("--solver", help="passed to ba-solve")
            mode.add_argument(
                "--outside", metavar="SOLVER", help="also gets each project's instance"
            )
        if name in ("since", "upstream"):
            mode.add_argument("fixed", type=Path, metavar="FIXED_DIR", help="each case, fixed")
        if name == "upstream":
            mode.add_argument("--history", type=Path, metavar="DIR", help="each case's repository")
        if name == "cbmc":
            mode.add_argument("--limit", type=int, default=10, help="how many of the cases")
            mode.add_argument("--solver-timeout", type=float, default=20, metavar="SECONDS")
        if name == "csmith":
            mode.add_argument("--programs", type=int, default=600, help="for the interpreter")
            mode.add_argument("--formulas", type=int, default=60, help="for the formula")
            mode.add_argument("--include", type=Path, default=Path("/usr/include/csmith"))
    return top


def main(words: list[str]) -> int:
    split = words.index("--") if "--" in words else len(words)
    options = parser().parse_args(words[:split])
    try:
        with ExitStack() as stack:
            scratch = Path(stack.enter_context(TemporaryDirectory(prefix="ba-bench-")))
            records = stack.enter_context(options.save.open("w")) if options.save else None
            options.function(Context(options, words[split + 1 :], scratch, records))
    except (SetupError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
