//! What `--confine` asks of a `bugassist.toml` that came with the program.

use std::path::Path;

use bugassist_cli::Failure;
use bugassist_formats::config::Config;
use bugassist_formats::suite::suite_files;

/// A configuration inside `folder` is the stranger's too, so it may name nothing outside.
pub(crate) fn check_config(config: &Config, folder: &Path) -> Result<(), Failure> {
    let Ok(folder) = folder.canonicalize() else { return Ok(()) };
    let is_inside = |path: &Path| path.canonicalize().is_ok_and(|real| real.starts_with(&folder));
    if !is_inside(&config.path.with_file_name(".")) {
        return Ok(());
    }
    let named = (config.sources.iter().chain(&config.include))
        .chain(&config.build)
        .chain(&config.compile_commands)
        .chain(&config.files)
        .chain(&config.tests)
        .chain(&config.reference);
    // A test's file may be a link, and reports quote it.
    let test_files = config.tests.iter().filter_map(|tests| suite_files(tests).ok()).flatten();
    let mut paths = named.cloned().chain(test_files);
    match paths.find(|path| !is_inside(path)) {
        Some(path) => Err(Failure::Usage(format!(
            "{}: there is no {} in the folder of --confine; if you trust the file, name it with --config",
            config.path.display(),
            path.display()
        ))),
        None => Ok(()),
    }
}
