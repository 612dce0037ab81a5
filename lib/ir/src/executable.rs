//! A program made ready to run: its code, its initial memory, its components.

mod attachment;
mod image;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use bugassist_c::source::Error;
use bugassist_c::tree::{Body, Function, FunctionId, GlobalId, GlobalKind, Program};
use bugassist_c::types::Type;

use crate::LoopId;
use crate::code::{Callee, Code, Input, Instr};
use crate::component::{Component, ComponentId, Site, SiteId};
use crate::generate::{Context, Openings, Tables, generate, generate_opened};
use crate::native::Native;
use crate::opening::Spot;
use crate::roles::Roles;
use crate::shape;
use crate::statics::{self, StaticCell};
pub use attachment::Attachment;
pub use image::Image;

#[derive(Clone, Debug)]
pub struct Settings {
    pub entry: String,
    pub check_overflow: bool,
    pub check_leaks: bool,
    /// Functions that the program does not define, and that may return anything.
    pub havoc: Vec<String>,
    /// Evaluate a call's arguments as CBMC does. gcc on x86-64 starts with the last.
    pub left_to_right: bool,
    pub limits: Limits,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            entry: "main".to_owned(),
            check_overflow: false,
            check_leaks: false,
            havoc: Vec::new(),
            left_to_right: false,
            limits: Limits::default(),
        }
    }
}

impl Settings {
    /// The indices of `count` arguments, in the order of their evaluation.
    pub fn argument_order(&self, count: usize) -> impl Iterator<Item = usize> + use<> {
        let left_to_right = self.left_to_right;
        (0..count).map(move |index| if left_to_right { index } else { count - 1 - index })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub steps: u64,
    pub depth: u32,
    /// In bytes, for all of the program's objects together.
    pub memory: u64,
    pub output: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { steps: 12_000_000_000, depth: 200_000, memory: 256 << 20, output: 16 << 20 }
    }
}

/// Says when all work on a program is to end. Every run polls it.
#[derive(Clone, Default)]
pub struct Interrupt(Option<Arc<dyn Fn() -> bool + Send + Sync>>);

impl Interrupt {
    pub fn when(is_due: Arc<dyn Fn() -> bool + Send + Sync>) -> Interrupt {
        Interrupt(Some(is_due))
    }

    pub fn is_due(&self) -> bool {
        self.0.as_ref().is_some_and(|is_due| is_due())
    }
}

impl std::fmt::Debug for Interrupt {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Interrupt")
    }
}

#[derive(Debug)]
pub struct Executable {
    pub program: Program,
    pub settings: Settings,
    pub entry: FunctionId,
    pub roles: Roles,
    pub components: Vec<Component>,
    pub sites: Vec<Site>,
    /// The components of each group of spots that it was opened at.
    pub openings: Vec<Vec<ComponentId>>,
    /// In the order of their sites.
    pub static_cells: Vec<StaticCell>,
    /// The fastest code. It reports nothing to a watch.
    pub plain: Image,
    /// Code that reports every site.
    pub watched: Image,
    /// The entry function's parameters, unless it is `main`.
    pub parameters: Vec<Arc<Input>>,
    /// The machine's memory at the program's start.
    pub start: Attachment,
    /// By function. Plain code is generated when it is first asked for.
    plain_code: Vec<OnceLock<Callee>>,
    watched_code: Vec<Callee>,
    /// For each function, the numbers of its first component and its first site, and its site count.
    numbering: Vec<(u32, u32, usize)>,
    /// No other executable of the process has the same.
    pub identity: u64,
    pub interrupt: Interrupt,
}

impl Executable {
    pub fn new(program: Program, settings: Settings) -> Result<Executable, Error> {
        let entry = find_entry(&program, &settings.entry)?;
        let mut total: u64 = 0;
        for global in &program.globals {
            total = total.saturating_add(global.size);
            if total > settings.limits.memory.min(crate::pointer::MAX_SIZE) {
                let message = format!(
                    "`{}` takes static memory past the limit of {} bytes (--max-memory)",
                    global.name, settings.limits.memory
                );
                return Err(program.sources.error(global.written.declarator, message));
            }
        }
        refuse_wide_parameters(&program, program.function(entry))?;
        let none = Openings { groups: &[], tables: Tables::default(), components: Vec::new() };
        Ok(Executable::generated(program, settings, entry, none))
    }

    /// The same program, with further components at `groups`. The others keep their numbers.
    pub fn opened(&self, groups: &[Vec<Spot>]) -> Executable {
        let (first_component, first_site) = (self.components.len() as u32, self.sites.len() as u32);
        let tables = Tables { first_component, first_site, ..Tables::default() };
        let openings = Openings { groups, tables, components: vec![Vec::new(); groups.len()] };
        let (program, settings) = (self.program.clone(), self.settings.clone());
        let interrupt = self.interrupt.clone();
        Executable { interrupt, ..Executable::generated(program, settings, self.entry, openings) }
    }

    fn generated(
        program: Program,
        settings: Settings,
        entry: FunctionId,
        mut openings: Openings,
    ) -> Executable {
        static IDENTITIES: AtomicU64 = AtomicU64::new(1);
        let roles = Roles::new(&program, &settings);
        let context = Context { program: &program, roles: &roles, settings: &settings };
        let mut tables = Tables::default();
        let static_cells = statics::add_components(&program, &mut tables);
        let (mut watched_code, mut numbering) = (Vec::new(), Vec::new());
        for index in 0..program.functions.len() {
            let (first_component, first_site) = (tables.components.len(), tables.sites.len());
            let id = FunctionId(index as u32);
            watched_code.push(callee(context, id, |body| {
                generate_opened(context, id, body, Some(&mut tables), Some(&mut openings))
            }));
            numbering.push((
                first_component as u32,
                first_site as u32,
                tables.sites.len() - first_site,
            ));
        }
        tables.components.append(&mut openings.tables.components);
        tables.sites.append(&mut openings.tables.sites);
        Executable {
            entry,
            openings: openings.components,
            components: tables.components,
            sites: tables.sites,
            static_cells,
            plain: Image::default(),
            watched: Image::watched(),
            parameters: parameters(&program, program.function(entry)),
            start: Attachment::default(),
            plain_code: vec![OnceLock::new(); watched_code.len()],
            watched_code,
            numbering,
            identity: IDENTITIES.fetch_add(1, Ordering::Relaxed),
            interrupt: Interrupt::default(),
            roles,
            program,
            settings,
        }
    }

    /// What a call of `function` runs in `image`. `None` if there is no such function.
    pub fn callee<'a>(&'a self, image: &'a Image, function: FunctionId) -> Option<&'a Callee> {
        let index = function.0 as usize;
        let watched = self.watched_code.get(index)?;
        Some(match image.replacement(function) {
            Some(replacement) => replacement,
            None if image.is_watched => watched,
            None => self.plain_code[index].get_or_init(|| {
                callee(self.context(), function, |body| {
                    generate(self.context(), function, body, None)
                })
            }),
        })
    }

    pub fn watched_callee(&self, function: FunctionId) -> &Callee {
        &self.watched_code[function.0 as usize]
    }

    /// `None` if they are all zero.
    pub fn initial_bytes(&self, global: GlobalId) -> Option<Vec<u8>> {
        let global = self.program.global(global);
        let is_blank =
            global.initial.is_empty() && !matches!(global.kind, GlobalKind::StringLiteral(_));
        (!is_blank).then(|| statics::initial_bytes(&self.program, global))
    }

    pub fn component(&self, id: ComponentId) -> &Component {
        &self.components[id.0 as usize]
    }

    /// Whether the component is an initial value of static storage, which no run executes.
    pub fn is_static(&self, id: ComponentId) -> bool {
        // These are numbered before those of the first function.
        self.numbering.first().is_none_or(|&(first_component, ..)| id.0 < first_component)
    }

    /// The library's function that prints a file which the test expects. A program that links none
    /// can write no file.
    pub fn file_printer(&self) -> Option<FunctionId> {
        let index = self.program.functions.iter().position(|it| it.name == "__ba_hand_in")?;
        Some(FunctionId(index as u32))
    }

    pub fn static_components(&self) -> impl Iterator<Item = ComponentId> {
        (0..self.components.len() as u32).map(ComponentId).take_while(|&id| self.is_static(id))
    }

    /// The scalars whose initial value the component is.
    pub fn cells_of(&self, id: ComponentId) -> &[StaticCell] {
        let before = |id| self.static_cells.partition_point(|it| self.site(it.site).component < id);
        &self.static_cells[before(id)..before(ComponentId(id.0 + 1))]
    }

    pub fn site(&self, id: SiteId) -> &Site {
        &self.sites[id.0 as usize]
    }

    /// Whether neither the program nor the library defines the function.
    pub fn is_missing(&self, function: FunctionId) -> bool {
        matches!(self.watched_callee(function), Callee::Missing)
    }

    /// Every input that model checking may choose. A name can appear more than once.
    pub fn inputs(&self) -> impl Iterator<Item = &Arc<Input>> {
        let in_code = self.watched_code.iter().flat_map(|callee| match callee {
            Callee::Code(code) => code.inputs.as_slice(),
            _ => &[],
        });
        self.parameters.iter().chain(in_code)
    }

    /// A function's loops, in the order in which they end. CBMC numbers them so too.
    pub fn loops(&self, function: FunctionId) -> Vec<LoopId> {
        let Callee::Code(code) = self.watched_callee(function) else {
            return Vec::new();
        };
        let counter_of = |(address, instr): (usize, &Instr)| match *instr {
            Instr::Jump { target } if target as usize <= address => {
                // A backward `goto` counts before it jumps, and a loop where the jump lands.
                [address.saturating_sub(1), target as usize].into_iter().find_map(|at| {
                    match code.instrs[at] {
                        Instr::Iterate { counter } => Some(LoopId(function, counter.0)),
                        _ => None,
                    }
                })
            }
            _ => None,
        };
        code.instrs.iter().enumerate().filter_map(counter_of).collect()
    }

    fn context(&self) -> Context<'_> {
        Context { program: &self.program, roles: &self.roles, settings: &self.settings }
    }

    /// An image that reports the sites of `components`, and runs the other functions at full speed.
    pub fn watching(&self, components: impl IntoIterator<Item = ComponentId>) -> Image {
        let mut image = self.plain.clone();
        for function in components.into_iter().filter_map(|id| self.component(id).function) {
            if let Callee::Code(code) = self.watched_callee(function) {
                image.replace(code.clone());
            }
        }
        image
    }

    /// Makes `image` run `body` in place of the function's own.
    pub fn replace_body(&self, image: &mut Image, function: FunctionId, body: &Body) {
        image.replace(Arc::new(generate(self.context(), function, body, None)));
    }

    /// Like `replace_body`, with code that reports under the numbers of the original's sites, so that
    /// what an edit computes can serve as a witness. Does nothing, and gives false, if the sites differ.
    pub fn replace_watched_body(
        &self,
        image: &mut Image,
        function: FunctionId,
        body: &Body,
    ) -> bool {
        let (first_component, first_site, count) = self.numbering[function.0 as usize];
        let mut tables = Tables { first_component, first_site, ..Tables::default() };
        let code = generate(self.context(), function, body, Some(&mut tables));
        let original = &self.sites[first_site as usize..][..count];
        let is_alike = |(a, b): (&Site, &Site)| {
            (a.component, a.role, &a.leaves) == (b.component, b.role, &b.leaves)
        };
        let matches =
            tables.sites.len() == count && tables.sites.iter().zip(original).all(is_alike);
        if matches {
            image.replace(Arc::new(code));
        }
        matches
    }
}

fn callee(context: Context, id: FunctionId, code: impl FnOnce(&Body) -> Code) -> Callee {
    let function = context.program.function(id);
    match &function.body {
        Some(body) => Callee::Code(Arc::new(code(body))),
        None => Native::named(&function.name).map_or(Callee::Missing, Callee::Native),
    }
}

fn find_entry(program: &Program, name: &str) -> Result<FunctionId, Error> {
    let is_defined =
        |function: &Function| function.body.is_some() && program.sources.is_user(function.span);
    if let Some(index) =
        program.functions.iter().position(|function| is_defined(function) && function.name == name)
    {
        return Ok(FunctionId(index as u32));
    }
    let defined: Vec<&str> = program
        .functions
        .iter()
        .filter(|function| is_defined(function))
        .map(|function| function.name.as_str())
        .take(8)
        .collect();
    let hint = if defined.is_empty() {
        String::new()
    } else {
        format!("; --function can name one of: {}", defined.join(", "))
    };
    Err(Error { message: format!("the program defines no function `{name}`{hint}"), place: None })
}

/// An input is made of machine words, and a wide number is none.
fn refuse_wide_parameters(program: &Program, entry: &Function) -> Result<(), Error> {
    let mut locals = entry.body.iter().flat_map(|body| &body.locals[..body.parameter_count]);
    let Some(wide) = locals.find(|local| matches!(local.ty, Type::Soft(_))) else { return Ok(()) };
    let message = format!(
        "a `long double`, `__int128` or complex parameter of the entry function is not supported; \
         call `{}` from a function that builds it",
        entry.name
    );
    Err(program.sources.error(wide.written.declarator, message))
}

fn parameters(program: &Program, entry: &Function) -> Vec<Arc<Input>> {
    let Some(body) = entry.body.as_ref().filter(|_| entry.name != "main") else {
        return Vec::new();
    };
    let parameters = body.locals[..body.parameter_count].iter().map(|local| {
        let leaves = shape::leaves(local.ty.pointee().unwrap_or(&local.ty), &program.records);
        Arc::new(Input::new(local.name.clone(), &local.ty, leaves))
    });
    parameters.collect()
}
