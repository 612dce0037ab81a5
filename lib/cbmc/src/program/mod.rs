//! Prints the typed tree as C for CBMC, with a selector for each unit and one test built in.
//!
//! The text has one assertion, which fails exactly when the test passes. All else that a test
//! demands is an assumption. It shares the front end, the library and the choice of components with
//! our own encoder, and nothing of its register code, memory model or circuits.

mod call;
mod expression;
mod place;
mod start;
mod statement;
mod types;

use std::collections::{BTreeMap, BTreeSet};

use bugassist_c::source::{Error, Span};
use bugassist_c::tree::{Body, ExprKind, FunctionId, GlobalId, Program, StatementKind};
use bugassist_c::types::{RecordId, Type};
use bugassist_diagnose::units::Unit;
use bugassist_ir::component::ComponentKind;
use bugassist_ir::roles::Roles;
use bugassist_project::{Subject, Test};
use bugassist_sym::Bounds;

pub(super) use start::{marker_name, passing_program, selector_name};

type Printed<T = String> = Result<T, Error>;

pub(super) struct Text {
    pub source: String,
    /// A relaxed line may keep a loop or a recursion going past its bound.
    pub has_bounds: bool,
    /// A relaxed pointer only takes some of its values.
    pub has_free_pointers: bool,
}

/// `marker` ties the formula to its line map.
pub(super) fn print(subject: &Subject, test: &Test, units: &[Unit], marker: u64) -> Printed<Text> {
    let executable = &subject.executable;
    let mut components: BTreeMap<_, Option<usize>> =
        executable.components.iter().map(|it| ((it.span, it.kind as u8), None)).collect();
    for (index, unit) in units.iter().enumerate() {
        for component in unit.components.iter().map(|&id| executable.component(id)) {
            components.insert((component.span, component.kind as u8), Some(index));
        }
    }
    let mut printer = Printer {
        subject,
        program: &executable.program,
        roles: &executable.roles,
        test,
        bounds: subject.bounds(test, 0),
        components,
        pointer_targets: call::pointer_targets(&executable.program),
        functions: Vec::new(),
        globals: Vec::new(),
        records: BTreeSet::new(),
        addressed: BTreeSet::new(),
        frame: Frame::new(executable.entry, executable.program.function(executable.entry).span),
        out: String::new(),
        names: 0,
        has_bounds: false,
        has_free_pointers: false,
    };
    let source = printer.whole(units, marker)?;
    Ok(Text {
        source,
        has_bounds: printer.has_bounds,
        has_free_pointers: printer.has_free_pointers,
    })
}

struct Printer<'a> {
    subject: &'a Subject,
    program: &'a Program,
    roles: &'a Roles,
    test: &'a Test,
    bounds: Bounds,
    /// By span and kind, each component's selector, if it may be blamed.
    components: BTreeMap<(Span, u8), Option<usize>>,
    /// The functions that a call through a pointer may reach.
    pointer_targets: BTreeSet<FunctionId>,
    /// What the text has named so far, and so must define.
    functions: Vec<FunctionId>,
    globals: Vec<GlobalId>,
    records: BTreeSet<u32>,
    /// The functions to which the text has a pointer.
    addressed: BTreeSet<FunctionId>,
    frame: Frame,
    out: String,
    /// How many temporaries and labels there are.
    names: u32,
    has_bounds: bool,
    has_free_pointers: bool,
}

/// The state inside one function.
struct Frame {
    function: FunctionId,
    /// Where a refusal points.
    span: Span,
    /// Of the running component.
    selector: Option<usize>,
    on_break: String,
    on_continue: String,
    /// The loops that have ended so far, which is how they are numbered.
    loops: usize,
    labels: BTreeSet<u32>,
    /// Those of its loops. They are declared at the top, because a jump may enter a loop.
    counters: Vec<String>,
    /// The enclosing compound assignments.
    updates: Vec<place::Update>,
    /// Set while a target's address is computed: no free value makes up for what decides it.
    in_target: bool,
}

impl Frame {
    fn new(function: FunctionId, span: Span) -> Frame {
        Frame {
            function,
            span,
            selector: None,
            on_break: String::new(),
            on_continue: String::new(),
            loops: 0,
            labels: BTreeSet::new(),
            counters: Vec::new(),
            updates: Vec::new(),
            in_target: false,
        }
    }
}

/// C allows `$` and letters outside ASCII in a name, and CBMC may not.
fn plain(name: &str) -> String {
    name.replace(|character: char| !character.is_ascii_alphanumeric(), "_")
}

fn position<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

impl<'a> Printer<'a> {
    fn refuse<T>(&self, what: impl std::fmt::Display) -> Printed<T> {
        let message = format!("{what} is not supported on the CBMC route");
        Err(self.program.sources.error(self.frame.span, message))
    }

    fn line(&mut self, line: impl AsRef<str>) {
        self.out.push_str(line.as_ref());
        self.out.push('\n');
    }

    /// Runs `build`, and gives the statements that it wrote instead of keeping them.
    fn capture<T>(&mut self, build: impl FnOnce(&mut Self) -> Printed<T>) -> Printed<(String, T)> {
        let outer = std::mem::take(&mut self.out);
        let built = build(self)?;
        Ok((std::mem::replace(&mut self.out, outer), built))
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// A new variable that holds `value`.
    fn temporary(&mut self, ty: &Type, value: &str) -> Printed {
        let name = self.fresh("t");
        let declaration = self.declare(ty, &name)?;
        self.line(format!("{declaration} = {value};"));
        Ok(name)
    }

    /// `value` in a form that is cheap to repeat.
    fn named(&mut self, ty: &Type, value: String) -> Printed {
        let is_short = value.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
        if is_short { Ok(value) } else { self.temporary(ty, &value) }
    }

    fn body(&self) -> &'a Body {
        self.program.function(self.frame.function).body.as_ref().expect("only bodies are printed")
    }

    fn is_users(&self) -> bool {
        self.program.sources.is_user(self.program.function(self.frame.function).span)
    }

    /// The variable that holds while the running component is as written.
    fn kept(&self) -> Option<String> {
        self.frame.selector.map(selector_name)
    }

    /// Prints `build` as the component of this kind at `span`, or as none.
    fn in_component<T>(
        &mut self,
        kind: Option<ComponentKind>,
        span: Span,
        build: impl FnOnce(&mut Self) -> Printed<T>,
    ) -> Printed<T> {
        let selector = kind.and_then(|kind| *self.components.get(&(span, kind as u8))?);
        let outer = (self.frame.selector, self.frame.span);
        (self.frame.selector, self.frame.span) = (selector, span);
        let built = build(self);
        (self.frame.selector, self.frame.span) = outer;
        built
    }

    /// A run-time check, which a relaxed component waives. Gives what then says whether it held.
    fn check(&mut self, holds: String) -> Option<String> {
        let Some(kept) = self.kept() else {
            self.line(format!("__CPROVER_assume({holds});"));
            return None;
        };
        let name = self.fresh("ok");
        self.line(format!("__CPROVER_bool {name} = {holds};"));
        self.line(format!("__CPROVER_assume({name} || !{kept});"));
        Some(name)
    }

    fn function_name(&mut self, id: FunctionId) -> String {
        position(&mut self.functions, id);
        format!("{}_f{}", plain(&self.program.function(id).name), id.0)
    }

    /// A pointer to a function is the address of a byte that stands for it. Calls through one are
    /// resolved here, because CBMC would guess their targets from the types.
    fn function_pointer(&mut self, id: FunctionId) -> String {
        self.addressed.insert(id);
        format!("((void *)&ba_code{})", id.0)
    }

    fn record_name(&mut self, id: RecordId) -> String {
        self.records.insert(id.0);
        let record = &self.program.records[id.0 as usize];
        let keyword = if record.is_union { "union" } else { "struct" };
        format!("{keyword} {}_r{}", plain(record.tag.as_deref().unwrap_or("unnamed")), id.0)
    }

    fn local_name(&self, index: u32) -> String {
        format!("{}_{index}", plain(&self.body().locals[index as usize].name))
    }

    /// The prototype and the definition.
    fn function(&mut self, id: FunctionId) -> Printed<(String, String)> {
        let function = self.program.function(id);
        self.frame = Frame::new(id, function.span);
        let (body, result, name) =
            (self.body(), &function.signature.result, self.function_name(id));
        let mut declarations = Vec::new();
        for (index, local) in (0..).zip(&body.locals) {
            self.frame.span = local.written.declarator;
            declarations.push(self.declare(&local.ty, &self.local_name(index))?);
        }
        self.frame.span = function.span;
        let locals = declarations.split_off(body.parameter_count);
        declarations.extend(function.signature.variadic.then(|| "char *ba_extra".to_owned()));
        let parameters = if declarations.is_empty() { "void" } else { &declarations.join(", ") };
        let head = format!("static {}", self.declare(result, &format!("{name}({parameters})"))?);

        self.line(format!("{head} {{"));
        // All at once, because a jump may enter a block past its declarations.
        locals.iter().for_each(|local| self.line(format!("{local};")));
        for statement in body.block.all_statements() {
            if let StatementKind::Labeled(label, _) = statement.kind
                && self.is_jumped_back_to(label)
            {
                self.line(format!("unsigned jumps{} = 0;", label.0));
            }
        }
        if *result != Type::Void {
            let declaration = self.declare(result, "ba_result")?;
            self.line(format!("{declaration};"));
            if function.name == "main" && result.is_scalar() {
                self.line("ba_result = 0;");
            } else {
                self.unset("ba_result", result)?;
            }
        }
        let is_recursive = self.may_recur(id);
        if is_recursive {
            self.has_bounds = true;
            self.line("static unsigned depth;");
            self.line(format!("BA_COUNT(depth, {});", self.bounds.recursion));
        }
        let (statements, ()) = self.capture(|printer| printer.function_body(&body.block))?;
        for counter in std::mem::take(&mut self.frame.counters) {
            self.line(format!("unsigned {counter} = 0;"));
        }
        self.out.push_str(&statements);
        self.line(if is_recursive { "leave: depth--;" } else { "leave:;" });
        self.line(if *result == Type::Void { "}\n" } else { "return ba_result;\n}\n" });
        Ok((format!("{head};\n"), std::mem::take(&mut self.out)))
    }

    fn may_recur(&self, id: FunctionId) -> bool {
        let reached = self.program.reachable_from(id);
        let calls_pointer = |function: &FunctionId| {
            let body = self.program.function(*function).body.iter();
            body.flat_map(|body| body.block.all_expressions()).any(|expr| {
                matches!(&expr.kind, ExprKind::Call { callee, .. }
                    if bugassist_ir::roles::direct_callee(callee).is_none())
            })
        };
        // Any cycle through a pointer has a function whose address is taken.
        reached.contains(&id)
            || (self.pointer_targets.contains(&id)
                && reached.iter().chain([&id]).any(calls_pointer))
    }
}
