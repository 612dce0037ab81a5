//! A `compile_commands.json` lists the units of all a project's programs, and not what links them.
//! Each unit with a `main` is taken for a program, and the others for its library.

use std::path::{Path, PathBuf};

use bugassist_builds::Inventory;
use bugassist_c::{Compilation, Database, Options};
use bugassist_cli::Failure;
use rayon::prelude::*;

use crate::Config;
use crate::load::usage;

/// `None` if the database's files are one program.
pub(super) fn inventory(path: &Path, config: &Config) -> Result<Option<Inventory>, Failure> {
    let options = config.options();
    config.start_threads();
    if config.target.is_empty() && bugassist_c::compile(&options).is_ok() {
        return Ok(None);
    }
    let database = Database::read(path, config.confine.as_deref()).map_err(usage)?;
    let unit = |file: PathBuf| {
        Compilation::new(&file.to_string_lossy(), Path::new(""), Default::default())
    };
    let mut units: Vec<Compilation> =
        database.files().map_err(usage)?.into_iter().map(unit).collect();
    let mut notes = Vec::new();
    database.apply(&mut units, &mut notes).map_err(usage)?;
    let has_main = |unit: &Compilation| {
        let alone =
            Options { units: vec![unit.clone()], compile_commands: None, ..options.clone() };
        match bugassist_c::compile(&alone) {
            Ok(program) => {
                program.functions.iter().any(|it| it.name == "main" && it.body.is_some())
            }
            // As a program of its own it is refused by name. In a library it would go unnoticed.
            Err(_) => std::fs::read(&unit.file).is_ok_and(|text| {
                bugassist_c::source::words(&String::from_utf8_lossy(&text)).contains(&"main")
            }),
        }
    };
    let (mains, others): (Vec<_>, Vec<_>) = units.into_par_iter().partition(has_main);
    if mains.is_empty() || mains.len() == 1 && config.target.is_empty() && others.is_empty() {
        return Ok(None);
    }
    let library = others.into_iter().map(|unit| Compilation { is_member: true, ..unit });
    let programs =
        mains.into_iter().map(|main| [main].into_iter().chain(library.clone()).collect());
    let mut inventory = Inventory::of_programs(
        path.display().to_string(),
        &std::env::current_dir()?,
        programs.collect(),
    );
    inventory.notes.extend(notes);
    Ok(Some(inventory))
}
