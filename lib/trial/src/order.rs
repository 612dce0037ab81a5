//! The order in which tests are tried.

use bugassist_project::Test;

/// The shortest first, then the others in an order that takes from all over the suite.
pub fn spread(mut tests: Vec<&Test>) -> Vec<&Test> {
    tests.sort_by_key(|test| test.outcome.steps);
    let mut order: Vec<usize> = (0..tests.len()).collect();
    order.sort_by_key(|index| index.reverse_bits());
    order.into_iter().map(|index| tests[index]).collect()
}
