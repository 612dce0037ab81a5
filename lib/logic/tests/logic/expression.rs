//! Builds each term twice, rewritten and as written, and checks both against the clauses.

use bugassist_logic::BinaryOp::{self, *};
use bugassist_logic::{Blaster, Conversion, Lit, Sat, TermId, Terms, mask};

pub const INTEGER_OPS: [BinaryOp; 16] =
    [Add, Sub, Mul, UDiv, SDiv, URem, SRem, Shl, LShr, AShr, And, Or, Xor, Eq, Ult, Slt];
pub const FLOAT_OPS: [BinaryOp; 7] = [FAdd, FSub, FMul, FDiv, FEq, FLt, FLe];

/// An index into `Expressions::steps`.
#[derive(Clone, Copy, Debug)]
pub struct Expression(usize);

#[derive(Clone, Debug)]
enum Step {
    Constant(u64),
    /// By its position in an assignment.
    Variable(usize),
    Not(Expression),
    Binary(BinaryOp, Expression, Expression),
    Convert(Conversion, Expression),
    Ite(Expression, Expression, Expression),
    Extract(Expression, u8),
    Concat(Expression, Expression),
}

#[derive(Default)]
pub struct Expressions {
    pub terms: Terms,
    steps: Vec<(Step, TermId)>,
    variables: Vec<TermId>,
}

impl Expressions {
    pub fn term(&self, expression: Expression) -> TermId {
        self.steps[expression.0].1
    }

    pub fn width(&self, expression: Expression) -> u8 {
        self.terms.width(self.term(expression))
    }

    fn push(&mut self, step: Step, term: TermId) -> Expression {
        self.steps.push((step, term));
        Expression(self.steps.len() - 1)
    }

    pub fn constant(&mut self, width: u8, bits: u64) -> Expression {
        let term = self.terms.constant(width, bits);
        self.push(Step::Constant(bits), term)
    }

    pub fn variable(&mut self, width: u8) -> Expression {
        let term = self.terms.variable(width);
        self.variables.push(term);
        self.push(Step::Variable(self.variables.len() - 1), term)
    }

    pub fn not(&mut self, a: Expression) -> Expression {
        let term = self.terms.not(self.term(a));
        self.push(Step::Not(a), term)
    }

    pub fn binary(&mut self, op: BinaryOp, a: Expression, b: Expression) -> Expression {
        let term = self.terms.binary(op, self.term(a), self.term(b));
        self.push(Step::Binary(op, a, b), term)
    }

    pub fn convert(&mut self, conversion: Conversion, a: Expression, width: u8) -> Expression {
        let term = self.terms.convert(conversion, self.term(a), width);
        self.push(Step::Convert(conversion, a), term)
    }

    pub fn ite(&mut self, c: Expression, a: Expression, b: Expression) -> Expression {
        let term = self.terms.ite(self.term(c), self.term(a), self.term(b));
        self.push(Step::Ite(c, a, b), term)
    }

    pub fn extract(&mut self, a: Expression, low: u8, width: u8) -> Expression {
        let term = self.terms.extract(self.term(a), low, width);
        self.push(Step::Extract(a, low), term)
    }

    pub fn concat(&mut self, high: Expression, low: Expression) -> Expression {
        let term = self.terms.concat(self.term(high), self.term(low));
        self.push(Step::Concat(high, low), term)
    }

    /// The value of each step as it was written, which no rewrite has touched.
    fn meanings(&self, assignment: &[u64]) -> Vec<u64> {
        let mut values: Vec<u64> = Vec::new();
        for (step, term) in &self.steps {
            let width = self.terms.width(*term);
            let value = match *step {
                Step::Constant(bits) => bits,
                Step::Variable(position) => assignment[position],
                Step::Not(a) => !values[a.0],
                Step::Binary(op, a, b) => op.apply(self.width(a), values[a.0], values[b.0]),
                Step::Convert(conversion, a) => conversion.apply(self.width(a), width, values[a.0]),
                Step::Ite(c, a, b) => values[if values[c.0] == 1 { a.0 } else { b.0 }],
                Step::Extract(a, low) => values[a.0] >> low,
                Step::Concat(high, low) => values[high.0] << self.width(low) | values[low.0],
            };
            values.push(value & mask(width));
        }
        values
    }

    fn variable_widths(&self) -> Vec<u8> {
        self.variables.iter().map(|&variable| self.terms.width(variable)).collect()
    }

    pub fn check_exhaustively(&mut self) {
        let widths = self.variable_widths();
        let assignment = |mut bits: u64| -> Vec<u64> {
            let take = |&width: &u8| {
                let value = bits & mask(width);
                bits >>= width;
                value
            };
            widths.iter().map(take).collect()
        };
        self.check((0..1 << widths.iter().sum::<u8>()).map(assignment));
    }

    /// Under each assignment, every step means what its term evaluates to, what its one true case
    /// says, and what its literals are forced to be.
    pub fn check(&mut self, assignments: impl IntoIterator<Item = Vec<u64>>) {
        let cases: Vec<_> = self.steps.iter().map(|step| self.terms.cases(step.1)).collect();
        let (mut blaster, mut sat) = (Blaster::new(), Sat::new());
        // From the last step, so that inner gates are merged before they are asked for.
        let mut words: Vec<_> =
            self.steps.iter().rev().map(|step| blaster.bits(&self.terms, step.1)).collect();
        words.reverse();
        let inputs: Vec<_> = self.variables.iter().map(|&v| blaster.encoded(v).unwrap()).collect();
        sat.add_all(&blaster.take_clauses());

        for assignment in assignments {
            let given = inputs.iter().zip(&assignment).flat_map(|(word, &bits)| spell(word, bits));
            let mut given: Vec<Lit> = given.collect();
            assert_eq!(sat.solve(&given, None), Some(true), "no model for {assignment:x?}");
            let model = sat.model();
            let valuation = blaster.valuation(&self.terms, &model);
            let mut any_differs = Vec::new();
            for (at, meaning) in self.meanings(&assignment).into_iter().enumerate() {
                let (step, term) = &self.steps[at];
                let place = || format!("step {at}, {step:x?}, under {assignment:x?}");
                assert_eq!(valuation.get(*term), meaning, "the term of {}", place());
                if let Some(cases) = &cases[at] {
                    let holding = cases.iter().filter(|case| valuation.get(case.0) == 1);
                    assert!(holding.map(|case| case.1).eq([meaning]), "the cases of {}", place());
                }
                let blasted =
                    words[at].iter().rfold(0, |bits, &bit| bits << 1 | u64::from(model.holds(bit)));
                assert_eq!(blasted, meaning, "the clauses of {}", place());
                any_differs.extend(spell(&words[at], !meaning));
            }
            let selector = blaster.fresh();
            any_differs.push(!selector);
            sat.add(&any_differs);
            given.push(selector);
            assert_eq!(sat.solve(&given, None), Some(false), "two results for {assignment:x?}");
            sat.add(&[!selector]);
        }
    }
}

/// The literals that say that `word` has this value.
pub fn spell(word: &[Lit], bits: u64) -> impl Iterator<Item = Lit> {
    (0..).zip(word).map(move |(at, &bit)| if bits >> at & 1 == 1 { bit } else { !bit })
}
