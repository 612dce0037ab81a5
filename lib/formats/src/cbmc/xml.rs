//! `--xml-ui`: a `goto_trace` in each failed `result` or, from older versions, on its own.

use std::path::Path;

use roxmltree::{Document, Node};

use super::event::{Event, Failure, Location, Role, Run, Write};
use super::value::{self, Leaf};
use super::{NO_TRACE, no_verdict};
use crate::text::Error;

/// The parser recurses, so nesting far beyond what CBMC writes is refused first.
const DEPTH: usize = 128;

pub(super) fn read(file: &Path, text: &str) -> Result<Vec<Run>, Error> {
    if let Some(offset) = too_deep(text) {
        return Err(Error::at(file, text, offset, "this XML is nested too deeply to be CBMC's"));
    }
    let document = Document::parse(text).map_err(|error| malformed(file, text, &error))?;
    let root = document.root_element();
    let at = |node: Node, cause: &str| Error::at(file, text, node.range().start, cause);
    if !root.has_tag_name("cprover") {
        return Err(at(root, "this XML is not CBMC's: its root is not `cprover`"));
    }
    let verdict = child(root, "cprover-status").filter(|it| it.text() != Some("ERROR"));
    let Some(verdict) = verdict else {
        let error = root.children().find(|message| message.attribute("type") == Some("ERROR"));
        let cause = no_verdict(error.and_then(|error| content(error, "text")));
        return Err(at(error.unwrap_or(root), &cause));
    };
    let mut runs = Vec::new();
    for node in root.children() {
        let trace = match node.tag_name().name() {
            "result" if node.attribute("status") == Some("FAILURE") => child(node, "goto_trace"),
            "goto_trace" => Some(node),
            _ => continue,
        };
        let run = trace.and_then(|trace| {
            let failure = trace.children().rfind(|step| step.has_tag_name("failure"))?;
            let property = node.attribute("property").or(failure.attribute("property"));
            Run::new(property.unwrap_or("").into(), trace.children().filter_map(event).collect())
        });
        runs.push(run.ok_or_else(|| at(node, NO_TRACE))?);
    }
    match verdict.text() {
        Some("SUCCESS") => Ok(runs),
        Some("FAILURE") if !runs.is_empty() => Ok(runs),
        Some("FAILURE") => Err(at(verdict, NO_TRACE)),
        other => Err(at(verdict, &no_verdict(other))),
    }
}

/// The offset of the first element that is nested too deeply.
fn too_deep(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    let mut tags = text.match_indices('<').map(|(offset, _)| offset);
    tags.find(|&offset| {
        let tag = text[offset + 1..].split('<').next().unwrap_or_default();
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['?', '!']) && !tag.trim_end().ends_with("/>") {
            depth += 1;
        }
        depth > DEPTH
    })
}

fn malformed(file: &Path, text: &str, error: &roxmltree::Error) -> Error {
    if text.contains("<cprover>") && !text.contains("</cprover>") {
        return Error::at(file, text, text.trim_end().len(), "this XML is cut short");
    }
    let position = error.pos();
    let cause = error.to_string().replace(&format!(" at {position}"), "");
    Error {
        position: Some((position.row as usize, position.col as usize)),
        ..Error::in_file(file, format!("this XML is not what CBMC writes: {cause}"))
    }
}

fn event(step: Node) -> Option<Event> {
    let place = |name| child(step, "location")?.attribute(name);
    let location = Location::new(place("file"), place("function"), place("line"));
    let (lhs, role) = match step.tag_name().name() {
        "function_call" => {
            let name = child(step, "function").and_then(|it| it.attribute("display_name"));
            return Some(Event::Call(name.unwrap_or_default().to_owned()));
        }
        "function_return" => return Some(Event::Return),
        "failure" => {
            let description = step.attribute("reason").unwrap_or_default().to_owned();
            return Some(Event::Failure(Failure { description, location }));
        }
        "input" => (content(step, "input_id")?, Role::Input),
        "assignment" if step.attribute("assignment_type") == Some("actual_parameter") => {
            (content(step, "full_lhs")?, Role::Parameter)
        }
        "assignment" => (content(step, "full_lhs")?, Role::Variable),
        _ => return None,
    };
    Some(Event::Write(Write {
        lhs: lhs.to_owned(),
        identifier: step.attribute("identifier").map(str::to_owned),
        leaves: leaves(step),
        location,
        role,
        hidden: step.attribute("hidden") == Some("true"),
    }))
}

fn leaves(step: Node) -> Vec<Leaf> {
    let written = child(step, "full_lhs_value");
    let binary = written.and_then(|written| written.attribute("binary"));
    // In older versions an assignment has this too, but for the whole variable, not for `full_lhs`.
    let whole = written.is_none() || content(step, "value") == content(step, "full_lhs_value");
    let expression = child(step, "value_expression").and_then(|it| it.first_element_child());
    if let Some(expression) = expression.filter(|_| whole) {
        let mut leaves = Vec::new();
        flatten(expression, "", &mut leaves);
        return leaves;
    }
    let c_type = content(step, "full_lhs_type").or(content(step, "type"));
    let text = written.and_then(|written| written.text()).unwrap_or("?");
    value::leaves(text, binary, c_type.and_then(value::integer_width))
}

fn flatten(value: Node, path: &str, leaves: &mut Vec<Leaf>) {
    let kind = value.tag_name().name();
    if !matches!(kind, "array" | "struct" | "union") {
        let binary = value.attribute("binary").filter(|_| kind != "pointer");
        return leaves.push(Leaf::new(path, value.text().unwrap_or("?").trim(), binary));
    }
    for part in value.children() {
        let member = part.attribute("name").or(part.attribute("member_name"));
        let path = match (part.attribute("index"), member) {
            (Some(index), _) => format!("{path}[{index}]"),
            (None, Some(member)) => format!("{path}.{member}"),
            (None, None) => continue,
        };
        if let Some(inner) = part.first_element_child() {
            flatten(inner, &path, leaves);
        }
    }
}

fn child<'a, 'input>(node: Node<'a, 'input>, name: &str) -> Option<Node<'a, 'input>> {
    node.children().find(|child| child.has_tag_name(name))
}

fn content<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    child(node, name)?.text()
}
