#!/usr/bin/env python3
"""Trains the prior over edits and the ranking models again. See README.md."""

import argparse
import json
import os
import random
import subprocess
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from corpus import read_cases
from learn import held_out, models
from learn.gather import Gatherer

ROOT = Path(__file__).resolve().parent.parent
# Planting runs the tests many times, which in these takes too long.
SLOW_PROJECTS = ("lua", "heatshrink")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(description=__doc__)
    path: Callable[[str], Path] = lambda name: Path(name).resolve()
    top.add_argument(
        "store", type=path, help="keeps the evidence; a fault that it has is not run again"
    )
    top.add_argument(
        "--cases",
        nargs=2,
        type=path,
        action="append",
        default=[],
        metavar=("CASES.jsonl", "CORPUS_DIR"),
    )
    top.add_argument(
        "--pairs",
        type=path,
        metavar="DIR",
        help="folders with buggy.c, fixed.c, tests/ and heldout/",
    )
    top.add_argument("--sample", type=int, default=1500, help="how many of the pairs are run")
    top.add_argument(
        "--fixed", type=path, metavar="DIR", help="the projects' fixed trees, to plant faults in"
    )
    top.add_argument("--plant", type=int, default=4, help="how many in each tree")
    top.add_argument(
        "--mine",
        type=path,
        nargs="+",
        metavar="REPOSITORY",
        help="first count the fixes of these and of the pairs",
    )
    top.add_argument("--bin", type=path, metavar="DIR", help="built tools, in place of a new build")
    return top


def cargo(*arguments: str | Path) -> bytes:
    return subprocess.run(
        ["cargo", *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE
    ).stdout


def jobs(options: argparse.Namespace) -> list[Callable[[], None]]:
    gatherer = Gatherer((options.bin or ROOT / "target" / "release") / "ba-pipe", options.store)
    found: list[Callable[[], None]] = []
    for listing, corpus in options.cases:
        for case in read_cases(listing, corpus):
            found.append(partial(gatherer.listed, case, listing.parent.name))
            if case.project and options.fixed and case.group not in SLOW_PROJECTS:
                found += [
                    partial(gatherer.planted, case, options.fixed / case.id, n)
                    for n in range(options.plant)
                ]
    pairs = sorted(options.pairs.iterdir()) if options.pairs else []
    random.Random(0).shuffle(pairs)
    return found + [partial(gatherer.pair, folder) for folder in pairs[: options.sample]]


def main() -> None:
    options = parser().parse_args()
    if options.mine:
        sources = [*filter(None, [options.pairs]), *options.mine]
        counts = cargo(
            "run", "--release", "-p", "bugassist-patterns", "--example", "mine", *sources
        )
        (ROOT / "lib/patterns/prior.tsv").write_bytes(counts)
    if not options.bin:
        cargo("build", "--release")
    options.store.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda job: job(), jobs(options)))
    faults = models.load(options.store)
    text = json.dumps(models.train(faults), separators=(",", ":"))
    (ROOT / "lib/rank/model.json").write_text(text + "\n")
    held_out.show_figures(faults)
    held_out.plot(faults, ROOT / "docs/confidence.svg")


if __name__ == "__main__":
    main()
