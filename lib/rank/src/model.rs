//! A model is a weighted sum of features, corrected by small decision trees.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::Row;

#[derive(Deserialize)]
#[serde(untagged)]
enum Tree {
    Leaf(f64),
    /// The feature's number, the greatest value that goes left, and the two branches.
    Split(usize, f64, Box<Tree>, Box<Tree>),
}

#[derive(Deserialize)]
pub struct Model {
    /// Each feature's name and weight.
    features: Vec<(String, f64)>,
    bias: f64,
    trees: Vec<Tree>,
}

static MODELS: LazyLock<BTreeMap<String, Model>> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../model.json")).expect("the tests have read this file")
});

impl Model {
    pub fn named(name: &str) -> &'static Model {
        &MODELS[name]
    }

    /// The logarithm of each row's odds. A feature that the model has never seen counts for nothing.
    pub fn scores(&self, rows: &[Row]) -> Vec<f64> {
        let column =
            |(name, _): &(String, f64)| rows.first()?.iter().position(|(own, _)| own == name);
        let columns: Vec<Option<usize>> = self.features.iter().map(column).collect();
        let score = |row: &Row| {
            let values: Vec<f64> =
                columns.iter().map(|at| at.map_or(0.0, |at| row[at].1)).collect();
            let sum: f64 =
                values.iter().zip(&self.features).map(|(value, (_, weight))| value * weight).sum();
            self.bias + sum + self.trees.iter().map(|tree| tree.value(&values)).sum::<f64>()
        };
        rows.iter().map(score).collect()
    }

    #[cfg(test)]
    pub fn knows_only(&self, row: &Row) -> bool {
        self.features.iter().all(|(name, _)| row.iter().any(|(own, _)| own == name))
    }
}

impl Tree {
    fn value(mut self: &Tree, values: &[f64]) -> f64 {
        loop {
            self = match self {
                Tree::Leaf(value) => return *value,
                Tree::Split(feature, most, left, _) if values[*feature] <= *most => left,
                Tree::Split(.., right) => right,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn features_are_found_by_name_and_trees_add_to_the_sum() {
        let json = r#"{"features": [["b", 2], ["a", 0]], "bias": 1, "trees": [[1, 5, 10, [0, 0, 20, 30]]]}"#;
        let model: Model = serde_json::from_str(json).unwrap();
        let rows = [(5.0, 1.0), (6.0, 0.0), (6.0, 3.0)].map(|(a, b)| vec![("a", a), ("b", b)]);
        assert_eq!(model.scores(&rows), [13.0, 21.0, 37.0]);
    }
}
