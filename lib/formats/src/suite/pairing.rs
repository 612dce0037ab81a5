//! Groups the files of a tree into tests, and says which files were left over or contradict each other.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use super::names::{self, Name, Role, Sign};
use super::tree::Tree;
use crate::text::{self, Error};

/// The files of one test.
#[derive(Default)]
pub(super) struct Group<'a>(BTreeMap<Role, (Sign, &'a Path)>);

pub(super) struct Pairing<'a> {
    /// In the natural order of their names.
    pub tests: Vec<(String, Group<'a>)>,
    /// Files that are named like those of a test, and are part of none.
    pub strays: Vec<&'a Path>,
}

impl<'a> Group<'a> {
    pub fn file(&self, role: Role) -> Option<&'a Path> {
        self.0.get(&role).map(|&(_, file)| file)
    }

    fn is_started(&self) -> bool {
        self.file(Role::Stdin).or(self.file(Role::Args)).is_some()
    }

    fn is_whole(&self) -> bool {
        self.is_started() && self.file(Role::Stdout).is_some()
    }

    /// The file that it would be a test for, if it is not whole.
    fn main(&self) -> Option<(Role, Sign, &'a Path)> {
        [Role::Args, Role::Stdin, Role::Stdout].into_iter().find_map(|role| {
            let &(sign, file) = self.0.get(&role).filter(|(sign, _)| *sign != Sign::Bare)?;
            Some((role, sign, file))
        })
    }
}

/// Of two files for one role the surer holds, so that a folder of earlier outputs does no harm.
fn group<'a>(
    tree: &'a Tree,
    strays: &mut Vec<&'a Path>,
) -> Result<BTreeMap<String, Group<'a>>, Error> {
    let mut named: Vec<(Name, &Path)> =
        tree.names.iter().filter_map(|file| Some((names::read(file)?, file.as_path()))).collect();
    named.sort_by_key(|(name, _)| name.sign);
    let mut groups = BTreeMap::<String, Group>::new();
    for (Name { test, role, sign }, file) in named {
        let group = groups.entry(test).or_default();
        let read = |file| tree.read(file).map(text::without_mark).map(super::as_utf8);
        // Beside `1.args`, `1.txt` is more likely a file for the program to open.
        let is_input = group.file(Role::Stdout).is_some() && group.file(Role::Args).is_none();
        match group.0.get(&role) {
            _ if sign == Sign::Bare && !is_input => {}
            None => drop(group.0.insert(role, (sign, file))),
            Some(&(surer, _)) if surer < sign => {
                strays.extend((sign != Sign::Bare).then_some(file))
            }
            Some(&(_, other)) if read(other)? != read(file)? => {
                let other = tree.path(other);
                let cause = format!("{} has the same role but differs; keep one", other.display());
                return Err(Error::in_file(&tree.path(file), cause));
            }
            Some(_) => {}
        }
    }
    Ok(groups)
}

pub(super) fn pair(tree: &Tree) -> Result<Pairing<'_>, Error> {
    let mut strays = Vec::new();
    let groups = group(tree, &mut strays)?;
    let has_plain = groups.values().any(|it| it.main().is_some_and(|it| it.1 == Sign::Extension));
    let has_worded =
        groups.values().any(|it| it.is_whole() && it.main().is_some_and(|it| it.1 == Sign::Word));
    let has_inputs = groups.values().any(|group| group.is_started());
    let started = groups.values().filter_map(|it| it.file(Role::Stdin).or(it.file(Role::Args)));
    let test_folders: HashSet<_> =
        started.filter_map(Path::parent).chain([Path::new("")]).collect();
    let mut tests = Vec::new();
    for (name, group) in groups {
        // `stderr` and `env` only add to a test. Alone, `local.env` is some other file.
        let Some((role, sign, file)) = group.main() else { continue };
        let is_test = match (role, sign) {
            _ if group.is_whole() => true,
            (Role::Stdout, Sign::Extension) => {
                !has_inputs || file.parent().is_some_and(|folder| test_folders.contains(folder))
            }
            (_, Sign::Extension) => true,
            (Role::Stdout, _) if names::is_answer_extension(&names::extension(file)) => false,
            (Role::Stdout, _) if has_inputs && (has_worded || !has_plain) => {
                let cause =
                    format!("this is an expected output, but no input is named like it (`{name}`)");
                return Err(Error::in_file(&tree.path(file), cause));
            }
            _ => has_worded || !has_plain,
        };
        match is_test {
            true => tests.push((name, group)),
            false => strays.push(file),
        }
    }
    tests.sort_by_cached_key(|(name, _)| names::natural_key(name));
    Ok(Pairing { tests, strays })
}
