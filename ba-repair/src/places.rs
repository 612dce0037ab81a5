//! Where to edit, according to a report.

use std::io::Read;
use std::path::Path;

use bugassist_cli::{Failure, input_name, open_input};
use bugassist_formats::report::{Place, Report};
use bugassist_ir::component::ComponentId;
use bugassist_project::Subject;

pub fn read_report(path: &Path) -> Result<Report, Failure> {
    let mut bytes = Vec::new();
    open_input(path)?.read_to_end(&mut bytes)?;
    Report::from_json(Path::new(&input_name(path)), &bytes)
        .map_err(|error| Failure::Usage(error.to_string()))
}

/// The components at the report's suspects, in its order. A suspect that defines a macro stands for
/// the macro's uses.
pub fn of_report(subject: &Subject, report: &Report) -> Result<Vec<ComponentId>, Failure> {
    let (executable, sources) = (&subject.executable, &subject.executable.program.sources);
    let real = |file: &str| Path::new(file).canonicalize().unwrap_or_else(|_| file.into());
    let is_ours = |file: &str| {
        sources.files.iter().any(|known| real(&known.path.to_string_lossy()) == real(file))
    };
    if let Some(stranger) = report.suspects.iter().find(|suspect| !is_ours(&suspect.place.file)) {
        let file = &stranger.place.file;
        return Err(Failure::Usage(format!(
            "--from: the report is about {file}, which is not part of this program"
        )));
    }
    let overlap = |one: &Place, other: &Place| {
        one.line <= other.end_line
            && other.line <= one.end_line
            && real(&one.file) == real(&other.file)
    };
    let components: Vec<Place> =
        executable.components.iter().map(|it| subject.place(it.span)).collect();
    let mut found = Vec::new();
    for suspect in &report.suspects {
        let macros = sources
            .macros
            .iter()
            .filter(|it| overlap(&subject.place(it.definition), &suspect.place));
        let uses = macros.flat_map(|it| &it.uses).map(|&span| subject.place(span));
        for place in [suspect.place.clone()].into_iter().chain(uses) {
            let here =
                (0..).map(ComponentId).zip(&components).filter(|(_, it)| overlap(it, &place));
            let new: Vec<_> = here.map(|(id, _)| id).filter(|id| !found.contains(id)).collect();
            found.extend(new);
        }
    }
    Ok(found)
}
