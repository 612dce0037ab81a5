//! From a function's typed tree to register code.
//!
//! Each function is generated in two ways. Plain code only computes. Watched code also stops at
//! every site, where an executor may put another value in. Left alone, the two behave alike.

mod access;
mod call;
mod emit;
mod expression;
mod jumps;
mod opening;
mod order;
mod rebase;
mod scope;
mod soft;
mod statement;
mod storage;

use std::sync::Arc;

use bugassist_c::source::Span;
use bugassist_c::tree::{Body, FunctionId, LocalId, Program};
use bugassist_c::types::Type;

use crate::code::{Code, Instr, Operand, Reg};
use crate::component::{Component, ComponentId, ComponentKind, Freedom, Role, Site, SiteId};
use crate::executable::Settings;
use crate::opening::Spot;
use crate::roles::Roles;
use crate::shape::{self, Leaf, Shape};
use emit::Label;
pub(crate) use opening::Openings;

/// What stays the same for all functions of a program.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub program: &'a Program,
    pub roles: &'a Roles,
    pub settings: &'a Settings,
}

/// Collects the components and sites of watched code, numbering them from the given starts.
#[derive(Default)]
pub(crate) struct Tables {
    pub first_component: u32,
    pub first_site: u32,
    pub components: Vec<Component>,
    pub sites: Vec<Site>,
}

impl Tables {
    pub fn add_component(
        &mut self,
        kind: ComponentKind,
        span: Span,
        function: Option<FunctionId>,
    ) -> ComponentId {
        self.components.push(Component { kind, span, function, sites: Vec::new() });
        ComponentId(self.first_component + self.components.len() as u32 - 1)
    }

    pub fn add_site(&mut self, site: Site) -> SiteId {
        let id = SiteId(self.first_site + self.sites.len() as u32);
        self.components[(site.component.0 - self.first_component) as usize].sites.push(id);
        self.sites.push(site);
        id
    }
}

/// Where a jump leads, and how many of the scoped things exist there.
#[derive(Clone, Copy)]
struct Exit {
    label: Label,
    kept: usize,
}

/// Where `break` and `continue` lead.
#[derive(Clone, Copy, Default)]
struct Exits {
    on_break: Option<Exit>,
    on_continue: Option<Exit>,
}

struct Generator<'a, 'b> {
    context: Context<'b>,
    body: &'b Body,
    code: Code,
    /// `None` for plain code.
    tables: Option<&'b mut Tables>,
    openings: Option<&'b mut Openings<'a>>,
    /// Those of this function, each with its group.
    spots: Vec<(usize, &'a Spot)>,
    /// Set inside an expression that is a spot.
    is_in_use: bool,
    /// Whether this function's statements can be blamed at all.
    blameable: bool,
    /// The address of each label. The tree's own labels come first.
    labels: Vec<Option<u32>>,
    exits: Exits,
    storage: storage::Storage,
    /// What ends with the enclosing blocks, outermost first.
    scoped: Vec<scope::Scoped>,
    /// In a function with `goto *`: where the address goes, and the code that jumps to it.
    dispatch: Option<(Reg, Label)>,
    next_temporary: u32,
    next_counter: u32,
    span: Span,
    component: Option<ComponentId>,
    counter: Option<Reg>,
    /// The enclosing compound assignments.
    updates: Vec<access::Update>,
    /// Whether the statement has made objects to release at its end.
    has_scratch: bool,
    /// Whether a condition so far can jump past the release of its objects.
    keeps_scratch: bool,
    /// Whether the function calls a `realloc`, once that has mattered.
    reallocates: Option<bool>,
    /// Set while a target's address is computed: no other site makes up for what decides it.
    in_target: bool,
}

pub(crate) fn generate(
    context: Context,
    function: FunctionId,
    body: &Body,
    tables: Option<&mut Tables>,
) -> Code {
    generate_opened(context, function, body, tables, None)
}

pub(crate) fn generate_opened(
    context: Context,
    function: FunctionId,
    body: &Body,
    tables: Option<&mut Tables>,
    openings: Option<&mut Openings>,
) -> Code {
    let groups = openings.iter().flat_map(|it| it.groups.iter().enumerate());
    let spots = groups.flat_map(|(group, spots)| spots.iter().map(move |spot| (group, spot)));
    let spots = spots.filter(|(_, spot)| spot.function == function).collect();
    let span = context.program.function(function).span;
    let is_user = context.program.sources.is_user(span);
    let storage = storage::plan(body);
    let first_counter = Reg::FIRST_LOCAL + body.locals.len() as u32;
    let counters =
        first_counter..first_counter + if tables.is_some() { 2 * storage.loop_count } else { 0 };
    let code = Code {
        function,
        is_user,
        instrs: Vec::new(),
        origins: Vec::new(),
        constants: Vec::new(),
        calls: Vec::new(),
        checks: Vec::new(),
        messages: Vec::new(),
        inputs: Vec::new(),
        register_count: counters.end,
        argument_count: Reg::FIRST_LOCAL + body.parameter_count as u32,
        counters: counters.clone(),
        in_memory: storage.in_memory.clone(),
        routines: Default::default(),
    };
    let mut generator = Generator {
        context,
        body,
        code,
        tables,
        openings,
        spots,
        is_in_use: false,
        blameable: is_user && !context.roles.of(function).is_harness(),
        labels: vec![None; body.label_count as usize],
        exits: Exits::default(),
        storage,
        dispatch: None,
        scoped: Vec::new(),
        next_temporary: counters.end,
        next_counter: counters.start,
        span,
        component: None,
        counter: None,
        updates: Vec::new(),
        has_scratch: false,
        keeps_scratch: false,
        reallocates: None,
        in_target: false,
    };
    generator.allocate_locals();
    generator.function_body();
    generator.finish()
}

impl Generator<'_, '_> {
    /// All at once, because a jump may enter a block past its declarations.
    fn allocate_locals(&mut self) {
        for (index, local) in self.body.locals.iter().enumerate() {
            let id = LocalId(index as u32);
            let Some(size) = self.fixed_size(&local.ty).filter(|_| self.code.in_memory[index])
            else {
                continue;
            };
            let size_operand = self.constant(size);
            let register = Reg::of(id);
            if index >= self.body.parameter_count {
                self.emit(Instr::Allocate { to: register, size: size_operand, local: Some(id) });
                self.open_length(id, size);
                continue;
            }
            let mark = self.next_temporary;
            let argument = self.copy(register.into());
            self.emit(Instr::Allocate { to: register, size: size_operand, local: Some(id) });
            self.write(access::Place::at(register.into()), &local.ty, argument);
            self.next_temporary = mark;
        }
    }

    fn fixed_size(&self, ty: &Type) -> Option<u64> {
        ty.size(&self.context.program.records)
    }

    fn shape(&self, ty: &Type) -> Option<Shape> {
        Shape::of(ty, &self.context.program.records)
    }

    fn leaves(&self, ty: &Type) -> Vec<Leaf> {
        shape::leaves(ty, &self.context.program.records)
    }

    /// Generates `build` as one component, or as none if `kind` is `None`.
    fn in_component(
        &mut self,
        kind: Option<ComponentKind>,
        span: Span,
        build: impl FnOnce(&mut Self),
    ) {
        let outer = (self.component, self.span, self.next_temporary, self.has_scratch);
        let blameable = self.blameable && self.context.program.sources.is_user(span);
        let function = Some(self.code.function);
        self.span = span;
        self.component = match (&mut self.tables, kind) {
            (Some(tables), Some(kind)) if blameable => {
                Some(tables.add_component(kind, span, function))
            }
            _ => None,
        };
        if let Some(component) = self.component {
            self.emit(Instr::Enter { component });
        }
        build(self);
        // Inside a statement expression, the outer statement may still need its objects.
        if self.has_scratch && !outer.3 {
            self.emit(Instr::ReleaseScratch);
            self.has_scratch = false;
        }
        (self.component, self.span, self.next_temporary) = (outer.0, outer.1, outer.2);
    }

    fn site(
        &mut self,
        role: Role,
        freedom: Freedom,
        span: Span,
        leaves: Arc<[Leaf]>,
        repeats: bool,
    ) -> Option<SiteId> {
        let component = self.component.filter(|_| !leaves.is_empty())?;
        Some(self.tables.as_mut()?.add_site(Site {
            component,
            role,
            freedom,
            span,
            leaves,
            repeats,
        }))
    }

    fn scalar_site(
        &mut self,
        role: Role,
        freedom: Freedom,
        span: Span,
        shape: Shape,
    ) -> Option<SiteId> {
        self.component?;
        self.site(role, freedom, span, Arc::new([Leaf { offset: 0, shape }]), false)
    }

    /// `value`, passed through a site if this is watched code of a component.
    fn relax(
        &mut self,
        value: Operand,
        role: Role,
        freedom: Freedom,
        span: Span,
        shape: Option<Shape>,
    ) -> Operand {
        let Some(site) = shape.and_then(|shape| self.scalar_site(role, freedom, span, shape))
        else {
            return value;
        };
        let to = self.temporary();
        self.emit(Instr::Relax { to, from: value, site });
        to.into()
    }

    /// Frees each scalar of the object of type `ty` at `address`.
    fn relax_memory(&mut self, address: Operand, ty: &Type, role: Role, span: Span, repeats: bool) {
        if self.component.is_none() {
            return;
        }
        if let Some(site) = self.site(role, Freedom::Free, span, self.leaves(ty).into(), repeats) {
            self.emit(Instr::RelaxMemory { address, site });
        }
    }

    /// Generates `build` so that a relaxed component may leave it out.
    fn optionally(
        &mut self,
        role: Role,
        freedom: Freedom,
        span: Span,
        build: impl FnOnce(&mut Self),
    ) {
        if self.component.is_none() {
            return build(self);
        }
        let (yes, past) = (self.constant(1), self.label());
        let happens = self.relax(yes, role, freedom, span, Some(Shape::Flag));
        self.branch_on(happens, 1, false, past);
        build(self);
        self.place_label(past);
    }
}
