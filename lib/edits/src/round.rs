//! The jobs of one stage on one version, side by side and within that stage's share of the work.

use bugassist_trial::{Dispatcher, Meter, dispatch, price};

use crate::Plan;
use crate::stage::Job;
use crate::trials::{Results, Rules, Trials};

pub struct Round<'a> {
    plan: Plan,
    pub meter: Meter<'a>,
    /// Nothing dearer can rival the edits that have passed.
    max_cost: u32,
    pub results: Vec<Results>,
}

impl<'a> Round<'a> {
    /// Jobs whose edits have to be compiled come last, or in a large program they would leave
    /// nothing for the others. A quarter of `share` is kept for them.
    pub fn run(
        jobs: &[Job],
        rules: &Rules<'a>,
        plan: Plan,
        share: u64,
        max_cost: u32,
    ) -> Round<'a> {
        let meter = Meter::new(&rules.version.subject.budget, share);
        let mut round = Round { plan, meter, max_cost, results: Vec::new() };
        let (dear, cheap): (Vec<&Job>, Vec<&Job>) = jobs.iter().partition(|job| job.compiles);
        let kept = if dear.is_empty() { 0 } else { share / 4 };
        round.meter.allow(share - kept);
        let expected = rules.allowance.min(4 * rules.shortest_run());
        round.pass(&cheap, rules, if plan.only_operators { share / 4 } else { expected });
        let rest = round.meter.left() + kept;
        round.meter.allow(if round.max_cost == u32::MAX {
            rest
        } else {
            rest.min(plan.afterwards / 2)
        });
        round.pass(&dear, rules, 2 * price::compiling(rules.version.executable()));
        round
    }

    fn pass(&mut self, jobs: &[&Job], rules: &Rules, expected: u64) {
        self.meter = self.meter.expecting(expected);
        dispatch(&mut Pass { round: self, jobs: jobs.iter() }, |(job, max_cost)| {
            let mut trials = Trials::new(rules, &job.components).up_to(max_cost);
            if trials.wants(0) {
                (job.run)(&mut trials);
            }
            trials.finish()
        });
    }
}

struct Pass<'p, 'a, 'j> {
    round: &'p mut Round<'a>,
    jobs: std::slice::Iter<'p, &'p Job<'j>>,
}

impl<'p, 'j> Dispatcher for Pass<'p, '_, 'j> {
    type Item = (&'p Job<'j>, u32);
    type Result = (Results, u64);

    fn next(&mut self, under_way: usize) -> Option<Self::Item> {
        let job = self.round.meter.affords_another(under_way).then(|| self.jobs.next())??;
        Some((job, self.round.max_cost))
    }

    fn take(&mut self, (own, work): Self::Result) {
        let Round { plan, meter, max_cost, results } = self.round;
        meter.spend(work);
        if let Some(least) = own.passing.iter().map(|edit| edit.cost).min() {
            if *max_cost == u32::MAX {
                meter.allow(plan.afterwards.min(meter.left()));
            }
            *max_cost = (*max_cost).min(least + plan.slack);
        }
        results.push(own);
    }
}
