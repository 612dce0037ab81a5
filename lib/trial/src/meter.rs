//! The one limit on work: an allowance in steps, within the time that the user gave.

use bugassist_project::Budget;

use crate::{Dispatcher, dispatch};

#[derive(Clone, Copy)]
pub struct Meter<'a> {
    budget: &'a Budget,
    allowance: u64,
    spent: u64,
    expected: u64,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget, allowance: u64) -> Meter<'a> {
        Meter { budget, allowance, spent: 0, expected: 0 }
    }

    /// For items that cost about `work` each. Those under way then count as spent.
    pub fn expecting(self, work: u64) -> Meter<'a> {
        Meter { expected: work, ..self }
    }

    /// Whether another item may start, while so many are `under_way`. Two always may, if any does.
    pub fn affords_another(&self, under_way: usize) -> bool {
        !self.is_spent() && (under_way < 2 || self.expected * (under_way as u64) < self.left())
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
        let items = Vec::from_iter(items).into_iter();
        let mut mapping = Mapping { meter: self, items, results: Vec::new() };
        dispatch(&mut mapping, work);
        mapping.results
    }
}

struct Mapping<'a, 'b, T, R> {
    meter: &'a mut Meter<'b>,
    items: std::vec::IntoIter<T>,
    results: Vec<R>,
}

impl<T: Send, R: Send> Dispatcher for Mapping<'_, '_, T, R> {
    type Item = T;
    type Result = (R, u64);

    fn next(&mut self, under_way: usize) -> Option<T> {
        self.meter.affords_another(under_way).then(|| self.items.next())?
    }

    fn take(&mut self, (result, cost): (R, u64)) {
        self.results.push(result);
        self.meter.spend(cost);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_allowance_ends_at_the_same_item_however_long_each_takes() {
        let (budget, count) = (Budget::default(), 20 + crate::ahead::AHEAD as u64);
        for slow in [0, 7, 20] {
            let mut meter = Meter::new(&budget, 201);
            let done = meter.map(0..1000, |item| {
                std::thread::sleep(std::time::Duration::from_millis(10 * u64::from(item == slow)));
                (item, 10)
            });
            assert_eq!(done, (0..count).collect::<Vec<_>>());
            assert_eq!((meter.spent(), meter.left()), (10 * count, 0));
        }
    }

    #[test]
    fn items_of_the_expected_cost_do_not_overrun_it() {
        let budget = Budget::default();
        let mut meter = Meter::new(&budget, 50).expecting(10);
        assert_eq!(meter.map(0..1000, |item| (item, 10)).len(), 6);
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
