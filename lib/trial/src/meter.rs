//! The one limit on work: an allowance in steps, within the time that the user gave.

use bugassist_project::Budget;
use rayon::prelude::*;

#[derive(Clone, Copy)]
pub struct Meter<'a> {
    budget: &'a Budget,
    allowance: u64,
    spent: u64,
}

impl<'a> Meter<'a> {
    /// Work runs side by side in batches of this size, so that an allowance ends at the same item
    /// with any number of threads.
    pub const BATCH: usize = 16;

    pub fn new(budget: &'a Budget, allowance: u64) -> Meter<'a> {
        Meter { budget, allowance, spent: 0 }
    }

    /// Ends only with the time.
    pub fn unlimited(budget: &'a Budget) -> Meter<'a> {
        Meter::new(budget, u64::MAX)
    }

    /// A fresh meter for at most `work` of what is left.
    pub fn part(&self, work: u64) -> Meter<'a> {
        Meter::new(self.budget, work.min(self.left()))
    }

    pub fn spend(&mut self, work: u64) {
        self.spent = self.spent.saturating_add(work);
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn left(&self) -> u64 {
        self.allowance.saturating_sub(self.spent)
    }

    /// From now on `work` more may be spent, whatever was left.
    pub fn allow(&mut self, work: u64) {
        self.allowance = self.spent.saturating_add(work);
    }

    pub fn is_spent(&self) -> bool {
        self.spent >= self.allowance || self.is_out_of_time()
    }

    /// A run that ends now may have been cut short, and proves nothing.
    pub fn is_out_of_time(&self) -> bool {
        self.budget.is_over()
    }

    /// Maps `items` in order and on all threads, until the allowance is spent. `work` also gives
    /// what each has cost.
    pub fn map<T: Send, R: Send>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> (R, u64) + Sync,
    ) -> Vec<R> {
        let (mut items, mut results) = (items.into_iter(), Vec::new());
        while !self.is_spent() {
            let batch: Vec<T> = items.by_ref().take(Meter::BATCH).collect();
            if batch.is_empty() {
                break;
            }
            let done: Vec<_> = batch.into_par_iter().with_max_len(1).map(&work).collect();
            for (result, cost) in done {
                results.push(result);
                self.spend(cost);
            }
        }
        results
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BATCH: usize = Meter::BATCH;

    #[test]
    fn an_allowance_ends_after_the_batch_that_spends_it() {
        let budget = Budget::default();
        let mut meter = Meter::new(&budget, 10 * BATCH as u64 + 1);
        let done = meter.map(0..1000, |item| (item, 10));
        assert_eq!(done, (0..2 * BATCH).collect::<Vec<_>>());
        assert_eq!((meter.spent(), meter.left()), (20 * BATCH as u64, 0));
    }

    #[test]
    fn a_cancelled_budget_ends_every_meter() {
        let budget = Budget::default();
        let mut meter = Meter::unlimited(&budget);
        assert!(!meter.is_spent());
        budget.cancel();
        assert!(meter.map(0..3, |item| (item, 0)).is_empty());
    }
}
