"""How versions of one contest program do on its tests. No signal changes that, so it is kept."""

import hashlib
import json
from pathlib import Path
from typing import Self

import judging

SECONDS = 1
# With longer tests than this, the search would not end in its time.
STEPS = {"tests": 5_000_000, "heldout": judging.MAX_STEPS}


class Verdicts:
    def __init__(self, tool: Path, folder: Path, store: Path) -> None:
        self.tool, self.folder, self.path = tool, folder, store / f"{folder.name}.json"
        self.known: dict[str, int | None] = (
            json.loads(self.path.read_text()) if self.path.exists() else {}
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.path.parent.mkdir(exist_ok=True)
        self.path.write_text(json.dumps(self.known))

    def failures(self, source: Path, tests: str) -> int | None:
        """How many tests of that subfolder fail. None if they take too long."""
        key = f"{tests} {hashlib.sha256(source.read_bytes()).hexdigest()[:16]}"
        if key not in self.known:
            self.known[key] = judging.held_out_failures(
                self.tool, source, self.folder / tests, SECONDS, STEPS[tests]
            )
        return self.known[key]
