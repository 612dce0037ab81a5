//! The answers to the editor's requests.

use std::io;
use std::path::{Path, PathBuf};

use lsp_server::{ErrorCode, Request, Response};
use lsp_types::request::{
    CodeActionRequest, CodeLensRequest, ExecuteCommand, HoverRequest, Initialize, Request as _,
    Shutdown,
};
use lsp_types::{
    CodeActionKind, CodeActionOrCommand, CodeActionParams, CodeLens, CodeLensOptions, Command,
    ExecuteCommandOptions, ExecuteCommandParams, HoverParams, InitializeResult, OneOf, Range,
    SaveOptions, ServerCapabilities, ServerInfo, TextDocumentSyncKind, TextDocumentSyncOptions,
    WorkspaceFoldersServerCapabilities, WorkspaceServerCapabilities,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::analysis::Function;
use crate::server::{Phase, Program, Server};
use crate::text::{line_start, share_a_line};
use crate::wire::send;
use crate::{TOOL, uri};

/// Takes a file's URI and a function's name, or no name for the program as it is configured.
const LOCALIZE: &str = "bugassist.localize";

type Answer = Result<Value, (ErrorCode, String)>;

fn parse<'a, T: Deserialize<'a>>(value: &'a Value) -> Result<T, (ErrorCode, String)> {
    T::deserialize(value).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

fn result(value: impl Serialize) -> Answer {
    serde_json::to_value(value).map_err(|error| (ErrorCode::InternalError, error.to_string()))
}

fn capabilities() -> ServerCapabilities {
    let synchronisation = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(SaveOptions { include_text: Some(false) }.into()),
        ..TextDocumentSyncOptions::default()
    };
    let folders = WorkspaceFoldersServerCapabilities {
        supported: Some(true),
        change_notifications: Some(OneOf::Left(true)),
    };
    ServerCapabilities {
        text_document_sync: Some(synchronisation.into()),
        hover_provider: Some(true.into()),
        code_action_provider: Some(true.into()),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
        execute_command_provider: Some(ExecuteCommandOptions {
            commands: vec![LOCALIZE.to_owned()],
            ..ExecuteCommandOptions::default()
        }),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(folders),
            file_operations: None,
        }),
        ..ServerCapabilities::default()
    }
}

impl Server {
    pub fn answer(&mut self, request: Request) -> io::Result<()> {
        let Request { method, params, .. } = &request;
        let file =
            params["textDocument"]["uri"].as_str().and_then(uri::to_path).unwrap_or_default();
        let answer = match (self.phase, method.as_str()) {
            (Phase::Starting, Initialize::METHOD) => result(self.initialize(params)),
            (Phase::Starting, _) => {
                Err((ErrorCode::ServerNotInitialized, "not initialized".into()))
            }
            (Phase::ShutDown, _) | (_, Initialize::METHOD) => {
                Err((ErrorCode::InvalidRequest, format!("it is too late for {method}")))
            }
            (_, Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                self.programs.clear();
                Ok(Value::Null)
            }
            (_, CodeLensRequest::METHOD)
                if self.program_of(&file).is_some_and(Program::awaits_outline) =>
            {
                self.waiting.push(request);
                return Ok(());
            }
            (_, CodeLensRequest::METHOD) => result(self.lenses(&file)),
            (_, HoverRequest::METHOD) => self.hover(&file, params),
            (_, CodeActionRequest::METHOD) => self.actions(&file, params),
            (_, ExecuteCommand::METHOD) if params["command"] == LOCALIZE => self.localize(params),
            _ => Err((ErrorCode::MethodNotFound, format!("{TOOL} does not know this {method}"))),
        };
        send(match answer {
            Ok(result) => Response::new_ok(request.id, result),
            Err((code, message)) => Response::new_err(request.id, code as i32, message),
        })
    }

    /// Takes only the fields that it needs, so that one which an editor has wrong does no harm.
    fn initialize(&mut self, parameters: &Value) -> InitializeResult {
        let folders = parameters["workspaceFolders"].as_array().into_iter().flatten();
        let addresses = folders.map(|folder| &folder["uri"]).chain([&parameters["rootUri"]]);
        self.workspaces = addresses.filter_map(|it| uri::to_path(it.as_str()?)).collect();
        self.capabilities = parameters["capabilities"].clone();
        self.phase = Phase::Serving;
        let version = Some(env!("CARGO_PKG_VERSION").to_owned());
        InitializeResult {
            capabilities: capabilities(),
            server_info: Some(ServerInfo { name: TOOL.to_owned(), version }),
        }
    }

    fn program_of(&self, file: &Path) -> Option<&Program> {
        self.programs.get(self.documents.0.get(file)?.project.as_ref()?)
    }

    fn hover(&self, file: &Path, parameters: &Value) -> Answer {
        let position = parse::<HoverParams>(parameters)?.text_document_position_params.position;
        result(self.programs.values().find_map(|it| self.view(it).hover(file, position)))
    }

    /// The commands that the functions of an open file offer, each with its function's lines.
    fn commands(&self, file: &Path) -> Vec<(Range, Command)> {
        let found = || {
            let (program, document) = (self.program_of(file)?, self.documents.0.get(file)?);
            let outline = program.outline.as_ref()?;
            let analysed = outline.texts.get(file)?;
            let mut commands = Vec::new();
            for Function { name, range, .. } in
                outline.functions.iter().filter(|it| it.file == file)
            {
                let follow = |line| analysed.follow(line_start(line), &document.text);
                let Some(head) = follow(range.start.line) else { continue };
                let whole = Range { end: follow(range.end.line).unwrap_or(head).end, ..head };
                let mut offer = |title: String, function: Option<&str>| {
                    let arguments =
                        [document.uri.as_str()].into_iter().chain(function).map(Value::from);
                    commands.push((
                        whole,
                        Command::new(title, LOCALIZE.to_owned(), Some(arguments.collect())),
                    ));
                };
                offer(format!("Localize faults from {name}"), Some(name));
                if program.focus.as_ref() == Some(name) && name != "main" {
                    offer("Back to the whole program".to_owned(), None);
                }
            }
            Some(commands)
        };
        found().unwrap_or_default()
    }

    fn lenses(&self, file: &Path) -> Vec<CodeLens> {
        let lens = |(lines, command): (Range, Command)| CodeLens {
            range: line_start(lines.start.line),
            command: Some(command),
            data: None,
        };
        self.commands(file).into_iter().map(lens).collect()
    }

    /// The lenses' commands are here too, for editors that show no lenses.
    fn actions(&self, file: &Path, parameters: &Value) -> Answer {
        let CodeActionParams { range, context, .. } = parse(parameters)?;
        let only = context.only;
        let with_versions =
            self.capabilities["workspace"]["workspaceEdit"]["documentChanges"] == true;
        let mut actions = Vec::new();
        if only.as_ref().is_none_or(|kinds| kinds.contains(&CodeActionKind::QUICKFIX)) {
            let views = self.programs.values().map(|program| self.view(program));
            actions.extend(
                views
                    .flat_map(|view| view.fixes(file, range, with_versions))
                    .map(CodeActionOrCommand::from),
            );
        }
        if only.is_none() {
            let here =
                self.commands(file).into_iter().filter(|(lines, _)| share_a_line(*lines, range));
            actions.extend(here.map(|(_, command)| command.into()));
        }
        result(actions)
    }

    fn localize(&mut self, parameters: &Value) -> Answer {
        let arguments = Value::from(parse::<ExecuteCommandParams>(parameters)?.arguments);
        let file: Option<PathBuf> = uri::to_path(parse(&arguments[0])?);
        let project = file.and_then(|file| self.project_of(&file));
        let known =
            project.and_then(|project| Some((self.programs.get_mut(&project.name)?, project)));
        let Some((program, project)) = known else {
            return Err((ErrorCode::InvalidParams, format!("{} is no open C file", arguments[0])));
        };
        program.focus = parse(&arguments[1])?;
        self.start(project, true).map_err(|error| (ErrorCode::InternalError, error.to_string()))?;
        Ok(Value::Null)
    }
}
