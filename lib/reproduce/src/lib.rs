//! `--emit-test`: a counterexample as one C file that needs only a compiler, and fails.
//!
//! The file has the support code, the `inputs`, a `copy` of the program, and a `driver` that calls it.

mod copy;
mod driver;
mod inputs;

use std::io::{self, Write};
use std::path::Path;

use bugassist_cli::{Failure, say, write_atomically};
use bugassist_project::{Subject, Test, show_inputs};
use bugassist_vm::outcome::{Fault, FaultKind};

use copy::ProgramCopy;
use inputs::Inputs;

const FIRST_LINE: &str = "/* A failing test, written by ba-pipe --emit-test.\n";
const SANITIZERS: &str = "-g -fsanitize=address,undefined -fno-sanitize-recover=all";

pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

/// It is easy to put the program's name where the test's belongs.
pub fn check_target(path: &Path) -> Result<(), Failure> {
    let is_ours =
        |content: Vec<u8>| content.is_empty() || content.starts_with(FIRST_LINE.as_bytes());
    if is_stdout(path) || !path.is_file() || std::fs::read(path).is_ok_and(is_ours) {
        return Ok(());
    }
    Err(Failure::Usage(format!(
        "--emit-test names the file to write, and {} exists and is no emitted test",
        path.display()
    )))
}

pub fn write(tool: &str, subject: &Subject, path: &Path) -> Result<(), Failure> {
    if subject.config.tests.is_some() {
        return Err(refusal("it writes what model checking finds, and a suite is given"));
    }
    if subject.config.compile_commands.is_some() || !subject.config.cflags.is_empty() {
        return Err(refusal(
            "give the program's flags with -I and -D, not --compile-commands or --cflags",
        ));
    }
    if subject.config.left_to_right {
        return Err(refusal(
            "the trace depends on CBMC's order of evaluating arguments, and gcc has another",
        ));
    }
    let Some((test, fault)) =
        subject.failing().find_map(|test| Some((test, test.outcome.fault.as_ref()?)))
    else {
        say(tool, "nothing fails, so no test is written");
        return Ok(());
    };
    if matches!(fault.kind, FaultKind::WrongOutput | FaultKind::WrongStderr | FaultKind::WrongFile)
    {
        return Err(refusal("the failure is wrong output, which a C file cannot check of itself"));
    }
    let text = source(subject, test, fault, path)?;
    check_syntax(tool, &text)?;
    if is_stdout(path) {
        return Ok(io::stdout().write_all(&text)?);
    }
    Ok(write_atomically(path, |out| out.write_all(&text))?)
}

fn refusal(cause: impl std::fmt::Display) -> Failure {
    Failure::Usage(format!("--emit-test: {cause}"))
}

fn source(subject: &Subject, test: &Test, fault: &Fault, path: &Path) -> Result<Vec<u8>, Failure> {
    let mut inputs = Inputs::new(&subject.executable, &test.case);
    let mut copy = ProgramCopy::new(subject);
    copy.set_locals(&mut inputs)?;
    let is_guarded = copy.guard_index(fault);
    let needs_sanitizers = !is_guarded && is_silent(fault.kind);
    let driver = driver::driver(subject, &test.case, fault, needs_sanitizers, &mut inputs);

    let mut text = header(subject, test, fault, needs_sanitizers, path);
    if fault.kind != FaultKind::Overflow {
        text += "/* Signed overflow wraps, as it does in the analysis. */\n";
        text += "#ifndef __clang__\n#pragma GCC optimize \"wrapv\"\n#endif\n";
    }
    text += include_str!("support.c");
    text += &format!("\n{}\n", inputs.definitions());
    for definition in &subject.config.define {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        text += &format!("#define {name} {value}\n");
    }
    text.extend(subject.config.undefine.iter().map(|name| format!("#undef {name}\n")));
    text += "#define main bugassist_main\n";
    let mut bytes = text.into_bytes();
    bytes.extend(copy.text()?);
    let line = bytes.iter().filter(|&&byte| byte == b'\n').count() + 2;
    let name = string_literal(file_name(path).as_bytes());
    bytes.extend(format!("#line {line} {name}\n#undef main\n\n{driver}").bytes());
    Ok(bytes)
}

/// Whether a compiled program may run on past such a fault.
fn is_silent(kind: FaultKind) -> bool {
    use FaultKind::*;
    !matches!(kind, Assertion | Abort | WrongExit | WrongReturn) && !kind.is_runaway()
}

fn file_name(path: &Path) -> String {
    let name = path.file_name().filter(|_| !is_stdout(path));
    name.map_or("test.c".into(), |name| name.to_string_lossy().into_owned())
}

fn header(subject: &Subject, test: &Test, fault: &Fault, sanitizes: bool, path: &Path) -> String {
    let quoted = |word: &str| shlex::try_quote(word).map_or(String::new(), String::from);
    let place = fault.stack.first().map(|&(_, span)| subject.place(span));
    let place = place.map_or(String::new(), |place| format!("{}:{}: ", place.file, place.line));
    let mut lines = vec![String::new(), format!("{place}{}", fault.message)];
    let inputs = show_inputs(&subject.executable, &test.case);
    lines.extend(inputs.iter().map(|input| format!("with {} = {}", input.name, input.value)));
    let flags = if sanitizes { format!("{SANITIZERS} ") } else { String::new() };
    let stdin = subject.config.stdin.as_deref().unwrap_or(Path::new("/dev/null"));
    let (name, stdin) = (quoted(&file_name(path)), quoted(&stdin.to_string_lossy()));
    let settings = test.case.environment.iter().map(|set| quoted(&String::from_utf8_lossy(set)));
    let env = settings.map(|setting| format!("env {setting} ")).collect::<String>();
    lines.extend([String::new(), format!("    cc {flags}{name} -lm && {env}./a.out < {stdin}")]);
    if !subject.config.readable.is_empty() {
        lines.extend([String::new(), "Run it where the program finds its files.".to_owned()]);
    }
    lines.extend([String::new(), "It holds a copy of the program.".to_owned()]);
    let lines = lines.iter().map(|line| format!(" * {}", comment_text(line)).trim_end().to_owned());
    format!("{FIRST_LINE}{}\n */\n", lines.collect::<Vec<_>>().join("\n"))
}

fn comment_text(text: &str) -> String {
    bugassist_cli::printable(text).replace('\n', " ").replace("*/", "* /").replace("/*", "/ *")
}

fn string_literal(bytes: &[u8]) -> String {
    let spelled = bytes.iter().map(|&byte| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", spelled.collect::<String>())
}

/// Not every program survives being joined into one file. The test itself is never run here.
fn check_syntax(tool: &str, text: &[u8]) -> Result<(), Failure> {
    let empty = tempfile::tempdir()?;
    let compiler = duct::cmd!("cc", "-fsyntax-only", "-w", "-Wfatal-errors", "-xc", "-");
    let checked = compiler.dir(empty.path()).stdin_bytes(text).stderr_capture().unchecked().run();
    match checked {
        Ok(output) if !output.status.success() => Err(refusal(format!(
            "the program does not compile as one file:\n{}",
            String::from_utf8_lossy(&output.stderr)
        ))),
        Ok(_) => Ok(()),
        Err(error) => {
            say(tool, &format!("whether the test compiles is not checked: cc: {error}"));
            Ok(())
        }
    }
}
