//! The line map comes at the start of `ba-solve`'s output, so its program can be compiled while
//! the solver is still at work.

use std::io::{self, BufRead};
use std::path::Path;
use std::thread::{self, JoinHandle};

use bugassist_cli::{Failure, STACK_BYTES};
use bugassist_formats::map::LineMap;
use bugassist_formats::wcnf::embedded_map;
use bugassist_project::Subject;

pub(crate) struct Early {
    map: LineMap,
    restoring: JoinHandle<Result<Subject, Failure>>,
}

/// Takes the comment lines at the start of `input`.
pub(crate) fn read_head(input: &mut dyn BufRead) -> io::Result<Vec<u8>> {
    const MAX_BYTES: u64 = 64 << 20;
    let (mut head, mut input) = (Vec::new(), io::Read::take(input, MAX_BYTES));
    while input.fill_buf()?.starts_with(b"c") {
        input.read_until(b'\n', &mut head)?;
    }
    Ok(head)
}

impl Early {
    /// `None` if `head` holds no whole map. Reading the answer then says what is wrong.
    pub fn start(head: &[u8]) -> Option<Early> {
        let comments: Vec<String> = str::from_utf8(head)
            .ok()?
            .lines()
            .filter_map(|line| Some(line.strip_prefix("c ")?.to_owned()))
            .collect();
        let map = LineMap::from_json(Path::new(""), embedded_map(&comments)?.as_bytes()).ok()?;
        let copy = LineMap { runs: Vec::new(), ..map.clone() };
        let restoring = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(move || bugassist_diagnose::map::restore(&copy))
            .ok()?;
        Some(Early { map, restoring })
    }

    /// The subject, if `map` is the one that it was started on. It must be waited for in any case,
    /// or its scratch folder would stay behind.
    pub fn finish(self, map: Option<&LineMap>) -> Option<Result<Subject, Failure>> {
        let restored =
            self.restoring.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        (map == Some(&self.map)).then_some(restored)
    }
}
