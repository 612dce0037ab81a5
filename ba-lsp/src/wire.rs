//! Messages on standard input and output.

use std::io::{self, ErrorKind, Write};

use lsp_server::{ErrorCode, Message, ResponseError};
use lsp_types::notification::Notification;
use serde_json::{Value, json};

use crate::uri;

/// `None` at the end of the input. The error says why what came is no message.
pub(crate) fn receive() -> Option<Result<Message, String>> {
    let mut message = match Message::read(&mut io::stdin().lock()) {
        Err(error) if error.kind() == ErrorKind::InvalidData => {
            return Some(Err(error.to_string()));
        }
        read => read.ok()??,
    };
    match &mut message {
        Message::Request(request) => mend_uris(&mut request.params),
        Message::Notification(note) => mend_uris(&mut note.params),
        Message::Response(_) => {}
    }
    Some(Ok(message))
}

fn mend_uris(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(mend_uris),
        Value::Object(fields) => {
            fields.values_mut().for_each(mend_uris);
            if let Some(Value::String(address)) = fields.get_mut("uri") {
                *address = uri::mended(address);
            }
        }
        _ => {}
    }
}

pub(crate) fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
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
