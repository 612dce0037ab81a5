//! Diagnoses of one unit. Each unit is asked about on its own, with all else constant: first on a
//! few tests, which rules most out, and later on all the others.

use bugassist_diagnose::query::Goal;
use bugassist_diagnose::units::{Unit, When};
use bugassist_edits::{Finding, Plan};
use bugassist_ir::component::ComponentId;
use bugassist_project::{Reduction, Subject};
use bugassist_rank::lines;
use bugassist_trial::{Meter, price};
use rayon::prelude::*;

use crate::clues::{Clues, is_run};
use crate::looks;
use crate::progress::Progress;
use crate::standing::Standing;
use crate::tuning::{self, Probing, Proof};

pub(crate) struct Singles<'a, 'b> {
    subject: &'a Subject,
    goals: &'b [Goal<'a>],
    clues: &'b Clues<'a>,
    progress: &'b Progress,
    /// The most suspicious first.
    standings: Vec<Standing<'a>>,
    /// Theirs, once they have been probed.
    chances: Vec<f64>,
}

impl<'a, 'b> Singles<'a, 'b> {
    /// A unit that some failing run does not reach is refuted from the start.
    pub fn new(
        subject: &'a Subject,
        goals: &'b [Goal<'a>],
        clues: &'b Clues<'a>,
        progress: &'b Progress,
    ) -> Singles<'a, 'b> {
        let standing = |&unit: &&'a Unit| {
            let mut standing = Standing::new(subject, vec![unit], goals.len());
            let is_reached = |(index, goal): (usize, &Goal)| {
                is_run(subject, goal.test, unit)
                    && (index >= tuning::SCREENING_GOALS || goal.reach().includes(unit))
            };
            if subject.uses(Reduction::Slicing) {
                let avoiding = goals.iter().enumerate().position(|goal| !is_reached(goal));
                standing.refutation = avoiding.map(|goal| (goal, true));
            }
            standing
        };
        let standings = clues.order.par_iter().map(standing).collect();
        Singles { subject, goals, clues, progress, standings, chances: Vec::new() }
    }

    pub fn into_standings(self) -> Vec<Standing<'a>> {
        self.standings
    }

    /// What may be edited, the most suspicious first. A refuted line is among them, because code may
    /// be missing before it.
    pub fn places(&self) -> Vec<ComponentId> {
        let mut seen = rustc_hash::FxHashSet::default();
        let all = self.units().flat_map(|unit| &unit.components);
        all.copied().filter(|&id| seen.insert(id)).collect()
    }

    /// `plan`, for the length of the first failing run and for what is known so far.
    pub fn fit(&self, plan: Plan) -> Plan {
        let length = self.goals[0].length();
        if length > tuning::VERY_LONG_RUN && self.standings.len() <= tuning::FEW_PLACES {
            // With so little tried, the first edit that passes is often an accident.
            let work = tuning::EDITED_RUNS * length;
            return Plan { work, afterwards: work, versions: 0, only_operators: true, ..plan };
        }
        let (leading, all): (f64, f64) =
            (self.chances.iter().take(plan.places).sum(), self.chances.iter().sum());
        Plan { sweeps: leading < tuning::TELLING_SHARE * all, ..plan }
    }

    /// The most suspicious first.
    pub fn units(&self) -> impl Iterator<Item = &'a Unit> + Clone {
        self.standings.iter().map(|standing| standing.units[0])
    }

    fn sort(&mut self) {
        let informed = |standing: &Standing| {
            let mut signals = self.clues.signals(standing.units[0]);
            standing.inform(&mut signals);
            signals
        };
        let mut signals: Vec<_> = self.standings.iter().map(informed).collect();
        looks::share(self.subject, self.units().map(Some).zip(&mut signals));
        let chances = lines::chances(&signals, looks::scene(self.subject, self.goals, false));
        let mut ranked: Vec<_> = chances.into_iter().zip(self.standings.drain(..)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        (self.chances, self.standings) = ranked.into_iter().unzip();
    }

    /// Does `work` on those that are wanted, until `allowance` is spent. Each is `expected` to cost so
    /// much, and is told how many they are.
    fn each(
        &mut self,
        phase: &'static str,
        (allowance, expected): (u64, u64),
        is_wanted: impl Fn(&Standing) -> bool,
        work: impl Fn(&mut Standing<'a>, u64) + Sync,
    ) {
        let wanted: Vec<_> = self.standings.iter_mut().filter(|it| is_wanted(it)).collect();
        let (count, progress) = (wanted.len(), self.progress);
        if count == 0 || allowance == 0 {
            return;
        }
        progress.phase(phase, count);
        Meter::new(&self.subject.budget, allowance).expecting(expected).map(wanted, |standing| {
            let before = standing.work();
            work(standing, count as u64);
            progress.advance();
            ((), standing.work() - before)
        });
        self.sort();
    }

    fn open(&self) -> usize {
        self.standings.iter().filter(|it| it.is_open()).count()
    }

    fn screening_goals(&self) -> &'b [Goal<'a>] {
        &self.goals[..self.goals.len().min(tuning::SCREENING_GOALS)]
    }

    /// Looks for cures in the machine alone. A line that only some failing tests run is probed too,
    /// because they may fail for different reasons.
    pub fn probe(&mut self) {
        let (subject, goals) = (self.subject, self.screening_goals());
        if !subject.uses(Reduction::Probing) {
            return;
        }
        let mut rounds = Vec::from(tuning::PROBING.map(|round| (round, u64::MAX)));
        let (length, window) = (goals[0].length(), rounds[rounds.len() - 1].0.window);
        if length > window
            && self.standings.len() <= tuning::FEW_PLACES
            && !goals[0].test.is_runaway()
        {
            let (runs, in_all) = tuning::EARLY_RUNS;
            rounds.push((
                Probing { allowance: in_all * length, runs, window: length },
                length - window,
            ));
        }
        for (Probing { allowance, runs, window }, latest) in rounds {
            let is_wanted = |standing: &Standing| {
                (0..goals.len()).any(|goal| !standing.has_cured(goal))
                    && goals[0].reach().last(standing.units[0]) <= latest
            };
            self.each(
                "probing",
                (allowance, runs * length.min(window)),
                is_wanted,
                |standing, _| {
                    for (index, goal) in goals.iter().enumerate() {
                        if !standing.has_cured(index) && goal.reach().includes(standing.units[0]) {
                            let work = runs * (goal.length().min(window) + price::RUN);
                            standing.try_values(goals, index, work);
                            if !standing.has_cured(index) {
                                break;
                            }
                        }
                    }
                },
            );
        }
    }

    /// What an edit computes on its line is a witness for that line, and the one most worth showing.
    pub fn adopt(&mut self, findings: Vec<&Finding>) {
        const PATIENCE: usize = 3;
        let Singles { subject, goals, .. } = *self;
        self.standings.par_iter_mut().for_each(|standing| {
            let unit = standing.units[0];
            let is_here = |finding: &&&Finding| {
                finding.fixed > 0
                    && finding.component.is_some_and(|id| unit.components.contains(&id))
            };
            let Some(finding) = findings.iter().find(is_here).filter(|_| unit.when == When::Always)
            else {
                return;
            };
            let Some(edited) = bugassist_edits::Witnesses::of(subject, finding) else { return };
            let mut misses = 0;
            for (index, goal) in goals.iter().enumerate() {
                if misses == PATIENCE || subject.budget.is_over() {
                    break;
                }
                match edited.on(goal.test) {
                    Some(witness) => standing.accept(index, witness),
                    None => misses += 1,
                }
            }
        });
    }

    /// Asks the solver about the first few goals, goes through all the others, and then gives what
    /// is still open one harder try.
    pub fn prove(&mut self, mut proof: Proof) {
        let (subject, goals, first) = (self.subject, self.goals, self.screening_goals());
        if goals[0].length() > tuning::VERY_LONG_RUN {
            proof = tuning::BRIEF_PROOF;
        }
        if goals[0].length() > tuning::LONG_RUN {
            (proof.leading, proof.retrying) = (0, 0);
        }
        let (least, most) = (proof.question, tuning::QUESTION);
        let is_open = |standing: &Standing| standing.is_open();
        self.each(
            "settling the likeliest lines",
            (proof.leading, 2 * tuning::LEADING_QUESTION),
            is_open,
            |standing, _| {
                standing.pursue(subject, first, tuning::LEADING_QUESTION, u64::MAX, 1);
            },
        );
        // What cannot come to every open line leaves the search incomplete, and changes no rank.
        if self.open() as u64 * least > proof.screening && proof.retrying == 0 {
            proof.screening = 0;
        }
        let is_unasked = |it: &Standing| it.is_open() && it.stuck() == 0;
        self.each(
            "ruling lines out",
            (proof.screening, 3 * least),
            is_unasked,
            |standing, count| {
                let work = (proof.screening / 2 / count / first.len() as u64).clamp(least, most);
                standing.pursue(subject, first, work, u64::MAX, 2);
            },
        );
        let is_unstuck = |it: &Standing| it.is_open() && it.stuck() == 0 && it.cured() > 0;
        self.each(
            "replaying on all failing tests",
            (proof.replaying, 2 * least),
            is_unstuck,
            |standing, count| {
                standing.pursue(
                    subject,
                    goals,
                    2 * least,
                    (proof.replaying / count).max(2 * least),
                    1,
                );
            },
        );
        if self.open() > tuning::HARD_LINES {
            return;
        }
        self.each("retrying hard lines", (proof.retrying, 0), is_open, |standing, count| {
            let share = proof.retrying / count;
            if share > most {
                standing.pursue(subject, goals, (share / 3).min(tuning::HARD_QUESTION), share, 1);
            }
        });
    }

    /// Asks about every goal, refuted or not, to count those that each unit cures.
    pub fn count_cures(&mut self) {
        let Singles { subject, goals, .. } = *self;
        self.each(
            "counting cured tests",
            (u64::MAX, 0),
            |_| true,
            |standing, _| {
                for goal in 0..goals.len() {
                    if !standing.was_asked(goal) && !subject.budget.is_over() {
                        standing.ask(goals, goal, price::UNIT);
                    }
                }
            },
        );
    }
}
