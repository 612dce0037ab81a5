//! The question put to the formula of all paths at once, in which all but the units is constant.

use bugassist_logic::{Sat, Terms};
use bugassist_trial::price;

use super::goal::LEVELS;
use super::{Answer, Goal, Inquiry, replays};
use crate::formula::{Formula, TooLarge};
use crate::scope::Relaxed;

impl Inquiry<'_> {
    /// Raises the bounds while a path reaches one.
    pub(super) fn solve_within_bounds(
        &mut self,
        goal: &Goal,
        scope: &Relaxed,
        work: u64,
    ) -> Answer {
        let (mut answer, start) = (Answer::Unknown, self.solver_work);
        let levels = if self.subject.has_fixed_bound() { 1 } else { LEVELS };
        for level in 0..levels {
            let Some(left) = work.checked_sub(self.solver_work - start) else { break };
            match goal.guarded(|| self.solve(goal, level, scope, left)) {
                Ok(Answer::Cut) if level + 1 < levels => answer = Answer::Cut,
                Ok(Answer::Cut) => return Answer::Fails { is_certain: false },
                Ok(Answer::Unknown) | Err(TooLarge) => break,
                Ok(answer) => return answer,
            }
        }
        answer
    }

    pub(super) fn solve(
        &mut self,
        goal: &Goal,
        level: usize,
        scope: &Relaxed,
        steps: u64,
    ) -> Result<Answer, TooLarge> {
        let subject = self.subject;
        // Whatever the effort, there must be time to follow the run itself.
        let bounds = goal.bounds(level, steps / price::SYMBOLIC_STEP + 2 * scope.length(goal));
        let mut formula = Formula::new(subject, (2 * steps / price::CLAUSE) as usize);
        let executed = formula.execute(subject, goal.test, &bounds, scope);
        self.solver_work +=
            price::SYMBOLIC_STEP * executed.as_ref().map_or(bounds.work, |encoding| encoding.work);
        let encoding = executed?;
        let fails = Answer::Fails { is_certain: !encoding.is_narrowed };
        if encoding.passes == Terms::FALSE && encoding.cut == Terms::FALSE {
            return Ok(fails);
        }
        let literals = formula
            .require_no_violation(&encoding, Terms::TRUE)
            .and_then(|passes| Ok((passes, formula.literal(encoding.cut)?)));
        self.solver_work += price::CLAUSE * formula.blaster.clause_count() as u64;
        let (passes, is_cut) = literals?;
        let mut sat = Sat::new();
        sat.set_stop(subject.budget.stop());
        sat.add_all(&formula.blaster.take_clauses());
        let conflicts = Some((steps / price::CONFLICT) as u32 + 100);
        let answer = match sat.solve(&[passes], conflicts) {
            Some(true) => {
                let valuation = formula.blaster.valuation(&formula.terms, &sat.model());
                let witness =
                    encoding.log.witness(&subject.executable, &self.components, &|&term| {
                        valuation.get(term)
                    });
                match replays(subject, goal.test, &witness) {
                    true => Answer::Passes(witness),
                    false => Answer::Unknown,
                }
            }
            Some(false)
                if encoding.cut == Terms::FALSE
                    || sat.solve(&[is_cut], conflicts) == Some(false) =>
            {
                fails
            }
            Some(false) => Answer::Cut,
            None => Answer::Unknown,
        };
        // Each conflict propagates through a good part of a circuit.
        let per_conflict = price::CONFLICT.max(formula.blaster.clause_count() as u64);
        self.solver_work += sat.conflicts() * per_conflict;
        Ok(answer)
    }
}
