//! Which build a project has, and the way into each reader.

use std::path::{Path, PathBuf};

use crate::paths::{Disk, entries, name_of, shown};
use crate::session::Session;
use crate::{Access, Inventory, cmake, make, meson};

const MAKEFILES: [&str; 3] = ["GNUmakefile", "makefile", "Makefile"];
/// Where a project with no tests in its own Makefile keeps another.
const TEST_FOLDERS: [&str; 2] = ["tests", "test"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Build {
    /// One that CMake or Meson has configured.
    Folder(PathBuf),
    /// With no goal, the usual ones are tried.
    Make { folder: PathBuf, goal: Option<String> },
}

fn settings_file(folder: &Path) -> Option<PathBuf> {
    [cmake::CACHE, meson::INFO].into_iter().map(|file| folder.join(file)).find(|it| it.is_file())
}

pub(crate) fn makefile_in(folder: &Path) -> Option<PathBuf> {
    MAKEFILES.into_iter().map(|name| folder.join(name)).find(|path| path.is_file())
}

/// `root` if it is a build folder, or else those up to three levels below it that build this very
/// project, the last configured first.
pub fn build_folders(root: &Path) -> Vec<PathBuf> {
    if settings_file(root).is_some() {
        return vec![root.to_owned()];
    }
    let (mut found, mut level) = (Vec::new(), vec![root.to_owned()]);
    for depth in 0..3 {
        let inside = level.iter().flat_map(|folder| entries(folder)).filter(|it| it.is_dir());
        let (builds, others): (Vec<_>, Vec<_>) = inside.partition(|it| settings_file(it).is_some());
        found.extend(builds);
        let holds_builds = |it: &PathBuf| {
            ["build", "out", "bin"].iter().any(|word| name_of(it).to_lowercase().contains(word))
        };
        level = others
            .into_iter()
            .filter(|folder| depth > 0 && folder.ends_with("build") || holds_builds(folder))
            .collect();
    }
    let real = root.canonicalize().unwrap_or(root.to_owned());
    let is_own = |folder: &PathBuf| {
        let source =
            Build::Folder(folder.clone()).source_root().and_then(|it| it.canonicalize().ok());
        source.is_none_or(|source| {
            source.starts_with(&real)
                && !source.starts_with(folder.canonicalize().unwrap_or_default())
        })
    };
    found.retain(is_own);
    found.sort_by_cached_key(|it| {
        std::cmp::Reverse(settings_file(it).and_then(|it| it.metadata().ok()?.modified().ok()))
    });
    found
}

impl Build {
    /// The Makefile of `root`, or else that of its tests.
    pub fn make_in(root: &Path, goal: Option<String>) -> Option<Build> {
        let mut folders = [root.to_owned()].into_iter().chain(test_folders(root));
        folders
            .any(|folder| makefile_in(&folder).is_some())
            .then(|| Build::Make { folder: root.to_owned(), goal })
    }

    /// Where the project's sources are, if the build says so.
    pub fn source_root(&self) -> Option<PathBuf> {
        let disk = Disk::default();
        match self {
            Build::Folder(folder) => {
                cmake::source_root(folder, &disk).or_else(|| meson::source_root(folder, &disk))
            }
            Build::Make { folder, .. } => make::source_root(&folder.canonicalize().ok()?, &disk),
        }
    }

    /// The error is a message.
    pub fn inventory(&self, access: &Access) -> Result<Inventory, String> {
        let real = |path: &Path| {
            path.canonicalize().map_err(|error| format!("{}: {error}", path.display()))
        };
        let session =
            Session::new(Disk { confine: access.confine.map(real).transpose()? }, &access.stop);
        let (Build::Folder(folder) | Build::Make { folder, .. }) = self;
        let folder = real(folder)?;
        let trees = [Some(folder.clone()), self.source_root()];
        if let Some(outside) = trees.iter().flatten().find(|tree| !session.disk.allows(tree)) {
            return Err(format!(
                "the build names {}, which is outside the confined folder",
                outside.display()
            ));
        }
        if let Some(gone) = trees.iter().flatten().find(|tree| !tree.is_dir()) {
            return Err(format!(
                "{} was configured for {}, which is gone; configure it again",
                shown(&folder),
                gone.display()
            ));
        }
        let trees = trees.into_iter().flatten().collect();
        let inventory = match self {
            Build::Make { .. } if !access.may_start_tools => {
                Err("a dry run can execute parts of a Makefile, so only --make starts one, and not with --confine".to_owned())
            }
            Build::Make { goal, .. } => make::inventory(&folder, goal.as_deref(), trees, access),
            _ if folder.join(cmake::CACHE).is_file() => cmake::inventory(session, &folder, trees, access),
            _ if folder.join(meson::INFO).is_file() => meson::inventory(session, &folder, trees),
            _ => Err(format!(
                "{} is no build folder of CMake or Meson; configure the project first{}",
                shown(&folder),
                if makefile_in(&folder).is_some() { ", or use --make" } else { "" }
            )),
        };
        if (access.stop)() {
            Err("the build was not read in time (--timeout)".to_owned())
        } else {
            inventory
        }
    }
}

pub(crate) fn test_folders(root: &Path) -> impl Iterator<Item = PathBuf> {
    TEST_FOLDERS.map(|name| root.join(name)).into_iter()
}

/// A note, if one of the files that the build was configured from has changed since.
pub(crate) fn staleness(folder: &Path, product: &Path, inputs: &[PathBuf]) -> Option<String> {
    let time = |path: &Path| path.metadata().and_then(|data| data.modified()).ok();
    let configured = time(product)?;
    let changed =
        inputs.iter().find(|input| !input.starts_with(folder) && time(input) > Some(configured))?;
    Some(format!(
        "{} has changed since {} was configured; configure it again",
        shown(changed),
        shown(folder)
    ))
}
