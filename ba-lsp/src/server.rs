//! The server's state and its one loop, which takes the editor's messages and the runs' results.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc::{Sender, channel};

use bugassist_cli::{Failure, STACK_BYTES, say};
use bugassist_project::Budget;
use bugassist_report::summary;
use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::analysis::{Analysis, Finding, Outline, analyse};
use crate::documents::{Document, Documents};
use crate::present::View;
use crate::project::{Project, has_extension};
use crate::text::Text;
use crate::{Arguments, TOOL, uri};

const INFORMATION: u8 = 3;

enum Event {
    Message(Message),
    EndOfInput,
    /// These two carry the number of their run.
    Outlined(u64, Outline),
    Analysed(u64, Box<Analysis>),
}

/// What is known of one project.
#[derive(Default)]
pub(crate) struct Program {
    /// The function that the user chose to start from.
    pub focus: Option<String>,
    pub outline: Option<Outline>,
    pub analysis: Analysis,
    run: Option<Run>,
}

/// Dropping it cancels it.
struct Run {
    number: u64,
    budget: Budget,
    is_outlined: bool,
    /// The user asked for it, and so hears the outcome even if that is no diagnostic.
    is_requested: bool,
}

impl Drop for Run {
    fn drop(&mut self) {
        self.budget.cancel();
    }
}

impl Program {
    pub fn awaits_outline(&self) -> bool {
        self.run.as_ref().is_some_and(|run| !run.is_outlined)
    }

    pub fn reads(&self, file: &Path) -> bool {
        self.analysis.texts.contains_key(file)
            || self.outline.as_ref().is_some_and(|outline| outline.texts.contains_key(file))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    Starting,
    Serving,
    ShutDown,
}

pub(crate) struct Server {
    pub phase: Phase,
    pub workspaces: Vec<PathBuf>,
    /// What the editor said that it can do.
    pub capabilities: Value,
    pub documents: Documents,
    /// By `Project::name`.
    pub programs: BTreeMap<PathBuf, Program>,
    /// Requests for code lenses, whose answer needs an outline that is on its way.
    pub waiting: Vec<Request>,
    flags: Arguments,
    /// The files that show diagnostics.
    marked: BTreeSet<PathBuf>,
    runs: u64,
    events: Sender<Event>,
}

pub(crate) fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

fn notify(method: &str, parameters: Value) -> io::Result<()> {
    send(Notification::new(method.to_owned(), parameters))
}

fn read_messages(events: &Sender<Event>) {
    loop {
        match Message::read(&mut io::stdin().lock()) {
            Ok(Some(message)) => drop(events.send(Event::Message(message))),
            Err(error) if error.kind() == ErrorKind::InvalidData => say(TOOL, &error.to_string()),
            Ok(None) | Err(_) => return drop(events.send(Event::EndOfInput)),
        }
    }
}

pub(crate) fn serve(flags: Arguments) -> Result<ExitCode, Failure> {
    let (events, inbox) = channel();
    let input = events.clone();
    std::thread::spawn(move || read_messages(&input));
    let mut server = Server {
        phase: Phase::Starting,
        workspaces: Vec::new(),
        capabilities: Value::Null,
        documents: Documents::default(),
        programs: BTreeMap::new(),
        waiting: Vec::new(),
        flags,
        marked: BTreeSet::new(),
        runs: 0,
        events,
    };
    for event in inbox {
        match event {
            Event::EndOfInput => break,
            Event::Message(Message::Notification(note)) if note.method == "exit" => break,
            Event::Message(Message::Notification(note)) => server.take_note(&note)?,
            Event::Message(Message::Request(request)) => server.answer(request)?,
            Event::Message(Message::Response(_)) => {}
            Event::Outlined(number, outline) => server.take_outline(number, outline)?,
            Event::Analysed(number, analysis) => server.take_analysis(number, *analysis)?,
        }
        for request in std::mem::take(&mut server.waiting) {
            server.answer(request)?;
        }
    }
    // The protocol asks for 1 when the editor leaves without `shutdown`.
    Ok(ExitCode::from(u8::from(server.phase != Phase::ShutDown)))
}

pub(crate) fn folder_paths(folders: &Value) -> impl Iterator<Item = PathBuf> {
    folders.as_array().into_iter().flatten().filter_map(|it| uri::to_path(it["uri"].as_str()?))
}

impl Server {
    fn take_note(&mut self, Notification { method, params }: &Notification) -> io::Result<()> {
        if self.phase != Phase::Serving {
            return Ok(());
        }
        let document = &params["textDocument"];
        let address = document["uri"].as_str().unwrap_or_default();
        let version = document["version"].as_i64().unwrap_or_default();
        let text = |value: &Value| {
            value.as_str().map(|text| Text::new(text.trim_start_matches('\u{feff}').to_owned()))
        };
        match (method.as_str(), uri::to_path(address)) {
            ("textDocument/didOpen", Some(file)) if let Some(text) = text(&document["text"]) => {
                let opened = Document { uri: address.to_owned(), version, text, project: None };
                self.documents.0.insert(file.clone(), opened);
                self.refresh(|path, _| path == file)
            }
            ("textDocument/didChange", Some(file)) => {
                let last = params["contentChanges"].as_array().and_then(|changes| changes.last());
                if let Some(text) = last.and_then(|change| text(&change["text"]))
                    && let Some(document) = self.documents.0.get_mut(&file)
                {
                    (document.version, document.text) = (version, text);
                }
                Ok(())
            }
            ("textDocument/didSave", Some(file)) => {
                // A header, a test or a configuration may matter to any program.
                let is_source = has_extension(&file, "c");
                self.refresh(|path, program| {
                    !is_source || path == file || program.is_some_and(|it| it.reads(&file))
                })
            }
            ("textDocument/didClose", Some(file)) => {
                self.documents.0.remove(&file);
                self.refresh(|_, _| false)
            }
            ("workspace/didChangeWorkspaceFolders", _) => {
                let removed: Vec<_> = folder_paths(&params["event"]["removed"]).collect();
                self.workspaces.retain(|folder| !removed.contains(folder));
                self.workspaces.extend(folder_paths(&params["event"]["added"]));
                self.refresh(|_, _| true)
            }
            _ => Ok(()),
        }
    }

    pub fn project_of(&self, file: &Path) -> Option<Project> {
        Project::of(file, &self.workspaces, &self.flags)
    }

    /// Starts a run for the open files that are stale, and forgets programs with no open file.
    fn refresh(&mut self, is_stale: impl Fn(&Path, Option<&Program>) -> bool) -> io::Result<()> {
        let mut projects = BTreeMap::new();
        for (file, document) in &mut self.documents.0 {
            if is_stale(file, document.project.as_ref().and_then(|name| self.programs.get(name))) {
                let project = Project::of(file, &self.workspaces, &self.flags);
                document.project = project.as_ref().map(|project| project.name.clone());
                projects.extend(project.map(|project| (project.name.clone(), project)));
            }
        }
        for project in projects.into_values() {
            self.start(project, false)?;
        }
        let count = self.programs.len();
        let open = &self.documents.0;
        self.programs.retain(|name, _| open.values().any(|it| it.project.as_ref() == Some(name)));
        if self.programs.len() < count { self.publish(None) } else { Ok(()) }
    }

    /// Cancels the project's earlier run, if that is still going.
    pub fn start(&mut self, mut project: Project, is_requested: bool) -> io::Result<()> {
        self.runs += 1;
        let (number, budget, events) = (self.runs, Budget::default(), self.events.clone());
        let program = self.programs.entry(project.name).or_default();
        program.run =
            Some(Run { number, budget: budget.clone(), is_outlined: false, is_requested });
        if let Ok(arguments) = &mut project.arguments {
            arguments.overlay = self.documents.overlay();
        }
        let focus = program.focus.clone();
        // Sending fails only once the server is ending.
        let work = move || {
            let outlined = |outline| drop(events.send(Event::Outlined(number, outline)));
            let analysis = analyse(project.arguments, focus, &budget, outlined);
            drop(events.send(Event::Analysed(number, Box::new(analysis))));
        };
        if let Err(error) = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work) {
            program.run = None;
            return show(&format!("cannot start a run: {error}"));
        }
        Ok(())
    }

    /// `None` if a later run has taken the place of this one.
    fn program_of_run(&mut self, number: u64) -> Option<(&PathBuf, &mut Program)> {
        let is_it = |run: &Run| run.number == number;
        self.programs.iter_mut().find(|(_, program)| program.run.as_ref().is_some_and(is_it))
    }

    fn take_outline(&mut self, number: u64, outline: Outline) -> io::Result<()> {
        let Some((_, program)) = self.program_of_run(number) else { return Ok(()) };
        program.focus.take_if(|name| outline.functions.iter().all(|it| it.name != *name));
        program.outline = Some(outline);
        program.run.iter_mut().for_each(|run| run.is_outlined = true);
        if self.capabilities["workspace"]["codeLens"]["refreshSupport"] == true {
            let id = format!("refresh {number}").into();
            send(Request::new(id, "workspace/codeLens/refresh".to_owned(), ()))?;
        }
        Ok(())
    }

    fn take_analysis(&mut self, number: u64, analysis: Analysis) -> io::Result<()> {
        let Some((name, program)) = self.program_of_run(number) else { return Ok(()) };
        if program.run.take().is_some_and(|run| run.is_requested) {
            show(&match &analysis.finding {
                Finding::NothingToRun => "the program has no `main`".to_owned(),
                Finding::Refused { message, .. } => message.clone(),
                Finding::Report(report) => {
                    [&[summary(report)], &report.notes[..]].concat().join("; ")
                }
            })?;
        }
        program.analysis = analysis;
        let name = name.clone();
        self.publish(Some(&name))
    }

    pub fn view<'a>(&'a self, program: &'a Program) -> View<'a> {
        View { analysis: &program.analysis, documents: &self.documents, top: self.flags.top }
    }

    /// The open files of `finished` hear from us even with nothing to show: that ends their run.
    fn publish(&mut self, finished: Option<&PathBuf>) -> io::Result<()> {
        let files_of = |name| {
            let open = self.documents.0.iter();
            open.filter(move |(_, it)| it.project.as_ref() == Some(name)).map(|(file, _)| file)
        };
        // Programs can share a header, so each file gets what all of them say.
        let mut shown: BTreeMap<PathBuf, Vec<Value>> = BTreeMap::new();
        let mut changed: BTreeSet<PathBuf> =
            finished.into_iter().flat_map(files_of).cloned().collect();
        for (name, program) in &self.programs {
            let Some(home) = files_of(name).next() else { continue };
            let is_changed = finished.is_none_or(|finished| finished == name);
            changed.extend(
                program
                    .analysis
                    .texts
                    .keys()
                    .filter(|it| is_changed && self.marked.contains(*it))
                    .cloned(),
            );
            for (file, diagnostic) in self.view(program).diagnostics(home) {
                changed.extend(is_changed.then(|| file.clone()));
                shown.entry(file).or_default().push(diagnostic);
            }
        }
        changed.extend(self.marked.iter().filter(|file| !shown.contains_key(*file)).cloned());
        for file in &changed {
            let diagnostics = shown.get(file).map_or(&[][..], Vec::as_slice);
            let mut parameters =
                json!({"uri": self.documents.uri(file), "diagnostics": diagnostics});
            if let Some(document) = self.documents.0.get(file) {
                parameters["version"] = document.version.into();
            }
            notify("textDocument/publishDiagnostics", parameters)?;
        }
        self.marked = shown.into_keys().collect();
        Ok(())
    }
}

fn show(message: &str) -> io::Result<()> {
    let message = format!("BugAssist: {}", bugassist_cli::printable(message));
    notify("window/showMessage", json!({"type": INFORMATION, "message": message}))
}
