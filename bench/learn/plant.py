"""Plants one fault in a correct file: a slip, or code that is left out."""

import random
import re
from collections.abc import Callable

Planted = tuple[list[str], set[int]]
"""The new lines, and the numbers of those that count as the fault."""

SWAPS = {
    " < ": [" <= ", " != "],
    " <= ": [" < "],
    " > ": [" >= ", " == "],
    " >= ": [" > ", " == "],
    " == ": [" <= ", " >= "],
    " && ": [" || "],
    " || ": [" && "],
    " + 1": ["", " + 2"],
    " - 1": [""],
    " += ": [" = "],
    " |= ": [" = "],
}
KEYWORDS = {
    "if",
    "else",
    "for",
    "while",
    "return",
    "sizeof",
    "int",
    "char",
    "const",
    "case",
    "void",
}


def is_code(line: str) -> bool:
    return bool(re.match(r"\s+[\w(*}&|]", line)) and not re.match(r"\s*\*\s|\s*[{}]\s*$", line)


def neighbours(lines: list[str], gap: int) -> set[int]:
    before = [number for number in range(gap, max(gap - 6, 0), -1) if is_code(lines[number - 1])]
    after = [n for n in range(gap + 1, min(gap + 7, len(lines))) if is_code(lines[n - 1])]
    return {*before[:1], *after[:1]}


def replaced(lines: list[str], at: int, new: str) -> Planted | None:
    return ([*lines[:at], new, *lines[at + 1 :]], {at + 1}) if new != lines[at] else None


def operator(lines: list[str], at: int, chance: random.Random) -> Planted | None:
    options = [(old, new) for old, news in SWAPS.items() if old in lines[at] for new in news]
    return replaced(lines, at, lines[at].replace(*chance.choice(options), 1)) if options else None


def operand(lines: list[str], at: int, chance: random.Random) -> Planted | None:
    """Another name of the same look, or another number, from the lines around."""
    term = r"(?<![\w>.\"'])\w+(?:->\w+)?(?![\w(\"'])"
    own = [match for match in re.finditer(term, lines[at]) if match[0] not in KEYWORDS]
    if not own:
        return None
    old = chance.choice(own)
    near = re.findall(term, "".join(filter(is_code, lines[max(at - 15, 0) : at + 10])))
    alike = [new for new in near if new not in KEYWORDS and new.isupper() == old[0].isupper()]
    new = chance.choice(alike or [old[0]])
    return replaced(lines, at, lines[at][: old.start()] + new + lines[at][old.end() :])


def two_slips(lines: list[str], at: int, chance: random.Random) -> Planted | None:
    """Real faults are often more than any one edit undoes."""
    first = chance.choice([operator, clause, operand])(lines, at, chance)
    return first and operand(first[0], at, chance)


def clause(lines: list[str], at: int, chance: random.Random) -> Planted | None:
    part = r"(?:[^()&|?;]|\([^()]*\))+"
    found = list(re.finditer(rf"\s*(?:&&|\|\|){part}|(?<=\(){part}(?:&&|\|\|)\s*", lines[at]))
    if not found:
        return None
    old = chance.choice(found)
    return replaced(lines, at, lines[at][: old.start()] + lines[at][old.end() :])


def statement(lines: list[str], at: int, _: random.Random) -> Planted | None:
    is_simple = re.match(
        r"\s+(?!return|if|for|while|else)[\w(*][^ ]*( [-+|&]?= .*|\(.*\)|\+\+|--);", lines[at]
    )
    if not is_simple or not re.search(r"[;{}/]\s*\\?$|^\s*$", lines[at - 1]):
        return None
    rest = [*lines[:at], *lines[at + 1 :]]
    return rest, neighbours(rest, at)


def branch(lines: list[str], at: int, _: random.Random) -> Planted | None:
    """A whole `if` goes, as when a case was never thought of."""
    if not re.match(r"\s+if ?\(", lines[at]):
        return None
    for end in range(at + 1, min(at + 12, len(lines))):
        text = "".join(lines[at:end])
        if text.count("{") == text.count("}") and re.search(r"[;}]\s*\\?$", text):
            rest = [*lines[:at], *lines[end:]]
            return None if "else" in lines[end] else (rest, neighbours(rest, at))
    return None


KINDS: list[Callable[[list[str], int, random.Random], Planted | None]] = [
    *[operator, operand, statement],
    *[two_slips, clause, branch] * 2,
]


def plant(text: str, chance: random.Random) -> Planted | None:
    lines = text.splitlines(keepends=True)
    kind, code = chance.choice(KINDS), [at for at, line in enumerate(lines) if is_code(line)]
    attempts = (kind(lines, at, chance) for at in chance.sample(code, len(code)))
    return next(filter(None, attempts), None)
