//! An external solver, run afresh on a file for each correction set, and never simply believed.

mod process;

pub use process::isolate;

use bugassist_formats::answer::{Answer, End};
use bugassist_formats::wcnf::{Soft, Wcnf};
use bugassist_logic::{Clauses, Lit, Var};

use crate::builtin::Builtin;
use crate::session::has_one_weight;
use crate::solver::Program;
use crate::totalizer::{Sink, Totalizer};
use crate::{Correction, Error, Next, Stop};

pub struct External {
    program: Program,
    stop: Stop,
    hard: Clauses,
    /// The last optimum and the size bound under which it was one. More clauses can only raise it.
    last_optimum: Option<(u64, usize)>,
}

impl External {
    pub fn new(program: Program, stop: Stop) -> External {
        External { program, stop, hard: Clauses::default(), last_optimum: None }
    }

    pub fn add_hard(&mut self, clause: &[Lit]) {
        self.hard.push(clause);
    }

    pub fn next(
        &mut self,
        soft: &[Soft],
        max_size: Option<usize>,
        checker: &mut Builtin,
    ) -> Result<Next, Error> {
        let encoded_size = max_size.filter(|_| !has_one_weight(soft));
        let (instance, variables) = self.instance(soft, encoded_size);
        // Solvers disagree on how to print the model of no variables, and there is nothing to solve.
        if instance.variables == 0 {
            return Ok(checker.next(soft, max_size));
        }
        let Some(answer) = process::run(&self.program, &instance, &self.stop)? else {
            return Ok(Next::Stopped);
        };
        let Some(mut correction) = self.checked(answer, soft, encoded_size, checker)? else {
            return Ok(Next::Exhausted);
        };
        correction.model.0.resize(variables as usize, false);
        if max_size.is_none_or(|size| correction.falsified.len() <= size) {
            Ok(Next::Found(correction))
        } else if checker.finds_model(max_size) {
            // Otherwise this optimum would end the enumeration, and no later one could expose it.
            let cause =
                format!("it calls cost {} optimal, but there is a cheaper model", correction.cost);
            Err(Error::WrongAnswer { solver: self.program.name.clone(), cause })
        } else {
            Ok(Next::Exhausted)
        }
    }

    /// What the solver gets, and how many of its variables are the caller's.
    fn instance(&self, soft: &[Soft], max_size: Option<usize>) -> (Wcnf, u32) {
        let mut wcnf = Wcnf { hard: self.hard.clone(), soft: soft.to_vec(), ..Wcnf::default() };
        let variables = wcnf.highest_variable();
        wcnf.variables = variables;
        // Solvers have special cases for empty clauses and weight 0, and not all are right.
        let mut falsified = Vec::new();
        for mut soft in std::mem::take(&mut wcnf.soft).into_iter().filter(|soft| soft.weight > 0) {
            if soft.clause.is_empty() || (soft.clause.len() > 1 && max_size.is_some()) {
                let selector = wcnf.fresh();
                soft.clause.push(!selector);
                wcnf.add(&std::mem::replace(&mut soft.clause, vec![selector]));
            }
            falsified.push(!soft.clause[0]);
            wcnf.soft.push(soft);
        }
        let limit = max_size.and_then(|size| Totalizer::new(&falsified).at_most(size, &mut wcnf));
        if let Some(limit) = limit {
            wcnf.add(&[limit]);
        }
        (wcnf, variables)
    }

    /// The optimum that the answer holds, or `None` if it says that there is no model.
    fn checked(
        &mut self,
        answer: Answer,
        soft: &[Soft],
        max_size: Option<usize>,
        checker: &mut Builtin,
    ) -> Result<Option<Correction>, Error> {
        let solver = || self.program.name.clone();
        let wrong = |cause: String| Err(Error::WrongAnswer { solver: solver(), cause });
        let solution = match (answer.solutions.into_iter().next(), answer.end) {
            (Some(solution), _) if solution.optimal => solution,
            (_, End::Incomplete(cause) | End::Failed(cause)) => {
                return Err(Error::Failed { solver: solver(), cause });
            }
            (_, End::Complete) if checker.finds_model(max_size) => {
                return wrong("it says UNSATISFIABLE, but there is a model".to_owned());
            }
            (_, End::Complete) => return Ok(None),
        };
        if let Some(index) = self.hard.iter().position(|clause| !solution.model.satisfies(clause)) {
            return wrong(format!("its model falsifies hard clause {}", index + 1));
        }
        let correction = Correction::of(solution.model, soft);
        let (cost, size) = (correction.cost, correction.falsified.len());
        let max_size = max_size.unwrap_or(usize::MAX);
        if let Some(claimed) = solution.cost.filter(|&claimed| claimed != cost) {
            return wrong(format!("it claims cost {claimed}, but its model costs {cost}"));
        }
        if size > max_size {
            return wrong(format!("its model falsifies more than {max_size} soft clauses"));
        }
        if let Some((earlier, earlier_max_size)) = self.last_optimum
            && cost < earlier
            && size <= earlier_max_size
        {
            return wrong(format!("it called cost {earlier} optimal, and then found cost {cost}"));
        }
        if checker.finds_subset(&correction.falsified) {
            return wrong("its optimum falsifies a soft clause that could hold too".to_owned());
        }
        self.last_optimum = Some((cost, max_size));
        Ok(Some(correction))
    }
}

impl Sink for Wcnf {
    fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Var(self.variables).positive()
    }

    fn add(&mut self, clause: &[Lit]) {
        self.hard.push(clause);
    }
}
