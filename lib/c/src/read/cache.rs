//! The units that this process has read. A search compiles many patches and an editor many
//! versions, each of which changes few of them.
//!
//! An entry holds for as long as every file that it asked for gives the same answer.

use std::sync::{Arc, Mutex};

use super::Parsed;
use super::files::{Files, Opened};
use super::preprocess::{Headers, Reads};
use crate::options::{Compilation, Limits};
use crate::source::Error;

/// Of all entries but the latest. A token costs about 200 bytes with its share of the tree.
const MAX_TOKENS: usize = 1 << 20;
/// What an entry counts for beside its tokens.
const BASE_TOKENS: usize = 256;
/// Of one unit: as it is saved, and as it was last patched.
const MAX_VERSIONS: usize = 3;

#[derive(PartialEq, Eq)]
pub(super) struct Key {
    pub unit: Compilation,
    pub headers: Headers,
    pub limits: Limits,
    /// It changes what an error advises.
    pub is_confined: bool,
}

pub(super) struct Entry {
    pub key: Key,
    pub reads: Reads,
    pub result: Result<Arc<Parsed>, Error>,
}

impl Entry {
    pub fn holds(&self, files: &Files) -> bool {
        let is_same = |then: &Opened, now: &Opened| match (then, now) {
            (Ok(Some(then)), Ok(Some(now))) => Arc::ptr_eq(then, now),
            (Ok(None), Ok(None)) => true,
            (Err(then), Err(now)) => then == now,
            _ => false,
        };
        self.reads.opened.iter().all(|(request, then)| is_same(then, &files.open(request)))
    }

    fn tokens(&self) -> usize {
        let of_text = || {
            let texts = self.reads.opened.values().flatten().flatten();
            texts.map(|text| text.source.text.len() / 64).sum()
        };
        BASE_TOKENS + self.result.as_ref().map_or_else(|_| of_text(), |it| it.weight())
    }
}

/// The one that was used last comes last.
static ENTRIES: Mutex<Vec<Arc<Entry>>> = Mutex::new(Vec::new());

/// The latest first.
pub(super) fn versions(key: &Key) -> Vec<Arc<Entry>> {
    ENTRIES.lock().unwrap().iter().rev().filter(|entry| entry.key == *key).cloned().collect()
}

/// Adds an entry, or marks it as used.
pub(super) fn keep(entry: &Arc<Entry>) {
    let mut entries = ENTRIES.lock().unwrap();
    entries.retain(|other| !Arc::ptr_eq(other, entry));
    let (mut versions, mut tokens, mut dropped) = (1, 0, Vec::new());
    for index in (0..entries.len()).rev() {
        let is_version = entries[index].key == entry.key;
        versions += usize::from(is_version);
        if is_version && versions > MAX_VERSIONS || tokens + entries[index].tokens() > MAX_TOKENS {
            dropped.push(entries.remove(index));
        } else {
            tokens += entries[index].tokens();
        }
    }
    entries.push(entry.clone());
    // Freeing a tree takes long, so `dropped` goes only after the lock has.
    drop(entries);
}
