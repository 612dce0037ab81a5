//! Between a subject with its formula and the stored line map, in both directions.

use std::collections::BTreeMap;
use std::path::PathBuf;

use bugassist_c::source::{Encoding, FileId, FileKind, SourceFile, Span};
use bugassist_c::{Bundle, Compilation, Flags};
use bugassist_cli::Failure;
use bugassist_formats::map::{self, Bits, LineMap};
use bugassist_ir::component::{ComponentId, Role, SiteId};
use bugassist_ir::opening::Addition;
use bugassist_ir::shape::Shape;
use bugassist_logic::{Lit, Model, TermId};
use bugassist_project::{Budget, Check, Config, Granularity, Subject};
use bugassist_sym::{Event, Log};
use bugassist_vm::case::Case;
use bugassist_vm::witness::Witness;
use rustc_hash::FxHashMap;

use crate::formula::Formula;
use crate::opening::{self, Opened, Opening};
use crate::reach::ochiai;
use crate::stored_cases;
use crate::units::{Unit, When, units_at_uses, whole_units};

const GRANULARITIES: [(&str, Granularity); 3] = [
    ("line", Granularity::Line),
    ("statement", Granularity::Statement),
    ("function", Granularity::Function),
];

fn stored_program(subject: &Subject) -> Result<map::Program, Failure> {
    let arguments = &subject.config;
    let name = |path: &PathBuf| path.to_string_lossy().into_owned();
    let Bundle { units, files } = subject.bundle()?;
    let unit = |Compilation { file, name: own_name, flags, is_member }| map::Compiled {
        name: (own_name != name(&file)).then_some(own_name),
        member: is_member,
        flags: flags.other_arguments(),
        file: name(&file),
        include: flags.include_dirs.iter().map(name).collect(),
        system_include: flags.system_dirs.iter().map(name).collect(),
        macros: flags.macros,
    };
    let legacy = files.iter().filter(|file| file.encoding == Encoding::Windows1252);
    let limits = [
        ("max-steps", arguments.max_steps),
        ("max-depth", arguments.max_depth.map(u64::from)),
        ("max-memory", arguments.max_memory),
        ("max-output", arguments.max_output),
        ("max-source", arguments.max_source),
        ("max-nesting", arguments.max_nesting.map(|limit| limit as u64)),
        ("unwind", arguments.unwind.map(u64::from)),
    ];
    Ok(map::Program {
        units: units.into_iter().map(unit).collect(),
        function: arguments.function.clone(),
        havoc: arguments.havoc.clone(),
        left_to_right: arguments.left_to_right,
        property: arguments.property.clone(),
        trust: arguments.trust.clone(),
        blame: arguments.blame.clone(),
        test_code: stored_cases::store_test_code(subject),
        check_leaks: arguments.check.contains(&Check::Leaks),
        check_overflow: arguments.check.contains(&Check::Overflow),
        granularity: GRANULARITIES
            .iter()
            .find(|(_, it)| *it == arguments.granularity)
            .map_or("line", |(name, _)| name)
            .to_owned(),
        limits: limits
            .into_iter()
            .filter_map(|(flag, limit)| Some((flag.to_owned(), limit?)))
            .collect(),
        sources: files.iter().map(|file| (name(&file.path), file.text.clone())).collect(),
        windows_1252: legacy.map(|file| name(&file.path)).collect(),
    })
}

fn restored_bundle(program: &map::Program) -> Result<Bundle, Failure> {
    let unit = |unit: &map::Compiled| {
        let mut flags = Flags::from_other_arguments(&unit.flags)
            .map_err(|error| Failure::Usage(format!("the line map's {}: {error}", unit.file)))?;
        flags.include_dirs = unit.include.iter().map(PathBuf::from).collect();
        flags.system_dirs = unit.system_include.iter().map(PathBuf::from).collect();
        flags.macros = unit.macros.clone();
        let name = unit.name.as_ref().unwrap_or(&unit.file).clone();
        Ok(Compilation { file: PathBuf::from(&unit.file), name, flags, is_member: unit.member })
    };
    let file = |(path, text): (&String, &String)| {
        let is_legacy = program.windows_1252.contains(path);
        let encoding = if is_legacy { Encoding::Windows1252 } else { Encoding::Utf8 };
        SourceFile::new(path.into(), FileKind::User, encoding, text.clone())
    };
    Ok(Bundle {
        units: program.units.iter().map(unit).collect::<Result<_, Failure>>()?,
        files: program.sources.iter().map(file).collect(),
    })
}

fn restored_openings(subject: &Subject, map: &LineMap) -> Result<Vec<Opening>, Failure> {
    let files = &subject.executable.program.sources.files;
    let restored = |map::Opening { kind, file, range: [start, end] }: &map::Opening| {
        let holds = |it: &SourceFile| {
            it.path.to_string_lossy() == *file
                && it.text.get(*start as usize..*end as usize).is_some()
        };
        let id = files.iter().position(holds).ok_or_else(|| {
            Failure::Usage(format!("the line map has a selector outside the text of {file}"))
        })?;
        Ok(Opening { kind: *kind, span: Span::new(FileId(id as u32), *start, *end, true) })
    };
    map.openings.iter().map(restored).collect()
}

/// Adds the openings, and ties the selectors of `units` to them.
pub(crate) fn store_openings(map: &mut LineMap, opened: &Opened, units: &[&Unit]) {
    let stored = |&Unit { opening, span, .. }: &Unit| {
        let (file, range) = (opened.subject.place(span).file, [span.start, span.end]);
        Some(map::Opening { kind: opening?, file, range })
    };
    map.openings = opened.units.iter().filter_map(stored).collect();
    for (selector, unit) in map.selectors.iter_mut().zip(units) {
        selector.opening = opened.units.iter().position(|it| it.components == unit.components);
    }
}

/// The subject that a map was made from, with the failing tests that it holds.
pub fn restore(map: &LineMap) -> Result<Subject, Failure> {
    let program = &map.program;
    let limit = |flag: &str| program.limits.get(flag).copied();
    let arguments = Config {
        files: program.units.iter().map(|unit| PathBuf::from(&unit.file)).collect(),
        function: program.function.clone(),
        havoc: program.havoc.clone(),
        left_to_right: program.left_to_right,
        property: program.property.clone(),
        trust: program.trust.clone(),
        blame: program.blame.clone(),
        check: [(program.check_overflow, Check::Overflow), (program.check_leaks, Check::Leaks)]
            .into_iter()
            .filter_map(|(is_on, check)| is_on.then_some(check))
            .collect(),
        granularity: GRANULARITIES
            .iter()
            .find(|(name, _)| *name == program.granularity)
            .map_or(Granularity::Line, |&(_, it)| it),
        per_iteration: map.selectors.iter().any(|selector| selector.iteration.is_some()),
        // The user has already said how output is compared, and each case holds it.
        compare: Some(bugassist_project::Comparison::Exact),
        max_steps: limit("max-steps"),
        max_depth: limit("max-depth").map(|limit| limit as u32),
        max_memory: limit("max-memory"),
        max_output: limit("max-output"),
        max_source: limit("max-source"),
        max_nesting: limit("max-nesting").map(|limit| limit as usize),
        unwind: limit("unwind").map(|limit| limit as u32),
        bundle: Some(restored_bundle(program)?),
        no_config: true,
        ..Config::default()
    };
    let mut subject =
        Subject::compile_as(&arguments, &Budget::default(), &stored_cases::recognition(program))?;
    if !map.openings.is_empty() {
        let spots = opening::spots(&subject, &restored_openings(&subject, map)?);
        subject.executable = subject.executable.opened(&spots);
    }
    subject.run(stored_cases::restore(&subject, &map.cases))?;
    subject.is_one_by_one = map.one_by_one;
    Ok(subject)
}

/// Each site under a name that outlasts changes to how sites are numbered.
fn site_names(subject: &Subject) -> Vec<map::Site> {
    let mut seen: FxHashMap<map::Site, u32> = FxHashMap::default();
    let name = |site: &bugassist_ir::component::Site| {
        let role = match site.role {
            Role::Value => "value",
            Role::Returned => "returned",
            Role::Index => "index",
            Role::Stored => "stored",
            Role::Outcome => "outcome",
            Role::Operand => "operand",
            Role::Argument(_) => "argument",
            Role::Result => "result",
            Role::Made => "made",
            Role::Output => "output",
            Role::Read => "read",
            Role::Consumed => "consumed",
            Role::Initial => "initial",
            Role::Taken => "taken",
            Role::Added(Addition::Assignment) => "added-assignment",
            Role::Added(Addition::Copy) => "added-copy",
            Role::Added(Addition::Return) => "added-return",
            Role::Added(Addition::Returned) => "added-returned",
            Role::Added(Addition::Break) => "added-break",
            Role::Added(Addition::Continue) => "added-continue",
            Role::Added(Addition::Label) => "label",
            Role::Added(Addition::Length) => "length",
        };
        let file = subject
            .executable
            .program
            .sources
            .file(site.span.file)
            .path
            .to_string_lossy()
            .into_owned();
        let first = map::Site {
            file,
            range: [site.span.start, site.span.end],
            role: role.to_owned(),
            ordinal: 0,
        };
        let count = seen.entry(first.clone()).or_insert(0);
        *count += 1;
        map::Site { ordinal: *count - 1, ..first }
    };
    subject.executable.sites.iter().map(name).collect()
}

/// A map with everything but the instance's identity and the runs.
pub fn store(
    subject: &Subject,
    cases: &[&Case],
    selectors: &[(&Unit, Lit, u64)],
) -> Result<LineMap, Failure> {
    let selector = |&(unit, literal, weight): &(&Unit, Lit, u64)| {
        let location = unit.location(subject);
        map::Selector {
            literal: literal.to_dimacs(),
            weight,
            file: location.file,
            line: location.line,
            iteration: (unit.when != When::Always).then(|| location.iteration.unwrap_or(0)),
            range: [unit.span.start, unit.span.end],
            suspiciousness: (ochiai(subject, &unit.components) * 1e4).round() / 1e4,
            opening: None,
        }
    };
    Ok(LineMap {
        version: map::VERSION,
        selectors: selectors.iter().map(selector).collect(),
        complete: subject.is_settled,
        unchecked: subject.has_unchecked_tests(),
        notes: subject.notes.clone(),
        tests: subject.counts(),
        program: stored_program(subject)?,
        cases: stored_cases::store(cases),
        one_by_one: subject.is_one_by_one,
        macro_bodies: true,
        ..LineMap::default()
    })
}

/// One symbolic run, with the index of its case and of the one selector that it was built for.
pub type LoggedRun = (usize, Option<usize>, Log<TermId>);

/// Adds runs to a map. This may add clauses, for guards that nothing else needed.
pub fn store_runs(map: &mut LineMap, subject: &Subject, formula: &mut Formula, runs: &[LoggedRun]) {
    let Formula { terms, blaster, .. } = formula;
    let (names, mut indices) = (site_names(subject), BTreeMap::new());
    for (case, selector, log) in runs {
        let mut literal = |term| blaster.literal(terms, term).to_dimacs();
        let is_pointer = |site: SiteId| {
            subject
                .executable
                .site(site)
                .leaves
                .iter()
                .any(|leaf| matches!(leaf.shape, Shape::Pointer { .. }))
        };
        let has_pointers =
            log.events.iter().any(|event| event.choice.is_some() && is_pointer(event.site));
        let allocations = log
            .allocations
            .iter()
            .filter(|_| has_pointers)
            .map(|&(guard, count)| (literal(guard), count))
            .collect();
        // Guards come first, because they may be all that depends on a value.
        let guards: Vec<_> = log
            .events
            .iter()
            .map(|event| {
                (
                    literal(event.guard),
                    event.choice.map_or(0, |(is_relaxed, _)| literal(is_relaxed)),
                )
            })
            .collect();
        let mut events = Vec::new();
        for (event, (guard, relaxed)) in log.events.iter().zip(guards) {
            // A variable that no clause mentions can stay as the program has it.
            let bits = event.choice.and_then(|(_, value)| {
                if terms.is_variable(value) {
                    blaster.encoded(value)
                } else {
                    Some(blaster.bits(terms, value))
                }
            });
            let bits: Vec<i32> = bits.unwrap_or_default().into_iter().map(Lit::to_dimacs).collect();
            let next = indices.len();
            let site = *indices.entry(event.site).or_insert(next);
            if site == next {
                map.sites.push(names[event.site.0 as usize].clone());
            }
            let relaxed = if bits.is_empty() { 0 } else { relaxed };
            let is_consecutive =
                bits.len() > 4 && bits[0] > 0 && bits.windows(2).all(|pair| pair[1] == pair[0] + 1);
            let bits = if is_consecutive {
                Bits::Consecutive { first: bits[0], width: bits.len() as u8 }
            } else {
                Bits::Listed(bits)
            };
            events.push(map::Event(site, guard, event.count, relaxed, bits));
        }
        map.runs.push(map::Run {
            case: *case,
            selector: *selector,
            events,
            allocations,
            first_allocated: log.first_allocated,
        });
    }
}

/// A map, tied to the subject that was restored from it.
pub struct Decoder<'a> {
    subject: &'a Subject,
    map: &'a LineMap,
    /// For each selector.
    pub units: Vec<Unit>,
    /// For each run. A value is its literals, the lowest bit first.
    logs: Vec<Log<Vec<Lit>>>,
}

impl<'a> Decoder<'a> {
    pub fn new(subject: &'a Subject, map: &'a LineMap) -> Result<Decoder<'a>, Failure> {
        let whole = if map.macro_bodies { whole_units(subject) } else { units_at_uses(subject) };
        let opened = opening::units(&subject.executable, &restored_openings(subject, map)?);
        let unit = |selector: &map::Selector| {
            if let Some(unit) = selector.opening.and_then(|index| opened.get(index)) {
                return Ok(unit.clone());
            }
            let is_it = |unit: &&Unit| {
                unit.span.start == selector.range[0]
                    && subject
                        .executable
                        .program
                        .sources
                        .file(unit.span.file)
                        .path
                        .to_string_lossy()
                        == selector.file
            };
            let is_on_line = |unit: &&Unit| {
                (unit.location(subject).file, unit.location(subject).line)
                    == (selector.file.clone(), selector.line)
            };
            let when = selector.iteration.map_or(When::Always, |iteration| {
                if iteration == 0 { When::OutsideLoops } else { When::Iteration(iteration) }
            });
            let found = whole
                .iter()
                .find(is_it)
                .or_else(|| whole.iter().find(is_on_line))
                .map(|unit| Unit { when, ..unit.clone() });
            found.ok_or_else(|| {
                Failure::Usage(format!(
                    "{}:{}: the line map has a selector here, and its program has nothing to blame",
                    selector.file, selector.line
                ))
            })
        };
        let ids: FxHashMap<map::Site, SiteId> =
            site_names(subject).into_iter().zip((0..).map(SiteId)).collect();
        let literals = |numbers: &[i32]| {
            numbers.iter().filter_map(|&number| Lit::from_dimacs(number)).collect::<Vec<_>>()
        };
        let event = |map::Event(site, guard, count, relaxed, bits): &map::Event| {
            let bits = match bits {
                Bits::Listed(bits) => literals(bits),
                Bits::Consecutive { first, width } => {
                    literals(&(0..i32::from(*width)).map(|bit| first + bit).collect::<Vec<_>>())
                }
            };
            let choice = (*relaxed != 0).then(|| (literals(&[*relaxed]), bits));
            Some(Event {
                site: *ids.get(&map.sites[*site])?,
                guard: literals(&[*guard]),
                choice,
                count: *count,
            })
        };
        let log = |run: &map::Run| Log {
            events: run.events.iter().filter_map(event).collect(),
            allocations: run
                .allocations
                .iter()
                .map(|&(guard, count)| (literals(&[guard]), count))
                .collect(),
            ..Log::new(run.first_allocated)
        };
        Ok(Decoder {
            subject,
            map,
            units: map.selectors.iter().map(unit).collect::<Result<_, _>>()?,
            logs: map.runs.iter().map(log).collect(),
        })
    }

    /// What the `relaxed` selectors' components do in one case, by `model`.
    pub fn witness(&self, model: &Model, relaxed: &[usize], case: usize) -> Option<Witness> {
        let is_it = |run: &map::Run| {
            run.case == case && run.selector.is_none_or(|selector| relaxed.contains(&selector))
        };
        let log = &self.logs[self.map.runs.iter().position(is_it)?];
        let components: Vec<ComponentId> = relaxed
            .iter()
            .flat_map(|&index| self.units[index].components.iter().copied())
            .collect();
        let value = |bits: &Vec<Lit>| {
            bits.iter().rev().fold(0, |value, &bit| value << 1 | u64::from(model.holds(bit)))
        };
        Some(log.witness(&self.subject.executable, &components, &value))
    }
}
