"""Fits one model: a weighted sum first, and then any small trees on what that gets wrong.

Rows come in lists, and the loss is that of a softmax over each list. A yes-or-no question is a list of
one row, against a score of 0.
"""

from dataclasses import dataclass
from typing import Any

import lightgbm
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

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

    def loss(self, scores: Floats) -> float:
        chances = self.chances(scores)
        if self.starts is None:
            return float(-self.weights @ np.log(abs(1 - self.right - chances) + 1e-30))
        of_right = np.add.reduceat(chances * self.right, self.starts)
        return float(-self.weights[self.starts] @ np.log(of_right + 1e-30))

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
    rising: frozenset[str]
    falling: frozenset[str]
    """Features with which the score may only rise, and only fall."""


@dataclass(frozen=True)
class Model:
    weights: Floats
    bias: float
    booster: lightgbm.Booster | None

    def scores(self, rows: Floats) -> Floats:
        by_trees = np.asarray(self.booster.predict(rows, raw_score=True) if self.booster else 0)
        return np.asarray(rows @ self.weights + self.bias + by_trees)

    def to_json(self, features: list[str]) -> dict[str, Any]:
        def tree(node: dict[str, Any]) -> Any:
            if "leaf_value" in node:
                return round(node["leaf_value"], 4)
            branches = [tree(node["left_child"]), tree(node["right_child"])]
            return [node["split_feature"], float(f"{node['threshold'] + 1e-6:.6g}"), *branches]

        trees = self.booster.dump_model()["tree_info"] if self.booster else []
        return {
            "features": [
                [name, round(float(weight), 4)] for name, weight in zip(features, self.weights)
            ],
            "bias": round(self.bias, 4),
            "trees": [tree(each["tree_structure"]) for each in trees],
        }


def weighted_sum(data: Data, ridge: float, signs: Floats) -> tuple[Floats, float]:
    """The weights, each of its sign, and the bias."""
    mean, scale = data.rows.mean(0), np.maximum(data.rows.std(0), 0.3)
    rows = np.column_stack([(data.rows - mean) / scale, np.ones(len(data.rows))]).astype(np.float32)

    def cost(weights: Floats) -> tuple[float, Floats]:
        scores = (rows @ weights.astype(np.float32)).astype(float)
        slope = data.slopes(scores)[0].astype(np.float32) @ rows
        return data.loss(scores) + ridge * float(weights @ weights) / 2, slope + ridge * weights

    bounds = [(0 if sign > 0 else None, 0 if sign < 0 else None) for sign in [*signs, 0]]
    start = np.zeros(len(bounds))
    weights = minimize(cost, start, jac=True, bounds=bounds, method="L-BFGS-B", tol=1e-6).x
    return weights[:-1] / scale, float(weights[-1] - weights[:-1] @ (mean / scale))


def fit(data: Data, features: list[str], recipe: Recipe) -> Model:
    signs = [(name in recipe.rising) - (name in recipe.falling) for name in features]
    weights, bias = weighted_sum(data, recipe.ridge, np.array(signs, float))
    if not recipe.trees:
        return Model(weights, bias, None)
    settings: dict[str, Any] = {
        "objective": lambda scores, _: data.slopes(scores),
        "num_leaves": 8,
        "min_sum_hessian_in_leaf": 4,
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
