//! What the blaster promises besides meaning: what it encodes, when, and at what cost.

use bugassist_logic::BinaryOp::{self, *};
use bugassist_logic::{Blaster, Conversion, Model, Sat, TermId, Terms};

use crate::expression::spell;

fn solve(blaster: &mut Blaster) -> Option<Model> {
    let mut sat = Sat::new();
    sat.add_all(&blaster.take_clauses());
    sat.solve(&[], None).unwrap().then(|| sat.model())
}

fn with_constant(terms: &mut Terms, op: BinaryOp, a: TermId, bits: u64) -> TermId {
    let constant = terms.constant(terms.width(a), bits);
    terms.binary(op, a, constant)
}

/// The clauses of a term, without the one that fixes the true literal.
fn cost(terms: &Terms, term: TermId) -> usize {
    let mut blaster = Blaster::new();
    blaster.bits(terms, term);
    blaster.clause_count() - 1
}

#[test]
fn constants_are_one_fixed_literal() {
    let (mut terms, mut blaster) = (Terms::default(), Blaster::new());
    let truth = blaster.literal(&terms, Terms::TRUE);
    let five = terms.constant(3, 5);
    assert_eq!(blaster.literal(&terms, Terms::FALSE), !truth);
    assert_eq!(blaster.bits(&terms, five), [truth, !truth, truth]);
    blaster.require(&terms, Terms::TRUE);
    assert!(blaster.take_clauses().iter().eq([[truth]]));
    blaster.require(&terms, Terms::FALSE);
    assert!(blaster.take_clauses().iter().eq([[!truth]]));
}

#[test]
fn require_splits_conjunctions_and_joins_disjunctions() {
    let (mut terms, mut blaster) = (Terms::default(), Blaster::new());
    let [a, b, c, d] = [(); 4].map(|()| terms.variable(1));
    let not_c = terms.not(c);
    let either = [b, not_c].into_iter().fold(a, |so_far, next| terms.or(so_far, next));
    let both = terms.and(either, d);
    let [a, b, c, d] = [a, b, c, d].map(|variable| blaster.literal(&terms, variable));
    blaster.take_clauses();
    blaster.require(&terms, both);
    blaster.require(&terms, either);
    let mut clauses: Vec<_> = blaster.take_clauses().iter().map(<[_]>::to_vec).collect();
    clauses.sort();
    assert_eq!(clauses, [vec![a, b, !c], vec![d]]);
    assert_eq!((blaster.variable_count(), blaster.clause_count()), (5, 3));
}

#[test]
fn requirements_and_literals_mix_in_any_order() {
    for seed in 0..500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut terms, mut blaster, mut sat) = (Terms::default(), Blaster::new(), Sat::new());
        let variables = [(); 5].map(|()| terms.variable(1));
        let inputs = variables.map(|variable| blaster.literal(&terms, variable));
        let (mut pool, mut required, mut named) = (variables.to_vec(), Vec::new(), Vec::new());
        for _ in 0..24 {
            let [a, b, old] = [(); 3].map(|()| *random.choice(&pool).unwrap());
            let term = terms.binary(random.choice([And, Or, Or, Xor]).unwrap(), a, b);
            pool.push(if random.u8(..4) == 0 { terms.not(term) } else { term });
            let chosen = if random.bool() { term } else { old };
            match random.u8(..12) {
                0 => {
                    blaster.require(&terms, chosen);
                    required.push(chosen);
                }
                1 | 2 => named.push((chosen, blaster.literal(&terms, chosen))),
                _ => {}
            }
            sat.add_all(&blaster.take_clauses());
        }
        for bits in 0..32 {
            let values = terms.evaluate(|v| bits >> variables.binary_search(&v).unwrap());
            let allowed = required.iter().all(|&term| values.get(term) == 1);
            let given: Vec<_> = spell(&inputs, bits).collect();
            assert_eq!(sat.solve(&given, None), Some(allowed), "seed {seed}");
            for &(term, literal) in &named {
                let wrong: Vec<_> = spell(&[literal], !values.get(term)).collect();
                assert_eq!(sat.solve(&[&given[..], &wrong].concat(), None), Some(false));
            }
        }
    }
}

#[test]
fn a_model_gives_values_to_all_terms() {
    let (mut terms, mut blaster) = (Terms::default(), Blaster::new());
    let [x, unused] = [32; 2].map(|width| terms.variable(width));
    let product = with_constant(&mut terms, Mul, x, 7);
    let goal = with_constant(&mut terms, Eq, product, 42);
    blaster.require(&terms, goal);
    let model = solve(&mut blaster).unwrap();
    let later = terms.binary(Mul, x, x);
    assert_eq!([x, unused].map(|variable| blaster.value(&terms, variable, &model)), [6, 0]);
    assert_eq!(blaster.valuation(&terms, &model).get(later), 36);
    assert_eq!(blaster.value(&terms, later, &model), 36);
    assert_eq!([unused, later].map(|term| blaster.encoded(term)), [None, None]);
}

#[test]
fn only_what_is_asked_for_is_encoded_and_only_once() {
    let (mut terms, mut blaster) = (Terms::default(), Blaster::new());
    let [x, y] = [32; 2].map(|width| terms.variable(width));
    let product = terms.binary(Mul, x, y);
    let lowest = terms.extract(product, 0, 1);
    let literal = blaster.literal(&terms, lowest);
    assert_eq!(blaster.take_clauses().len(), 1 + 3);
    assert_eq!(blaster.encoded(product), None);
    assert_eq!(blaster.encoded(x).map(|bits| bits.len()), Some(32));

    let bits = blaster.bits(&terms, product);
    assert_eq!(bits[0], literal);
    assert_eq!(blaster.take_clauses().len(), cost(&terms, product) - 3);
    assert_eq!(blaster.encoded(product), Some(blaster.bits(&terms, product)));
    assert!(blaster.take_clauses().is_empty());
    assert_eq!(blaster.fresh().var().0, blaster.variable_count());
}

#[test]
fn known_bits_make_circuits_small() {
    let mut terms = Terms::default();
    let [x, y, c, d] = [32, 32, 8, 8].map(|width| terms.variable(width));
    let [c, d] = [c, d].map(|byte| terms.convert(Conversion::SignExtend, byte, 32));
    let [ten, sixteen, ones] = [10, 16, 0xffff].map(|bits| terms.constant(32, bits));
    let mut cost_of = |op, a, b| {
        let term = terms.binary(op, a, b);
        cost(&terms, term)
    };
    assert_eq!([Mul, UDiv, URem].map(|op| cost_of(op, x, sixteen)), [0; 3]);
    assert_eq!(cost_of(Eq, x, ten), 33);
    assert!(cost_of(Mul, x, ones) < cost_of(Add, x, y));
    assert!(cost_of(Add, c, d) * 3 < cost_of(Add, x, y));
    for op in [Mul, UDiv, SDiv, URem, SRem] {
        assert!(cost_of(op, x, ten) * 6 < cost_of(op, x, y), "{op:?} by a constant");
    }
    for op in [Mul, SDiv, SRem] {
        assert!(cost_of(op, c, d) * 6 < cost_of(op, x, y), "{op:?} of bytes");
    }
}

#[test]
fn a_table_costs_nothing_for_bits_that_one_guard_decides() {
    let mut terms = Terms::default();
    let index = terms.variable(2);
    let cases =
        [0, 1, 2, 3].map(|key| (with_constant(&mut terms, Eq, index, key), !(0xff << (8 * key))));
    let table = terms.from_cases(64, &cases);
    assert_eq!(cost(&terms, table), cases.iter().map(|case| cost(&terms, case.0)).sum());
}

#[test]
fn encoding_stops_at_the_limit() {
    let mut terms = Terms::default();
    let x = terms.variable(64);
    let square = terms.binary(Mul, x, x);
    let needed = cost(&terms, square) + 1;
    for (limit, exceeded) in [(needed, false), (needed - 1, true), (needed / 2, true)] {
        let mut blaster = Blaster::new();
        blaster.set_clause_limit(limit);
        blaster.bits(&terms, square);
        assert_eq!(blaster.exceeded(), exceeded);
        assert!(blaster.clause_count() < limit + 100);
    }

    // Some 10^9 clauses, if it went on.
    let power = (0..40_000).fold(square, |power, _| terms.binary(Mul, power, x));
    let mut blaster = Blaster::new();
    blaster.set_clause_limit(10_000);
    assert_eq!(blaster.bits(&terms, power).len(), 64);
    blaster.set_clause_limit(usize::MAX);
    assert!(blaster.exceeded());
}

const DEPTH: u64 = 100_000;

#[test]
fn deep_words_need_no_stack() {
    let (mut terms, mut blaster) = (Terms::default(), Blaster::new());
    let [x, condition, other] = [4, 1, 1].map(|width| terms.variable(width));
    let (mut sum, mut choice, mut few) = (x, x, terms.constant(4, 0));
    for link in 0..DEPTH {
        sum = terms.binary(if link % 2 == 0 { Add } else { Xor }, sum, x);
        let constant = terms.constant(4, link % 3);
        let condition = if link % 2 == 0 { condition } else { other };
        choice = terms.ite(condition, constant, choice);
        few = terms.ite(condition, constant, few);
    }
    assert_eq!(terms.cases(few).map(|cases| cases.len()), Some(2));
    let slice = terms.extract(choice, 1, 2);
    let goal = with_constant(&mut terms, Eq, x, 7);
    blaster.require(&terms, goal);
    let words = [sum, slice, few].map(|term| (term, blaster.bits(&terms, term)));
    let model = solve(&mut blaster).unwrap();
    let values = blaster.valuation(&terms, &model);
    assert_eq!(values.get(sum), (0..DEPTH / 2).fold(7, |sum, _| ((sum + 7) % 16) ^ 7));
    for (term, bits) in words {
        assert!(spell(&bits, values.get(term)).all(|bit| model.holds(bit)));
    }
}

#[test]
fn deep_guards_need_no_stack_and_few_clauses() {
    let (mut terms, mut blaster) = (Terms::default(), Blaster::new());
    let mut guards = vec![terms.variable(1)];
    for _ in 0..DEPTH {
        let condition = terms.variable(1);
        guards.push(terms.and(guards[guards.len() - 1], condition));
    }
    // From the deepest, each guard could be a wide gate over all before it.
    for &guard in guards.iter().rev() {
        blaster.literal(&terms, guard);
    }
    assert!(blaster.clause_count() < 5 * guards.len());
    blaster.require(&terms, guards[guards.len() - 1]);
    let model = solve(&mut blaster).unwrap();
    assert_eq!(blaster.value(&terms, guards[0], &model), 1);
}
