//! The progress bar, which appears only on a terminal and only if the search takes a while.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const QUIET: Duration = Duration::from_millis(300);

pub(crate) struct Progress {
    bar: ProgressBar,
    is_wanted: bool,
    start: Instant,
    /// Each phase's name and start.
    phases: Mutex<Vec<(&'static str, Instant)>>,
}

impl Progress {
    pub fn new(is_wanted: bool) -> Progress {
        let style = ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len}, {elapsed}")
            .expect("the template is valid");
        let bar = ProgressBar::hidden().with_style(style.progress_chars("=> "));
        Progress { bar, is_wanted, start: Instant::now(), phases: Mutex::default() }
    }

    pub fn phase(&self, name: &'static str, length: usize) {
        self.phases.lock().expect("no holder panics").push((name, Instant::now()));
        self.bar.set_message(name);
        self.bar.set_length(length as u64);
        self.bar.set_position(0);
        self.show_if_slow();
    }

    pub fn advance(&self) {
        self.bar.inc(1);
        self.show_if_slow();
    }

    fn show_if_slow(&self) {
        if self.is_wanted && self.bar.is_hidden() && self.start.elapsed() > QUIET {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
    }

    /// Clears the bar, and gives a line for each phase with its time.
    pub fn finish(self) -> String {
        self.bar.finish_and_clear();
        let phases = self.phases.into_inner().expect("no holder panics");
        let ends = phases.iter().skip(1).map(|&(_, start)| start).chain([Instant::now()]);
        let lines = phases.iter().zip(ends).map(|((name, start), end)| {
            format!("\n{name:32} {:>9.1} ms", (end - *start).as_secs_f64() * 1e3)
        });
        lines.collect()
    }
}
