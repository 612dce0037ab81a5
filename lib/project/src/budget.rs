//! When to stop: at the time limit, on Ctrl-C, or when the caller no longer wants the answer.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

#[derive(Clone, Debug)]
pub struct Budget {
    start: Instant,
    limit: Duration,
    is_cancelled: Arc<AtomicBool>,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget {
            start: Instant::now(),
            limit: Duration::from_secs(60),
            is_cancelled: Arc::default(),
        }
    }
}

impl Budget {
    /// The same start and the same cancellation, with another limit.
    pub fn limited_to(&self, limit: Duration) -> Budget {
        Budget { limit, ..self.clone() }
    }

    /// Ends early enough to leave the rest of the time to a later phase.
    pub fn share(&self, fraction: f64) -> Budget {
        self.limited_to(self.limit.mul_f64(fraction))
    }

    pub(crate) fn limit(&self) -> Duration {
        self.limit
    }

    /// Ends this budget and all its copies.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_over(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
            || bugassist_cli::interrupted()
            || self.start.elapsed() >= self.limit
    }

    /// `is_over`, in the form that solvers poll.
    pub fn stop(&self) -> Arc<dyn Fn() -> bool + Send + Sync> {
        let budget = self.clone();
        Arc::new(move || budget.is_over())
    }

    /// Why it is over, as a phrase.
    pub fn reason(&self) -> String {
        if self.is_cancelled.load(Ordering::Relaxed) || bugassist_cli::interrupted() {
            return "the search was interrupted".to_owned();
        }
        format!("the time budget of {} s was used up (--timeout)", self.limit.as_secs_f64())
    }
}
