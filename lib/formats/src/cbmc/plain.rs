//! CBMC's default output: numbered states, among its log and whatever the program printed.

use std::path::Path;

use super::event::{Event, Failure, Location, Role, Run, Write};
use super::{NO_TRACE, no_verdict, value};
use crate::text::{self, Error};

/// A line and its offset in the text.
type Line<'a> = (usize, &'a str);

pub(super) fn read(file: &Path, text: &str) -> Result<Vec<Run>, Error> {
    let lines: Vec<Line> = text::lines(text).collect();
    let at = |offset, cause: &str| Error::at(file, text, offset, cause);
    let verdict = lines.iter().rfind(|(_, line)| line.starts_with("VERIFICATION "));
    let verdict = verdict.map(|&(offset, line)| (offset, line.trim_end()));
    let Some((end, verdict @ ("VERIFICATION FAILED" | "VERIFICATION SUCCESSFUL"))) = verdict else {
        let error = lines.iter().find(|(_, line)| line.trim_end().ends_with(" ERROR"));
        let offset = error.map_or(text.trim_end().len(), |&(offset, _)| offset);
        return Err(at(offset, &no_verdict(error.map(|&(_, line)| line))));
    };
    let mut runs = Vec::new();
    for section in lines.chunk_by(|_, (_, next)| property(next).is_none()) {
        let (offset, heading) = section[0];
        let Some(property) = property(heading) else { continue };
        let mut reader = Reader::default();
        reader.read(section).map_err(|(offset, cause)| at(offset, cause))?;
        let run = Run::new(property.to_owned(), reader.events)
            .ok_or_else(|| at(offset, "this trace does not end in a violated property"))?;
        runs.push(Run { entry: entry(&run), has_calls: false, ..run });
    }
    if verdict.ends_with("FAILED") && runs.is_empty() { Err(at(end, NO_TRACE)) } else { Ok(runs) }
}

/// The property whose trace starts at this line.
fn property(line: &str) -> Option<&str> {
    match line.trim_end() {
        "Counterexample:" => Some(""),
        line => line.strip_prefix("Trace for ")?.strip_suffix(':'),
    }
}

#[derive(Default)]
struct Reader {
    events: Vec<Event>,
    /// The number of the last state.
    number: Option<u64>,
    /// The index of the first of the last events that came on one line with no state left out.
    unbroken_from: usize,
}

impl Reader {
    fn read(&mut self, lines: &[Line]) -> Result<(), (usize, &'static str)> {
        let is_rule = |(_, line): &Line| line.starts_with("----------");
        for (index, &(offset, line)) in lines.iter().enumerate() {
            let rest = &lines[index + 1..];
            if line.starts_with('↳') {
                return Err((offset, "--compact-trace leaves inputs out; run CBMC with --trace"));
            } else if line.trim_end() == "Violated property:" {
                let failure = failure(&mut indented(rest));
                self.events.push(failure.ok_or((offset, "the violated property is missing"))?);
            } else if let Some(header) = line.strip_prefix("State ")
                && rest.first().is_some_and(is_rule)
            {
                // `--trace-show-code` adds an instruction and a second rule.
                let body = if rest.get(2).is_some_and(is_rule) { &rest[3..] } else { &rest[1..] };
                let (number, place) = header.split_once(' ').unwrap_or((header, ""));
                let number = number.parse().map_err(|_| (offset, "this state has no number"))?;
                let body = indented(body).collect::<Vec<_>>().join(" ");
                if !body.starts_with("OUTPUT ") {
                    let write = write(&body, location(place));
                    self.add(number, write.ok_or((offset, "this state has no `name=value`"))?);
                }
            }
        }
        Ok(())
    }

    /// A call takes a state number before its arguments. So if the next number after some writes is
    /// already in another function, they were that function's arguments.
    fn add(&mut self, number: u64, write: Write) {
        let follows = self.number.replace(number) == Some(number.wrapping_sub(1));
        let previous = match self.events.last() {
            Some(Event::Write(previous)) if follows => Some(&previous.location),
            _ => None,
        };
        let same_line = previous == Some(&write.location);
        if let (Some(previous), Some(callee)) = (previous, &write.location.function)
            && previous.function.as_ref() != Some(callee)
            && write.role == Role::Variable
        {
            for event in &mut self.events[self.unbroken_from..] {
                if let Event::Write(argument @ Write { role: Role::Variable, .. }) = event {
                    argument.role = Role::Parameter;
                }
            }
            self.events.insert(self.unbroken_from, Event::Call(callee.clone()));
        }
        if !same_line {
            self.unbroken_from = self.events.len();
        }
        self.events.push(Event::Write(write));
    }
}

fn indented<'a>(lines: &[Line<'a>]) -> impl Iterator<Item = &'a str> {
    lines.iter().map_while(|(_, line)| line.strip_prefix("  ")).map(str::trim)
}

fn failure<'a>(lines: &mut impl Iterator<Item = &'a str>) -> Option<Event> {
    let first = lines.next()?;
    let (location, description) = match first.starts_with("file ") || first.starts_with("function ")
    {
        true => (location(first), lines.next()?),
        false => (Location::default(), first),
    };
    Some(Event::Failure(Failure { description: description.to_owned(), location }))
}

/// `file a b.c function f line 3 thread 0`, where CBMC 5 has the line before the function. It is
/// taken apart from the end, because a file's name may have any words in it.
fn location(mut text: &str) -> Location {
    let (mut function, mut line) = (None, None);
    while let Some((before, value)) = text.rsplit_once(' ') {
        let (before, key) = before.rsplit_once(' ').unwrap_or(("", before));
        match key {
            "function" if function.is_none() => function = Some(value),
            "line" if line.is_none() => line = Some(value),
            "thread" | "column" if value.parse::<u64>().is_ok() => {}
            _ => break,
        }
        text = before;
    }
    Location::new(text.strip_prefix("file "), function, line)
}

/// `x=5 (00000101)` or `INPUT x: 5 (00000101)`
fn write(body: &str, location: Location) -> Option<Write> {
    // Start-up code does nothing visible but to record its inputs and pass them on.
    let passes_on = location.function.as_deref() == Some("__CPROVER__start");
    let ((lhs, value), role) = match body.strip_prefix("INPUT ") {
        Some(input) => (input.split_once(": ")?, Role::Input),
        None if passes_on => (body.split_once('=')?, Role::Parameter),
        None => (body.split_once('=')?, Role::Variable),
    };
    let (text, binary) = match value.strip_suffix(')').and_then(|it| it.rsplit_once(" (")) {
        Some((text, binary)) => (text, Some(binary)),
        None => (value, None),
    };
    let leaves = value::leaves(text, binary, None);
    Some(Write { lhs: lhs.trim().into(), identifier: None, leaves, location, role, hidden: false })
}

/// Without a sign of either `main` or parameters, the first function seen may well be a callee.
fn entry(run: &Run) -> Option<String> {
    let writes = run.events.iter().filter_map(|event| match event {
        Event::Write(write) => Some(write),
        _ => None,
    });
    let locations = writes.clone().map(|write| &write.location).chain([&run.failure.location]);
    let mut functions = locations.filter(|it| it.is_users()).filter_map(|it| it.function.as_ref());
    if functions.clone().any(|function| function == "main") {
        return Some("main".to_owned());
    }
    let first_input =
        writes.take_while(|it| !it.location.is_users()).find(|it| it.role == Role::Input);
    match first_input?.lhs.as_str() {
        "argc" => Some("main".to_owned()),
        _ => functions.next().cloned(),
    }
}
