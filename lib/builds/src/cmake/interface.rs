//! CMake's file interface: asks for the code model, and reads the targets of the reply.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use bugassist_c::{CommandLine, Compilation};
use serde::Deserialize;
use serde_json::Value;

use crate::graph::{Input, Kind, Made};
use crate::paths::{entries, join, name_of, shown};
use crate::session::Session;
use crate::{Access, process};

const QUERY: &str = ".cmake/api/v1/query/client-bugassist";
const REPLY: &str = ".cmake/api/v1/reply";

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Target {
    id: String,
    r#type: String,
    artifacts: Vec<Item>,
    sources: Vec<Item>,
    compile_groups: Vec<Group>,
    link: Link,
    dependencies: Vec<Item>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Group {
    language: String,
    compile_command_fragments: Vec<Item>,
    includes: Vec<Item>,
    defines: Vec<Item>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Link {
    command_fragments: Vec<Item>,
}

/// An entry of any of the reply's lists, with the fields that it has.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Item {
    id: String,
    path: String,
    fragment: String,
    define: String,
    is_system: bool,
    is_generated: bool,
    compile_group_index: Option<usize>,
}

/// Configures the build again, as building it would, with a query in place.
pub(super) fn ask(folder: &Path, access: &Access) -> Result<(), String> {
    let query = folder.join(QUERY);
    std::fs::create_dir_all(&query)
        .and_then(|()| std::fs::write(query.join("codemodel-v2"), ""))
        .map_err(|error| format!("{}: {error}", shown(&query)))?;
    let said = process::run("cmake", duct::cmd!("cmake", folder), access)?;
    said.succeeded
        .then_some(())
        .ok_or_else(|| format!("cmake cannot configure {}:\n{}", shown(folder), said.errors.trim()))
}

fn words(fragments: &[Item]) -> impl Iterator<Item = String> {
    fragments.iter().flat_map(|item| shlex::split(&item.fragment).unwrap_or_default())
}

/// Adds the targets of the newest reply to the graph. Gives the name of their configuration.
pub(super) fn read(session: &mut Session, folder: &Path) -> Result<String, String> {
    let (reply, disk) = (folder.join(REPLY), session.disk.clone());
    let missing = || {
        format!("cmake has not said what {} builds; run ba-pipe --build there once", shown(folder))
    };
    let index = entries(&reply).into_iter().rfind(|file| name_of(file).starts_with("index-"));
    let index: Value = disk.json(&index.ok_or_else(missing)?)?;
    let file_of =
        |object: &Value| reply.join(name_of(object["jsonFile"].as_str().unwrap_or_default()));
    let model =
        index["objects"].as_array().into_iter().flatten().find(|it| it["kind"] == "codemodel");
    let model: Value = disk.json(&file_of(model.ok_or_else(missing)?))?;
    let (source, configuration) =
        (model["paths"]["source"].as_str().unwrap_or_default(), &model["configurations"][0]);
    let listed = configuration["targets"].as_array().into_iter().flatten();
    let targets: Vec<Target> =
        listed.map(|target| disk.json(&file_of(target))).collect::<Result<_, _>>()?;
    let product = |target: &Target| match (target.r#type.as_str(), target.artifacts.first()) {
        ("OBJECT_LIBRARY", _) | (_, None) => folder.join(&target.id),
        (_, Some(artifact)) => join(folder, &artifact.path),
    };
    let by_id: HashMap<&String, &Target> =
        targets.iter().map(|target| (&target.id, target)).collect();
    let objects: HashMap<PathBuf, &Target> =
        (targets.iter().filter(|target| target.r#type == "OBJECT_LIBRARY"))
            .flat_map(|target| {
                target.artifacts.iter().map(move |object| (join(folder, &object.path), target))
            })
            .collect();
    let parse = |words: &[String]| {
        CommandLine::parse_confined(words, folder, disk.confine.as_deref()).map_err(|it| it.message)
    };
    for target in &targets {
        let mut inputs = Vec::new();
        for file in &target.sources {
            let path = join(Path::new(source), &file.path);
            session.generated.extend(file.is_generated.then(|| path.clone()));
            inputs.extend(objects.get(&path).map(|library| Input::File(product(library))));
            let Some(group) = file.compile_group_index.and_then(|at| target.compile_groups.get(at))
            else {
                continue;
            };
            let includes = group.includes.iter().flat_map(|it| {
                [if it.is_system { "-isystem" } else { "-I" }.to_owned(), it.path.clone()]
            });
            let defines = group.defines.iter().map(|item| format!("-D{}", item.define));
            let arguments: Vec<String> =
                defines.chain(includes).chain(words(&group.compile_command_fragments)).collect();
            inputs.push(Input::Source(match group.language.as_str() {
                "C" => parse(&arguments)
                    .map(|line| Compilation::new(&path.to_string_lossy(), folder, line.flags)),
                language => Err(format!("it is written in {}", language.replace("CXX", "C++"))),
            }));
        }
        // The link command has the order of the libraries, but only the ends of their paths.
        let link: Vec<String> = words(&target.link.command_fragments).collect();
        let needed =
            target.dependencies.iter().filter_map(|it| by_id.get(&it.id)).map(|it| product(it));
        let mut libraries: Vec<_> = needed
            .filter_map(|it| {
                Some((link.iter().position(|word| name_of(word).starts_with(name_of(&it)))?, it))
            })
            .collect();
        libraries.sort();
        inputs.extend(libraries.into_iter().map(|(_, path)| Input::File(path)));
        let kind = match target.r#type.as_str() {
            "EXECUTABLE" => Kind::Program,
            "OBJECT_LIBRARY" => Kind::Objects,
            _ => Kind::Library,
        };
        let wrapped = parse(&link).map(|line| line.flags.wrapped).unwrap_or_default();
        session.graph.insert(product(target), Made { wrapped, ..Made::new(kind, inputs) });
    }
    Ok(configuration["name"].as_str().unwrap_or_default().to_owned())
}
