"""Builds and runs our own and generated programs with the system's C compiler, as a judge."""

import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from context import SetupError
from corpus import Test

COMPILER = os.environ.get("CC", "cc")


def build(output: Path, *arguments: str | Path) -> Path:
    command = [COMPILER, "-std=gnu17", "-O0", "-w", "-o", output, *arguments, "-lm"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode != 0:
        raise SetupError(f"{COMPILER} failed: {done.stderr.strip()}")
    return output


def run(program: Path, test: Test, seconds: float = 5) -> subprocess.CompletedProcess[bytes] | None:
    """Returns None if the program is still running after `seconds`."""
    with TemporaryDirectory(prefix="ba-native-") as folder:
        for name, content in test.get("files", {}).items():
            path = (Path(folder) / name).resolve()
            if not path.is_relative_to(Path(folder).resolve()):
                raise SetupError(f"the test file {name} is outside the test's folder")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode())
        try:
            return subprocess.run(
                [program, *test.get("args", [])],
                input=test.get("stdin", "").encode(),
                cwd=folder,
                env={"ASAN_OPTIONS": "detect_leaks=0"},
                capture_output=True,
                timeout=seconds,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return None


def passes(program: Path, test: Test) -> bool:
    done = run(program, test)
    return done is not None and done.returncode >= 0 and done.stdout == test["stdout"].encode()
