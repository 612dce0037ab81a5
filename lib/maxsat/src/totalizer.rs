//! Counting true literals in clauses: a tree of unary adders, built only as high as it is asked.

use bugassist_logic::Lit;

/// Where an encoding goes.
pub trait Sink {
    fn fresh(&mut self) -> Lit;
    fn add(&mut self, clause: &[Lit]);
}

/// Its clauses only force outputs to be true, so by themselves they constrain no input.
pub struct Totalizer {
    inputs: usize,
    /// `outputs[k]` is true when more than `k` inputs are.
    outputs: Vec<Lit>,
    halves: Option<Box<[Totalizer; 2]>>,
}

impl Totalizer {
    pub fn new(inputs: &[Lit]) -> Totalizer {
        if inputs.len() <= 1 {
            return Totalizer { inputs: inputs.len(), outputs: inputs.to_vec(), halves: None };
        }
        let (left, right) = inputs.split_at(inputs.len() / 2);
        let halves = Some(Box::new([Totalizer::new(left), Totalizer::new(right)]));
        Totalizer { inputs: inputs.len(), outputs: Vec::new(), halves }
    }

    /// A literal that lets at most `bound` inputs be true. `None` if there are no more than that.
    pub fn at_most(&mut self, bound: usize, sink: &mut impl Sink) -> Option<Lit> {
        (bound < self.inputs).then(|| {
            self.count_to(bound + 1, sink);
            !self.outputs[bound]
        })
    }

    fn count_to(&mut self, height: usize, sink: &mut impl Sink) {
        let Some([left, right]) = self.halves.as_deref_mut() else { return };
        left.count_to(height, sink);
        right.count_to(height, sink);
        for sum in self.outputs.len() + 1..=height.min(self.inputs) {
            let output = sink.fresh();
            self.outputs.push(output);
            for from_left in sum.saturating_sub(right.inputs)..=sum.min(left.inputs) {
                match (from_left, sum - from_left) {
                    (0, count) => sink.add(&[!right.outputs[count - 1], output]),
                    (count, 0) => sink.add(&[!left.outputs[count - 1], output]),
                    (a, b) => sink.add(&[!left.outputs[a - 1], !right.outputs[b - 1], output]),
                }
            }
        }
    }
}
