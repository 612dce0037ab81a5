//! Follows a shell script without running it, to learn which commands it would start.
//!
//! Control flow and variables are real. Every command goes to the `Session`, which starts nothing.

mod builtins;
mod expand;
mod syntax;

use std::collections::HashMap;
use std::rc::Rc;

use syntax::{Node, Piece, Redirect, Word};

use crate::paths::join;
use crate::session::{Context, Ending, Session};
use crate::text::UNKNOWN;

const MAX_OUTPUT_BYTES: usize = 64 << 20;

/// What a subshell gets a copy of.
#[derive(Clone, Default)]
struct State {
    /// Its environment holds the exported variables.
    context: Context,
    variables: HashMap<String, String>,
    functions: HashMap<String, Rc<Node>>,
    script: String,
    arguments: Vec<String>,
    stops_at_errors: bool,
    pipes_fail: bool,
}

/// Why the commands that follow are skipped.
#[derive(Clone, Copy, PartialEq)]
enum Jump {
    Break,
    Continue,
    Return,
    Exit,
}

type Flow = Result<(), Jump>;

struct Shell<'a> {
    session: &'a mut Session,
    state: State,
    status: u8,
    output: String,
    /// Inside a condition, where `set -e` does not apply.
    is_tested: bool,
    is_flooded: bool,
}

/// `arguments` start with `$0`. `None` if the script cannot be parsed.
pub(crate) fn follow(
    session: &mut Session,
    text: &str,
    arguments: &[String],
    context: &Context,
) -> Option<Ending> {
    let commands = syntax::parse(text)?;
    let state = State {
        context: context.clone(),
        script: arguments.first().cloned().unwrap_or_default(),
        arguments: arguments.iter().skip(1).cloned().collect(),
        ..State::default()
    };
    let mut shell = Shell {
        session,
        state,
        status: 0,
        output: String::new(),
        is_tested: false,
        is_flooded: false,
    };
    let _ = shell.run(&commands);
    Some(Ending { status: shell.status, output: shell.output })
}

/// The name that a word such as `NAME=value` assigns.
fn assigned_name(word: &Word) -> Option<&str> {
    let first = word.first().filter(|part| !part.is_quoted)?;
    let Piece::Text(text) = &first.piece else { return None };
    text.split_once('=').map(|(name, _)| name).filter(|name| syntax::is_name(name))
}

/// Whether this is `true` or `:`, as in `./program || true`.
fn does_nothing(command: &Node) -> bool {
    let Node::Simple(words) = command else { return false };
    let pieces: Vec<&Piece> = words.iter().flatten().map(|part| &part.piece).collect();
    matches!(pieces[..], [Piece::Text(name)] if name == "true" || name == ":")
}

impl Shell<'_> {
    fn run(&mut self, command: &Node) -> Flow {
        if self.is_flooded || !self.session.enter() {
            self.status = 1;
            return Err(Jump::Exit);
        }
        let flow = self.step(command);
        self.session.leave();
        let can_stop = matches!(command, Node::Simple(_) | Node::Pipe(_) | Node::Subshell(_));
        match can_stop && self.status != 0 && self.state.stops_at_errors && !self.is_tested {
            true => flow.and(Err(Jump::Exit)),
            false => flow,
        }
    }

    fn step(&mut self, command: &Node) -> Flow {
        match command {
            Node::Simple(words) => self.simple(words)?,
            Node::Sequence(commands) if commands.is_empty() => self.status = 0,
            Node::Sequence(commands) => commands.iter().try_for_each(|it| self.run(it))?,
            Node::Chain(first, others) => self.chain(first, others)?,
            Node::Not(inner) => self.status = self.holds(inner)?.into(),
            Node::Pipe(stages) => self.pipe(stages),
            Node::Subshell(inner) => self.subshell(inner),
            Node::If(parts) => {
                let arm = if self.holds(&parts[0])? { 1 } else { 2 };
                self.run(&parts[arm])?
            }
            Node::While(parts) => {
                let mut last = 0;
                while self.holds(&parts[0])? && self.goes_on(&parts[1])? {
                    last = self.status;
                }
                self.status = last;
            }
            Node::For(name, words, body) => {
                let items = words.as_ref().map(|words| self.fields(words));
                self.status = 0;
                for item in items.unwrap_or_else(|| self.state.arguments.clone()) {
                    self.assign(name, item);
                    if !self.goes_on(body)? {
                        break;
                    }
                }
            }
            Node::Case(subject, arms) => {
                let subject = self.string(subject);
                let arm = arms.iter().find(|(patterns, _)| {
                    patterns.iter().any(|word| expand::matches(&self.pattern(word), &subject))
                });
                self.run(arm.map_or(&Node::Sequence(Vec::new()), |(_, commands)| commands))?
            }
            Node::Function(name, body) => {
                self.state.functions.insert(name.clone(), body.clone());
                self.status = 0;
            }
            Node::Redirected(inner, redirects) => self.redirected(inner, redirects)?,
        }
        Ok(())
    }

    fn holds(&mut self, condition: &Node) -> Result<bool, Jump> {
        let was_tested = std::mem::replace(&mut self.is_tested, true);
        let flow = self.run(condition);
        self.is_tested = was_tested;
        flow.map(|()| self.status == 0)
    }

    /// Runs a loop's body once.
    fn goes_on(&mut self, body: &Node) -> Result<bool, Jump> {
        match self.run(body) {
            Ok(()) | Err(Jump::Continue) => Ok(true),
            Err(Jump::Break) => Ok(false),
            Err(jump) => Err(jump),
        }
    }

    fn chain(&mut self, first: &Node, others: &[(bool, Node)]) -> Flow {
        let first_run = self.session.runs.len();
        self.holds(first)?;
        for (index, (after_success, command)) in others.iter().enumerate() {
            if !after_success && does_nothing(command) {
                self.session.ignore_exits_from(first_run);
            }
            if *after_success == (self.status == 0) {
                match index + 1 == others.len() {
                    true => self.run(command)?,
                    false => _ = self.holds(command)?,
                }
            }
        }
        Ok(())
    }

    fn subshell(&mut self, commands: &Node) {
        let outer = self.state.clone();
        let _ = self.run(commands);
        self.state = outer;
    }

    fn output_of(&mut self, commands: &Node) -> String {
        let outer = std::mem::take(&mut self.output);
        self.subshell(commands);
        std::mem::replace(&mut self.output, outer)
    }

    fn pipe(&mut self, stages: &[Node]) {
        let (input, mut failure) = (self.state.context.input.clone(), 0);
        for stage in stages {
            self.state.context.input = self.output_of(stage).into();
            failure = failure.max(self.status);
        }
        self.output += &std::mem::replace(&mut self.state.context.input, input);
        if self.state.pipes_fail {
            self.status = failure;
        }
    }

    fn redirected(&mut self, command: &Node, redirects: &[Redirect]) -> Flow {
        let outer = self.state.context.clone();
        let (mut target, mut is_captured, mut has_input) = (None, false, false);
        for redirect in redirects {
            match redirect {
                Redirect::From(file) => {
                    let path = join(&outer.folder, self.string(file));
                    self.state.context.input = self.session.read(&path).into();
                    has_input = true;
                }
                Redirect::Here(text) => {
                    self.state.context.input = self.string(text).into();
                    has_input = true;
                }
                Redirect::To { file, appends } => {
                    target = Some((join(&outer.folder, self.string(file)), *appends));
                    (is_captured, self.state.context.merges_errors) = (true, false);
                }
                Redirect::ErrorsToOutput => self.state.context.merges_errors = true,
                Redirect::OutputToErrors => is_captured = true,
                Redirect::Ignored => {}
            }
        }
        let start = self.output.len();
        let flow = self.run(command);
        if is_captured {
            let printed = self.output.split_off(start);
            target
                .into_iter()
                .for_each(|(path, appends)| self.session.write(path, &printed, appends));
        }
        self.state.context.merges_errors = outer.merges_errors;
        if has_input {
            self.state.context.input = outer.input;
        }
        flow
    }

    fn assign(&mut self, name: &str, value: String) {
        match self.state.context.environment.get_mut(name) {
            Some(exported) => *exported = value,
            None => _ = self.state.variables.insert(name.to_owned(), value),
        }
    }

    fn simple(&mut self, words: &[Word]) -> Flow {
        let count = words.iter().take_while(|word| assigned_name(word).is_some()).count();
        let mut arguments: Vec<String> = Vec::new();
        for word in &words[count..] {
            let declares = arguments.first().is_some_and(|name| builtins::declares(name));
            match declares && assigned_name(word).is_some() {
                true => arguments.push(self.string(word)),
                false => arguments.extend(self.fields(std::slice::from_ref(word))),
            }
        }
        let outer = (count > 0 && !arguments.is_empty()).then(|| self.state.clone());
        for word in &words[..count] {
            let text = self.string(word);
            let Some((name, value)) = text.split_once('=') else { continue };
            self.assign(name, value.to_owned());
            if outer.is_some() {
                self.export(name);
            }
        }
        if arguments.is_empty() {
            // The status is that of the last command substitution, if there was one.
            if !words.iter().flatten().any(|part| matches!(part.piece, Piece::Output(_))) {
                self.status = 0;
            }
            return Ok(());
        }
        let flow = self.call(&arguments);
        if let Some(outer) = outer {
            self.state.context.environment = outer.context.environment;
        }
        flow
    }

    fn export(&mut self, name: &str) {
        if let Some(value) = self.state.variables.remove(name) {
            self.state.context.environment.insert(name.to_owned(), value);
        }
    }

    fn call(&mut self, arguments: &[String]) -> Flow {
        let Some((name, rest)) = arguments.split_first() else { return Ok(()) };
        if let Some(body) = self.state.functions.get(name).cloned() {
            let outer = std::mem::replace(&mut self.state.arguments, rest.to_vec());
            let flow = self.run(&body);
            self.state.arguments = outer;
            return flow.or_else(|jump| if jump == Jump::Return { Ok(()) } else { Err(jump) });
        }
        self.builtin(name, rest).unwrap_or_else(|| {
            let ending = self.session.start(arguments, &self.state.context);
            self.status = ending.status;
            self.output += &ending.output;
            self.is_flooded |= self.output.len() > MAX_OUTPUT_BYTES;
            Ok(())
        })
    }

    /// Follows `text` in this shell, as `eval` and `.` do.
    fn include(&mut self, text: &str) -> Flow {
        match syntax::parse(text).filter(|_| !text.starts_with(UNKNOWN)) {
            Some(commands) => self.run(&commands),
            None => {
                self.status = 0;
                Ok(())
            }
        }
    }
}
