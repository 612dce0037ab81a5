//! One edit: what it is called, how it changes the text, and how it changes the tree.

use bugassist_c::source::{Sources, Span};
use bugassist_ir::component::ComponentId;

use crate::change::Change;
use crate::fragment::words;
use crate::patch::Replacement;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    OffByOne,
    /// Also a negation, swapped operands or arms, and misplaced parentheses.
    Operator,
    Constant,
    MacroValue,
    ArraySize,
    VariableType,
    /// Another variable, macro or call; an operand added or dropped.
    Operand,
    /// A conjunct or a disjunct added or dropped, or a new condition.
    Condition,
    Initializer,
    StrayStatement,
    MissingStatement,
    MissingGuard,
    Move,
    Output,
    /// A format that does not fit its arguments or its input.
    Format,
    /// What the text was at the revision of `--since`.
    Undoing,
    /// The fix of one of the classic mistakes.
    Mistake,
    /// What a commit of `--history` did elsewhere.
    Precedent,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::OffByOne => "off by one",
            Kind::Operator => "operator",
            Kind::Constant => "constant",
            Kind::MacroValue => "macro value",
            Kind::ArraySize => "array size",
            Kind::VariableType => "variable type",
            Kind::Operand => "operand",
            Kind::Condition => "condition",
            Kind::Initializer => "initialiser",
            Kind::StrayStatement => "stray statement",
            Kind::MissingStatement => "missing statement",
            Kind::MissingGuard => "missing guard",
            Kind::Move => "moved statement",
            Kind::Output => "output",
            Kind::Format => "format",
            Kind::Undoing => "undoing",
            Kind::Mistake => "classic mistake",
            Kind::Precedent => "past fix",
        }
    }
}

/// What an edit does at one place.
#[derive(Clone, Debug)]
pub struct Part {
    pub span: Span,
    pub component: Option<ComponentId>,
    pub kind: Kind,
    pub description: String,
}

#[derive(Clone, Debug)]
pub struct Edit {
    /// By the prior; lower is likelier. It is 0 until the edit is [priced](Edit::priced).
    pub cost: u32,
    pub parts: Vec<Part>,
    pub replacements: Vec<Replacement>,
    /// `None` if only compiling the new text can tell.
    pub changes: Option<Vec<Change>>,
    /// Edits of one family undo the same mistake, which may have been made more than once.
    pub family: Option<String>,
    pub origin: Origin,
}

/// What speaks for an edit besides its runs.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// The classic mistake that it undoes, in a sentence.
    pub cause: Option<String>,
    /// The past commit that it follows, and how many did the same.
    pub follows: Option<(String, usize)>,
}

impl Edit {
    pub fn new(part: Part, replacements: Vec<Replacement>, change: Option<Change>) -> Edit {
        let changes = change.map(|change| vec![change]);
        Edit {
            cost: 0,
            parts: vec![part],
            replacements,
            changes,
            family: None,
            origin: Origin::default(),
        }
    }

    /// Whether the edited text spells `name` less often than it did.
    pub fn drops(&self, sources: &Sources, name: &str) -> bool {
        let count = |text: &str| words(text).filter(|word| *word == name).count();
        let old = self.replacements.iter().map(|change| count(sources.text(change.span)));
        old.sum::<usize>() > self.replacements.iter().map(|change| count(&change.text)).sum()
    }

    /// The names and numbers that it writes where they did not stand.
    pub fn new_words<'a>(&'a self, sources: &'a Sources) -> impl Iterator<Item = &'a str> {
        self.replacements.iter().flat_map(|change| change.new_words(sources))
    }

    pub fn kind(&self) -> Kind {
        self.parts[0].kind
    }

    pub fn described(mut self, description: String) -> Edit {
        self.parts[0].description = description;
        self
    }

    pub fn in_family(self, family: String) -> Edit {
        Edit { family: Some(family), ..self }
    }

    /// All of `edits` at once.
    pub fn together(edits: impl IntoIterator<Item = Edit>) -> Option<Edit> {
        edits.into_iter().reduce(|mut all, edit| {
            all.parts.extend(edit.parts);
            all.replacements.extend(edit.replacements);
            all.changes =
                all.changes.zip(edit.changes).map(|(these, those)| [these, those].concat());
            Edit { family: None, ..all }
        })
    }
}

/// Code for a description: on one line, short, and in backquotes.
pub fn quoted(code: &str) -> String {
    const MAX_LETTERS: usize = 72;
    let lines: Vec<&str> = code.lines().map(str::trim).collect();
    let line = lines.join(" ");
    match line.char_indices().nth(MAX_LETTERS) {
        Some((cut, _)) => format!("`{}…`", &line[..cut]),
        None => format!("`{line}`"),
    }
}

pub fn replacing<'a>(old: &'a str, new: &'a str) -> String {
    const MAX_REPEATED: usize = 24;
    // Repeating long code would hide what changes, or cut it off.
    let rest = |long: &'a str, start: &str| {
        long.strip_prefix(start).filter(|rest| start.len() > MAX_REPEATED && rest.starts_with(' '))
    };
    match (rest(new, old), rest(old, new)) {
        (Some(added), _) => format!("add {} after {}", quoted(added), quoted(old)),
        (_, Some(dropped)) => format!("drop {} after {}", quoted(dropped), quoted(new)),
        _ => format!("replace {} with {}", quoted(old), quoted(new)),
    }
}
