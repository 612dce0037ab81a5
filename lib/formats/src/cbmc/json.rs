//! `--json-ui`: a list of messages, among them either all results or, with `--stop-on-fail`, one.

use std::path::Path;

use serde::Deserialize;
use serde_json::Value as Json;

use super::event::{Event, Failure, Location, Role, Run, Write};
use super::value::Leaf;
use super::{NO_TRACE, no_verdict};
use crate::text::Error;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", expecting = "one of CBMC's messages")]
struct Message {
    message_type: String,
    message_text: String,
    c_prover_status: String,
    result: Vec<Message>,
    property: String,
    status: String,
    trace: Vec<Step>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", expecting = "a step of a trace")]
struct Step {
    step_type: String,
    source_location: SourceLocation,
    hidden: bool,
    function: Function,
    assignment_type: String,
    lhs: String,
    value: Value,
    #[serde(rename = "inputID")]
    input_id: String,
    values: Vec<Value>,
    reason: String,
}

#[derive(Default, Deserialize)]
struct SourceLocation {
    file: Option<String>,
    function: Option<String>,
    line: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Function {
    display_name: String,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "a value")]
struct Value {
    name: String,
    binary: Option<String>,
    data: Json,
    elements: Vec<Element>,
    members: Vec<Member>,
    /// Of a union.
    member: Option<Box<Member>>,
}

#[derive(Deserialize)]
struct Element {
    index: u64,
    value: Value,
}

#[derive(Deserialize)]
struct Member {
    name: String,
    value: Value,
}

pub(super) fn read(file: &Path, text: &str) -> Result<Vec<Run>, Error> {
    let messages: Vec<Message> = serde_json::from_str(text).map_err(|error| {
        let located = Error::json(file, text, 0, &error);
        let verdict = if error.is_eof() { "is cut short" } else { "is not what CBMC writes" };
        Error { cause: format!("this JSON {verdict}: {}", located.cause), ..located }
    })?;
    let at_end = |cause: &str| Error::at(file, text, text.trim_end().len() - 1, cause);
    let verdicts = messages.iter().map(|message| message.c_prover_status.as_str());
    let verdict = verdicts.rev().find(|verdict| !verdict.is_empty());
    let fails = verdict == Some("failure");
    if !fails && verdict != Some("success") {
        let error = messages.iter().find(|message| message.message_type == "ERROR");
        return Err(at_end(&no_verdict(error.map(|error| error.message_text.as_str()))));
    }
    let mut runs = Vec::new();
    for mut message in messages {
        for result in std::mem::take(&mut message.result).into_iter().chain([message]) {
            if matches!(result.status.as_str(), "FAILURE" | "failed") {
                let events = result.trace.into_iter().filter_map(event).collect();
                runs.push(Run::new(result.property, events).ok_or_else(|| at_end(NO_TRACE))?);
            }
        }
    }
    if fails && runs.is_empty() { Err(at_end(NO_TRACE)) } else { Ok(runs) }
}

fn event(step: Step) -> Option<Event> {
    let SourceLocation { file, function, line } = &step.source_location;
    let location = Location::new(file.as_deref(), function.as_deref(), line.as_deref());
    let (lhs, value, role) = match step.step_type.as_str() {
        "function-call" => return Some(Event::Call(step.function.display_name)),
        "function-return" => return Some(Event::Return),
        "failure" => return Some(Event::Failure(Failure { description: step.reason, location })),
        "input" => (step.input_id, step.values.first()?, Role::Input),
        "assignment" if step.assignment_type == "actual-parameter" => {
            (step.lhs, &step.value, Role::Parameter)
        }
        "assignment" => (step.lhs, &step.value, Role::Variable),
        _ => return None,
    };
    let mut leaves = Vec::new();
    flatten(value, "", &mut leaves);
    Some(Event::Write(Write { lhs, identifier: None, leaves, location, role, hidden: step.hidden }))
}

/// serde_json has already limited the depth.
fn flatten(value: &Value, path: &str, leaves: &mut Vec<Leaf>) {
    for Element { index, value } in &value.elements {
        flatten(value, &format!("{path}[{index}]"), leaves);
    }
    for Member { name, value } in value.members.iter().chain(value.member.as_deref()) {
        flatten(value, &format!("{path}.{name}"), leaves);
    }
    if !matches!(value.name.as_str(), "array" | "struct" | "union") {
        let text = match &value.data {
            Json::Null => "?".to_owned(),
            Json::String(text) => text.clone(),
            other => other.to_string(),
        };
        let binary = value.binary.as_deref().filter(|_| value.name != "pointer");
        leaves.push(Leaf::new(path, &text, binary));
    }
}
