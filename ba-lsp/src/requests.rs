//! The answers to the editor's requests.

use std::io;
use std::path::{Path, PathBuf};

use lsp_server::{ErrorCode, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::analysis::Function;
use crate::server::{Phase, Program, Server, folder_paths, send};
use crate::text::Range;
use crate::{TOOL, uri};

/// Takes a file's URI and a function's name, or no name for the program as it is configured.
const LOCALIZE: &str = "bugassist.localize";
const WHOLE_TEXT_ON_CHANGE: u8 = 1;

type Answer = Result<Value, (ErrorCode, String)>;

fn parse<'a, T: Deserialize<'a>>(value: &'a Value) -> Result<T, (ErrorCode, String)> {
    T::deserialize(value).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

impl Server {
    pub fn answer(&mut self, request: Request) -> io::Result<()> {
        let Request { method, params, .. } = &request;
        let file =
            params["textDocument"]["uri"].as_str().and_then(uri::to_path).unwrap_or_default();
        let answer = match (self.phase, method.as_str()) {
            (Phase::Starting, "initialize") => Ok(self.initialize(params)),
            (Phase::Starting, _) => {
                Err((ErrorCode::ServerNotInitialized, "not initialized".into()))
            }
            (Phase::ShutDown, _) | (_, "initialize") => {
                Err((ErrorCode::InvalidRequest, format!("it is too late for {method}")))
            }
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                self.programs.clear();
                Ok(Value::Null)
            }
            (_, "textDocument/codeLens")
                if self.program_of(&file).is_some_and(Program::awaits_outline) =>
            {
                self.waiting.push(request);
                return Ok(());
            }
            (_, "textDocument/codeLens") => Ok(self.lenses(&file)),
            (_, "textDocument/hover") => self.hover(&file, params),
            (_, "textDocument/codeAction") => self.actions(&file, params),
            (_, "workspace/executeCommand") if params["command"] == LOCALIZE => {
                self.localize(params)
            }
            _ => Err((ErrorCode::MethodNotFound, format!("{TOOL} does not know this {method}"))),
        };
        send(match answer {
            Ok(result) => Response::new_ok(request.id, result),
            Err((code, message)) => Response::new_err(request.id, code as i32, message),
        })
    }

    fn initialize(&mut self, parameters: &Value) -> Value {
        let root = parameters["rootUri"].as_str().and_then(uri::to_path);
        self.workspaces = folder_paths(&parameters["workspaceFolders"]).chain(root).collect();
        self.capabilities = parameters["capabilities"].clone();
        self.phase = Phase::Serving;
        json!({
            "serverInfo": {"name": TOOL, "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "textDocumentSync": {"openClose": true, "change": WHOLE_TEXT_ON_CHANGE, "save": {"includeText": false}},
                "hoverProvider": true,
                "codeActionProvider": true,
                "codeLensProvider": {"resolveProvider": false},
                "executeCommandProvider": {"commands": [LOCALIZE]},
                "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
            },
        })
    }

    fn program_of(&self, file: &Path) -> Option<&Program> {
        self.programs.get(self.documents.0.get(file)?.project.as_ref()?)
    }

    fn hover(&self, file: &Path, parameters: &Value) -> Answer {
        let position = parse(&parameters["position"])?;
        Ok(self.programs.values().find_map(|it| self.view(it).hover(file, position)).into())
    }

    /// The commands that the functions of an open file offer, each with its function's lines.
    fn commands(&self, file: &Path) -> Vec<(Range, Value)> {
        let found = || {
            let (program, document) = (self.program_of(file)?, self.documents.0.get(file)?);
            let outline = program.outline.as_ref()?;
            let analysed = outline.texts.get(file)?;
            let mut commands = Vec::new();
            for Function { name, range, .. } in
                outline.functions.iter().filter(|it| it.file == file)
            {
                let follow = |line| analysed.follow(Range::of_line(line), &document.text);
                let Some(head) = follow(range.start.line) else { continue };
                let whole = Range { end: follow(range.end.line).unwrap_or(head).end, ..head };
                let mut offer = |title: String, arguments: Value| {
                    let command =
                        json!({"title": title, "command": LOCALIZE, "arguments": arguments});
                    commands.push((whole, command));
                };
                offer(format!("Localize faults from {name}"), json!([document.uri, name]));
                if program.focus.as_ref() == Some(name) && name != "main" {
                    offer("Back to the whole program".to_owned(), json!([document.uri]));
                }
            }
            Some(commands)
        };
        found().unwrap_or_default()
    }

    fn lenses(&self, file: &Path) -> Value {
        let commands = self.commands(file).into_iter();
        commands.map(|(lines, command)| json!({"range": Range::of_line(lines.start.line), "command": command})).collect()
    }

    /// The lenses' commands are here too, for editors that show no lenses.
    fn actions(&self, file: &Path, parameters: &Value) -> Answer {
        let range: Range = parse(&parameters["range"])?;
        let only: Option<Vec<String>> = parse(&parameters["context"]["only"])?;
        let with_versions =
            self.capabilities["workspace"]["workspaceEdit"]["documentChanges"] == true;
        let mut actions = Vec::new();
        if only.as_ref().is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix")) {
            let views = self.programs.values().map(|program| self.view(program));
            actions.extend(views.flat_map(|view| view.fixes(file, range, with_versions)));
        }
        if only.is_none() {
            let here = self
                .commands(file)
                .into_iter()
                .filter(|(lines, _)| lines.shares_a_line_with(range));
            actions.extend(here.map(|(_, command)| command));
        }
        Ok(actions.into())
    }

    fn localize(&mut self, parameters: &Value) -> Answer {
        let arguments = &parameters["arguments"];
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
