"""Where ba-pipe ranks both faults, in programs that each join two versions of a Siemens program."""

import random
from dataclasses import replace
from itertools import combinations

from context import Context
from corpus import Case, copy_program, original_of
from table import show

PROGRAMS = 40


def changes(case: Case) -> dict[int, str]:
    """By index, the lines that differ from the original. Empty if lines were added or dropped."""
    old, new = (path.read_text("latin-1").split("\n") for path in (original_of(case), case.source))
    differing = {
        at: line
        for at, (before, line) in enumerate(zip(old, new))
        if before.split() != line.split()
    }
    return differing if len(old) == len(new) and case.fault_file == case.source.name else {}


def run(context: Context) -> None:
    cases = [case for case in context.cases() if changes(case)]
    pairs = [
        (one, other)
        for one, other in combinations(cases, 2)
        if one.group == other.group
        and not changes(one).keys() & changes(other).keys()
        and not one.fault_lines & other.fault_lines
    ]
    random.Random(1).shuffle(pairs)
    # The programs take turns, or the one with the most versions would give nearly all pairs.
    turns = [
        sum(earlier[0].group == one.group for earlier in pairs[:at])
        for at, (one, _) in enumerate(pairs)
    ]
    chosen = [pairs[at] for at in sorted(range(len(pairs)), key=turns.__getitem__)[:PROGRAMS]]
    both = either = separated = 0
    for one, other in chosen:
        source = copy_program(one, context.scratch / "program")
        lines = one.source.read_text("latin-1").split("\n")
        source.write_text(
            "\n".join(changes(other).get(at, line) for at, line in enumerate(lines)), "latin-1"
        )
        report, measured = context.pipe(source, one.tests, *context.flags)
        leading = replace(report, fields={"suspects": report.entries("suspects")[:5]})
        found = [leading.rank(case)[0] is not None for case in (one, other)]
        both, either, separated = (
            both + all(found),
            either + any(found),
            separated + bool(report.entries("faults")),
        )
        context.record(
            f"{one.id} {other.id} {found} {measured.seconds:.1f} s",
            ids=[one.id, other.id],
            found=found,
        )
    show(
        [
            {
                "Programs": len(chosen),
                "Both in the first five": both,
                "At least one": either,
                "Reported as several faults": separated,
            }
        ]
    )
