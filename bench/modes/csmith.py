"""Csmith's programs: the interpreter against the system's compiler, and the formula against both."""

import re
import shutil
from collections import Counter
from enum import Enum
from pathlib import Path

import native
from context import Context, SetupError
from corpus import Test, write_tests
from process import measure
from report import Report
from table import Row, show

# Small enough to compile in a moment; those for the formula are smaller still.
SHAPE = ["--max-funcs", "4", "--max-block-depth", "3", "--max-array-len-per-dim", "4"]
FORMULA_SHAPE = ["--max-funcs", "2", "--max-block-depth", "2", "--max-array-len-per-dim", "3"]
# A search that holds `argc` fixed is not complete, so it could never agree.
FORMULA_SHAPE += ["--no-argc"]
FORMULA_BOUNDS = ["--unwind", "64", "--timeout", "5"]
RUNTIME = '#include "csmith.h"\n'
# The runtime's checksum looks each byte up in a table, which would be most of the formula.
SUMMING = """#define crc32_gentab()
#define transparent_crc(value, name, flag) (crc32_context += (uint64_t)(value) >> 32 ^ (value))
"""
INTEGER_GLOBAL = re.compile(r"^static (?:volatile )?(u?int\d+_t) (g_\d+) = ", re.MULTILINE)


class Verdict(Enum):
    AGREES = "Agree"
    DISAGREES = "Disagree"
    ENDLESS = "Skipped: endless natively"
    OPEN = "Undecided within the bounds"


def generate(context: Context, seed: int, shape: list[str]) -> Path:
    source = context.scratch / "random.c"
    made = measure([["csmith", "--seed", str(seed), *shape, "--output", source]], context.scratch)
    if made.code != 0:
        raise SetupError(f"csmith failed with {made.complaint()}")
    return source


def interpret(context: Context, source: Path, flags: list[str]) -> tuple[Verdict, str]:
    """With the verdict, what the program prints, or else how the two disagree."""
    done = native.run(native.build(context.scratch / "random", *flags, source), {}, seconds=0.5)
    if done is None:
        return Verdict.ENDLESS, ""
    printed = done.stdout.decode()
    tests = write_tests(context.scratch / "test.jsonl", [Test(stdout=printed, exit=0)])
    report, _ = context.pipe(source, tests, "--run-only", *flags, *context.flags)
    if report.passes:
        return Verdict.AGREES, printed
    return Verdict.DISAGREES, report.error or report.entries("failures")[0]["message"]


def check_interpreter(context: Context, seed: int) -> tuple[Verdict, str]:
    source = generate(context, seed, SHAPE)
    return interpret(context, source, ["-I", str(context.options.include)])


def pinned(text: str) -> str:
    """Makes each integer global an input, which an assumption holds at its initial value.

    The executor can then fold nothing that depends on one, so the solver has to compute it.
    """
    pins = [
        f"{{ {ty} nondet_{name}(void), chosen = nondet_{name}();"
        f" __CPROVER_assume(chosen == {name}); {name} = chosen; }}\n"
        for ty, name in INTEGER_GLOBAL.findall(text)
    ]
    text = text.replace("platform_main_begin();", "".join(pins))
    return re.sub(r"platform_main_end\(.*\);", '__CPROVER_assert(CLAIM, "checksum");', text)


def check_formula(context: Context, seed: int) -> tuple[Verdict, str]:
    source = generate(context, seed, FORMULA_SHAPE)
    source.write_text(source.read_text().replace(RUNTIME, RUNTIME + SUMMING))
    flags = ["-I", str(context.options.include)]
    verdict, printed = interpret(context, source, flags)
    if verdict is not Verdict.AGREES:
        return verdict, printed
    source.write_text(pinned(source.read_text()))
    checksum = f"(crc32_context ^ 0xffffffff) == 0x{printed.split()[-1]}ul"
    for claim, status in [(checksum, "no-failure"), (f"!({checksum})", "failed")]:
        options = ["--run-only", "--format", "json", *flags, f"-DCLAIM={claim}", *FORMULA_BOUNDS]
        run = measure([[context.tool("ba-pipe"), source, *options]], context.scratch)
        report = Report.of(run)
        is_cut = report.passes and not report.complete
        if is_cut or (run.code == 3 and "replay" not in run.stderr):
            return Verdict.OPEN, report.error
        if report.fields.get("status") != status:
            return Verdict.DISAGREES, f"{claim}: {report.error or report.fields['status']}"
    return Verdict.AGREES, printed


def run(context: Context) -> None:
    if not shutil.which("csmith"):
        raise SetupError("csmith is not on PATH; Debian has it in csmith and libcsmith-dev")
    rows: list[Row] = []
    for name, check, count in [
        ("interpreter", check_interpreter, context.options.programs),
        ("formula", check_formula, context.options.formulas),
    ]:
        verdicts: Counter[Verdict] = Counter()
        for seed in (seed for seed in range(count) if context.selects(f"{name}/{seed}")):
            verdict, detail = check(context, seed)
            verdicts[verdict] += 1
            line = f"{name}/{seed}: {verdict.value}: {detail}"
            context.record(line, id=f"{name}/{seed}", verdict=verdict.value, detail=detail)
            if verdict is Verdict.DISAGREES and not context.options.verbose:
                print(line, flush=True)
        rows.append({"Checked": name, **{each.value: verdicts[each] for each in Verdict}})
    show(rows)
