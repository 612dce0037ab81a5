"""Our encoder against the CBMC route, and the built-in solver against external ones."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from context import Context, SetupError
from corpus import write_tests
from failing import first_failing
from process import Command, Measurement, measure
from report import Report
from table import Row, show

CHECKOUT = Path(__file__).resolve().parents[2]
SAVED = "lib/formats/tests/fixtures/cbmc"
# Words with a slash are files of the checkout.
OWN_PROGRAMS = [
    "examples/index.c --function next_gear",
    "examples/several.c --function around",
    "examples/sqrt.c --function root",
    "examples/strncat.c",
    f"{SAVED}/clamp.c --cbmc-trace {SAVED}/clamp.trace.json",
    f"{SAVED}/next_slot.c --cbmc-trace {SAVED}/next_slot.trace.json",
    f"{SAVED}/peak.c --cbmc-trace {SAVED}/peak.trace.json",
    "tests/cbmc/checks.c",
    "tests/cbmc/control.c",
    "tests/cbmc/freed.c",
    "tests/cbmc/heap.c",
    "tests/cbmc/print.c --expect-stdout tests/cbmc/print.out",
    "tests/cbmc/read.c --stdin tests/cbmc/read.in --expect-stdout tests/cbmc/read.out",
    "tests/cbmc/records.c",
    "tests/cbmc/task.c",
    "tests/cbmc/two.c",
]
FOR_SOLVERS = ("peak.c", "control.c", "task.c")
SOLVERS = {
    "open-wbo": ("open-wbo", "open-wbo_release", "open-wbo_static"),
    "rc2": ("rc2.py",),
    "evalmaxsat": ("EvalMaxSAT_bin",),
}


@dataclass(frozen=True)
class Program:
    name: str
    arguments: list[str]


@dataclass(frozen=True)
class Route:
    instance: Path
    encoded: Measurement
    solved: Measurement

    @property
    def report(self) -> Report:
        return Report.of(self.encoded if self.encoded.code else self.solved)

    @property
    def seconds(self) -> float:
        return self.encoded.seconds + self.solved.seconds

    @property
    def clauses(self) -> int:
        if self.encoded.code:
            return 0
        with self.instance.open() as lines:
            return int(next(line for line in lines if line.startswith("p wcnf")).split()[3])


def programs(context: Context) -> list[Program]:
    found = []
    for command in OWN_PROGRAMS:
        words = [str(CHECKOUT / word) if "/" in word else word for word in command.split()]
        found.append(Program(Path(words[0]).name, words))
    for number, case in enumerate(context.cases()[: context.options.limit]):
        tests = write_tests(context.scratch / f"{number}.jsonl", [first_failing(context, case)])
        found.append(Program(case.id, [str(case.source), "--tests", str(tests)]))
    return found


def take_route(context: Context, program: Program, backend: str) -> Route:
    instance = context.scratch / f"{program.name.replace('/', '-')}.{backend}.wcnf"
    # A shrunk input would be a second test, and the CBMC route holds one.
    flags = ["--backend", backend, "--without", "shrinking", "-o", str(instance), *context.flags]
    encoded = measure([[context.tool("ba-encode"), *program.arguments, *flags]], context.scratch)
    stages: list[Command] = [
        [context.tool("ba-solve"), instance, "--timeout", "60"],
        [context.tool("ba-map"), "--format", "json"],
    ]
    return Route(instance, encoded, measure(stages, context.scratch))


def agreement(ours: Report, theirs: Report) -> str:
    if ours.error or theirs.error:
        return f"ours {ours.error}" if ours.error else f"CBMC's {theirs.error}"
    mine, other = set(ours.diagnoses()), set(theirs.diagnoses())
    parts = [
        f"only {side}: {sorted(sorted(line for _, line in places) for places in extra)}"
        for side, extra in (("ours", mine - other), ("CBMC's", other - mine))
        if extra
    ]
    for side, report in (("ours", ours), ("CBMC's", theirs)):
        if any(suspect["evidence"] == "unproven" for suspect in report.entries("suspects")):
            parts.append(f"unproven sets in {side}")
    return "; ".join(parts) or "same"


def compare_routes(context: Context) -> dict[str, Path]:
    """Prints the first two tables, and returns our instance of each program."""
    rows: list[Row] = []
    pairs = {}
    for program in programs(context):
        ours, theirs = (take_route(context, program, backend) for backend in ("builtin", "cbmc"))
        row: Row = {
            "Program": program.name,
            "Our clauses": ours.clauses,
            "CBMC's": theirs.clauses,
            "Our s": f"{ours.seconds:.3f}",
            "CBMC's s": f"{theirs.seconds:.3f}",
            "Ratio": f"{theirs.seconds / ours.seconds:.1f}",
            "Diagnoses": len(ours.report.diagnoses()),
            "Agreement": agreement(ours.report, theirs.report),
        }
        rows.append(row)
        context.record(f"{program.name}: {row['Agreement']}", **row)
        if not ours.report.error and not theirs.report.error:
            pairs[program.name] = (ours, theirs)
    show(rows)
    if not pairs:
        raise SetupError("no program went through both routes")
    sizes = [theirs.clauses / ours.clauses for ours, theirs in pairs.values()]
    encoding = [theirs.encoded.seconds / ours.encoded.seconds for ours, theirs in pairs.values()]
    times = [theirs.seconds / ours.seconds for ours, theirs in pairs.values()]
    summary: Row = {
        "Programs": len(rows),
        "Same diagnoses": sum(row["Agreement"] == "same" for row in rows),
        "Median ratio of clauses": f"{median(sizes):.1f}",
        "of encoding time": f"{median(encoding):.1f}",
        "of end-to-end time": f"{median(times):.1f}",
    }
    print()
    show([summary])
    return {name: ours.instance for name, (ours, _) in pairs.items()}


def compare_solvers(context: Context, instances: dict[str, Path]) -> None:
    external = [name for name, files in SOLVERS.items() if any(map(shutil.which, files))]
    if not external:
        print("No external MaxSAT solver is on PATH.")
        return
    limit = context.options.solver_timeout
    from_corpus = [name for name in instances if "/" in name][:1]
    rows: list[Row] = []
    for name in [*(name for name in FOR_SOLVERS if name in instances), *from_corpus]:
        command: Command = [
            *(context.tool("ba-solve"), instances[name], "--format", "json"),
            *("--compare", ",".join(["builtin", *external]), "--timeout", str(limit)),
        ]
        compared = measure([command], context.scratch)
        if not compared.stdout.startswith("{"):
            raise SetupError(f"ba-solve --compare: {compared.complaint()}")
        all_runs: list[dict[str, Any]] = json.loads(compared.stdout)["runs"]
        runs = {run["solver"]: run for run in all_runs if run["task"] != "optimum"}
        best = min((runs[solver] for solver in external), key=effective_seconds)
        ratio = best["seconds"] / runs["builtin"]["seconds"]
        row: Row = {"Instance": name, "Sets": runs["builtin"]["sets"]}
        for solver, run in runs.items():
            is_solved = run["status"] == "solved"
            row[f"{solver} s"] = f"{run['seconds']:.3f}" if is_solved else run["status"]
        prefix = {"solved": "", "timeout": "over "}.get(best["status"])
        is_known = prefix is not None and runs["builtin"]["status"] == "solved"
        row["Best external / builtin"] = f"{prefix}{ratio:.1f}" if is_known else "-"
        row["Agree"] = "no" if any(run["agree"] is False for run in runs.values()) else "yes"
        rows.append(row)
        context.record(f"{name}: {row['Best external / builtin']}", **row)
    show(rows)


def effective_seconds(run: dict[str, Any]) -> float:
    return float("inf") if run["status"] == "failed" else float(run["seconds"])


def run(context: Context) -> None:
    if not shutil.which("cbmc"):
        raise SetupError("cbmc is not on PATH")
    instances = compare_routes(context)
    print()
    compare_solvers(context, instances)
