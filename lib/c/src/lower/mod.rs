//! From lang-c's syntax trees to one linked, typed program.
//!
//! Each unit is lowered in a single pass, as C was designed to be. The lowering is as lenient as
//! gcc 12 without options. What it cannot model becomes an `Unsupported` node, so that a program is
//! refused only if it gets there.

mod atomics;
mod builtins;
mod calls;
mod constants;
mod declarations;
mod declarators;
mod expressions;
mod functions;
mod initializers;
mod labels;
mod layout;
mod link;
mod literals;
mod members;
mod numeric;
mod objects;
mod operators;
mod qualifiers;
mod recovery;
mod redirect;
mod scope;
mod soft;
mod specifiers;
mod statements;
mod symbols;
mod tags;

use lang_c::ast::ExternalDeclaration;
use lang_c::span::Span as NodeSpan;
use rustc_hash::FxHashSet;

use crate::flags::Dialect;
use crate::options::{Compilation, Stop};
use crate::read::TranslationUnit;
use crate::source::{Error, Sources, Span};
use crate::tree::{GlobalId, Program};
use crate::types::{IntKind, Record, Type};
pub(crate) use declarators::declared_name;
use functions::Frame;
use link::{Definitions, Linker, Space};
pub(crate) use members::linked_units;
use scope::Scopes;

type Lowered<T> = Result<T, Error>;

/// `wrapped` are the names of the linker's `--wrap`.
pub(crate) fn lower(
    units: &[TranslationUnit],
    compilations: &[&Compilation],
    wrapped: FxHashSet<String>,
    sources: Sources,
    stop: &Stop,
) -> Lowered<Program> {
    let definitions: Vec<Definitions> =
        units.iter().map(|unit| Definitions::of(unit.items())).collect();
    let mut linker = Linker::new(sources, &definitions, wrapped, stop);
    for ((unit, definitions), how) in units.iter().zip(definitions).zip(compilations) {
        let lowerer = Lowerer::new(&mut linker, unit, definitions, false);
        Lowerer { dialect: how.flags.dialect, is_member: how.is_member, ..lowerer }.lower_unit()?;
    }
    linker.finish()
}

/// The state of lowering one translation unit.
struct Lowerer<'a> {
    linker: &'a mut Linker,
    unit: &'a TranslationUnit,
    is_library: bool,
    /// Of one of the user's libraries, so its definitions yield to earlier ones.
    is_member: bool,
    dialect: Dialect,
    /// Where this unit's `static` names live.
    own_space: Space,
    definitions: Definitions<'a>,
    scopes: Scopes<'a>,
    frame: Frame<'a>,
    /// Objects defined with a type that the rest of the unit has yet to complete.
    incomplete: Vec<GlobalId>,
    /// In a parameter list, the length of an array need not be known.
    in_prototype: bool,
    /// In the initialiser of a static object, a compound literal is static too.
    in_static_initializer: bool,
    attributed: symbols::Attributed,
}

impl<'a> Lowerer<'a> {
    fn new(
        linker: &'a mut Linker,
        unit: &'a TranslationUnit,
        definitions: Definitions<'a>,
        is_library: bool,
    ) -> Lowerer<'a> {
        Lowerer {
            own_space: linker.add_space(),
            linker,
            unit,
            is_library,
            is_member: false,
            dialect: Dialect::default(),
            definitions,
            scopes: Scopes::new(),
            frame: Frame::default(),
            incomplete: Vec::new(),
            in_prototype: false,
            in_static_initializer: false,
            attributed: symbols::Attributed::default(),
        }
    }

    fn lower_unit(mut self) -> Lowered<()> {
        for item in self.unit.items() {
            self.linker.stop.check()?;
            match &item.node {
                ExternalDeclaration::Declaration(declaration) => {
                    self.declaration(&declaration.node, &mut Vec::new())?;
                }
                ExternalDeclaration::StaticAssert(assertion) => self.static_assert(assertion)?,
                ExternalDeclaration::FunctionDefinition(definition) => {
                    self.function_definition(&definition.node)?;
                }
            }
        }
        self.record_symbols();
        self.complete_tentative_definitions()
    }

    fn span(&self, at: NodeSpan) -> Span {
        self.unit.span(at)
    }

    /// The type that is spelled `char`.
    fn plain_char(&self) -> IntKind {
        if self.dialect.has_unsigned_char() { IntKind::UnsignedChar } else { IntKind::Char }
    }

    fn records(&self) -> &[Record] {
        &self.linker.program.records
    }

    fn describe(&self, ty: &Type) -> String {
        ty.describe(self.records())
    }

    fn is_in_user_file(&self, at: NodeSpan) -> bool {
        self.linker.program.sources.is_user(self.span(at))
    }

    fn fail<T>(&self, at: NodeSpan, message: impl Into<String>) -> Lowered<T> {
        self.fail_at(self.span(at), message)
    }

    fn fail_at<T>(&self, span: Span, message: impl Into<String>) -> Lowered<T> {
        Err(self.linker.program.sources.error(span, message))
    }

    /// Gives a place to an error that has none.
    fn placed<T>(&self, span: Span, result: Result<T, String>) -> Lowered<T> {
        result.or_else(|message| self.fail_at(span, message))
    }
}
