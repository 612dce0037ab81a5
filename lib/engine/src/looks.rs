//! What a place's own text says about it, and what the other places of its function do.

use bugassist_diagnose::query::Goal;
use bugassist_diagnose::units::Unit;
use bugassist_ir::component::{ComponentKind, Role};
use bugassist_patterns::lex::{Class, tokens};
use bugassist_project::Subject;
use bugassist_rank::lines::{Scene, Signals, Sort};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ending;

pub(crate) fn scene(subject: &Subject, goals: &[Goal], has_tried_edits: bool) -> Scene {
    Scene {
        passing: subject.passing().count() as u32,
        failing: subject.failing().count() as u32,
        is_test_program: !subject.whole_runs().is_empty(),
        is_crash: !ending::calls_to_crash(goals).is_empty(),
        has_tried_edits,
        is_blind: crate::hiding::is_blind(subject),
    }
}

pub(crate) fn inform(subject: &Subject, unit: &Unit, signals: &mut Signals) {
    let (executable, sources) = (&subject.executable, &subject.executable.program.sources);
    let components = || unit.components.iter().map(|&id| executable.component(id));
    let has =
        |role| components().flat_map(|it| &it.sites).any(|&id| executable.site(id).role == role);
    let is = |kind| components().any(|it| it.kind == kind);
    let (file, text) = (sources.file(unit.span.file), sources.text(unit.span));
    let line = file.line_text(file.line(unit.span.start)).trim_start_matches([' ', '\t', '}']);
    signals.sort = match () {
        _ if is(ComponentKind::Condition)
            && (line.starts_with("for") || line.starts_with("while")) =>
        {
            Sort::Loop
        }
        _ if is(ComponentKind::Condition) => Sort::Branch,
        _ if has(Role::Output) => Sort::Output,
        _ if has(Role::Consumed) => Sort::Input,
        _ if is(ComponentKind::Return) => Sort::Return,
        _ if is(ComponentKind::Jump) => Sort::Jump,
        _ if is(ComponentKind::Statement) => Sort::Statement,
        _ if is(ComponentKind::Row) => Sort::Table,
        _ => Sort::Declaration,
    };
    let all = tokens(text.get(..400).unwrap_or(text));
    let is_operator =
        |text: &str| text.starts_with(|first| "+-*/%<>=!&|^?".contains(first)) && text != "->";
    signals.operators = all.iter().filter(|it| is_operator(it.text)).count() as u32;
    signals.numbers =
        all.iter().filter(|it| matches!(it.class, Class::Number | Class::Character)).count() as u32;
    (signals.is_call, signals.lines) = (has(Role::Made), text.lines().count() as u32);
    signals.length = text.lines().next().map_or(0, str::len);
}

/// The parts of the names in `text`, in lower case: `parseNumber_ok` has three.
fn syllables(text: &str) -> Vec<String> {
    let names = text.split(|letter: char| !letter.is_ascii_alphabetic());
    let parts = names.flat_map(|name| {
        name.as_bytes().chunk_by(|a, b| a.is_ascii_uppercase() || b.is_ascii_lowercase())
    });
    parts
        .filter(|part| part.len() > 2)
        .map(|part| String::from_utf8_lossy(part).to_lowercase())
        .collect()
}

/// By function, how much of its name the failed case speaks. A part that many functions share counts little.
pub(crate) fn namings(subject: &Subject, goals: &[Goal]) -> Vec<f64> {
    let program = &subject.executable.program;
    let spoken = goals.iter().filter(|goal| goal.test.case.part.is_some()).flat_map(|goal| {
        let frames = goal.test.outcome.fault.iter().flat_map(|fault| &fault.stack);
        let checks = frames.filter(|(_, span)| subject.is_test_code(*span));
        checks.map(|&(_, span)| program.sources.text(span)).chain([goal.test.case.name.as_str()])
    });
    let spoken: FxHashSet<String> = spoken.flat_map(syllables).collect();
    let own = |function: &bugassist_c::tree::Function| match program.sources.is_user(function.span)
        && !subject.is_test_code(function.span)
    {
        true => syllables(&function.name),
        false => Vec::new(),
    };
    let (names, mut uses) =
        (program.functions.iter().map(own).collect::<Vec<_>>(), FxHashMap::<&str, f64>::default());
    names.iter().flatten().for_each(|part| *uses.entry(part).or_default() += 1.0);
    let weight = |part: &String| 1.0 / uses[part.as_str()].sqrt();
    let share = |parts: &Vec<String>| {
        parts.iter().filter(|it| spoken.contains(*it)).map(weight).sum::<f64>()
            / parts.iter().map(weight).sum::<f64>().max(0.5)
    };
    names.iter().map(share).collect()
}

/// Tells each place of the others in its function. A cure is often beside the fault.
pub(crate) fn share<'a, 'b>(
    subject: &Subject,
    places: impl Iterator<Item = (Option<&'a Unit>, &'b mut Signals)>,
) {
    let mut by_function = FxHashMap::<_, Vec<(u32, &mut Signals)>>::default();
    for (index, (unit, signals)) in places.enumerate() {
        let function = unit.and_then(|it| subject.executable.component(it.components[0]).function);
        by_function
            .entry(function.ok_or(index))
            .or_default()
            .push((unit.map_or(0, |it| it.span.start), signals));
    }
    for mut all in by_function.into_values() {
        all.sort_by_key(|&(start, _)| start);
        let best = |of: fn(&Signals) -> f64| all.iter().map(|(_, own)| of(own)).fold(0.0, f64::max);
        let nearby =
            (best(|it| it.edit), best(|it| it.cured), best(|it| it.coverage), best(|it| it.values));
        let cures: Vec<f64> = all.iter().map(|(_, own)| own.cured).collect();
        let patched = all.iter().enumerate().filter(|(_, (_, own))| own.repairs.count > 0);
        let patched: Vec<(usize, f64)> =
            patched.map(|(at, (_, own))| (at, own.repairs.chance)).collect();
        let count = cures.iter().filter(|&&cured| cured > 0.0).count() as u32;
        for (index, (_, own)) in all.into_iter().enumerate() {
            (own.edit_nearby, own.cured_nearby, own.coverage_nearby, own.values_nearby) = nearby;
            (own.function_size, own.cures_nearby) = (cures.len() as u32, count);
            let beside =
                [index.wrapping_sub(1), index + 1].map(|at| cures.get(at).copied().unwrap_or(0.0));
            own.cured_beside = beside[0].max(beside[1]);
            let near = |&(at, chance): &(usize, f64)| chance / (1 + at.abs_diff(index)) as f64;
            own.repair_beside = patched.iter().map(near).fold(0.0, f64::max);
        }
    }
}
