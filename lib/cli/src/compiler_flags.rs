//! Lets a tool that has `--cflags` take gcc's flags as they are. clap cannot: it would read
//! `-std=c11` as the letters `-s -t -d`.

use std::ffi::OsString;

/// Followed by a value, unless that is joined to them.
const WITH_VALUE: &[&str] =
    &["-include", "-imacros", "-iquote", "-isystem", "-idirafter", "-Xpreprocessor", "-Xlinker"];
/// How the others start. No tool has a short option of one of these letters.
const STARTS: &[&str] =
    &["-std=", "--std=", "-ansi", "-p", "-f", "-m", "-O", "-W", "-w", "-g", "-l", "-L", "@"];

/// `arguments`, the tool's name first, with each of the compiler's flags inside a `--cflags`.
pub(crate) fn wrapped(
    command: &clap::Command,
    arguments: impl Iterator<Item = OsString>,
) -> Vec<OsString> {
    let option = |word: &str| {
        command.get_arguments().find(|known| {
            known.get_long().is_some_and(|long| word.strip_prefix("--") == Some(long))
                || known.get_short().is_some_and(|short| word == format!("-{short}"))
        })
    };
    if option("--cflags").is_none() {
        return arguments.collect();
    }
    let inside = |word: &str| format!("--cflags='{}'", word.replace('\'', r"'\''")).into();
    let mut arguments = arguments.peekable();
    let mut all: Vec<OsString> = arguments.next().into_iter().collect();
    while let Some(argument) = arguments.next_if(|argument| argument != "--") {
        let word = argument.to_str().unwrap_or_default();
        if let Some(known) = option(word) {
            let needs_value = known.get_action().takes_values()
                && known.get_num_args().is_none_or(|range| range.min_values() > 0);
            all.push(argument);
            all.extend(arguments.next_if(|_| needs_value));
        } else if WITH_VALUE.iter().chain(STARTS).any(|start| word.starts_with(start))
            && !std::path::Path::new(word).exists()
        {
            all.push(inside(word));
            let value = arguments.next_if(|_| WITH_VALUE.contains(&word));
            all.extend(value.map(|value| inside(&value.to_string_lossy())));
        } else {
            all.push(argument);
        }
    }
    // The tools apply `-U` after `-D`, wherever it stands. To gcc a later `-D` wins.
    let mut index = 0;
    while index < all.len() {
        let name = macro_name(&all[index..], "-U");
        if name.is_some() && (index..all.len()).any(|it| macro_name(&all[it..], "-D") == name) {
            all.drain(index..=index + usize::from(all[index] == "-U"));
        } else {
            index += 1;
        }
    }
    all.extend(arguments);
    all
}

/// The macro that `flag` names, if `arguments` start with that flag.
fn macro_name<'a>(arguments: &'a [OsString], flag: &str) -> Option<&'a str> {
    let value = match arguments[0].to_str()?.strip_prefix(flag)? {
        "" => arguments.get(1)?.to_str()?,
        joined => joined,
    };
    value.split(['=', '(']).next()
}
