//! Runs make or cmake, the only processes that this crate starts.

use std::time::Duration;

use crate::{Access, text};

const POLL: Duration = Duration::from_millis(50);

#[derive(Default)]
pub(crate) struct Said {
    pub succeeded: bool,
    pub output: String,
    pub errors: String,
}

pub(crate) fn run(name: &str, command: duct::Expression, access: &Access) -> Result<Said, String> {
    let failed = |error: std::io::Error| format!("cannot run {name}: {error}");
    // Files, because a pipe stays open for as long as any process that the tool has started.
    let [output, errors] = [(); 2].map(|()| tempfile::NamedTempFile::new().map_err(failed));
    let (output, errors) = (output?, errors?);
    let command = command.stdin_null().stdout_path(output.path()).stderr_path(errors.path());
    let process = command.unchecked().start().map_err(failed)?;
    let succeeded = loop {
        if let Some(ended) = process.wait_timeout(POLL).map_err(failed)? {
            break ended.status.success();
        }
        if (access.stop)() {
            process.kill().and_then(|()| process.wait()).map_err(failed)?;
            return Err(format!("{name} did not end in time"));
        }
    };
    let read = |file: tempfile::NamedTempFile| std::fs::read(file).map(|it| text::from_bytes(&it));
    Ok(Said {
        succeeded,
        output: read(output).map_err(failed)?,
        errors: read(errors).map_err(failed)?,
    })
}
