//! A CMake build: its targets, and its tests from CTest's files.
//!
//! CMake answers its file interface only while it configures, which executes the project's code and
//! rewrites the build folder. So the targets are read from what its generator wrote, wherever that
//! is current. `ctest --show-only` is no help: it leaves out the command of a test that is not built.

mod interface;
mod language;
mod makefiles;
mod script;

use std::path::{Path, PathBuf};

use regex_lite::Regex;

use self::language::items;
use self::script::{Script, Stop, Test, is_true};
use crate::find::staleness;
use crate::paths::{Disk, join, name_of, shown};
use crate::session::{Context, Ending, Session};
use crate::{Access, Comparison, Exit, Inventory, ninja, shell};

pub(crate) const CACHE: &str = "CMakeCache.txt";
const TEST_FILE: &str = "CTestTestfile.cmake";

fn setting(folder: &Path, name: &str, disk: &Disk) -> Option<String> {
    let cache = disk.text(&folder.join(CACHE))?;
    let entry = cache.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))?;
    entry.split_once('=').map(|(_, value)| value.to_owned())
}

pub(crate) fn source_root(folder: &Path, disk: &Disk) -> Option<PathBuf> {
    setting(folder, "CMAKE_HOME_DIRECTORY", disk).map(PathBuf::from)
}

pub(crate) fn inventory(
    mut session: Session,
    real: &Path,
    trees: Vec<PathBuf>,
    access: &Access,
) -> Result<Inventory, String> {
    // Its files know the folder by the name that it was configured under.
    let folder =
        &setting(real, "CMAKE_CACHEFILE_DIR", &session.disk).map_or(real.to_owned(), PathBuf::from);
    if folder.canonicalize().ok().as_deref() != Some(real) {
        return Err(format!(
            "{} was configured as {}, and has moved; configure it again",
            shown(real),
            folder.display()
        ));
    }
    let generator = setting(folder, "CMAKE_GENERATOR", &session.disk).unwrap_or_default();
    let stale = match generator.as_str() {
        "Ninja" => {
            staleness(folder, &folder.join(ninja::FILE), &ninja::follow(&mut session, folder)?)
        }
        "Unix Makefiles" => staleness(
            folder,
            &folder.join(makefiles::INPUTS),
            &makefiles::follow(&mut session, folder)?,
        ),
        _ => None,
    };
    let is_read = matches!(generator.as_str(), "Ninja" | "Unix Makefiles");
    let (mut notes, mut configuration) = (Vec::new(), String::new());
    if !is_read || stale.is_some() && access.may_start_tools {
        if access.may_start_tools {
            interface::ask(folder, access)?;
            notes.push(format!("cmake configured {} again, to say what it builds", shown(folder)));
        }
        session.graph = Default::default();
        configuration = interface::read(&mut session, folder)?;
    } else {
        notes.extend(stale);
    }
    if folder.join(TEST_FILE).is_file() {
        let mut script = Script::new(&mut session, Context::at(folder));
        script.variables.insert("CTEST_CONFIGURATION_TYPE".to_owned(), configuration);
        let (ending, tests) = (script.include(&folder.join(TEST_FILE)), script.tests);
        if let Err(Stop::Unknown(what)) = ending {
            session.test = "the rest of CTest's list".to_owned();
            session.leave_out(format!("it uses {what}"));
        }
        tests.iter().for_each(|test| follow_test(&mut session, test));
    }
    Ok(session.into_plan(format!("the CMake build in {}", shown(folder)), trees, notes))
}

fn follow_test(session: &mut Session, test: &Test) {
    let property = |name: &str| test.properties.get(name).map_or("", String::as_str);
    if is_true(property("DISABLED")) {
        return;
    }
    session.test.clone_from(&test.name);
    let patterns = |name: &str| {
        let any: Vec<String> = items(property(name))
            .iter()
            .map(|it| format!("(?:{})", it.replace('{', "\\{").replace("\\\\{", "\\{")))
            .collect();
        (!any.is_empty()).then(|| Regex::new(&format!("(?s){}", any.join("|")))).transpose()
    };
    let (Ok(required), Ok(forbidden)) =
        (patterns("PASS_REGULAR_EXPRESSION"), patterns("FAIL_REGULAR_EXPRESSION"))
    else {
        return session.leave_out("its regular expression cannot be read");
    };
    if !property("FIXTURES_REQUIRED").is_empty() {
        return session.leave_out("it needs the files that another test writes");
    }
    let mut context = Context::at(&join(&test.folder, property("WORKING_DIRECTORY")));
    for variable in
        items(property("ENVIRONMENT")).iter().chain(&items(property("ENVIRONMENT_MODIFICATION")))
    {
        let Some((name, value)) = variable.split_once('=') else { continue };
        context
            .environment
            .insert(name.to_owned(), value.strip_prefix("set:").unwrap_or(value).to_owned());
    }
    // CTest also looks for a plain name in the test's folder.
    let mut command = test.command.clone();
    if let Some(first) = command.first_mut() {
        let beside = [&context.folder, &test.folder].map(|folder| join(folder, &*first));
        let by_name = session.graph.programs().find(|program| name_of(program) == first);
        let found = beside.iter().find(|path| session.graph.is_program(path)).or(by_name);
        *first = found.map_or(first.clone(), |path| path.to_string_lossy().into_owned());
    }
    let runs = session.listed_test(&test.name, &command, &context);
    let is_judged = required.is_some() || forbidden.is_some() || is_true(property("WILL_FAIL"));
    if runs.len() > 1 && is_judged {
        runs.iter_mut().for_each(|it| {
            it.problem = Some("CTest judges several programs' output together".to_owned())
        });
    }
    for run in runs.iter_mut().map(|started| &mut started.run) {
        run.skip_code = property("SKIP_RETURN_CODE").parse().ok();
        run.is_inverted = is_true(property("WILL_FAIL"));
        run.merges_errors |= run.stdout.is_none() && (required.is_some() || forbidden.is_some());
        run.exit = if required.is_some() { Exit::Ignored } else { run.exit };
        run.required.extend(required.clone());
        run.forbidden.extend(forbidden.clone());
    }
}

/// What `cmake` would do with `arguments`, as a command of a test or a rule.
pub(crate) fn command(session: &mut Session, arguments: &[String], context: &Context) -> Ending {
    let words: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let path = |file: &str| join(&context.folder, file);
    match words[..] {
        ["-E", "env", ..] => return session.with_variables(&arguments[2..], context),
        ["-E", "time", ..] => return session.start(&arguments[2..], context),
        ["-E", "chdir", folder, ..] => {
            return session
                .start(&arguments[3..], &Context { folder: path(folder), ..context.clone() });
        }
        ["-E", "compare_files", .., left, right] => {
            let comparison = if words.contains(&"--ignore-eol") {
                Comparison::Trimmed
            } else {
                Comparison::Exact
            };
            return Ending::of(session.compare_files(
                [Some(path(left)), Some(path(right))],
                comparison,
                context,
            ));
        }
        ["-E", "cmake_link_script", file, ..] => {
            shell::follow(session, &session.read(&path(file)), &[], context);
        }
        ["-E", "copy" | "copy_if_different", ..] => {
            session.copy(&arguments[2..], &context.folder, false)
        }
        ["-E", "echo" | "cat", ..] => return session.start(&arguments[1..], context),
        _ => {
            if let Some(file) = words.iter().skip_while(|word| **word != "-P").nth(1) {
                return follow_script(session, &path(file), &words, context);
            }
        }
    }
    Ending::default()
}

fn follow_script(session: &mut Session, file: &Path, words: &[&str], context: &Context) -> Ending {
    let mut script = Script::new(session, context.clone());
    let folder = context.folder.to_string_lossy();
    let preset = [
        ("CMAKE_COMMAND", "cmake"),
        ("UNIX", "1"),
        ("CMAKE_CURRENT_BINARY_DIR", &folder),
        ("CMAKE_BINARY_DIR", &folder),
    ];
    let definitions = words.iter().enumerate().filter_map(|(at, word)| match *word {
        "-D" => words.get(at + 1)?.split_once('='),
        _ => word.strip_prefix("-D")?.split_once('='),
    });
    for (name, value) in preset.into_iter().chain(definitions) {
        script
            .variables
            .insert(name.split(':').next().unwrap_or(name).to_owned(), value.to_owned());
    }
    let first = script.session.runs.len();
    let (ending, output) = (script.include(file), script.output);
    if let Err(Stop::Unknown(what)) = &ending {
        session.runs.truncate(first);
        session.leave_out(format!("its CMake script uses {what}"));
    }
    Ending { status: matches!(ending, Err(Stop::Error)).into(), output }
}
