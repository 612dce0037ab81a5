//! The server's state and its one loop, which takes the editor's messages and the runs' results.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc::{Sender, channel};

use bugassist_cli::{Failure, STACK_BYTES, say};
use bugassist_project::Budget;
use bugassist_report::summary;
use lsp_server::{Message, Request};
use lsp_types::notification::{
    DidChangeTextDocument, DidChangeWorkspaceFolders, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Exit, Notification, PublishDiagnostics, ShowMessage,
};
use lsp_types::request::{CodeLensRefresh, Request as _};
use lsp_types::{Diagnostic, MessageType, PublishDiagnosticsParams, ShowMessageParams, Uri};
use serde_json::Value;

use crate::analysis::{Analysis, Finding, Outline, analyse};
use crate::documents::{Document, Documents};
use crate::present::View;
use crate::project::{Project, has_extension};
use crate::text::Text;
use crate::wire::{self, notify, send};
use crate::{Arguments, TOOL, uri};

enum Event {
    /// The error says why what came is no message.
    Input(Result<Message, String>),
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

fn read_messages(events: &Sender<Event>) {
    std::iter::from_fn(wire::receive).for_each(|input| drop(events.send(Event::Input(input))));
    drop(events.send(Event::EndOfInput));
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
            Event::Input(Ok(Message::Notification(note))) if note.method == Exit::METHOD => break,
            Event::Input(Ok(Message::Notification(note))) => server.take_note(note)?,
            Event::Input(Ok(Message::Request(request))) => server.answer(request)?,
            Event::Input(Ok(Message::Response(_))) => {}
            Event::Input(Err(cause)) => wire::refuse(cause)?,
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

/// A notification has no answer that could say what is wrong with it.
fn parse<N: Notification>(parameters: Value) -> Option<N::Params> {
    let parsed = serde_json::from_value(parameters);
    parsed.inspect_err(|error| say(TOOL, &format!("{}: {error}", N::METHOD))).ok()
}

impl Server {
    fn take_note(&mut self, note: lsp_server::Notification) -> io::Result<()> {
        let lsp_server::Notification { method, params } = note;
        let text = |text: &str| Text::new(text.trim_start_matches('\u{feff}').to_owned());
        let path = |address: &Uri| uri::to_path(address.as_str());
        match method.as_str() {
            _ if self.phase != Phase::Serving => {}
            DidOpenTextDocument::METHOD => {
                if let Some(item) = parse::<DidOpenTextDocument>(params).map(|it| it.text_document)
                    && let Some(file) = path(&item.uri)
                {
                    let opened = Document {
                        text: text(&item.text),
                        uri: item.uri,
                        version: item.version,
                        project: None,
                    };
                    self.documents.0.insert(file.clone(), opened);
                    self.refresh(|path, _| path == file)?;
                }
            }
            DidChangeTextDocument::METHOD => {
                if let Some(change) = parse::<DidChangeTextDocument>(params)
                    && let Some(last) = change.content_changes.last()
                    && let Some(file) = path(&change.text_document.uri)
                    && let Some(document) = self.documents.0.get_mut(&file)
                {
                    (document.version, document.text) =
                        (change.text_document.version, text(&last.text));
                }
            }
            DidSaveTextDocument::METHOD => {
                if let Some(file) =
                    parse::<DidSaveTextDocument>(params).and_then(|it| path(&it.text_document.uri))
                {
                    // A header, a test or a configuration may matter to any program.
                    let is_source = has_extension(&file, "c");
                    self.refresh(|path, program| {
                        !is_source || path == file || program.is_some_and(|it| it.reads(&file))
                    })?;
                }
            }
            DidCloseTextDocument::METHOD => {
                if let Some(file) =
                    parse::<DidCloseTextDocument>(params).and_then(|it| path(&it.text_document.uri))
                {
                    self.documents.0.remove(&file);
                    self.refresh(|_, _| false)?;
                }
            }
            DidChangeWorkspaceFolders::METHOD => {
                if let Some(change) = parse::<DidChangeWorkspaceFolders>(params).map(|it| it.event)
                {
                    let removed: Vec<_> =
                        change.removed.iter().filter_map(|it| path(&it.uri)).collect();
                    self.workspaces.retain(|folder| !removed.contains(folder));
                    self.workspaces.extend(change.added.iter().filter_map(|it| path(&it.uri)));
                    self.refresh(|_, _| true)?;
                }
            }
            _ => {}
        }
        Ok(())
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
            send(Request::new(id, CodeLensRefresh::METHOD.to_owned(), ()))?;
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
        let mut shown: BTreeMap<PathBuf, Vec<Diagnostic>> = BTreeMap::new();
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
            notify::<PublishDiagnostics>(PublishDiagnosticsParams {
                uri: self.documents.uri(file),
                diagnostics: shown.get(file).cloned().unwrap_or_default(),
                version: self.documents.0.get(file).map(|document| document.version),
            })?;
        }
        self.marked = shown.into_keys().collect();
        Ok(())
    }
}

fn show(message: &str) -> io::Result<()> {
    let message = format!("BugAssist: {}", bugassist_cli::printable(message));
    notify::<ShowMessage>(ShowMessageParams { typ: MessageType::INFO, message })
}
