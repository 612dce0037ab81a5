//! The start and end of every tool: parse the command line, run, turn the result into an exit code.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Arg, ArgAction, Command};
use clap_complete::Shell;

use crate::{Failure, printable, say};

/// Parsers and executors recurse over the analysed program. Only touched pages cost memory.
pub const STACK_BYTES: usize = 256 << 20;

/// Runs a tool. Its name, help, `--man` and `--completions` all come from `A`'s definition.
pub fn main<A: clap::Parser>(run: fn(A) -> Result<ExitCode, Failure>) -> ExitCode {
    let command = with_manual_options(A::command());
    let tool = command.get_name().to_owned();
    let outcome = std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().name(tool.clone()).stack_size(STACK_BYTES);
        match builder.spawn_scoped(scope, || parse_and_run(command, run)) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => Err(Failure::Limit(format!("no memory for the stack: {error}"))),
        }
    });
    // The runtime's own flush at exit would swallow a full disk.
    let flushed = io::stdout().flush().map_err(Failure::from);
    match outcome.and_then(|code| flushed.map(|()| code)) {
        Ok(code) => code,
        Err(failure) => {
            if failure != Failure::ClosedPipe {
                say(&tool, &failure.to_string());
            }
            ExitCode::from(failure.exit_code())
        }
    }
}

fn with_manual_options(command: Command) -> Command {
    let option = |name| Arg::new(name).long(name).exclusive(true).help_heading("Manuals");
    command
        .arg(option("man").action(ArgAction::SetTrue).help("Print the manual page, as roff"))
        .arg(
            option("completions")
                .value_name("SHELL")
                .value_parser(clap::value_parser!(Shell))
                .help("Print a completion script for this shell"),
        )
}

fn parse_and_run<A: clap::Parser>(
    mut command: Command,
    run: fn(A) -> Result<ExitCode, Failure>,
) -> Result<ExitCode, Failure> {
    let arguments = crate::compiler_flags::wrapped(&command, std::env::args_os());
    let mut matches = match command.try_get_matches_from_mut(arguments) {
        Ok(matches) => matches,
        Err(error) => return show_parser_message(&error),
    };
    let mut manual = Vec::new();
    if matches.get_flag("man") {
        clap_mangen::Man::new(command).render(&mut manual)?;
    } else if let Some(&shell) = matches.get_one::<Shell>("completions") {
        // The generator panics on a failed write, so it gets a buffer.
        let tool = command.get_name().to_owned();
        clap_complete::generate(shell, &mut command, tool, &mut manual);
    } else {
        return match A::from_arg_matches_mut(&mut matches) {
            Ok(arguments) => run(arguments),
            Err(error) => show_parser_message(&error.format(&mut command)),
        };
    }
    io::stdout().write_all(&manual)?;
    Ok(ExitCode::SUCCESS)
}

/// Help and the version are data. A usage error quotes the user's words, which may hold anything.
fn show_parser_message(message: &clap::Error) -> Result<ExitCode, Failure> {
    if message.use_stderr() {
        let _ = io::stderr().write_all(printable(&message.to_string()).as_bytes());
        return Ok(ExitCode::from(2));
    }
    message.print()?;
    Ok(ExitCode::SUCCESS)
}
