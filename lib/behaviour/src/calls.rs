//! The inputs of a test program are what its test code passes to the library, and its results are
//! what the library returns. Both are named in ways that a patch of the library leaves alone.

use bugassist_c::source::Span;
use bugassist_c::tree::{GlobalId, GlobalKind};
use bugassist_ir::component::{ComponentId, Role, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_ir::{Executable, pointer};
use bugassist_project::Subject;
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

/// One change to what test code passes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tweak {
    /// In the string literal that is the `occurrence`-th with this text.
    Letter { text: Vec<u8>, occurrence: usize, offset: usize, letter: u8 },
    /// To the argument with this number among [`Calls::arguments`].
    Add { argument: usize, step: i64 },
    /// In a file that the run reads. The input's case has the new content.
    File,
}

/// Where test code calls the library, in source order.
#[derive(Default)]
pub struct Calls {
    pub components: Vec<ComponentId>,
    pub results: Vec<SiteId>,
    /// Only those that are whole numbers.
    pub arguments: Vec<SiteId>,
}

impl Calls {
    /// In `version`, which is the subject's program or a patch of it.
    pub fn of(subject: &Subject, version: &Executable) -> Calls {
        let own = subject.executable.program.functions.iter();
        let own = own.filter(|it| subject.executable.program.sources.is_user(it.span));
        let is_test: FxHashMap<&str, bool> = own
            .filter_map(|it| {
                Some((it.name.as_str(), subject.is_test_code(it.body.as_ref()?.block.span)))
            })
            .collect();
        let (program, mut calls) = (&version.program, Calls::default());
        for (id, component) in (0..).map(ComponentId).zip(&version.components) {
            let caller = component.function.and_then(|it| is_test.get(&*program.function(it).name));
            let sites = || component.sites.iter().copied();
            let is_result = |&site: &SiteId| {
                callee(version, site).is_some_and(|name| is_test.get(name) == Some(&false))
            };
            if caller != Some(&true) || !sites().any(|site| is_result(&site)) {
                continue;
            }
            let is_number = |&site: &SiteId| {
                let site = version.site(site);
                matches!(site.role, Role::Argument(_))
                    && program.sources.text(site.span).parse::<u32>().is_ok()
                    && !matches!(site.shape(0), Shape::Pointer { .. } | Shape::Float { .. })
            };
            calls.components.push(id);
            calls.results.extend(sites().filter(is_result));
            calls.arguments.extend(sites().filter(is_number));
        }
        calls
    }
}

/// The name before the parenthesis, if `site` is a call.
fn callee(version: &Executable, site: SiteId) -> Option<&str> {
    let site = version.site(site);
    let name = version.program.sources.text(site.span).split('(').next()?.trim();
    matches!(site.role, Role::Result | Role::Made).then_some(name)
}

/// Where test code calls a function that holds one of `components`.
fn calls_of_holders(subject: &Subject, components: &[ComponentId]) -> Vec<ComponentId> {
    let executable = &subject.executable;
    let holders = components.iter().filter_map(|&id| executable.component(id).function);
    let holders: FxHashSet<&str> =
        holders.map(|id| executable.program.function(id).name.as_str()).collect();
    let is_call = |&site: &SiteId| callee(executable, site).is_some_and(|it| holders.contains(it));
    let all = (0..).map(ComponentId).zip(&executable.components);
    all.filter(|(_, it)| it.sites.iter().any(is_call) && subject.is_test_code(it.span))
        .map(|(id, _)| id)
        .collect()
}

fn literals(version: &Executable) -> impl Iterator<Item = (GlobalId, &[u8], Span)> {
    (0..).map(GlobalId).zip(&version.program.globals).filter_map(|(id, global)| {
        match &global.kind {
            GlobalKind::StringLiteral(text) => Some((id, &text[..], global.written.declarator)),
            _ => None,
        }
    })
}

/// The address of the letter that a tweak changes.
pub fn address(version: &Executable, text: &[u8], occurrence: usize, offset: usize) -> Option<u64> {
    let (id, ..) = literals(version).filter(|(_, own, _)| *own == text).nth(occurrence)?;
    Some(pointer::add(pointer::to_global(id), offset as u64))
}

/// Each with its description, and whether a failing case runs what it changes. Those come first.
pub fn tweaks(subject: &Subject, count: usize, random: &mut Rng) -> Vec<(Tweak, String, bool)> {
    let calls = Calls::of(subject, &subject.executable);
    let direct = tweaks_at(subject, &calls.components, &calls.arguments, count, random);
    if !direct.is_empty() {
        return direct;
    }
    // A string that a helper gets may also be a label or an expected result, so these come second.
    tweaks_at(subject, &calls_of_holders(subject, &calls.components), &[], count, random)
}

/// Of `arguments`, and of the strings in the functions that hold `calls`.
fn tweaks_at(
    subject: &Subject,
    calls: &[ComponentId],
    arguments: &[SiteId],
    count: usize,
    random: &mut Rng,
) -> Vec<(Tweak, String, bool)> {
    let executable = &subject.executable;
    let failing = calls.iter().filter(|&&id| subject.failing().any(|test| test.covers(id)));
    let failing: FxHashSet<_> =
        failing.filter_map(|&id| executable.component(id).function).collect();
    let callers: FxHashSet<_> =
        calls.iter().filter_map(|&id| executable.component(id).function).collect();
    let is_in = |functions: &FxHashSet<_>, span: Span| {
        let mut bodies =
            functions.iter().filter_map(|&id| executable.program.function(id).body.as_ref());
        bodies.any(|body| body.block.span.contains(span))
    };
    let at = |span| {
        let place = subject.place(span);
        format!("{}:{}", place.file, place.line)
    };
    let (mut found, mut seen) = (Vec::new(), FxHashMap::<&[u8], usize>::default());
    for (_, text, span) in literals(executable) {
        let occurrence = *seen.entry(text).and_modify(|count| *count += 1).or_default();
        let is_passed = span.exact
            && (2..200).contains(&text.len())
            && !text.contains(&b'%')
            && is_in(&callers, span);
        for _ in 0..if is_passed { (count / 32).max(6) } else { 0 } {
            // The terminator is among the letters, and cuts the string short.
            let (offset, letter) =
                (random.usize(..text.len() - 1), text[random.usize(..text.len())]);
            let mut new = text.to_vec();
            new[offset] = letter;
            let new = new.split(|&byte| byte == 0).next().unwrap_or_default().escape_ascii();
            let description = format!("\"{new}\" in place of the string at {}", at(span));
            let tweak = Tweak::Letter { text: text.to_vec(), occurrence, offset, letter };
            found.extend(
                (letter != text[offset]).then(|| (tweak, description, is_in(&failing, span))),
            );
        }
    }
    for (argument, site) in arguments.iter().map(|&id| executable.site(id)).enumerate() {
        let value: i64 = executable.program.sources.text(site.span).parse().unwrap_or(0);
        for step in [-1, 1].into_iter().filter(|step| value + step >= 0) {
            let description =
                format!("{} in place of the argument {value} at {}", value + step, at(site.span));
            found.push((Tweak::Add { argument, step }, description, is_in(&failing, site.span)));
        }
    }
    let mut known = FxHashSet::default();
    found.retain(|(tweak, ..)| known.insert(tweak.clone()));
    random.shuffle(&mut found);
    let (mut near, far): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|(.., is_failing)| *is_failing);
    near.truncate(count.div_ceil(2).max(count.saturating_sub(far.len())));
    near.into_iter().chain(far).take(count).collect()
}
