//! Turns events into a [`Trace`], and infers which writes are declarations.
//!
//! No format marks a declaration. What gives one away is that the call has no such variable yet,
//! or that execution has come back to the line where it got it.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::event::{Event, Failure, Location, Role, Run, Write, is_start_up};
use super::value::{source_name, source_path, split_variable};
use super::{Assignment, Kind, Trace};

/// A visible write to the whole of a variable, which is what every input looks like.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct WholeWrite {
    pub variable: String,
    /// Its leaves in [`Trace::steps`]; never empty.
    pub steps: Range<usize>,
    pub is_entry_parameter: bool,
    pub history: History,
}

/// What came before a write on its line, since execution got there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct History {
    /// The variable was written.
    pub again: bool,
    /// It was, and no loop on this line seems to have started a new pass since.
    pub again_in_pass: bool,
    /// The last write was to one of CBMC's temporaries.
    pub after_temporary: bool,
}

pub(super) fn trace(run: Run) -> Trace {
    let Failure { description, location } = run.failure;
    let mut trace = Trace {
        property: run.property,
        description,
        file: location.file,
        line: location.line,
        function: location.function,
        entry: run.entry,
        earlier_failures: Vec::new(),
        steps: Vec::new(),
        writes: Vec::new(),
    };
    let entry_parameters = entry_parameters(&run.events);
    let mut scopes = Scopes { has_calls: run.has_calls, ..Scopes::default() };
    let mut started = false;
    for event in run.events {
        match event {
            Event::Call(function) => {
                if !is_start_up(&function) {
                    if run.has_calls {
                        trace.entry.get_or_insert_with(|| function.clone());
                    }
                    scopes.enter(function);
                }
            }
            Event::Return => scopes.leave(),
            Event::Failure(Failure { location, .. }) => {
                trace.earlier_failures.push((location.file, location.line));
            }
            Event::Write(write) => {
                started |=
                    write.role == Role::Variable && !write.hidden && write.location.is_users();
                let is_entry_parameter = !started
                    && write.role == Role::Input
                    && entry_parameters.contains(source_name(&write.lhs));
                let (kind, history) = scopes.see(&write);
                add(&mut trace, &write, kind, history, is_entry_parameter);
            }
        }
    }
    trace
}

/// Tells the entry function's parameters from the objects that CBMC makes up for them to point to.
fn entry_parameters(events: &[Event]) -> HashSet<String> {
    let writes = events.iter().filter_map(|event| match event {
        Event::Write(write) => Some(write),
        _ => None,
    });
    // CBMC 5's plain text does not say that start-up code is what passes the arguments.
    let from_inputs = writes.skip_while(|write| write.role != Role::Input);
    let after_inputs = from_inputs.filter(|write| write.role != Role::Input && !write.hidden);
    let parameters = after_inputs.take_while(|write| !write.location.is_users());
    parameters.map(|write| source_name(split_variable(&write.lhs).0).to_owned()).collect()
}

fn add(trace: &mut Trace, write: &Write, kind: Kind, history: History, is_entry_parameter: bool) {
    let (variable, path) = split_variable(&write.lhs);
    let variable = source_name(variable);
    let start = trace.steps.len();
    trace.steps.extend(write.leaves.iter().filter_map(|leaf| {
        Some(Assignment {
            lhs: format!("{variable}{}", source_path(&format!("{path}{}", leaf.path))?),
            bits: leaf.bits,
            width: leaf.width,
            text: leaf.text.clone(),
            function: write.location.function.clone(),
            file: write.location.file.clone(),
            line: write.location.line,
            kind,
            hidden: write.hidden,
        })
    }));
    let steps = start..trace.steps.len();
    let in_program = write.role == Role::Variable && !write.hidden && write.location.is_users();
    if (is_entry_parameter || in_program) && path.is_empty() && !steps.is_empty() {
        let variable = variable.to_owned();
        trace.writes.push(WholeWrite { variable, steps, is_entry_parameter, history });
    }
}

#[derive(Default)]
struct Scopes {
    has_calls: bool,
    globals: HashSet<String>,
    calls: Vec<Call>,
    visit: Visit,
}

/// The stay on one line, up to another line, a call or a return.
#[derive(Default)]
struct Visit {
    location: Location,
    written: HashSet<String>,
    /// Those of them that were written in the current pass of a loop, in order.
    pass: Vec<String>,
    after_temporary: bool,
}

impl Visit {
    fn record(&mut self, write: &Write) -> History {
        if self.location != write.location {
            *self = Visit { location: write.location.clone(), ..Visit::default() };
        }
        let (variable, path) = split_variable(&write.lhs);
        let earlier = self.pass.iter().position(|written| written == variable);
        let history = History {
            again: self.written.contains(variable),
            again_in_pass: earlier.is_some(),
            after_temporary: self.after_temporary,
        };
        if !write.hidden && write.role == Role::Variable {
            self.written.insert(variable.to_owned());
            self.after_temporary = is_temporary(variable) && !variable.ends_with("$array_size");
            match earlier {
                // This may be a loop's counter moving on, so what followed it may run anew.
                Some(index) if path.is_empty() => self.pass.truncate(index + 1),
                Some(_) => {}
                None => self.pass.push(variable.to_owned()),
            }
        }
        history
    }
}

#[derive(Default)]
struct Call {
    function: String,
    locals: HashMap<String, Local>,
    /// Variables that its pointers lead to. CBMC shows `*p = 1` as `x=1`.
    pointees: HashSet<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Local {
    Initialised,
    UninitialisedAt(u32),
}

impl Scopes {
    fn enter(&mut self, function: String) {
        self.calls.push(Call { function, ..Call::default() });
        self.visit = Visit::default();
    }

    fn leave(&mut self) {
        self.calls.pop();
        self.visit = Visit::default();
    }

    /// Plain text shows no returns and few calls, only the function that each write is in.
    fn move_to(&mut self, function: &str) {
        match self.calls.iter().rposition(|call| call.function == function) {
            Some(index) => self.calls.truncate(index + 1),
            None => self.enter(function.to_owned()),
        }
    }

    fn see(&mut self, write: &Write) -> (Kind, History) {
        if let Some(function) = &write.location.function
            && !self.has_calls
            && write.role == Role::Variable
            && !is_start_up(function)
        {
            self.move_to(function);
        }
        let history = self.visit.record(write);
        let kind = self.kind(write, history);
        if let Some(call) = self.calls.last_mut() {
            let pointers = write.leaves.iter().filter(|leaf| leaf.bits.is_none());
            call.pointees
                .extend(pointers.filter_map(|leaf| pointee(&leaf.text)).map(str::to_owned));
        }
        (kind, history)
    }

    fn kind(&mut self, write: &Write, history: History) -> Kind {
        let (variable, path) = split_variable(&write.lhs);
        let key = write.identifier.as_deref().unwrap_or(variable).to_owned();
        let call = match (write.role, self.calls.last_mut()) {
            (Role::Input, _) => return Kind::Input,
            (Role::Parameter, call) => {
                if let Some(call) = call {
                    call.locals.insert(key, Local::Initialised);
                }
                return Kind::Parameter;
            }
            (Role::Variable, Some(call)) => call,
            (Role::Variable, None) => {
                // Not the stand-ins for the entry's parameters, which are placed in the entry.
                if write.location.function.as_deref().is_none_or(is_start_up) {
                    self.globals.insert(key);
                }
                return Kind::Ordinary;
            }
        };
        if !path.is_empty() || is_temporary(variable) || self.globals.contains(&key) {
            return Kind::Ordinary;
        }
        let here = Local::UninitialisedAt(write.location.line);
        let local = match call.locals.get(&key) {
            _ if write.hidden => Local::Initialised,
            Some(known) if *known == here && !history.again_in_pass => here,
            Some(_) => return Kind::Ordinary,
            None if call.pointees.contains(variable) => return Kind::Ordinary,
            None if history.after_temporary && !self.has_calls => {
                call.locals.insert(key, Local::Initialised);
                return Kind::Ordinary;
            }
            None => here,
        };
        call.locals.insert(key, local);
        Kind::Declaration
    }
}

/// Whether CBMC made this up, to hold a call's result or a part of an expression.
fn is_temporary(variable: &str) -> bool {
    const PREFIXES: [&str; 7] = [
        "return_value_",
        "tmp_if_expr",
        "tmp_post",
        "tmp_assign",
        "tmp_statement_expression",
        "dynamic_object",
        "__CPROVER_",
    ];
    let name = source_name(variable);
    PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        || name == "va_arg"
        || !name.chars().all(|character| character.is_alphanumeric() || character == '_')
}

/// The `x` of `&x!0@1`, which is how CBMC writes the address of a local.
fn pointee(pointer: &str) -> Option<&str> {
    pointer.split_once('!')?.0.rsplit(['&', ')', '(', ' ', ':']).next()
}
