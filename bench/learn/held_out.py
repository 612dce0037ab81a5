"""The figures of the models on faults whose whole project, program, exercise or contest they never saw."""

from pathlib import Path

import numpy as np

from learn.models import Fault
from report import lines_of
from table import Row, show

Answer = tuple[float, bool]
"""A confidence, and whether what had it was right."""

BANDS = 5
SURE = 0.8


def rank(fault: Fault) -> int | None:
    places, read = fault.candidates("lines"), set()
    for at in np.argsort(-fault.line_chances, kind="stable"):
        read |= set(lines_of(places[at])[: places[at]["fault_at"] or None])
        if places[at]["fault_at"]:
            return len(read)
    return None


def first_suspects(faults: list[Fault]) -> list[Answer]:
    firsts = [(it, int(it.line_chances.argmax())) for it in faults if len(it.line_chances)]
    return [(it.line_chances[at], it.candidates("lines")[at]["fault_at"] > 0) for it, at in firsts]


def first_patches(faults: list[Fault]) -> list[Answer]:
    firsts = [(it, int(it.merits.argmax())) for it in faults if len(it.patch_chances)]
    answers = [(it.patch_chances[at], it.candidates("patches")[at]["right"]) for it, at in firsts]
    return [answer for answer in answers if answer[1] is not None]


def right_of(answers: list[Answer], least: float = 0) -> str:
    sure = [is_right for confidence, is_right in answers if confidence >= least]
    return f"{sum(sure)} of {len(sure)}"


def show_figures(faults: list[Fault]) -> None:
    rows: list[Row] = []
    for corpus in sorted({fault.corpus for fault in faults}):
        own = [fault for fault in faults if fault.corpus == corpus]
        ranks = [each for each in map(rank, own) if each]
        rows.append(
            {"Corpus": corpus, "Faults": len(own)}
            | {f"Top-{limit}": sum(each <= limit for each in ranks) for limit in (1, 5, 10, 30)}
            | {"Sure suspect right": right_of(first_suspects(own), SURE)}
            | {"First patch right": right_of(first_patches(own))}
            | {"Sure patch right": right_of(first_patches(own), SURE)}
            | {
                "Any patch right": sum(
                    any(it["right"] for it in fault.candidates("patches")) for fault in own
                )
            }
        )
    show(rows)


def plot(faults: list[Fault], path: Path) -> None:
    """Confidence against the share that is right, as an SVG picture."""

    def point(x: float, y: float) -> tuple[int, int]:
        return round(50 + 300 * x), round(320 - 300 * y)

    def text(x: int, y: int, words: str, more: str = "") -> str:
        return f'<text x="{x}" y="{y}" text-anchor="middle" {more}>{words}</text>'

    parts = [
        '<rect width="380" height="370" fill="white"/>',
        '<path d="M50 20V320H350M50 320L350 20" fill="none" stroke="#999"/>',
    ]
    parts += [
        text(200, 358, "confidence"),
        text(14, 170, "share that is right", 'transform="rotate(-90 14 170)"'),
    ]
    for tick in (0, 0.2, 0.4, 0.6, 0.8, 1):
        x, y = point(tick, tick)
        parts += [text(x, 337, f"{tick:g}"), text(35, y + 4, f"{tick:g}")]
    curves = [
        ("first suspects", "#0b62a4", first_suspects(faults)),
        ("first patches", "#c2410c", first_patches(faults)),
    ]
    for number, (name, colour, answers) in enumerate(curves):
        bands = [
            [it for it in answers if min(int(it[0] * BANDS), BANDS - 1) == band]
            for band in range(BANDS)
        ]
        points = [point(*np.mean(band, 0)) for band in bands if band]
        line = " ".join(f"{x},{y}" for x, y in points)
        parts += [f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>']
        parts += [f'<circle cx="{x}" cy="{y}" r="3" fill="{colour}"/>' for x, y in points]
        parts += [text(130, 40 + 18 * number, f"{name} ({len(answers)})", f'fill="{colour}"')]
    head = '<svg xmlns="http://www.w3.org/2000/svg" width="380" height="370" font-family="sans-serif" font-size="12">'
    path.write_text("\n".join([head, *parts, "</svg>\n"]))
