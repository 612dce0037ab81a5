"""Runs a command or a pipeline, and measures its wall time and peak memory."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

Command = Sequence[str | Path]

# Five times the tools' default budget: only a tool that ignores its budget gets this far.
PATIENCE_SECONDS = 300.0

# The kernel counts this interpreter's memory towards a child's peak. GNU time in between is small
# enough not to show; without it, no peak is reported below the size of this process.
GNU_TIME = shutil.which("time") if sys.platform == "linux" else None
MAXRSS_PER_MEGABYTE = 1 << 20 if sys.platform == "darwin" else 1 << 10


@dataclass(frozen=True)
class Measurement:
    code: int
    """The first exit code that is not 0, if any."""
    stdout: str
    stderr: str
    seconds: float
    megabytes: float
    """The sum of the stages' peaks."""

    def complaint(self) -> str:
        lines = [line for line in self.stderr.splitlines() if line.strip()]
        return f"exit {self.code}: {lines[0] if lines else 'no message'}"


def measure(stages: Sequence[Command], folder: Path) -> Measurement:
    """Runs the stages in `folder`, each reading what the one before it writes."""
    with TemporaryDirectory(prefix="ba-run-") as name:
        files = Path(name)
        peaks = [files / f"peak{index}" for index in range(len(stages))]
        children: list[subprocess.Popen[bytes]] = []
        watchdog = threading.Timer(PATIENCE_SECONDS, kill, [children])
        with (files / "out").open("wb") as stdout, (files / "err").open("ab") as stderr:
            watchdog.start()
            start = time.perf_counter()
            try:
                for stage, peak in zip(stages, peaks):
                    wrapper: Command = [GNU_TIME, "-qf", "%M", "-o", peak] if GNU_TIME else []
                    source = children[-1].stdout if children else None
                    child = subprocess.Popen(
                        [*wrapper, *stage],
                        cwd=folder,
                        stdin=source or subprocess.DEVNULL,
                        stdout=stdout if peak is peaks[-1] else subprocess.PIPE,
                        stderr=stderr,
                        start_new_session=True,
                    )
                    children.append(child)
                    if source:
                        source.close()
                megabytes = sum(wait(child, peak) for child, peak in zip(children, peaks))
                seconds = time.perf_counter() - start
            finally:
                watchdog.cancel()
                kill(children)
        return Measurement(
            code=next((child.returncode for child in children if child.returncode), 0),
            stdout=(files / "out").read_text(errors="replace"),
            stderr=(files / "err").read_text(errors="replace"),
            seconds=seconds,
            megabytes=megabytes,
        )


def wait(child: subprocess.Popen[bytes], peak: Path) -> float:
    """Waits for the child, and returns its peak memory in megabytes."""
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    kilobytes = peak.read_text().strip() if peak.exists() else ""
    return int(kilobytes) / 1024 if kilobytes else usage.ru_maxrss / MAXRSS_PER_MEGABYTE


def kill(children: list[subprocess.Popen[bytes]]) -> None:
    for child in children:
        if child.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
