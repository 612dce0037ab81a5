//! Reads the commands that CMake's Makefile generator wrote for each target. make is not started.

use std::path::{Path, PathBuf};

use super::script::Script;
use crate::paths::join;
use crate::session::{Context, Session};
use crate::shell;

/// Lists the files that the build was configured from.
pub(super) const INPUTS: &str = "CMakeFiles/Makefile.cmake";
const TARGETS: &str = "CMakeFiles/TargetDirectories.txt";

/// Follows every target's rules. Gives the files that the build was configured from.
pub(super) fn follow(session: &mut Session, folder: &Path) -> Result<Vec<PathBuf>, String> {
    for target in session.disk.needed(&folder.join(TARGETS))?.lines().map(Path::new) {
        let Some(rules) = session.disk.text(&target.join("build.make")) else { continue };
        let flags = session.disk.text(&target.join("flags.make")).unwrap_or_default();
        let defined = flags
            .lines()
            .filter(|line| !line.starts_with('#'))
            .filter_map(|line| line.split_once(" = "));
        let fixed = [("CMAKE_COMMAND", "cmake"), ("VERBOSE", ""), ("COLOR", "")];
        let variables: Vec<(String, String)> = defined
            .chain(fixed)
            .map(|(name, value)| (format!("$({name})"), value.replace("\\#", "#")))
            .collect();
        for line in rules.lines().filter(|line| !line.starts_with('#')) {
            match line.strip_prefix('\t') {
                Some(recipe) if recipe.starts_with('@') => {}
                Some(recipe) => {
                    let expand =
                        |text: String, (name, value): &(String, String)| text.replace(name, value);
                    let command =
                        variables.iter().fold(recipe.to_owned(), expand).replace("$$", "$");
                    session.build(|session| {
                        drop(shell::follow(session, &command, &[], &Context::at(folder)))
                    });
                }
                None => {
                    let output =
                        line.split_once(": ").map(|(output, _)| output).or(line.strip_suffix(':'));
                    session
                        .generated
                        .extend(output.map(|output| join(folder, output.replace("\\ ", " "))));
                }
            }
        }
    }
    let mut script = Script::new(session, Context::at(folder));
    let inputs = script
        .include(&folder.join(INPUTS))
        .ok()
        .and_then(|()| script.variables.remove("CMAKE_MAKEFILE_DEPENDS"));
    Ok(inputs.unwrap_or_default().split(';').map(|input| join(folder, input)).collect())
}
