//! Objects of static storage: their initial bytes, and the components that those bytes belong to.

use std::sync::Arc;

use bugassist_c::source::Span;
use bugassist_c::tree::{Constant, Global, GlobalId, GlobalKind, Program, StaticValue};
use bugassist_logic::mask;

use crate::component::{ComponentKind, Freedom, Role, Site, SiteId};
use crate::generate::Tables;
use crate::pointer;
use crate::shape::{self, Leaf, Shape};

/// One scalar of a user's static object whose initial value can be relaxed.
#[derive(Clone, Copy, Debug)]
pub struct StaticCell {
    pub site: SiteId,
    pub global: GlobalId,
    pub offset: u32,
    pub shape: Shape,
}

impl StaticCell {
    pub fn address(&self) -> u64 {
        pointer::add(pointer::to_global(self.global), self.offset.into())
    }
}

pub(crate) fn initial_bytes(program: &Program, global: &Global) -> Vec<u8> {
    if let GlobalKind::StringLiteral(bytes) = &global.kind {
        return bytes.to_vec();
    }
    let mut bytes = vec![0; global.size as usize];
    for value in &global.initial {
        let bits = match value.value {
            Constant::Bits(bits) => bits,
            Constant::Address(target, offset) => {
                pointer::add(pointer::to_global(target), offset as u64)
            }
            Constant::Function(function) => pointer::to_function(function),
        };
        let whole = value.ty.size(&program.records).unwrap_or(0).min(8) as u8 * 8;
        let (shift, width) = value.bits.map_or((0, whole), |field| (field.shift, field.width));
        if width == 0 {
            continue;
        }
        let (kept, stored) = (!(mask(width) << shift), (bits & mask(width)) << shift);
        for (index, byte) in bytes.iter_mut().skip(value.offset as usize).take(8).enumerate() {
            *byte = *byte & (kept >> (8 * index)) as u8 | (stored >> (8 * index)) as u8;
        }
    }
    bytes
}

/// Adds a component for each line of each initialiser, and for each variable without one.
pub(crate) fn add_components(program: &Program, tables: &mut Tables) -> Vec<StaticCell> {
    let mut cells = Vec::new();
    for (index, global) in program.globals.iter().enumerate() {
        let function = match global.kind {
            GlobalKind::Variable => None,
            GlobalKind::StaticLocal(function) => Some(function),
            GlobalKind::StringLiteral(_) | GlobalKind::Undefined => continue,
        };
        let declarator = global.written.declarator;
        if !program.sources.is_user(declarator) {
            continue;
        }
        let mut add = |kind, span, sites: Vec<(Span, u32, Arc<[Leaf]>)>| {
            let component = tables.add_component(kind, span, function);
            for (span, start, leaves) in
                sites.into_iter().filter(|(_, _, leaves)| !leaves.is_empty())
            {
                let (role, freedom) = (Role::Initial, Freedom::Free);
                let site = tables.add_site(Site {
                    component,
                    role,
                    freedom,
                    span,
                    leaves: leaves.clone(),
                    repeats: false,
                });
                let global = GlobalId(index as u32);
                cells.extend(leaves.iter().map(|leaf| StaticCell {
                    site,
                    global,
                    offset: start + leaf.offset,
                    shape: leaf.shape,
                }));
            }
        };
        if !global.has_initializer {
            let leaves = shape::leaves(&global.ty, &program.records);
            add(ComponentKind::Declaration, declarator, vec![(declarator, 0, leaves.into())]);
            continue;
        }
        let line = |value: &StaticValue| {
            (value.span.file, program.sources.file(value.span.file).line(value.span.start))
        };
        for row in global.initial.chunk_by(|a, b| line(a) == line(b)) {
            let start = row.iter().map(|value| value.span.start).min().unwrap_or(0);
            let end = row.iter().map(|value| value.span.end).max().unwrap_or(0);
            let span =
                if global.ty.is_scalar() { declarator } else { Span { start, end, ..row[0].span } };
            let whole_values = row.iter().filter(|value| value.bits.is_none());
            let sites = whole_values.map(|value| {
                (value.span, value.offset as u32, shape::leaves(&value.ty, &program.records).into())
            });
            if program.sources.is_user(span) {
                add(ComponentKind::Row, span, sites.collect());
            }
        }
    }
    cells
}
