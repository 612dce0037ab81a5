//! The options that `ba-map` and `ba-pipe` share: the report's form, its place, and the exit code.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use bugassist_c::source::FileKind;
use bugassist_cli::{Failure, write_atomically};
use bugassist_formats::report::{Report, Status};
use bugassist_project::Subject;

use crate::render::{Format, SourceText, Style, render, use_color};

#[derive(Clone, Debug, clap::Args)]
pub struct Output {
    /// The form of the report
    #[arg(long, value_name = "FORM", default_value = "text")]
    pub format: Format,
    /// Write the report here
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// In the text form, show this many suspects in full and the others in one line each
    #[arg(long, value_name = "N", default_value_t = 5)]
    pub top: usize,
    /// Exit with 1 if a test fails
    #[arg(long)]
    pub fail_on_fault: bool,
}

impl Output {
    /// Whether the form shows the failing run step by step.
    pub fn needs_steps(&self) -> bool {
        matches!(self.format, Format::Html | Format::Sarif)
    }

    pub fn write(&self, subject: &Subject, report: &Report) -> Result<ExitCode, Failure> {
        let users = subject
            .executable
            .program
            .sources
            .files
            .iter()
            .filter(|file| file.kind == FileKind::User);
        let sources: Vec<_> = users
            .map(|file| SourceText {
                file: file.path.to_string_lossy().into_owned(),
                text: file.text.clone(),
            })
            .collect();
        let style = Style { color: self.output.is_none() && use_color(), top: Some(self.top) };
        let write = |out: &mut dyn Write| render(report, &sources, self.format, style, out);
        match &self.output {
            Some(path) => {
                subject.spare(path)?;
                write_atomically(path, write)?
            }
            None => write(&mut io::stdout().lock())?,
        }
        if report.status == Status::Unchecked {
            return Err(Failure::unchecked());
        }
        Ok(ExitCode::from(u8::from(self.fail_on_fault && report.tests.failed > 0)))
    }
}
