//! Splits CMake's language into commands, and expands their arguments.

pub(super) struct Command {
    /// In lower case.
    pub name: String,
    pub arguments: Vec<Argument>,
}

pub(super) enum Argument {
    Plain(String),
    Quoted(String),
    /// `[=[ ... ]=]`, in which nothing is expanded.
    Raw(String),
}

/// The content and what follows, if `text` starts with a bracket argument.
fn bracket(text: &str) -> Option<(&str, &str)> {
    let after = text.strip_prefix('[')?;
    let equals = after.len() - after.trim_start_matches('=').len();
    let (content, rest) =
        after[equals..].strip_prefix('[')?.split_once(&format!("]{}]", "=".repeat(equals)))?;
    Some((content.strip_prefix('\n').unwrap_or(content), rest))
}

fn skip_blanks(mut text: &str) -> &str {
    while let Some(comment) = text.trim_start().strip_prefix('#') {
        text = bracket(comment).or(comment.split_once('\n')).map_or("", |(_, rest)| rest);
    }
    text.trim_start()
}

/// Splits before the first unescaped character at which `ends` holds.
fn split_at(text: &str, ends: impl Fn(char) -> bool) -> Option<(&str, &str)> {
    let mut is_escaped = false;
    let end = text.find(|letter| {
        let was_escaped = std::mem::replace(&mut is_escaped, false);
        is_escaped = !was_escaped && letter == '\\';
        !was_escaped && ends(letter)
    });
    end.map(|end| text.split_at(end))
}

/// `None` if `text` is not well formed.
pub(super) fn parse(text: &str) -> Option<Vec<Command>> {
    let (mut commands, mut rest) = (Vec::new(), skip_blanks(text));
    while !rest.is_empty() {
        let (name, inside) = rest.split_once('(')?;
        let (mut arguments, mut depth) = (Vec::new(), 1);
        rest = skip_blanks(inside);
        while depth > 1 || !rest.starts_with(')') {
            let (argument, after) = if let Some((content, after)) = bracket(rest) {
                (Argument::Raw(content.to_owned()), after)
            } else if let Some(quoted) = rest.strip_prefix('"') {
                let (content, after) = split_at(quoted, |letter| letter == '"')?;
                (Argument::Quoted(content.to_owned()), &after[1..])
            } else if rest.starts_with(['(', ')']) {
                depth += if rest.starts_with('(') { 1 } else { -1 };
                (Argument::Plain(rest[..1].to_owned()), &rest[1..])
            } else {
                let (content, after) =
                    split_at(rest, |it| it.is_whitespace() || "()".contains(it))?;
                (Argument::Plain(content.to_owned()), after)
            };
            arguments.push(argument);
            rest = skip_blanks(after);
        }
        commands.push(Command { name: name.trim().to_lowercase(), arguments });
        rest = skip_blanks(&rest[1..]);
    }
    Some(commands)
}

/// The items of a list.
pub(super) fn items(list: &str) -> Vec<String> {
    let list = list.replace("\\;", "\0");
    list.split(';').filter(|item| !item.is_empty()).map(|item| item.replace('\0', ";")).collect()
}

/// `value` gets a variable's name, or `ENV{NAME}`.
fn expanded(text: &str, value: &dyn Fn(&str) -> String) -> String {
    // The innermost reference that is still open is the last.
    let (mut open, mut rest) = (vec![String::new()], text);
    while let Some(letter) = rest.chars().next() {
        let start = ["${", "$ENV{"].into_iter().find(|start| rest.starts_with(start));
        rest = &rest[start.map_or(letter.len_utf8(), str::len)..];
        let piece = match (start, letter) {
            (Some(start), _) => {
                open.push(if start == "${" { String::new() } else { "ENV{".to_owned() });
                continue;
            }
            (_, '}') if open.len() > 1 => match open.pop().unwrap_or_default() {
                name if name.starts_with("ENV{") => value(&format!("{name}}}")),
                name => value(&name),
            },
            (_, '\\') => {
                let escaped = rest.chars().next().unwrap_or('\\');
                rest = rest.get(escaped.len_utf8()..).unwrap_or_default();
                match escaped {
                    'n' => "\n".to_owned(),
                    't' => "\t".to_owned(),
                    'r' => "\r".to_owned(),
                    ';' => "\\;".to_owned(),
                    '\n' => String::new(),
                    other => other.to_string(),
                }
            }
            _ => letter.to_string(),
        };
        open.last_mut().into_iter().for_each(|text| text.push_str(&piece));
    }
    open.concat()
}

impl Command {
    /// Each with whether it was quoted.
    pub fn expand(&self, value: &dyn Fn(&str) -> String) -> Vec<(String, bool)> {
        let expand = |argument: &Argument| match argument {
            Argument::Raw(text) => vec![(text.clone(), true)],
            Argument::Quoted(text) => vec![(expanded(text, value), true)],
            Argument::Plain(text) => {
                items(&expanded(text, value)).into_iter().map(|it| (it, false)).collect()
            }
        };
        self.arguments.iter().flat_map(expand).collect()
    }
}
