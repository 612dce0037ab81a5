"""Fits one model: a weighted sum first, and then small trees on what that gets wrong.

Rows come in lists, and the loss is that of a softmax over each list. A yes-or-no question is a list of
one row, against a score of 0.
"""

from dataclasses import dataclass
from typing import Any

import lightgbm
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Data:
    rows: Floats
    right: Floats
    """For each row, 1 or 0."""
    starts: NDArray[np.int64] | None
    """Where each list begins. None if each row is a question of its own."""
    weights: Floats
    """For each row, that of its list."""

    def spread(self, by_list: Floats) -> Floats:
        assert self.starts is not None
        return np.repeat(by_list, np.diff(self.starts, append=len(self.rows)))

    def chances(self, scores: Floats) -> Floats:
        if self.starts is None:
            return np.asarray(1 / (1 + np.exp(-scores)))
        odds = np.exp(scores - self.spread(np.maximum.reduceat(scores, self.starts)))
        return np.asarray(odds / self.spread(np.add.reduceat(odds, self.starts)))

    def slopes(self, scores: Floats) -> tuple[Floats, Floats]:
        """The loss's first derivative, and a bound on its second."""
        chances, wanted = self.chances(scores), self.right
        if self.starts is not None:
            wanted = self.chances(scores - 1e3 * (1 - self.right))
        return self.weights * (chances - wanted), self.weights * chances * (1 - chances)


@dataclass(frozen=True)
class Recipe:
    ridge: float
    trees: int
    leaves: int
    least_in_leaf: float
    rising: frozenset[str]
    falling: frozenset[str]
    """Features with which the score may only rise, and only fall."""


@dataclass(frozen=True)
class Model:
    weights: Floats
    bias: float
    booster: lightgbm.Booster

    def scores(self, rows: Floats) -> Floats:
        return np.asarray(
            rows @ self.weights + self.bias + self.booster.predict(rows, raw_score=True)
        )

    def to_json(self, features: list[str]) -> dict[str, Any]:
        def tree(node: dict[str, Any]) -> Any:
            if "leaf_value" in node:
                return round(node["leaf_value"], 4)
            branches = [tree(node["left_child"]), tree(node["right_child"])]
            return [node["split_feature"], float(f"{node['threshold'] + 1e-6:.6g}"), *branches]

        return {
            "features": [
                [name, round(float(weight), 4)] for name, weight in zip(features, self.weights)
            ],
            "bias": round(self.bias, 4),
            "trees": [
                tree(each["tree_structure"]) for each in self.booster.dump_model()["tree_info"]
            ],
        }


def weighted_sum(data: Data, ridge: float, signs: Floats) -> tuple[Floats, float]:
    """By Newton's method. A weight that takes the wrong sign is dropped."""
    mean, scale = data.rows.mean(0), np.maximum(data.rows.std(0), 0.3)
    rows = np.column_stack([(data.rows - mean) / scale, np.ones(len(data.rows))])
    weights, free = np.zeros(rows.shape[1]), np.ones(rows.shape[1], bool)
    for step in range(14):
        first, second = data.slopes(rows @ weights)
        chances, centred = data.chances(rows @ weights), rows
        if data.starts is not None:
            means = np.add.reduceat(rows * chances[:, None], data.starts)
            centred = rows - np.repeat(means, np.diff(data.starts, append=len(rows)), 0)
            second = data.weights * chances
        curvature = (centred * second[:, None]).T @ centred + ridge * np.eye(len(weights))
        change = np.linalg.solve(
            curvature[np.ix_(free, free)], (rows.T @ first + ridge * weights)[free]
        )
        weights[free] -= change / max(1.0, float(np.abs(change).max()))
        if step >= 4:
            free[:-1] &= weights[:-1] * signs >= 0
            weights[~free] = 0
    return weights[:-1] / scale, float(weights[-1] - weights[:-1] @ (mean / scale))


def fit(data: Data, features: list[str], recipe: Recipe) -> Model:
    signs = [(name in recipe.rising) - (name in recipe.falling) for name in features]
    weights, bias = weighted_sum(data, recipe.ridge, np.array(signs, float))
    settings: dict[str, Any] = {
        "objective": lambda scores, _: data.slopes(scores),
        "num_leaves": recipe.leaves,
        "min_sum_hessian_in_leaf": recipe.least_in_leaf,
        "monotone_constraints": signs,
        "learning_rate": 0.06,
        "feature_fraction": 0.5,
        "lambda_l2": 10,
        "max_bin": 63,
        "deterministic": True,
        "num_threads": 1,
        "verbose": -1,
    }
    table = lightgbm.Dataset(data.rows, data.right, init_score=data.rows @ weights + bias)
    return Model(weights, bias, lightgbm.train(settings, table, recipe.trees))
