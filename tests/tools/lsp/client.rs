//! The editor's side of the protocol, as little as the tests need.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Scratch;

/// Only a server that hangs gets this far.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    server: Child,
    inbox: Receiver<Value>,
    /// What came while something else was awaited.
    unread: Vec<Value>,
    root: String,
    counter: i64,
}

fn read_message(input: &mut BufReader<impl Read>) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        input.read_line(&mut header).ok().filter(|&count| count > 0)?;
    }
    let mut body = vec![0; header.trim().strip_prefix("Content-Length: ")?.parse().ok()?];
    input.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

impl Editor {
    /// `workspace` is a folder of `scratch`, and files are named from there.
    pub fn start(scratch: &Scratch, workspace: &str, flags: &[&str]) -> Editor {
        let mut command = scratch.command("ba-lsp");
        let mut server =
            command.args(flags).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, inbox)) =
            (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it))
        });
        let root = format!("file://{}", scratch.path(workspace).canonicalize().unwrap().display());
        let capabilities = json!({"workspace": {"workspaceEdit": {"documentChanges": true}}});
        let parameters = json!({"rootUri": root, "capabilities": capabilities});
        let mut editor = Editor { server, inbox, unread: Vec::new(), root, counter: 0 };
        assert_eq!(
            editor.request("initialize", parameters)["result"]["serverInfo"]["name"],
            "ba-lsp"
        );
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("{}/{}", self.root, name.replace(' ', "%20"))
    }

    pub fn send(&mut self, body: &str) {
        let input = self.server.stdin.as_mut().unwrap();
        write!(input, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": parameters}).to_string());
    }

    pub fn request(&mut self, method: &str, parameters: Value) -> Value {
        self.counter += 1;
        let id = self.counter;
        self.send(
            &json!({"jsonrpc": "2.0", "id": id, "method": method, "params": parameters})
                .to_string(),
        );
        self.wait_for(|message| message["id"] == id)
    }

    /// The result of a request about a file.
    pub fn ask(&mut self, method: &str, name: &str, mut parameters: Value) -> Value {
        parameters["textDocument"] = json!({"uri": self.uri(name)});
        let response = self.request(&format!("textDocument/{method}"), parameters);
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }

    pub fn wait_for(&mut self, is_it: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&is_it) {
                return self.unread.remove(index);
            }
            let next = self.inbox.recv_timeout(PATIENCE);
            self.unread.push(next.unwrap_or_else(|error| panic!("{error}: {:#?}", self.unread)));
        }
    }

    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let uri = self.uri(name);
        let message = self.wait_for(|message| message["params"]["uri"] == uri);
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({"uri": self.uri(name), "languageId": "c", "version": 0, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn change(&mut self, name: &str, text: &str) {
        self.counter += 1;
        let document = json!({"uri": self.uri(name), "version": self.counter});
        let parameters = json!({"textDocument": document, "contentChanges": [{"text": text}]});
        self.notify("textDocument/didChange", parameters);
    }

    pub fn save(&mut self, name: &str, text: &str) {
        self.change(name, text);
        self.notify("textDocument/didSave", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    /// Ends the session in order, and gives the messages that no one asked for.
    pub fn quit(mut self) -> Vec<Value> {
        assert_eq!(self.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
        self.notify("exit", Value::Null);
        assert_eq!(self.server.wait().unwrap().code(), Some(0));
        self.unread.drain(..).chain(self.inbox.iter()).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

/// The bytes of `text` that a range of the protocol covers.
pub fn bytes_of(text: &str, range: &Value) -> std::ops::Range<usize> {
    let offset = |position: &Value| {
        let number = |field: &str| position[field].as_u64().unwrap() as usize;
        let start: usize = text.split_inclusive('\n').take(number("line")).map(str::len).sum();
        let units: Vec<u16> = text[start..].encode_utf16().take(number("character")).collect();
        start + String::from_utf16(&units).unwrap().len()
    };
    offset(&range["start"])..offset(&range["end"])
}
