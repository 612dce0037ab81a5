"""The models, from the gathered evidence. The line model takes the patch model's chances as
features, so it is fitted on chances that were predicted with each fault's group held out."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from learn.fit import Data, Floats, Model, Recipe, fit

FOLDS = 6
# Real projects are few, and matter most. The contests would outnumber all others three to one.
WEIGHTS = {"projects": 2.0, "planted": 2.0, "contests": 0.3}
# In a small program every place gets its turn, so the order of the search hardly matters.
WEIGHTS_TO_ORDER = WEIGHTS | {"contests": 0.05}

# Trees add nothing to the choice among patches, nor to the lines once edits have been tried.
PATCHES = Recipe(
    ridge=50,
    trees=120,
    rising=frozenset({"mistake", "cured_crashes", "answers"}),
    falling=frozenset(
        {
            "surprise",
            "extra_surprise",
            "copies_test",
            "deadened",
            "new_crashes",
            "extra_crashes",
            "new_doubts",
            "odd_outputs",
        }
    ),
)
CHOICE = replace(PATCHES, trees=0)
LINES = Recipe(
    ridge=100,
    trees=0,
    rising=frozenset(
        [
            "repair",
            "repair_chance",
            "repair_share",
            "repair_ln_merit",
            "repair_odds",
            "repair_beside",
            "cause",
            "edit",
            "edit_gap",
            "cured",
            "cured_wholly",
            "uninitialised",
            "coverage",
            "coverage_gap",
            "oddity",
            "values_gap",
            "failing_share",
            "sliced",
            "dependence",
            "crash",
            "naming",
            "naming_gap",
        ]
    ),
    falling=frozenset({"passing_ways", "repair_surprise", "repair_extra_surprise"}),
)
UNEDITED = replace(LINES, trees=80)
# The features whose names start so are not known until edits have been tried.
LATE_FEATURES = ("repair", "edit", "cause", "overrun")


@dataclass
class Fault:
    """What was gathered on one, and what the models that never saw its group make of it."""

    fields: dict[str, Any]
    lines: Floats
    patches: Floats
    fold: int = 0
    line_chances: Floats = field(default_factory=lambda: np.zeros(0))
    patch_chances: Floats = field(default_factory=lambda: np.zeros(0))
    merits: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def corpus(self) -> str:
        return str(self.fields["corpus"])

    def candidates(self, model: str) -> list[dict[str, Any]]:
        return list(self.fields.get(model, {}).get("candidates", []))

    def features(self, model: str) -> list[str]:
        return list(self.fields.get(model, {}).get("features", []))


def load(store: Path) -> list[Fault]:
    faults = []
    for path in sorted(store.glob("*.json")):
        fields = json.loads(path.read_text())
        if fields and not (fields["is_cut"] and fields["corpus"] in ("contests", "planted")):
            lines, patches = (
                np.array(fields.get(name, {}).pop("rows", []), float)
                for name in ("lines", "patches")
            )
            faults.append(Fault(fields, lines, patches))
    groups = [fault.fields["group"] for fault in faults]
    by_size = sorted(set(groups), key=lambda group: (-groups.count(group), group))
    for fault in faults:
        fault.fold = by_size.index(fault.fields["group"]) % FOLDS
    return faults


def fit_patches(faults: list[Fault], features: list[str]) -> Model:
    judged = [
        (row, patch["right"], max(WEIGHTS.get(fault.corpus, 1), 1) / len(fault.patches) ** 0.5)
        for fault in faults
        for row, patch in zip(fault.patches, fault.candidates("patches"))
        if patch["right"] is not None
    ]
    rows, right, weights = (np.array(column, float) for column in zip(*judged))
    return fit(Data(rows, right, None, weights), features, PATCHES)


def touches(place: dict[str, Any], own: dict[str, Any]) -> bool:
    return bool(own["file"] == place["file"] and place["line"] <= own["line"] <= place["end_line"])


def fit_choice(faults: list[Fault], features: list[str]) -> Model:
    """Which patch of a pool is right, and edits only what the author's fix did."""
    lists = []
    for fault in faults:
        wrong = [place for place in fault.candidates("lines") if place["fault_at"]]
        chosen = [
            patch["right"] is not False
            and all(any(touches(place, own) for place in wrong) for own in patch["places"])
            for patch in fault.candidates("patches")
        ]
        if any(chosen) and not all(chosen):
            lists.append((fault.patches, np.array(chosen, float), np.ones(len(chosen))))
    return fit(listed(lists), features, CHOICE)


def listed(lists: list[tuple[Floats, Floats, Floats]]) -> Data:
    """Each list has its rows, which of them are right, and their weights."""
    rows, answers, weights = (np.concatenate(column) for column in zip(*lists))
    return Data(rows, answers, np.cumsum([0, *(len(each[0]) for each in lists[:-1])]), weights)


def restack(fault: Fault) -> None:
    """Puts the held-out chances of its patches into its lines' features, as the tools would."""
    column = {name: at for at, name in enumerate(fault.features("lines"))}
    patches = fault.candidates("patches")
    for row, place in zip(fault.lines, fault.candidates("lines")):
        if not row[column["repair"]]:
            continue
        here = [
            at
            for at, patch in enumerate(patches)
            if any(touches(place, own) for own in patch["places"])
        ]
        if here:
            at = max(here, key=lambda each: fault.merits[each])
            chance = fault.patch_chances[at]
            row[column["repair_chance"]], row[column["repair_share"]] = (
                chance,
                fault.merits[at] ** 0.5,
            )
            row[column["repair_ln_merit"]] = np.log(fault.merits[at] + 0.003) + 6
            row[column["repair_odds"]] = np.log1p(30 * chance / (1.02 - chance))
            row[column["repair_surprise"]] = fault.patches[at][
                fault.features("patches").index("surprise")
            ]
            row[column["repair_places"]] = len(patches[at]["places"])


def fit_lines(faults: list[Fault], features: list[str], has_edits: bool = True) -> Model:
    """Without edits, the model orders the search before any has been tried."""
    shown = np.array([has_edits or not name.startswith(LATE_FEATURES) for name in features])
    by_corpus, recipe = (WEIGHTS, LINES) if has_edits else (WEIGHTS_TO_ORDER, UNEDITED)
    lists = []
    for fault in faults:
        right = np.array([place["fault_at"] > 0 for place in fault.candidates("lines")] + [False])
        # Only an edit brings in a place that is no statement.
        kept = has_edits | (fault.lines[:, features.index("other")] == 0)
        right[-1], kept[-1] = not right[kept].any(), True
        weights = np.full(kept.sum(), by_corpus.get(fault.corpus, 1.0))
        lists.append((fault.lines[kept] * shown, right[kept].astype(float), weights))
    return fit(listed(lists), features, recipe)


def train(faults: list[Fault]) -> dict[str, Any]:
    """Gives the content of model.json, and fills in each fault's held-out chances."""
    names = {
        model: next(filter(None, (it.features(model) for it in faults)))
        for model in ("lines", "patches")
    }
    for fold in range(FOLDS):
        others = [it for it in faults if it.fold != fold]
        model, choice = fit_patches(others, names["patches"]), fit_choice(others, names["patches"])
        for fault in (it for it in faults if it.fold == fold and len(it.patches)):
            rights = model.scores(fault.patches)
            merits = rights + choice.scores(fault.patches)
            fault.patch_chances = 1 / (1 + np.exp(-rights))
            fault.merits = np.exp(merits - merits.max())
            restack(fault)
    for fold in range(FOLDS):
        model = fit_lines([it for it in faults if it.fold != fold], names["lines"])
        for fault in (it for it in faults if it.fold == fold):
            scores = model.scores(fault.lines)
            odds = np.exp(scores - scores.max())
            fault.line_chances = (odds / odds.sum())[:-1]
    return {
        "lines": fit_lines(faults, names["lines"]).to_json(names["lines"]),
        "unedited": fit_lines(faults, names["lines"], False).to_json(names["lines"]),
        "choice": fit_choice(faults, names["patches"]).to_json(names["patches"]),
        "patches": fit_patches(faults, names["patches"]).to_json(names["patches"]),
    }
