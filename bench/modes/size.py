"""How time and memory grow with the size of the program."""

import random
from pathlib import Path

import native
from context import Context, SetupError
from corpus import Case, Test, write_tests
from localized import score
from process import measure
from report import Report
from table import Row, show

SIZES = [(5_000, 50), (50_000, 50), (50_000, 1)]
"""Lines, and the files that they are in."""
LINES_A_RULE = 10
TARIFFS = 10
RIGHT, WRONG = "price += item;", "price -= item;"


def rule(number: int, generator: random.Random, is_faulty: bool) -> str:
    rate, limit = generator.randrange(2, 10), generator.randrange(100, 900)
    return f"""int rule{number}(int weight)
{{
    int price = weight * {rate} % 1000;
    if (price > {limit})
        price -= {generator.randrange(1, 50)};
    for (int item = 0; item < 3; item++)
        {WRONG if is_faulty else RIGHT}
    return price;
}}
"""


def driver(rules: int) -> str:
    """Each tariff adds up a tenth of the rules."""
    text = "#include <stdio.h>\n"
    for tariff in range(TARIFFS):
        numbers = range(tariff, rules, TARIFFS)
        calls = "".join(f"    int rule{n}(int); total += rule{n}(weight);\n" for n in numbers)
        text += f"static int tariff{tariff}(int weight)\n{{\n    int total = 0;\n"
        text += f"{calls}    return total;\n}}\n"
    table = ", ".join(f"tariff{tariff}" for tariff in range(TARIFFS))
    return f"""{text}static int (*const tariffs[])(int) = {{{table}}};
int main(void)
{{
    int tariff, weight;
    while (scanf("%d %d", &tariff, &weight) == 2)
        printf("%d\\n", tariffs[tariff](weight));
    return 0;
}}
"""


def write_program(folder: Path, rules: int, files: int, faulty: int | None) -> list[Path]:
    generator, texts = random.Random(rules), [""] * files
    for number in range(rules):
        texts[number * files // rules] += rule(number, generator, number == faulty)
    texts[-1] += driver(rules)
    folder.mkdir()
    paths = [folder / f"part{index}.c" for index in range(files)]
    for path, text in zip(paths, texts):
        path.write_text(text)
    return paths


def make_test(correct: Path, index: int) -> Test:
    test = Test(name=f"t{index}", stdin=f"{index % TARIFFS} {index * 83 % 1000}\n")
    done = native.run(correct, test)
    if done is None:
        raise SetupError(f"{correct} does not end")
    test["stdout"] = done.stdout.decode()
    return test


def run(context: Context) -> None:
    rows: list[Row] = []
    for lines, files in SIZES:
        name, rules = f"{lines}x{files}", lines // LINES_A_RULE
        if not context.selects(name):
            continue
        right = write_program(context.scratch / f"{name}-right", rules, files, None)
        correct = native.build(context.scratch / "correct", *right)
        suite = (make_test(correct, index) for index in range(2 * TARIFFS))
        tests = write_tests(context.scratch / "tests.jsonl", suite)
        paths = write_program(context.scratch / name, rules, files, rules * 2 // 3)
        source = next(path for path in paths if WRONG in path.read_text())
        fault = frozenset([source.read_text().partition(WRONG)[0].count("\n") + 1])
        case = Case(name, source, tests, source.name, fault, "change", None, None)
        options = ["--tests", str(tests), "--format", "json", *context.flags]
        now = measure([[context.tool("ba-pipe"), *paths, *options]], context.scratch)
        report = Report.of(now)
        rank = score(context, case, report, now).rank or report.error or "-"
        cost: Row = {"Seconds": f"{now.seconds:.2f}", "MB": f"{now.megabytes:.0f}"}
        rows.append({"Lines": lines, "Files": files, "Rank": rank, **cost})
    if not rows:
        raise SetupError("no size is selected")
    show(rows)
