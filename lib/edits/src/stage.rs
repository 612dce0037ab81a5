//! The order in which edits are tried, and how each stage divides into jobs that run side by side.

use std::collections::{BTreeMap, BTreeSet};

use bugassist_c::source::{Macro, Sources, Span};
use bugassist_c::tree::{Body, Statement, StatementKind, Written};
use bugassist_c::types::Type;
use bugassist_ir::component::{ComponentId, ComponentKind};
use bugassist_patterns::History;
use bugassist_vm::outcome::FaultKind;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::edit::Edit;
use crate::mistakes::{self, Scene};
use crate::place::{Place, statements};
use crate::propose::{self, calls, cases, declarations, formats, operands, operators};
use crate::scope::Scope;
use crate::stock::Stock;
use crate::trials::Trials;
use crate::version::Version;
use crate::{macro_body, output, precedents, synthesize, tune};

/// From the cheapest to try and likeliest to be right, to the dearest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// What the runs point at: classic mistakes, the text that is printed, formats, unset variables.
    Evident,
    Operators,
    Operands,
    /// The patterns of `--history`.
    Precedents,
    MissingCode,
    LargerCode,
}

impl Stage {
    pub fn next(self) -> Option<Stage> {
        use Stage::*;
        [Operators, Operands, Precedents, MissingCode, LargerCode]
            .into_iter()
            .find(|&stage| stage > self)
    }
}

pub struct Job<'a> {
    /// Only tests that reach one of these can change. If there are none, any test can.
    pub components: Vec<ComponentId>,
    /// Each of its edits costs a compilation.
    pub compiles: bool,
    pub run: Box<dyn Fn(&mut Trials) + Sync + 'a>,
}

impl Job<'_> {
    fn compiling(self, compiles: bool) -> Self {
        Job { compiles, ..self }
    }
}

fn job<'a>(components: Vec<ComponentId>, run: impl Fn(&mut Trials) + Sync + 'a) -> Job<'a> {
    Job { components, compiles: false, run: Box::new(run) }
}

/// The most places at which one mistake is undone at once.
const MAX_FAMILY: usize = 8;
/// So many statements are likelier to be wrong than any macro, size or table.
const HANDICAP: usize = 6;

/// Past the first `leading` places, only operators are tried.
pub fn jobs<'a>(
    stage: Stage,
    (version, leading): (&'a Version, usize),
    stock: &'a Stock<'a>,
    history: Option<&'a History>,
) -> Vec<Job<'a>> {
    // A macro's body can be to blame where its use, with the arguments, is trusted.
    let places = version.places.iter().filter_map(|&id| stock.place(id));
    let mut places = places.filter(|place| !version.is_trusted(place.span));
    let (places, others): (Vec<&Place>, _) = (places.by_ref().take(leading).collect(), places);
    let is_varied = version.is_varied();
    let at_place = |&place: &&'a Place<'a>| {
        job(vec![place.component], move |trials| edit_place(stage, trials, stock, place, is_varied))
    };
    if stage == Stage::Precedents {
        return history.map(|history| precedents(history, stock, &places)).unwrap_or_default();
    }
    let mut jobs: Vec<Job> = places.iter().map(at_place).collect();
    match stage {
        Stage::Evident => {
            let editable = stock.places.iter().filter(|place| !version.is_trusted(place.span));
            let editable: Vec<_> = editable.collect();
            jobs.insert(0, job(Vec::new(), move |trials| output::mend(trials, &editable)));
            jobs.insert(1, job(Vec::new(), |trials| _ = output::spelling::mend(trials)));
            jobs.splice(2..2, classic_mistakes(Scene { version, stock, places: places.clone() }));
        }
        Stage::Operators => {
            jobs.extend(numbers(version, stock, (&places, leading), false));
            jobs.extend(families(&places, operators::propose));
            jobs.extend(in_macros(version, macro_body::Piece::operators));
        }
        Stage::Operands => {
            jobs.extend(numbers(version, stock, (&places, leading), true));
            let replaced = |place: &Place| operands::replace(&Scope::new(stock, place), is_varied);
            jobs.extend(families(&places, replaced));
            jobs.extend(types(version, stock, &places));
            jobs.extend(in_macros(version, macro_body::Piece::operands));
        }
        Stage::Precedents | Stage::MissingCode | Stage::LargerCode => {}
    }
    // The others stand somewhat behind their most suspicious place. One without any may change any test.
    let ranks: FxHashMap<ComponentId, usize> =
        version.places.iter().copied().zip(0..leading).collect();
    let best = |job: &Job| job.components.iter().filter_map(|id| ranks.get(id).copied()).min();
    let rank = |(index, job): (usize, Job<'a>)| match best(&job) {
        _ if stage == Stage::Evident => (index, job),
        Some(rank) if index < places.len() => (rank, job),
        best => (HANDICAP + 3 * best.unwrap_or(HANDICAP), job),
    };
    let mut ranked: Vec<_> = jobs.into_iter().enumerate().map(rank).collect();
    ranked.sort_by_key(|&(rank, _)| rank);
    let others = others.take_while(|_| stage == Stage::Operators).map(|place| at_place(&place));
    ranked.into_iter().map(|(_, job)| job).chain(others).collect()
}

fn classic_mistakes(mut scene: Scene<'_>) -> Vec<Job<'_>> {
    /// Most of these fixes cost a compilation, so a large program gets them where it is most suspect.
    const PLACES_TIMES_SIZE: usize = 100_000;
    scene
        .places
        .truncate((PLACES_TIMES_SIZE / scene.version.executable().components.len().max(1)).max(12));
    let recogniser = |&find: &fn(&Scene) -> _| {
        let scene = scene.clone();
        job(Vec::new(), move |trials| mistakes::mend(trials, find(&scene)))
    };
    mistakes::ALL.iter().map(recogniser).collect()
}

fn precedents<'a>(
    history: &'a History,
    stock: &'a Stock<'a>,
    places: &[&'a Place<'a>],
) -> Vec<Job<'a>> {
    let at_place = |&place: &&'a Place<'a>| {
        job(vec![place.component], move |trials| {
            for edit in precedents::propose(history, stock, place) {
                if trials.wants_more() {
                    trials.consider(edit);
                }
            }
        })
    };
    places.iter().map(at_place).collect()
}

fn in_macros<'a>(
    version: &'a Version,
    propose: fn(&macro_body::Piece, &Sources) -> Vec<Edit>,
) -> impl Iterator<Item = Job<'a>> {
    let sources = &version.executable().program.sources;
    macro_body::pieces(version).into_iter().map(move |piece| {
        job(piece.components.clone(), move |trials| trials.consider_all(propose(&piece, sources)))
            .compiling(true)
    })
}

fn edit_place(stage: Stage, trials: &mut Trials, stock: &Stock, place: &Place, is_varied: bool) {
    match stage {
        Stage::Evident => {
            let mut warnings = trials.version.failing().flat_map(|test| &test.outcome.warnings);
            let is_read = warnings
                .any(|warning| warning.declaration.is_some_and(|span| place.span.contains(span)));
            trials.consider_all(if is_read {
                declarations::initializers(place)
            } else {
                formats::propose(place)
            });
        }
        Stage::Operators => trials.consider_all(operators::propose(place)),
        Stage::Precedents => {}
        Stage::Operands => {
            let scope = Scope::new(stock, place);
            let edits = [
                operands::replace(&scope, is_varied),
                cases::propose(&scope, &given_letters(trials)),
                propose::statements::rearrange(place),
                calls::propose(&scope),
            ];
            trials.consider_all(edits.concat());
            tune::literals(trials, place);
        }
        Stage::MissingCode => {
            let scope = Scope::new(stock, place);
            synthesize::conditions_and_guards(trials, &scope);
            if trials.wants(0) {
                trials.consider_all(propose::statements::insert(&scope, is_varied));
            }
        }
        Stage::LargerCode => {
            let scope = Scope::new(stock, place);
            trials.consider_all(operands::extend(&scope));
            if is_varied
                && trials.failing().iter().all(|test| {
                    test.outcome.kind() == Some(FaultKind::WrongOutput) && test.outcome.matched == 0
                })
            {
                trials.consider_all(propose::statements::print_result(&scope));
            }
            synthesize::conditional_values(trials, &scope);
        }
    }
}

/// The distinct characters in the input of the shortest failing test.
fn given_letters(trials: &Trials) -> Vec<u8> {
    const MAX_LETTERS: usize = 32;
    let cases = trials.failing().iter().take(1).map(|test| &test.case);
    let given = cases.flat_map(|case| case.args.iter().chain([&case.stdin])).flatten();
    let letters: BTreeSet<u8> = given.copied().filter(u8::is_ascii).collect();
    letters.into_iter().take(MAX_LETTERS).collect()
}

/// The numbers outside statements: macros, array sizes and tables.
fn numbers<'a>(
    version: &'a Version,
    stock: &'a Stock<'a>,
    (places, leading): (&[&Place], usize),
    is_wide: bool,
) -> Vec<Job<'a>> {
    let executable = version.executable();
    let program = &executable.program;
    let (mut macros, mut sizes_left) = (Vec::new(), 8);
    let has_overrun = version.failing().any(|it| it.outcome.kind() == Some(FaultKind::OutOfBounds));
    for definition in program.sources.macros.iter().filter(|known| !known.takes_arguments) {
        let user = |&span: &Span| Some(stock.spelled_at(span)?.0.component);
        let users: Option<Vec<_>> = definition.uses.iter().map(user).collect();
        let is_used_here =
            |place: &&Place| definition.uses.iter().any(|&span| place.span.contains(span));
        // A size is in no statement. Each try at one costs a compilation, so only a few are afforded.
        let (rank, compiles) = (places.iter().position(is_used_here), users.is_none());
        let is_wanted = match compiles {
            true => (version.is_original() || has_overrun) && (rank.is_some() || sizes_left > 0),
            false => rank.is_some(),
        };
        if is_wanted && may_redefine(version, definition) {
            sizes_left -= i32::from(compiles);
            let tuning = job(users.unwrap_or_default(), move |trials| {
                tune::macro_value(trials, stock, definition, is_wide)
            });
            macros.push((
                rank.unwrap_or(if has_overrun { 0 } else { usize::MAX }),
                tuning.compiling(compiles),
            ));
        }
    }
    macros.sort_by_key(|&(rank, _)| rank);
    let mut jobs: Vec<Job> = macros.into_iter().map(|(_, job)| job).collect();
    let globals = program.globals.iter().map(|global| (&global.name, &global.ty, &global.written));
    let locals = program.user_functions().flat_map(|(_, body)| &body.locals);
    let variables = globals.chain(locals.map(|local| (&local.name, &local.ty, &local.written)));
    let is_array = |(_, _, written): &(&String, &Type, &Written)| {
        !written.lengths.is_empty() && !version.is_trusted(written.declarator)
    };
    for (name, ty, written) in variables.filter(is_array) {
        jobs.push(job(Vec::new(), move |trials| {
            tune::array_size(trials, name, ty, written, is_wide)
        }));
    }
    let rows = version.places.iter().take(leading).filter(|&&id| {
        let component = executable.component(id);
        component.kind == ComponentKind::Row && !version.is_trusted(component.span)
    });
    jobs.extend(
        rows.map(|&id| job(Vec::new(), move |trials| tune::table::row(trials, stock, id, is_wide))),
    );
    jobs
}

/// A macro that an assertion or trusted code uses is part of it.
fn may_redefine(version: &Version, definition: &Macro) -> bool {
    let executable = version.executable();
    let specifies = |body: &Body, statement: &Statement, span: Span| {
        let is_check = matches!(&statement.kind, StatementKind::If { then, otherwise, .. }
            if executable.roles.is_check(body, then, otherwise.as_deref()));
        let mut users = statement.expressions().into_iter().filter(|expr| expr.span.contains(span));
        users.any(|expr| is_check || executable.roles.is_specification(expr))
    };
    let is_specified = |span: Span| {
        let mut bodies =
            executable.program.user_functions().filter(|(_, body)| body.block.span.contains(span));
        bodies.any(|(_, body)| {
            statements(&body.block).into_iter().any(|it| specifies(body, it, span))
        })
    };
    !definition.uses.is_empty()
        && !version.is_trusted(definition.definition)
        && !definition.uses.iter().any(|&span| version.is_trusted(span) || is_specified(span))
}

/// Undoes one mistake everywhere that it could have been made.
fn families<'a>(places: &[&Place], propose: impl Fn(&Place) -> Vec<Edit> + Sync) -> Vec<Job<'a>> {
    let related = |place: &&Place| propose(place).into_iter().filter(|edit| edit.family.is_some());
    let edits: Vec<Edit> = places.par_iter().flat_map_iter(related).collect();
    let mut families = BTreeMap::<String, Vec<Edit>>::new();
    for edit in edits {
        if let Some(family) = edit.family.clone() {
            families.entry(family).or_default().push(edit);
        }
    }
    let mut by_places = BTreeMap::<Vec<ComponentId>, Vec<Vec<Edit>>>::new();
    for members in
        families.into_values().filter(|members| (2..=MAX_FAMILY).contains(&members.len()))
    {
        let components = members.iter().filter_map(|edit| edit.parts[0].component).collect();
        by_places.entry(components).or_default().push(members);
    }
    let together = |(components, families): (_, Vec<Vec<Edit>>)| {
        job(components, move |trials| {
            families.iter().for_each(|members| _ = trials.consider_together(members.clone()))
        })
    };
    by_places.into_iter().map(together).collect()
}

fn types<'a>(version: &'a Version, stock: &'a Stock<'a>, places: &[&Place]) -> Vec<Job<'a>> {
    let (mut jobs, has_fractions) = (Vec::new(), declarations::has_fractions(version.failing()));
    for own in stock.places.chunk_by(|a, b| a.function == b.function) {
        if places.iter().any(|place| place.function == own[0].function) {
            let edits = declarations::types(own, has_fractions);
            let is_free = |edit: &Edit| {
                !edit.replacements.iter().any(|change| version.is_trusted(change.span))
            };
            let components: Vec<_> = own.iter().map(|place| place.component).collect();
            let one = |edit: Edit| {
                job(components.clone(), move |trials| _ = trials.consider(edit.clone()))
                    .compiling(true)
            };
            jobs.extend(edits.into_iter().filter(is_free).map(one));
        }
    }
    jobs
}
