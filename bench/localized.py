"""One scored run of fault localization, and the figures that several modes draw from such runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import mean, median

from context import Context
from corpus import Case
from process import Measurement
from report import Report
from table import Row, costs, share, show_groups


@dataclass(frozen=True)
class Localized:
    case: Case
    run: Measurement
    rank: int | None
    diagnosed: bool
    lone_lines: int
    complete: bool
    failed: bool
    report: Report


def score(
    context: Context, case: Case, report: Report, run: Measurement, label: str = ""
) -> Localized:
    """Scores and records a run. `label` tells several runs of one case apart."""
    rank, evidence = report.rank(case)
    diagnosed = report.diagnoses_fault(case)
    context.record(
        f"{f'{case.id} {label}':28} {case.kind[:24]:24} rank {rank or '-':>3} {evidence:9} "
        f"{'diagnosed' if diagnosed else '-':9} {run.seconds:7.3f} s {run.megabytes:5.0f} MB "
        f"{report.error or ('complete' if report.complete else 'incomplete')}",
        id=case.id,
        label=label,
        kind=case.kind,
        rank=rank,
        evidence=evidence,
        diagnosed=diagnosed,
        seconds=run.seconds,
        megabytes=run.megabytes,
        error=report.error,
        report=report.fields,
    )
    lone_lines, failed = report.lone_lines(), bool(report.error)
    return Localized(case, run, rank, diagnosed, lone_lines, report.complete, failed, report)


def show_sides(
    sides: Sequence[Sequence[Localized]], figures: Callable[[Sequence[Localized]], Row]
) -> None:
    """One table, or under --against both, and how many times as fast the first tools are."""
    show_groups(sides[0], figures)
    for other in sides[1:]:
        print("\nAgainst:\n")
        show_groups(other, figures)
        ours, theirs = (median(each.run.seconds for each in side) for side in (sides[0], other))
        print(f"\nThe median is {theirs / ours:.1f} times as fast.")


def within(ranks: Sequence[float | None], limit: int) -> int:
    return sum(rank is not None and rank <= limit for rank in ranks)


def ranking_figures(results: Sequence[Localized]) -> Row:
    ranks = [result.rank for result in results]
    baseline = [result.case.ochiai_rank for result in results]
    return {
        "Cases": len(results),
        "Found": sum(rank is not None for rank in ranks),
        **{f"Top-{limit}": within(ranks, limit) for limit in (1, 5, 10)},
        "Ochiai 1, 5, 10": ", ".join(str(within(baseline, limit)) for limit in (1, 5, 10)),
        **run_figures(results),
    }


def diagnosis_figures(results: Sequence[Localized]) -> Row:
    return {
        "Runs": len(results),
        "Fault in a diagnosis": share(sum(result.diagnosed for result in results), len(results)),
        "Mean lone lines": f"{mean(result.lone_lines for result in results):.1f}",
        **run_figures(results),
    }


def run_figures(results: Sequence[Localized]) -> Row:
    return {
        "Complete": sum(result.complete for result in results),
        "Errors": sum(result.failed for result in results),
        **costs([result.run for result in results]),
    }
