//! Which program a file belongs to, and with which arguments it is analysed.
//!
//! Merely opening a stranger's checkout gets here, so its configuration may name nothing outside it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use bugassist_builds::{Access, Build, Inventory, build_folders};
use bugassist_c::source::words;
use bugassist_formats::config::FILE_NAME;
use bugassist_project::{Budget, Config};

use crate::documents::saved_text;
use crate::uri::real;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(20);
/// The server answers nothing while it looks for a build.
const READING_TIME: Duration = Duration::from_secs(5);
const SYSTEM_HEADERS: [&str; 2] = ["/usr/include", "/usr/local/include"];

pub(crate) struct Project {
    /// The build folder, or the configuration file if it lists the sources, or else the one C file.
    pub name: PathBuf,
    /// The error is a message.
    pub arguments: Result<Config, String>,
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|end| end == extension)
}

impl Project {
    /// `None` for a file that is no C file and that no configuration speaks for.
    pub fn of(file: &Path, workspaces: &[PathBuf], flags: &crate::Arguments) -> Option<Project> {
        let folder = file.parent()?;
        let config = folder.ancestors().map(|dir| dir.join(FILE_NAME)).find(|path| path.is_file());
        let around = workspaces.iter().map(PathBuf::as_path).filter(|dir| file.starts_with(dir));
        let around = around.chain(config.as_deref().and_then(Path::parent));
        let root = around.min_by_key(|dir| dir.components().count()).unwrap_or(folder);
        let given = Config {
            no_config: config.is_none(),
            config: config.clone(),
            confine: Some(root.to_owned()),
            timeout: flags.timeout.map(|seconds| Duration::from_secs(seconds.into())),
            ..Config::default()
        };
        let configured = given.with_file().map_err(|failure| failure.to_string());
        let is_source = has_extension(file, "c");
        let mut arguments = match configured.and_then(|it| within(it, root, flags)) {
            Ok(arguments) => arguments,
            Err(message) => return Some(Project { name: config?, arguments: Err(message) }),
        };
        arguments.timeout.get_or_insert(DEFAULT_TIMEOUT);

        if let Some(build) = build_of(file, root, &arguments) {
            arguments.build = Some(build.clone());
            return Some(Project { name: real(build), arguments: Ok(arguments) });
        }
        // A file that the build does not know is not one of its targets either.
        (arguments.build, arguments.target) = (None, Vec::new());

        let is_reference = arguments.reference.iter().any(|reference| real(reference) == file);
        let is_listed = match arguments.files.as_slice() {
            [] => arguments.compile_commands.is_some(),
            sources => !is_source || sources.iter().any(|source| real(source) == file),
        };
        if is_listed {
            return Some(Project { name: config?, arguments: Ok(arguments) });
        }
        if !arguments.files.is_empty() || is_reference {
            // The tests, and the names of functions, are those of another program.
            arguments = Config {
                tests: None,
                reference: Vec::new(),
                function: None,
                trust: Vec::new(),
                ..arguments
            };
        }
        arguments.files = vec![file.to_owned()];
        is_source.then(|| Project { name: file.to_owned(), arguments: Ok(arguments) })
    }
}

/// The CMake or Meson folder that is configured, or else the outermost that has tests for `file`.
fn build_of(file: &Path, root: &Path, arguments: &Config) -> Option<PathBuf> {
    let stop = Budget::default().limited_to(READING_TIME).stop();
    let access = Access { may_start_tools: false, confine: Some(root), stop };
    let knows_file = |inventory: &Inventory| {
        let mut units =
            inventory.programs.iter().flat_map(|program| program.units.iter().flatten());
        // A header, or a C file that another includes, is no program of its own.
        let text = saved_text(file).unwrap_or_default();
        units.any(|unit| real(&unit.file) == file)
            || !text.is_empty() && !words(&text).contains(&"main")
    };
    let inventory = |folder: &PathBuf| Build::Folder(folder.clone()).inventory(&access);
    if let Some(folder) = &arguments.build {
        return inventory(folder).as_ref().map_or(true, knows_file).then(|| folder.clone());
    }
    if !arguments.names_no_program() || arguments.tests.is_some() || arguments.function.is_some() {
        return None;
    }
    let around: Vec<&Path> =
        file.ancestors().skip(1).take_while(|it| it.starts_with(root)).collect();
    let has_tests =
        |inventory: &Inventory| inventory.programs.iter().any(|program| !program.runs.is_empty());
    let mut folders = around.into_iter().rev().flat_map(build_folders);
    folders.find(|folder| {
        inventory(folder).is_ok_and(|inventory| has_tests(&inventory) && knows_file(&inventory))
    })
}

fn within(arguments: Config, root: &Path, flags: &crate::Arguments) -> Result<Config, String> {
    let allowed = flags.allow.iter().map(real).chain(SYSTEM_HEADERS.map(real));
    let allowed: Vec<PathBuf> = allowed.chain([root.to_owned()]).collect();
    let mut named = (arguments.files.iter().chain(&arguments.include).chain(&arguments.reference))
        .chain(arguments.tests.iter().chain(&arguments.compile_commands).chain(&arguments.build));
    match named.find(|path| !allowed.iter().any(|folder| real(path).starts_with(folder))) {
        Some(path) => Err(format!(
            "{FILE_NAME} names {}, which is outside the workspace; ba-lsp --allow DIR permits that",
            path.display()
        )),
        None => Ok(arguments),
    }
}
