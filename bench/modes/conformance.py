"""Whether `ba-pipe --run-only` gives the expected output on a corpus's correct programs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from context import Context, SetupError
from corpus import Test, original_of, read_cases, write_tests
from process import Measurement
from report import Report
from table import Row, costs, show


class Verdict(Enum):
    PASSES = "Pass"
    FLAGGED = "Flagged"
    """A failed run-time check, or wrong output after a warning such as an uninitialised read."""
    REFUSED = "Refused"
    UNFLAGGED = "Wrong, unflagged"


@dataclass(frozen=True)
class Program:
    group: str
    name: str
    source: Path
    tests: Path


@dataclass(frozen=True)
class Result:
    verdict: Verdict
    report: Report
    run: Measurement


def programs(context: Context) -> Iterator[Program]:
    """Tells the three corpora apart by their folders."""
    corpus: Path = context.options.corpus.resolve()
    if (corpus / "tests" / "single-exec").is_dir():
        for source in sorted(corpus.glob("tests/single-exec/*.c")):
            stdout = source.with_suffix(".c.expected").read_bytes().decode()
            test = Test(name=source.stem, stdout=stdout, exit=0)
            tests = write_tests(context.scratch / "test.jsonl", [test])
            yield Program("c-testsuite", source.stem, source, tests)
    elif (corpus / "correct_submissions").is_dir():
        for source in sorted(corpus.glob("correct_submissions/year-[12]/*/*/*.c")):
            year, lab, exercise = source.parts[-4:-1]
            name = f"{year}/{lab}/{source.stem}"
            yield Program("C-Pack-IPAs", name, source, corpus / "tests" / lab / exercise)
    else:
        cases = read_cases(context.options.cases.resolve(), corpus)
        for group, case in {case.group: case for case in cases}.items():
            yield Program(group, group, original_of(case), case.tests)


def judge(report: Report, run: Measurement) -> Verdict:
    if report.passes:
        return Verdict.PASSES
    if report.error:
        return Verdict.REFUSED if run.code in (2, 3) and run.stderr else Verdict.UNFLAGGED
    is_wrong = any(each["kind"].startswith("wrong-") for each in report.entries("failures"))
    return Verdict.UNFLAGGED if is_wrong and not report.entries("warnings") else Verdict.FLAGGED


def message(report: Report) -> str:
    parts = [report.error] if report.error else []
    for failure in report.entries("failures")[:1]:
        line = failure.get("place", {}).get("line", "?")
        parts.append(f"{failure['test']}: line {line}: {failure['message']}")
    parts += [f"line {each['line']}: {each['message']}" for each in report.entries("warnings")[:1]]
    return "; ".join(parts)


def figures(results: Sequence[Result]) -> Row:
    verdicts = [result.verdict for result in results]
    return {
        "Programs": len(results),
        **{verdict.value: verdicts.count(verdict) for verdict in Verdict},
        "Tests passed": sum(result.report.count("passed") for result in results),
        "Tests failed": sum(result.report.count("failed") for result in results),
        **costs([result.run for result in results]),
    }


def run(context: Context) -> None:
    groups: dict[str, list[Result]] = {}
    for program in programs(context):
        if not context.selects(program.name):
            continue
        report, measured = context.pipe(program.source, program.tests, "--run-only", *context.flags)
        verdict = judge(report, measured)
        line = f"{program.name}: {verdict.value}: {measured.seconds:.3f} s: {message(report)}"
        context.record(
            line,
            id=program.name,
            verdict=verdict.value,
            seconds=measured.seconds,
            report=report.fields,
            error=report.error,
        )
        if verdict is not Verdict.PASSES and not context.options.verbose:
            print(line, flush=True)
        groups.setdefault(program.group, []).append(Result(verdict, report, measured))
    if not groups:
        raise SetupError("no program is selected")
    show([{"Corpus": name} | figures(results) for name, results in groups.items()])
