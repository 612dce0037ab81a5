//! Loads files for one compilation. Every one is read here, so this is where overlays, encodings,
//! the size limit and confinement apply.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use rustc_hash::FxHashMap;

use super::text::Text;
use crate::flags::Flags;
use crate::library::HEADERS;
use crate::options::Options;
use crate::paths::{identity, normalized, read_regular_file, without_dots};
use crate::source::Encoding;

/// Whose file is asked for, which decides where it may lie.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Access {
    /// The user named it.
    Named,
    /// An `#include` of the program did.
    Included,
    /// It is looked for among the system's headers.
    System,
}

pub(super) type Request = (PathBuf, Access);

/// `None` if there is no such file, or confinement hides it. The error is a message.
pub(super) type Opened = Result<Option<Arc<Text>>, String>;

pub(crate) struct Files<'a> {
    pub options: &'a Options,
    /// The only folders that headers may come from.
    allowed: Option<Vec<PathBuf>>,
    /// By the identity of the file.
    overlay: Vec<(PathBuf, &'a String)>,
    opened: Mutex<FxHashMap<Request, Opened>>,
}

impl<'a> Files<'a> {
    /// A database or a build may come with the program, so only the folders of `own` are allowed.
    pub fn new(options: &'a Options, own: &Flags) -> Files<'a> {
        let named = || own.dirs().chain(&own.forced_files).chain(&own.macro_files);
        let allowed = (options.confine.as_ref())
            .map(|folder| named().chain([folder]).map(|path| identity(path)).collect());
        let overlay = options.overlay.iter().map(|(path, text)| (identity(path), text)).collect();
        Files { options, allowed, overlay, opened: Mutex::default() }
    }

    /// The same answer each time, whatever happens to the file meanwhile.
    pub(super) fn open(&self, request: &Request) -> Opened {
        if let Some(known) = self.opened.lock().unwrap().get(request) {
            return known.clone();
        }
        let opened = self.load(&request.0, request.1);
        self.opened.lock().unwrap().entry(request.clone()).or_insert(opened).clone()
    }

    fn load(&self, path: &Path, access: Access) -> Opened {
        let unreadable =
            |cause: &dyn std::fmt::Display| Err(format!("cannot read {}: {cause}", path.display()));
        if let Some(bundle) = self.options.bundle.as_ref().filter(|_| access != Access::System) {
            return match bundle.file(path) {
                Some(file) => {
                    let text = self.overlaid(&identity(&file.path)).unwrap_or(&file.text).clone();
                    self.text(&file.path, without_dots(&file.path), file.encoding, text)
                }
                None if access == Access::Named => unreadable(&"its text is not stored"),
                None => Ok(None),
            };
        }
        let exists = path.metadata().is_ok_and(|data| !data.is_dir());
        let may_be_unsaved = self.overlay.iter().any(|it| it.0.file_name() == path.file_name());
        if access != Access::Named && !exists && !may_be_unsaved {
            return Ok(None);
        }
        let real = identity(path);
        let overlaid = self.overlaid(&real);
        let is_hidden = match access {
            Access::Named => false,
            Access::Included => !self.is_allowed(&real),
            Access::System => {
                self.options.is_confined() && !system_dirs().iter().any(|dir| real.starts_with(dir))
            }
        };
        if is_hidden || access != Access::Named && !exists && overlaid.is_none() {
            return Ok(None);
        }
        // The user may name a C file anywhere, but did not make the links in the confined folder.
        let is_strangers_link = |part: &Path| {
            part.is_symlink() && part.parent().is_some_and(|dir| self.is_allowed(&identity(dir)))
        };
        let leads_out = access == Access::Named
            && !self.is_allowed(&real)
            && path.ancestors().any(is_strangers_link);
        let saved = match leads_out {
            true => Err(std::io::Error::other("a link leads out of the folder of --confine")),
            false => read_regular_file(path, self.options.limits.source_bytes() + 1),
        };
        let (encoding, text) = match (overlaid, saved) {
            (Some(text), saved) => {
                (saved.map_or(Encoding::Utf8, |bytes| crate::decode(&bytes).0), text.clone())
            }
            (None, Ok(bytes)) => {
                self.check_size(path, bytes.len()).map(|()| crate::decode(&bytes))?
            }
            (None, Err(error)) => return unreadable(&error),
        };
        self.text(&normalized(path), real, encoding, text)
    }

    fn text(&self, path: &Path, real: PathBuf, encoding: Encoding, text: String) -> Opened {
        self.check_size(path, text.len())?;
        Ok(Some(Text::shared(path, real, encoding, text)))
    }

    fn check_size(&self, path: &Path, bytes: usize) -> Result<(), String> {
        let (limit, path) = (self.options.limits.source_bytes(), path.display());
        match bytes > limit {
            true => Err(format!("{path} is larger than {limit} bytes (see --max-source)")),
            false => Ok(()),
        }
    }

    fn is_allowed(&self, real: &Path) -> bool {
        self.allowed.as_ref().is_none_or(|folders| folders.iter().any(|it| real.starts_with(it)))
    }

    fn overlaid(&self, real: &Path) -> Option<&'a String> {
        self.overlay.iter().find(|(path, _)| path == real).map(|(_, text)| *text)
    }
}

/// The header of this name that stands in for the system's.
pub(super) fn embedded_header(name: &str) -> Option<Arc<Text>> {
    static TEXTS: LazyLock<Vec<OnceLock<Arc<Text>>>> =
        LazyLock::new(|| HEADERS.iter().map(|_| OnceLock::new()).collect());
    let index = HEADERS.iter().position(|(known, _)| *known == name)?;
    let make = || Arc::new(Text::made_up(&format!("<{name}>"), HEADERS[index].1));
    Some(TEXTS[index].get_or_init(make).clone())
}

/// Where the system's compiler finds its headers. Asking costs a process, which a program that
/// stays with the embedded headers never needs.
pub(super) fn system_dirs() -> &'static [PathBuf] {
    static DIRS: OnceLock<Vec<PathBuf>> = OnceLock::new();
    let ask = || {
        let compiler =
            ["cc", "gcc", "clang"].into_iter().find_map(|name| which::which(name).ok())?;
        // Without the variables, such as `CPATH`, that would change its answer.
        let kept = ["PATH", "SDKROOT", "DEVELOPER_DIR"];
        let kept = kept.into_iter().filter_map(|name| Some((name, std::env::var_os(name)?)));
        let asking = duct::cmd!(compiler, "-E", "-v", "-xc", "-").full_env(kept).stdin_null();
        let said = asking.stdout_null().stderr_capture().run().ok()?.stderr;
        let said = String::from_utf8_lossy(&said);
        let list = said.split_once("<...> search starts here:\n")?.1.lines();
        let dirs = list.map_while(|line| line.strip_prefix(' '));
        Some(dirs.filter_map(|dir| Path::new(dir).canonicalize().ok()).collect())
    };
    DIRS.get_or_init(|| ask().unwrap_or_default())
}
