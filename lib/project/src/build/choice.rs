//! Which build the options mean, and which of its programs.

use std::path::{Path, PathBuf};

use bugassist_builds::{Access, Build, Inventory, Program, Run, build_folders};
use bugassist_cli::Failure;

use super::{database, few, left_out_notes};
use crate::load::usage;
use crate::{Budget, Config};

const NOTHING_NAMED: &str = "no C file is named, here or in a bugassist.toml";

impl Config {
    /// Whether neither the options nor a configuration say what the program is.
    pub fn names_no_program(&self) -> bool {
        self.files.is_empty()
            && self.units.is_empty()
            && self.bundle.is_none()
            && self.compile_commands.is_none()
            && self.build.is_none()
            && self.make.is_none()
    }

    /// Changes the process's folder to the root of the project that is built, so that reports and
    /// patches name files from there. `others` are the tool's own paths, which must stay valid.
    pub fn enter_project<'a>(
        &'a mut self,
        others: impl IntoIterator<Item = &'a mut PathBuf>,
    ) -> Result<(), Failure> {
        let here = std::env::current_dir()?;
        let build = match &self.build {
            Some(folder) => Build::Folder(folder.clone()),
            None if self.names_no_program() && build_folders(&here) == [here.clone()] => {
                Build::Folder(here.clone())
            }
            None => return Ok(()),
        };
        let Some(root) = build.source_root().and_then(|root| root.canonicalize().ok()) else {
            return Ok(());
        };
        // A project may keep its CMakeLists.txt in a folder of its own.
        if root == here
            || root.starts_with(&here) && !root.join(".git").exists()
            || self.confine.is_some()
        {
            return Ok(());
        }
        self.build.get_or_insert_default();
        let lists =
            [&mut self.include, &mut self.reference, &mut self.readable].into_iter().flatten();
        let files = [
            &mut self.build,
            &mut self.config,
            &mut self.tests,
            &mut self.stdin,
            &mut self.expect_stdout,
            &mut self.expect_stderr,
        ];
        for path in lists.chain(files.into_iter().flatten()).chain(others) {
            if path != Path::new("-") {
                *path = here.join(&path);
            }
        }
        for (name, file) in
            self.expect_file.iter_mut().filter_map(|it| Some((it.find('=')? + 1, it)))
        {
            file.replace_range(name.., &here.join(&file[name..]).to_string_lossy());
        }
        Ok(std::env::set_current_dir(root)?)
    }
}

/// `None` if the options name the program's files themselves.
pub(crate) fn inventory(config: &Config, budget: &Budget) -> Result<Option<Inventory>, Failure> {
    let here = Path::new(".");
    let may_start_tools = config.is_command_line && config.confine.is_none();
    let access =
        Access { may_start_tools, confine: config.confine.as_deref(), stop: budget.stop() };
    let failure = |cause| if budget.is_over() { Failure::Limit(cause) } else { usage(cause) };
    let read = |build: Build| build.inventory(&access).map_err(failure);
    if !config.files.is_empty() || !config.units.is_empty() || config.bundle.is_some() {
        return match config.target.first() {
            Some(_) if config.units.is_empty() => {
                Err(usage("--target picks from a build, and C files are named"))
            }
            _ => Ok(None),
        };
    }
    if let Some(folder) = &config.build {
        return read(Build::Folder(folder.clone())).map(Some);
    }
    if let Some(goal) = &config.make {
        let build = Build::make_in(here, goal.clone())
            .ok_or_else(|| usage("--make: there is no Makefile here"))?;
        return read(build).map(Some);
    }
    if let Some(path) = &config.compile_commands {
        let Some(inventory) = database::inventory(path, config)? else { return Ok(None) };
        // The build that wrote the database knows more than the database says.
        let folder = path.canonicalize()?;
        let folder = folder.parent().filter(|_| !path.is_dir()).unwrap_or(&folder);
        let known = Build::Folder(folder.to_owned()).inventory(&Access {
            may_start_tools: false,
            stop: budget.stop(),
            ..access
        });
        return Ok(Some(known.unwrap_or(inventory)));
    }
    let folders = build_folders(here);
    let make = Build::make_in(here, None);
    let mut first = None;
    for folder in &folders {
        let mut inventory = read(Build::Folder(folder.clone()));
        if let Ok(inventory) = &mut inventory
            && folders.len() > 1
        {
            inventory
                .notes
                .push("there are several build folders; --build DIR names another".to_owned());
        }
        if inventory
            .as_ref()
            .is_ok_and(|inventory| inventory.programs.iter().any(|it| !it.runs.is_empty()))
        {
            return inventory.map(Some);
        }
        first.get_or_insert(inventory);
    }
    match (first, make) {
        (Some(inventory), _) => inventory.map(Some),
        (None, Some(build)) if may_start_tools && !config.has_file => read(build).map(Some),
        (None, Some(_)) => Err(usage(format!(
            "{NOTHING_NAMED}; --make takes the tests from a dry run of the Makefile"
        ))),
        (None, None) => {
            let steps = [
                ("CMakeLists.txt", "cmake -B build"),
                ("meson.build", "meson setup build"),
                ("configure", "./configure"),
                ("configure.ac", "autoreconf -i && ./configure"),
            ];
            Err(usage(match steps.into_iter().find(|(file, _)| Path::new(file).is_file()) {
                Some((_, step)) => format!(
                    "{NOTHING_NAMED}, and this project is not configured; run `{step}` first"
                ),
                None => format!(
                    "{NOTHING_NAMED}, and there is no build folder or Makefile here; try --help"
                ),
            }))
        }
    }
}

/// Takes from `inventory` the programs to run. With `has_own_test`, the options test exactly one.
pub(super) fn programs(
    inventory: &mut Inventory,
    config: &mut Config,
    has_own_test: bool,
) -> Result<Vec<Program>, Failure> {
    let mut programs = std::mem::take(&mut inventory.programs);
    let all: Vec<String> = programs.iter().map(|program| program.name.clone()).collect();
    let origin = &inventory.origin;
    if !config.target.is_empty() {
        let is_program = |it: &Program, name: &String| it.name == *name || it.path.ends_with(name);
        for name in &config.target {
            if !programs
                .iter()
                .any(|it| is_program(it, name) || it.runs.iter().any(|run| run.name == *name))
            {
                return Err(usage(match inventory.left_out.iter().find(|it| it.test == *name) {
                    Some(left_out) => format!("--target {name}: {}", left_out.reason),
                    None => format!(
                        "--target {name}: {origin} has no such program or test; it has {}",
                        few(&all)
                    ),
                }));
            }
        }
        programs.retain_mut(|program| {
            if !config.target.iter().any(|name| is_program(program, name)) {
                program.runs.retain(|run| config.target.contains(&run.name));
            } else if program.runs.is_empty() {
                program.runs.push(Run::plain(&program.path));
            }
            !program.runs.is_empty()
        });
        inventory.left_out.retain(|left_out| config.target.contains(&left_out.test));
    } else if !has_own_test {
        programs.retain(|program| !program.runs.is_empty());
    }
    if has_own_test && programs.len() > 1 {
        let names = programs.iter().map(|program| &program.name);
        return Err(usage(format!(
            "{origin} has several programs; name the one to test with --target: {}",
            few(names)
        )));
    }
    let is_run =
        |name: &String| programs.iter().flat_map(|it| &it.runs).any(|run| run.name == *name);
    if !has_own_test && !config.test.is_empty() && config.test.iter().all(is_run) {
        programs
            .iter_mut()
            .for_each(|program| program.runs.retain(|run| config.test.contains(&run.name)));
        programs.retain(|program| !program.runs.is_empty());
        inventory.left_out.clear();
        config.test.clear();
    }
    if programs.is_empty() {
        let advice = match (&all[..], inventory.left_out.is_empty()) {
            ([], true) => "configure it with its tests switched on".to_owned(),
            ([], false) => "only C programs can be".to_owned(),
            _ => format!(
                "switch its tests on, or name a program with --target and give it --tests: {}",
                few(&all)
            ),
        };
        let lines = [format!("{origin} has no test that can be checked; {advice}")].into_iter();
        return Err(usage(
            lines.chain(left_out_notes(&inventory.left_out)).collect::<Vec<_>>().join("\n"),
        ));
    }
    Ok(programs)
}
