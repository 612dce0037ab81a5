//! Messages on standard input and output.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use lsp_server::{ErrorCode, Message, ResponseError};
use lsp_types::notification::Notification;
use serde_json::{Value, json};

use crate::uri;

/// By each URI that had to be mended to parse, the editor's spelling. It may know no other.
fn spellings() -> MutexGuard<'static, BTreeMap<String, String>> {
    static SPELLINGS: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());
    SPELLINGS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `None` at the end of the input. The error says why what came is no message.
pub(crate) fn receive() -> Option<Result<Message, String>> {
    let mut message = match Message::read(&mut io::stdin().lock()) {
        Err(error) if error.kind() == ErrorKind::InvalidData => {
            return Some(Err(error.to_string()));
        }
        read => read.ok()??,
    };
    content(&mut message).into_iter().for_each(mend_uris);
    Some(Ok(message))
}

fn content(message: &mut Message) -> Option<&mut Value> {
    match message {
        Message::Request(request) => Some(&mut request.params),
        Message::Notification(note) => Some(&mut note.params),
        Message::Response(response) => response.response_result.as_mut().ok(),
    }
}

fn mend_uris(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(mend_uris),
        Value::Object(fields) => {
            fields.values_mut().for_each(mend_uris);
            if let Some(Value::String(address)) = fields.get_mut("uri") {
                let given = std::mem::replace(address, uri::mended(address));
                spellings().extend((given != *address).then(|| (address.clone(), given)));
            }
        }
        _ => {}
    }
}

/// An edit has its URIs as keys.
fn respell_uris(value: &mut Value) {
    let respelt = |text: String| spellings().get(&text).cloned().unwrap_or(text);
    match value {
        Value::String(text) => *text = respelt(std::mem::take(text)),
        Value::Array(items) => items.iter_mut().for_each(respell_uris),
        Value::Object(fields) => {
            fields.values_mut().for_each(respell_uris);
            *fields =
                std::mem::take(fields).into_iter().map(|(key, it)| (respelt(key), it)).collect();
        }
        _ => {}
    }
}

pub(crate) fn send(message: impl Into<Message>) -> io::Result<()> {
    let mut message = message.into();
    content(&mut message).into_iter().for_each(respell_uris);
    message.write(&mut io::stdout().lock())
}

pub(crate) fn notify<N: Notification>(parameters: N::Params) -> io::Result<()> {
    send(lsp_server::Notification::new(N::METHOD.to_owned(), parameters))
}

/// Answers what could not be parsed. The id must be null, which a `Response` cannot hold.
pub(crate) fn refuse(message: String) -> io::Result<()> {
    let error = ResponseError { code: ErrorCode::ParseError as i32, message, data: None };
    let body = json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string();
    let mut out = io::stdout().lock();
    write!(out, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    out.flush()
}
