//! What the stages of the pipeline tell each other in comment lines, which other solvers ignore.

use std::fmt;

use bugassist_logic::Lit;

use super::Wcnf;
use crate::text::unknown_version;

const VERSION: u32 = 1;

/// Short enough for solvers that read a comment into a fixed buffer.
const CHUNK_BYTES: usize = 200;

/// An instance as it was written. Clauses that are appended later do not change it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    pub variables: u32,
    pub hard: usize,
    pub soft: usize,
    /// Sixteen hexadecimal digits, the same in both dialects.
    pub hash: String,
}

/// A comment that means something to a reader.
pub(crate) enum Directive<'a> {
    Instance(Identity),
    MaxFaults(usize),
    Failed(&'a str),
}

impl Directive<'_> {
    /// `None` for any other comment.
    pub(crate) fn parse(comment: &str) -> Result<Option<Directive<'_>>, String> {
        let (keyword, rest) = comment.split_once(' ').unwrap_or((comment, ""));
        Ok(Some(match keyword {
            "ba-instance" => Directive::Instance(Identity::parse(rest)?),
            "ba-max-faults" => {
                Directive::MaxFaults(rest.parse().map_err(|_| "expected `ba-max-faults NUMBER`")?)
            }
            "ba-failed" => Directive::Failed(rest),
            _ => return Ok(None),
        }))
    }
}

impl Identity {
    fn parse(text: &str) -> Result<Identity, String> {
        let mut words = text.split_ascii_whitespace();
        let malformed = "expected `ba-instance 1 vars=N hard=N soft=N hash=H`";
        let version: u32 = words.next().and_then(|word| word.parse().ok()).ok_or(malformed)?;
        if version != VERSION {
            return Err(unknown_version("instance", version, VERSION));
        }
        let mut field = |name| words.next()?.strip_prefix(name);
        let mut fields = || {
            Some(Identity {
                variables: field("vars=")?.parse().ok()?,
                hard: field("hard=")?.parse().ok()?,
                soft: field("soft=")?.parse().ok()?,
                hash: field("hash=")?.to_owned(),
            })
        };
        Ok(fields().ok_or(malformed)?)
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Identity { variables, hard, soft, hash } = self;
        write!(f, "ba-instance {VERSION} vars={variables} hard={hard} soft={soft} hash={hash}")
    }
}

impl Wcnf {
    /// Puts the `ba-instance` comment first. Call it once the clauses are final.
    pub fn stamp(&mut self) -> Identity {
        let (hard, soft) = (self.hard.len(), self.soft.len());
        let hash = self.hash_of_first(hard, soft);
        let identity = Identity { variables: self.variables, hard, soft, hash };
        self.comments.retain(|comment| !comment.starts_with("ba-instance "));
        self.comments.insert(0, identity.to_string());
        identity
    }

    /// What the `ba-instance` comment announces.
    pub fn identity(&self) -> Option<Identity> {
        self.directives().find_map(|directive| match directive {
            Directive::Instance(identity) => Some(identity),
            _ => None,
        })
    }

    /// The bound that a [`max_faults_comment`] asks for.
    pub fn max_faults(&self) -> Option<usize> {
        self.directives().find_map(|directive| match directive {
            Directive::MaxFaults(bound) => Some(bound),
            _ => None,
        })
    }

    fn directives(&self) -> impl Iterator<Item = Directive<'_>> {
        self.comments.iter().filter_map(|comment| Directive::parse(comment).ok().flatten())
    }

    /// Files record this hash, so it can be no library's that may change. It detects accidents only.
    pub(super) fn hash_of_first(&self, hard: usize, soft: usize) -> String {
        fn mix(hash: u64, word: u64) -> u64 {
            let product = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            product ^ (product >> 32)
        }
        fn mix_clause(hash: u64, clause: &[Lit]) -> u64 {
            let words = clause.iter().map(|literal| u64::from(literal.to_dimacs().cast_unsigned()));
            words.fold(mix(hash, clause.len() as u64), mix)
        }
        let hash = self.hard.iter().take(hard).fold(mix(1, hard as u64), mix_clause);
        let soft = self.soft.iter().take(soft);
        let hash = soft.fold(hash, |hash, soft| mix_clause(mix(hash, soft.weight), &soft.clause));
        format!("{hash:016x}")
    }
}

/// The comment that gives `ba-solve` its default for `--max-faults`.
pub fn max_faults_comment(bound: usize) -> String {
    format!("ba-max-faults {bound}")
}

/// The whole line that a failing stage writes to stdout, so that the next one does not carry on.
pub fn failure_line(tool: &str) -> String {
    format!("c ba-failed {tool}\n")
}

/// Whether a comment of the instance belongs in the answer too.
pub(crate) fn is_passed_on(comment: &str) -> bool {
    comment.starts_with("ba-instance ") || comment.starts_with("ba-map ")
}

/// Splits a line map into comments. `%XX` stands for what a line can't hold or an editor may trim.
pub fn map_comments(mut map: &str) -> Vec<String> {
    let mut comments = Vec::new();
    while !map.is_empty() {
        let (chunk, rest) = map.split_at(map.floor_char_boundary(CHUNK_BYTES));
        let mut comment = "ba-map ".to_owned();
        for (offset, character) in chunk.char_indices() {
            let is_trailing_space = character == ' ' && offset + 1 == chunk.len();
            if character == '%' || character.is_ascii_control() || is_trailing_space {
                comment += &format!("%{:02x}", u32::from(character));
            } else {
                comment.push(character);
            }
        }
        comments.push(comment);
        map = rest;
    }
    comments
}

/// Joins what [`map_comments`] split. `None` if there is no such comment.
pub fn embedded_map(comments: &[String]) -> Option<String> {
    let mut map = None;
    for chunk in comments.iter().filter_map(|comment| comment.strip_prefix("ba-map ")) {
        let map: &mut String = map.get_or_insert_default();
        let mut pieces = chunk.split('%');
        map.extend(pieces.next());
        for piece in pieces {
            match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
                Some(byte) => {
                    map.push(char::from(byte));
                    map.push_str(&piece[2..]);
                }
                None => map.extend(["%", piece]),
            }
        }
    }
    map
}
