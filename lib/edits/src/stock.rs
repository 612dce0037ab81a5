//! What the whole program offers to an edit, gathered once: its places, expressions, constants and calls.

use bugassist_c::source::{FileId, FileKind, Span};
use bugassist_c::tree::{Expr, ExprKind, FunctionId, GlobalId, GlobalKind, Program};
use bugassist_c::typing;
use bugassist_ir::Executable;
use bugassist_ir::component::ComponentId;
use bugassist_ir::roles::direct_callee;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::fragment::{Fragment, Level, Writer, is_boolean, is_name, place_of, words};
use crate::place::{Place, Usage, expressions};
use crate::scope::{Constant, constant_value, parse_integer};

/// Only the nearest are used.
const MAX_CONSTANTS: usize = 24;

/// Expressions that the program spells, each with its function, in the order of their spans.
#[derive(Default)]
pub struct Shelf<'a>(Vec<(FunctionId, &'a Expr)>);

impl<'a> Shelf<'a> {
    /// The `count` that are nearest to `span`: those of `function` first, and then the others.
    pub fn near(
        &self,
        function: FunctionId,
        span: Span,
        count: usize,
    ) -> Vec<(FunctionId, &'a Expr)> {
        let at = self.0.partition_point(|(_, expr)| expr.span < span);
        let mut found = self.0[at.saturating_sub(count)..self.0.len().min(at + count)].to_vec();
        found.sort_by_key(|(own, expr)| (*own != function, distance(expr.span, span)));
        found
    }
}

/// How often the user's files spell a name, and where each does so first.
type Spellings = (usize, Vec<(FileId, u32)>);

pub struct Stock<'a> {
    /// In source order.
    pub places: Vec<Place<'a>>,
    by_component: FxHashMap<ComponentId, usize>,
    /// Every expression that the text of a place spells, with the number of that place.
    spelled: FxHashMap<Span, (usize, &'a Expr)>,
    /// Elements, members and calls without effects.
    pub lookups: Shelf<'a>,
    pub conditions: Shelf<'a>,
    /// Assignments and calls that stand as statements.
    pub effects: Shelf<'a>,
    /// With the places where each is used, in order.
    constants: Vec<(Constant, Vec<Span>)>,
    /// The user's variables of static storage, likewise.
    pub globals: Vec<(GlobalId, Vec<Span>)>,
    callers: FxHashMap<FunctionId, FxHashSet<FunctionId>>,
    names: FxHashMap<&'a str, Spellings>,
}

impl<'a> Stock<'a> {
    pub fn new(executable: &'a Executable) -> Stock<'a> {
        let program = &executable.program;
        let places = crate::place::places(executable);
        let is_variable = |id: &GlobalId| {
            let global = program.global(*id);
            matches!(global.kind, GlobalKind::Variable | GlobalKind::StaticLocal(_))
                && program.sources.is_user(global.written.declarator)
        };
        let variables = (0..program.globals.len() as u32).map(GlobalId).filter(is_variable);
        let mut stock = Stock {
            by_component: places.iter().enumerate().map(|(at, it)| (it.component, at)).collect(),
            places: Vec::new(),
            spelled: FxHashMap::default(),
            lookups: Shelf::default(),
            conditions: Shelf::default(),
            effects: Shelf::default(),
            constants: Vec::new(),
            globals: variables.map(|id| (id, Vec::new())).collect(),
            callers: FxHashMap::default(),
            names: names(program),
        };
        let mut literals = Vec::new();
        for (index, place) in places.iter().enumerate() {
            for node in place.nodes() {
                stock.spelled.entry(node.expr.span).or_insert((index, node.expr));
                stock.shelve(place, node.expr, node.usage);
                literals.extend(constant_value(node.expr).map(|value| (node.expr, value)));
            }
            for callee in place.roots.iter().flat_map(|root| callees(root)) {
                stock.callers.entry(callee).or_default().insert(place.function);
            }
        }
        for shelf in [&mut stock.lookups, &mut stock.conditions, &mut stock.effects] {
            shelf.0.sort_by_key(|(_, expr)| expr.span);
        }
        stock.globals.iter_mut().for_each(|(_, uses)| uses.sort_unstable());
        stock.gather_constants(program, literals);
        Stock { places, ..stock }
    }

    fn shelve(&mut self, place: &Place<'a>, expr: &'a Expr, usage: Usage) {
        let is_pure = || !place.executable.roles.has_effects(expr);
        let is_call = matches!(expr.kind, ExprKind::Call { .. });
        let is_lookup =
            is_call || matches!(expr.kind, ExprKind::Load(_)) || typing::is_lvalue(expr);
        if is_lookup && expr.ty.is_scalar() && !is_name(place.text(expr.span)) && is_pure() {
            self.lookups.0.push((place.function, expr));
        }
        if (is_boolean(expr) || usage == Usage::Truth)
            && constant_value(expr).is_none()
            && is_pure()
        {
            self.conditions.0.push((place.function, expr));
        }
        if usage == Usage::Effect && (is_call || matches!(expr.kind, ExprKind::Assign { .. })) {
            self.effects.0.push((place.function, expr));
        }
        let named = match &expr.kind {
            ExprKind::AddressOf(array) => array,
            _ => place_of(expr),
        };
        if let ExprKind::Global(id) = named.kind
            && let Ok(at) = self.globals.binary_search_by_key(&id, |(known, _)| *known)
        {
            self.globals[at].1.push(expr.span);
        }
    }

    /// Also the macros for integers and the enumerators that nothing uses: that may be the fault.
    fn gather_constants(&mut self, program: &Program, literals: Vec<(&Expr, f64)>) {
        let sources = &program.sources;
        let macros = sources.macros.iter().map(|known| (known.name.as_str(), known.definition));
        let enumerators = program.enumerators.iter().map(|known| (known.name.as_str(), known.span));
        let definitions: FxHashMap<&str, Span> = macros.chain(enumerators).rev().collect();
        let used = literals.into_iter().filter_map(|(expr, value)| {
            let fragment = Fragment::of(expr, sources).filter(|it| !it.text.contains("sizeof"))?;
            let definition = definitions.get(fragment.text.as_str()).copied();
            Some((Constant { fragment, value, definition, is_unused: false }, expr.span))
        });
        let plain = sources.macros.iter().filter(|known| !known.takes_arguments);
        let macros = plain.filter_map(|known| {
            let value = parse_integer(sources.text(known.body))?;
            Some((&known.name, value, known.definition, known.uses.is_empty()))
        });
        let enumerators = program.enumerators.iter().map(|it| (&it.name, it.value, it.span, false));
        let defined = macros.chain(enumerators).map(|(name, value, span, has_no_use)| {
            let expr = Writer::new(program, span).integer(value).expr;
            let fragment = Fragment { text: name.clone(), level: Level::Primary, expr };
            let is_spelled_once =
                self.names.get(name.as_str()).is_some_and(|(count, _)| *count == 1);
            let is_unused = has_no_use || (value != 0 && is_spelled_once);
            (Constant { fragment, value: value as f64, definition: Some(span), is_unused }, span)
        });
        let mut by_text = FxHashMap::default();
        for (constant, span) in used.chain(defined) {
            let next = self.constants.len();
            let index = *by_text.entry(constant.fragment.text.clone()).or_insert(next);
            if index == next {
                self.constants.push((constant, Vec::new()));
            }
            self.constants[index].1.push(span);
        }
        self.constants.iter_mut().for_each(|(_, uses)| uses.sort_unstable());
    }

    pub fn place(&self, component: ComponentId) -> Option<&Place<'a>> {
        self.by_component.get(&component).map(|&at| &self.places[at])
    }

    /// The expression that stands at exactly `span`, with its place.
    pub fn spelled_at(&self, span: Span) -> Option<(&Place<'a>, &'a Expr)> {
        self.spelled.get(&span).map(|&(at, expr)| (&self.places[at], expr))
    }

    pub fn called(&self) -> impl Iterator<Item = FunctionId> {
        self.callers.keys().copied()
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }

    pub fn is_unused(&self, function: FunctionId) -> bool {
        self.callers.get(&function).is_none_or(|callers| callers.iter().all(|&it| it == function))
    }

    /// `function`, and all that call it, directly or not.
    pub fn leading_to(&self, function: FunctionId) -> FxHashSet<FunctionId> {
        let (mut found, mut pending) = (FxHashSet::default(), vec![function]);
        while let Some(next) = pending.pop() {
            if found.insert(next) {
                pending.extend(self.callers.get(&next).into_iter().flatten());
            }
        }
        found
    }

    /// Whether another file spells `name`, or that of `span` does before its end.
    pub fn is_named_by(&self, name: &str, span: Span) -> bool {
        let firsts = self.names.get(name).map_or(&[][..], |(_, firsts)| firsts);
        firsts.iter().any(|&(file, first)| file != span.file || first < span.end)
    }

    /// The constants that can be written at `span`, those used nearest first.
    pub fn constants(&self, span: Span) -> Vec<Constant> {
        let mut visible: Vec<_> = self
            .constants
            .iter()
            .filter(|(constant, _)| constant.definition.is_none_or(|at| is_visible(at, span)))
            .collect();
        // A header may define hundreds that the program has no use for.
        let is_few = visible.iter().filter(|(it, _)| it.is_unused).count() <= MAX_CONSTANTS / 3;
        visible.sort_by_cached_key(|(it, uses)| (it.is_unused != is_few, nearest(uses, span)));
        visible.into_iter().take(MAX_CONSTANTS).map(|(constant, _)| constant.clone()).collect()
    }
}

fn names(program: &Program) -> FxHashMap<&str, Spellings> {
    let mut found = FxHashMap::<_, (usize, Vec<_>)>::default();
    let files = (0..).map(FileId).zip(&program.sources.files);
    for (id, file) in files.filter(|(_, file)| file.kind == FileKind::User) {
        for word in words(&file.text).filter(|word| !word.is_empty() && is_name(word)) {
            let (count, firsts) = found.entry(word).or_default();
            *count += 1;
            if firsts.last().is_none_or(|&(last, _)| last != id) {
                firsts.push((id, (word.as_ptr().addr() - file.text.as_ptr().addr()) as u32));
            }
        }
    }
    found
}

pub fn callees(expr: &Expr) -> impl Iterator<Item = FunctionId> {
    expressions(expr).into_iter().filter_map(|inner| match &inner.kind {
        ExprKind::Call { callee, .. } => direct_callee(callee),
        _ => None,
    })
}

/// What another file declares is taken to be in a header. Compiling the patch has the last word.
pub fn is_visible(declaration: Span, at: Span) -> bool {
    declaration.file != at.file || declaration.start < at.start
}

fn distance(one: Span, other: Span) -> u32 {
    if one.file == other.file { one.start.abs_diff(other.start) } else { u32::MAX }
}

/// How far from `span` the nearest of `sorted` is.
pub fn nearest(sorted: &[Span], span: Span) -> u32 {
    let at = sorted.partition_point(|&other| other < span);
    let around = sorted[at.saturating_sub(1)..].iter().take(2);
    around.map(|&other| distance(other, span)).min().unwrap_or(u32::MAX)
}
