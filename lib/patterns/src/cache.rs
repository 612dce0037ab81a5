//! What has been mined from a repository, kept in the user's cache folder. It can always be made
//! again, so one that can't be read or written is passed over.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::pattern::Pattern;

/// Part of the file's name, so that patterns mined in another way are never read.
const VERSION: u32 = 1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Mined {
    pub subject: String,
    pub patterns: Vec<Pattern>,
}

/// By commit, those without a pattern too.
pub type Cache = BTreeMap<String, Mined>;

fn path(repository: &Path) -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
    let folder = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")))?;
    let name = rustc_hash::FxBuildHasher.hash_one(repository.canonicalize().ok()?);
    Some(folder.join(format!("bugassist/history-{VERSION}-{name:016x}.json")))
}

pub fn load(repository: &Path) -> Cache {
    let bytes = path(repository).and_then(|path| std::fs::read(path).ok());
    bytes.and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default()
}

pub fn store(repository: &Path, cache: &Cache) -> Option<()> {
    let path = path(repository)?;
    std::fs::create_dir_all(path.parent()?).ok()?;
    bugassist_cli::write_atomically(&path, |out| out.write_all(&serde_json::to_vec(cache)?)).ok()
}
