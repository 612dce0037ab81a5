//! The files that the editor has open. Their text wins over what is on disk.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lsp_types::Uri;

use crate::text::Text;
use crate::uri;

pub(crate) struct Document {
    /// As the editor spells it.
    pub uri: Uri,
    pub version: i32,
    pub text: Text,
    /// The `Project::name` of the program that it belongs to.
    pub project: Option<PathBuf>,
}

#[derive(Default)]
pub(crate) struct Documents(pub BTreeMap<PathBuf, Document>);

impl Documents {
    pub fn uri(&self, path: &Path) -> Uri {
        self.0.get(path).map_or_else(|| uri::of_path(path), |document| document.uri.clone())
    }

    pub fn overlay(&self) -> Vec<(PathBuf, String)> {
        self.0.iter().map(|(path, open)| (path.clone(), open.text.as_str().to_owned())).collect()
    }

    pub fn is_unchanged(&self, path: &Path, analysed: &Text) -> bool {
        match self.0.get(path) {
            Some(document) => document.text.as_str() == analysed.as_str(),
            None => saved_text(path).is_some_and(|saved| saved == analysed.as_str()),
        }
    }
}

pub(crate) fn saved_text(path: &Path) -> Option<String> {
    let bytes = path.is_file().then(|| std::fs::read(path).ok())??;
    Some(bugassist_c::decode(&bytes).1)
}
