//! Each rewrite fires, and keeps the meaning under every assignment.

use bugassist_logic::BinaryOp::{self, *};
use bugassist_logic::Conversion::{SignExtend, ZeroExtend};
use bugassist_logic::Terms;

use crate::expression::{Expression, Expressions, INTEGER_OPS};

/// Reads prefix notation. `x` and `y` have four bits, `n` and `m` two, and other letters one.
/// A constant is `value:width`, or a bare value of four bits.
#[derive(Default)]
struct Reader {
    all: Expressions,
    variables: std::collections::HashMap<String, Expression>,
}

impl Reader {
    fn read(&mut self, text: &str) -> Expression {
        let spaced = text.replace(['(', ')'], " ");
        let mut words = spaced.split_whitespace();
        let expression = self.expression(&mut words);
        assert_eq!(words.next(), None, "{text} goes on");
        expression
    }

    fn expression(&mut self, words: &mut std::str::SplitWhitespace) -> Expression {
        let word = words.next().unwrap();
        let (name, width) =
            word.split_once(':').map_or((word, 4), |(n, w)| (n, w.parse().unwrap()));
        if let Ok(bits) = name.parse() {
            return self.all.constant(width, bits);
        }
        if name.len() == 1 {
            let width = match name {
                "x" | "y" => 4,
                "n" | "m" => 2,
                _ => 1,
            };
            return *self.variables.entry(name.into()).or_insert_with(|| self.all.variable(width));
        }
        let a = self.expression(words);
        if let Some(low) = name.strip_prefix("from") {
            return self.all.extract(a, low.parse().unwrap(), width);
        }
        match name {
            "not" => self.all.not(a),
            "signed" => self.all.convert(SignExtend, a, width),
            "unsigned" => self.all.convert(ZeroExtend, a, width),
            "ite" => {
                let (then, otherwise) = (self.expression(words), self.expression(words));
                self.all.ite(a, then, otherwise)
            }
            "concat" => {
                let low = self.expression(words);
                self.all.concat(a, low)
            }
            _ => {
                let op = INTEGER_OPS.into_iter().find(|op| format!("{op:?}") == name).unwrap();
                let b = self.expression(words);
                self.all.binary(op, a, b)
            }
        }
    }
}

/// The two sides of each `pattern => result` must be one term.
fn check(rules: &[&str]) {
    for rule in rules {
        println!("{rule}");
        let mut reader = Reader::default();
        let (pattern, result) = rule.split_once("=>").unwrap();
        let [pattern, result] = [pattern, result].map(|side| reader.read(side));
        assert_eq!(reader.all.term(pattern), reader.all.term(result), "{rule} does not fire");
        reader.all.check_exhaustively();
    }
}

#[test]
fn connectives() {
    check(&[
        "not not x => x",
        "And x y => And y x",
        "And x 0 => 0",
        "And x 15 => x",
        "Or x 15 => 15",
        "And x x => x",
        "And x (not x) => 0",
        "And (And a b) (And (not a) c) => 0:1",
        "And (And x y) x => And x y",
        "And x (Or x y) => x",
        "And x (not (And x y)) => And x (not y)",
        "Or (And x y) (And x (not y)) => x",
        "Or (And g c) (And g (not c)) => g",
        "Xor x 0 => x",
        "Xor x 15 => not x",
        "Xor x x => 0",
        "Xor (not x) y => not (Xor x y)",
    ]);
}

#[test]
fn choices() {
    check(&[
        "ite 1:1 x y => x",
        "ite 0:1 x y => y",
        "ite c x x => x",
        "ite (not c) x y => ite c y x",
        "ite c (ite c x 1) (ite c 2 y) => ite c x y",
        "ite c c b => Or c b",
        "ite c 0:1 b => And (not c) b",
        "ite c a 1:1 => Or (not c) a",
        "ite c a c => And c a",
        "ite c (not b) b => Xor c b",
        "ite c (concat 1:2 n) (concat 1:2 m) => concat 1:2 (ite c n m)",
        "ite c (concat 1:2 n) 6 => concat 1:2 (ite c n 2:2)",
    ]);
}

#[test]
fn arithmetic() {
    check(&[
        "Mul 3 7 => 5",
        "Add a b => Xor a b",
        "Sub a b => Xor a b",
        "Mul a b => And a b",
        "Eq a b => not (Xor a b)",
        "Ult a b => And (not a) b",
        "Slt a b => And a (not b)",
        "Add 0 x => x",
        "Shl x 0 => x",
        "Mul x 1 => x",
        "SDiv x 1 => x",
        "UDiv 0 x => 0",
        "AShr 0 x => 0",
        "Mul x 0 => 0",
        "SDiv x 0 => 0",
        "SRem x 1 => 0",
        "Sub x x => 0",
        "URem x x => 0",
        "Sub x 3 => Add x 13",
        "Add (Add x 9) 9 => Add x 2",
        "Sub (Add x 9) 9 => x",
    ]);
}

#[test]
fn comparisons() {
    check(&[
        "Eq x x => 1:1",
        "Slt x x => 0:1",
        "Ult x 0 => 0:1",
        "Ult 15 x => 0:1",
        "Slt x 8 => 0:1",
        "Slt 7 x => 0:1",
        "Eq (unsigned n) 9 => 0:1",
        "Slt (unsigned n) (unsigned m) => Ult n m",
        "Ult (concat n a) (concat n b) => Ult a b",
        "Eq (concat (ite c 1:2 2:2) n) 6 => And c (Eq n 2:2)",
        "Slt (signed n) (signed m) => Slt n m",
        "Ult (signed n) 15 => Ult n 3:2",
        "Slt (signed n) 5 => 1:1",
        "Slt 5 (signed n) => 0:1",
        "Eq (signed n) 5 => 0:1",
        "Eq (ite c 3 x) 5 => And (not c) (Eq x 5)",
        "Ult 2 (ite c x 3) => Or (not c) (Ult 2 x)",
        "Eq (Add x 3) 1 => Eq x 14",
    ]);
}

#[test]
fn slices_and_extensions() {
    check(&[
        "from0:4 x => x",
        "from1:2 6 => 3:2",
        "from1:1 (from1:3 x) => from2:1 x",
        "from2:2 (concat n m) => n",
        "from0:2 (concat n m) => m",
        "from1:2 (concat n m) => concat (from0:1 n) (from1:1 m)",
        "from0:2 (signed n) => n",
        "from2:2 (signed n) => signed:2 (from1:1 n)",
        "from0:2 (ite c (signed n) 6) => ite c n 2:2",
        "concat (from2:2 x) (from0:2 x) => x",
        "concat (from2:2 (ite c x 6)) (from0:2 (ite c x 6)) => ite c x 6",
        "concat 1:1 (concat 0:1 n) => concat 2:2 n",
        "signed c => ite c 15 0",
        "unsigned n => concat 0:2 n",
        "signed (signed:3 n) => signed n",
        "signed (unsigned:3 n) => unsigned n",
    ]);
}

#[test]
fn operations_by_cases() {
    check(&[
        "not (ite c 1 2) => ite c 14 13",
        "Mul (ite c 1 2) 3 => ite c 3 6",
        "Add (ite c 1 2) (ite c 4 3) => 5",
        "Ult (ite c 1 2) 2 => c",
        "Eq (ite a 1 (ite b 2 3)) 2 => And (not a) b",
        "Eq (Add (ite a 1 0) (ite b 2 0)) 3 => And a b",
        "Sub (Add (ite a 1 0) (ite b 2 0)) (Add (ite a 1 0) (ite b 2 0)) => 0",
    ]);
}

/// Summaries give way to circuits past 64 values or 256 pairs, and chains are cut into strides.
#[test]
fn summaries_at_their_limits() {
    for (links, distinct) in [(17, 17), (63, 63), (64, 64), (65, 65), (200, 5)] {
        let mut all = Expressions::default();
        let index = all.variable(8);
        let chain = |all: &mut Expressions, op: BinaryOp| {
            (1..links).fold(all.constant(8, 0), |rest, link| {
                let [key, value] = [link, link % distinct * 3].map(|bits| all.constant(8, bits));
                let hit = all.binary(op, index, key);
                all.ite(hit, value, rest)
            })
        };
        let (a, b) = (chain(&mut all, Eq), chain(&mut all, Slt));
        for op in [Add, Mul, Ult] {
            let result = all.binary(op, a, b);
            all.binary(Sub, result, result);
        }
        let count = all.terms.cases(all.term(a)).map(|cases| cases.len() as u64);
        assert_eq!(count, (distinct <= 64).then_some(distinct));
        all.check_exhaustively();
    }
}

#[test]
fn a_choice_from_cases_has_each_value_under_its_guard() {
    let mut terms = Terms::default();
    let index = terms.variable(2);
    let guards = [0, 1, 2, 3].map(|key| {
        let key = terms.constant(2, key);
        terms.binary(Eq, index, key)
    });
    for packed in 0..256 {
        let value = |key: u64| packed >> (2 * key) & 3;
        let cases: Vec<_> = guards.into_iter().zip((0..).map(|key| value(key) + 4)).collect();
        let choice = terms.from_cases(2, &cases);
        for key in 0..4 {
            assert_eq!(terms.evaluate(|_| key).get(choice), value(key));
        }
    }
}
