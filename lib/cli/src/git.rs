//! Runs git's plumbing, which reads objects. It starts none of the monitors or transports that a
//! repository may configure.

use std::ffi::{OsStr, OsString};
use std::path::Path;

/// What git prints, given `input`. The error is what it says if it fails.
pub fn git(
    folder: &Path,
    arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
    input: &[u8],
) -> Result<Vec<u8>, String> {
    let options = ["-c", "core.fsmonitor=false", "-c", "protocol.allow=never"].map(OsString::from);
    let arguments = options.into_iter().chain(arguments.into_iter().map(|it| it.as_ref().into()));
    let command = duct::cmd("git", arguments).dir(folder).stdin_bytes(input);
    let ended = command.stdout_capture().stderr_capture().unchecked().run();
    let ended = ended.map_err(|error| format!("cannot run git: {error}"))?;
    let said = String::from_utf8_lossy(&ended.stderr);
    let said = said.lines().next().unwrap_or_default().trim_start_matches("fatal: ").to_owned();
    ended.status.success().then_some(ended.stdout).ok_or(said)
}
