"""Where --since ranks a real project's fault, when the fix is the last commit and is reverted."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

from context import Context, SetupError
from corpus import Case, Project
from localized import Localized, score, show_sides
from modes.projects import figures


def reverted(case: Case, fixed: Path, tree: Path) -> Case:
    """The case in `tree`: a repository whose commit is `fixed`, with the faulty files on top."""
    project = case.project
    assert project
    if not fixed.is_dir():
        raise SetupError(f"{fixed} is missing: FIXED_DIR holds the trees with their fixes")
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(project.tree, tree, symlinks=True)
    subprocess.run(["git", "init", "--quiet", tree], check=True)
    author = ["-c", "user.name=bench", "-c", "user.email=bench@example.invalid"]
    git = ["git", *author, "--git-dir", str(tree / ".git"), "--work-tree", "."]
    for command in (["add", "--all", "--force"], ["commit", "--quiet", "--message", "Fixed"]):
        subprocess.run([*git, *command], cwd=fixed, check=True, capture_output=True)
    moved = Project(tree, tree / project.folder.relative_to(project.tree), project.arguments)
    return replace(case, source=tree / case.fault_file, tests=tree, project=moved)


def run(context: Context) -> None:
    results: list[Localized] = []
    for case in context.cases():
        copy = reverted(case, context.options.fixed.resolve() / case.id, context.scratch / "tree")
        report, measured = context.localize(copy, "--since", "HEAD", *context.flags)
        results.append(score(context, copy, report, measured))
    show_sides([results], figures)
