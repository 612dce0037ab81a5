//! Initialisers, flattened to stores at offsets.
//!
//! A braced list is read with a cursor: a stack of the aggregates that it has entered, whether by
//! a designator or because braces were left out.

use lang_c::ast::{self, Designator, Expression, InitializerListItem};
use lang_c::span::{Node, Span as NodeSpan};
use rustc_hash::FxHashMap;

use super::expressions::has_effects;
use super::layout::MAX_OBJECT_BYTES;
use super::literals::Text;
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{Expr, Initializer, Part};
use crate::types::{BitField, IntKind, Length, RecordId, Type};
use crate::typing::{self, int_constant};

/// A few characters of source can ask for any number of parts, with a range.
const MAX_REPEATED_PARTS: u64 = 1 << 22;

#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Expression(&'a Node<Expression>),
    List(&'a [Node<InitializerListItem>]),
}

impl<'a> Source<'a> {
    pub fn of(written: &'a Node<ast::Initializer>) -> Source<'a> {
        match &written.node {
            ast::Initializer::Expression(value) => Source::Expression(value),
            ast::Initializer::List(items) => Source::List(items),
        }
    }
}

pub(super) struct Initialized {
    /// With the length that the initialiser gave it.
    pub ty: Type,
    /// With an initialised flexible array member.
    pub size: u64,
    pub initializer: Initializer,
}

/// The object, or a part of it.
#[derive(Clone)]
struct Target {
    ty: Type,
    offset: u64,
    bits: Option<BitField>,
}

/// An aggregate that the cursor is in, and the element or field that comes next.
struct Level {
    aggregate: Target,
    next: u64,
}

/// A designator `[first ... last]`. Its last element is initialised, and copied to the others.
struct Range {
    copies: u64,
    stride: u64,
}

#[derive(Default)]
struct Stores {
    parts: Vec<Part>,
    /// No part starts at or after this offset.
    frontier: u64,
    /// The end of the last element of an array without a length.
    open_end: u64,
    /// The field that each union, known by its offset and type, was last given.
    union_fields: FxHashMap<(u64, RecordId), u64>,
}

impl Stores {
    fn push(&mut self, part: Part) {
        self.frontier = self.frontier.max(part.offset + 1);
        self.parts.push(part);
    }

    /// Forgets what was stored in an aggregate that is initialised anew.
    fn clear(&mut self, offset: u64, size: Option<u64>) {
        if offset < self.frontier {
            let range = offset..offset + size.unwrap_or(MAX_OBJECT_BYTES);
            self.parts.retain(|part| !range.contains(&part.offset));
        }
    }
}

fn is_aggregate(ty: &Type) -> bool {
    matches!(ty, Type::Array(..) | Type::Record(_))
}

impl<'a> Lowerer<'a> {
    pub(super) fn initializer(
        &mut self,
        ty: &Type,
        source: Source<'a>,
        at: NodeSpan,
    ) -> Lowered<Initialized> {
        let (sized, is_open) = match ty {
            Type::Array(element, Length::Unknown) => (&**element, true),
            _ => (ty, false),
        };
        let Some(unit_size) = sized.size(self.records()) else {
            let ty = self.describe(ty);
            return self
                .fail(at, format!("an initialised object needs a fixed size, which '{ty}' lacks"));
        };
        let whole = Target { ty: ty.clone(), offset: 0, bits: None };
        let mut stores = Stores::default();
        match source {
            Source::Expression(value) if !matches!(ty, Type::Array(..)) => {
                let initializer = Initializer::Value(self.converted(value, ty)?);
                return Ok(Initialized { ty: whole.ty, size: unit_size, initializer });
            }
            Source::Expression(value) => {
                if !self.store_string(&whole, value, &mut stores)? {
                    let message =
                        format!("'{}' must be initialised with a list", self.describe(ty));
                    return self.fail(value.span, message);
                }
            }
            Source::List(items) => self.list(&whole, items, &mut stores)?,
        }
        let (ty, size) = if is_open {
            let count = stores.open_end.checked_div(unit_size).unwrap_or(0);
            (self.array_of(sized.clone(), Length::Fixed(count), at)?, stores.open_end)
        } else {
            (whole.ty, unit_size.max(stores.open_end))
        };
        Ok(Initialized { ty, size, initializer: Initializer::Parts(stores.parts) })
    }

    /// What stands between one pair of braces.
    fn list(
        &mut self,
        target: &Target,
        items: &'a [Node<InitializerListItem>],
        stores: &mut Stores,
    ) -> Lowered<()> {
        let first = items.first().filter(|first| first.node.designation.is_empty());
        let first = first.map(|first| Source::of(&first.node.initializer));
        if !is_aggregate(&target.ty) {
            return match (first, items) {
                (Some(Source::List(inner)), _) => self.list(target, inner, stores),
                (Some(Source::Expression(value)), _) => {
                    let value = self.value_for(value, &target.ty)?;
                    self.store(target, value, stores)
                }
                (None, []) => Ok(()),
                (None, [first, ..]) => self.fail(first.span, "a scalar has no parts to designate"),
            };
        }
        if let Some(Source::Expression(value)) = first
            && self.store_string(target, value, stores)?
        {
            return Ok(());
        }
        stores.clear(target.offset, target.ty.size(self.records()));
        let mut cursor = vec![Level { aggregate: target.clone(), next: 0 }];
        let unit = self.unit;
        for item in items {
            if let Source::Expression(Node { node: Expression::Identifier(name), .. }) =
                Source::of(&item.node.initializer)
                && let Some(mut numbers) = unit.numbers(&name.node.name)
            {
                numbers
                    .try_for_each(|(value, span)| self.number(value, span, &mut cursor, stores))?;
                continue;
            }
            let ranges = self.designate(&item.node.designation, &mut cursor, stores)?;
            if ranges.is_empty() {
                self.item(Source::of(&item.node.initializer), &mut cursor, stores)?;
            } else {
                self.repeated_item(item, &ranges, &mut cursor, stores)?;
            }
        }
        Ok(())
    }

    /// Stores one item where the cursor is, and moves past it. An item too many is dropped.
    fn item(
        &mut self,
        source: Source<'a>,
        cursor: &mut Vec<Level>,
        stores: &mut Stores,
    ) -> Lowered<()> {
        let mut lowered = None;
        while let Some(target) = self.next_target(cursor, stores) {
            match source {
                Source::List(items) => self.list(&target, items, stores)?,
                Source::Expression(written) if self.store_string(&target, written, stores)? => {}
                Source::Expression(written) => {
                    let is_string = matches!(written.node, Expression::StringLiteral(_));
                    // Only its type tells whether a value fills a record or starts on its members.
                    let is_needed = !is_aggregate(&target.ty)
                        || matches!(target.ty, Type::Record(_)) && !is_string;
                    if is_needed && lowered.is_none() {
                        lowered = Some(self.value_for(written, &target.ty)?);
                    }
                    match lowered.take_if(|it| !is_aggregate(&target.ty) || it.ty == target.ty) {
                        Some(value) => self.store(&target, value, stores)?,
                        // An aggregate without room takes the item as one too many.
                        None if target.ty.size(self.records()) == Some(0) => {}
                        None => {
                            cursor.push(Level { aggregate: target, next: 0 });
                            continue;
                        }
                    }
                }
            }
            self.advance(cursor);
            break;
        }
        Ok(())
    }

    /// As `item`, for a number that the reader has kept from the parser.
    fn number(
        &self,
        value: i64,
        span: Span,
        cursor: &mut Vec<Level>,
        stores: &mut Stores,
    ) -> Lowered<()> {
        if stores.parts.len().is_multiple_of(1 << 16) {
            self.linker.stop.check()?;
        }
        while let Some(target) = self.next_target(cursor, stores) {
            if !is_aggregate(&target.ty) {
                let kind = if i32::try_from(value).is_ok() { IntKind::Int } else { IntKind::Long };
                self.store(&target, int_constant(value, kind, span), stores)?;
            } else if target.ty.size(self.records()) != Some(0) {
                cursor.push(Level { aggregate: target, next: 0 });
                continue;
            }
            self.advance(cursor);
            break;
        }
        Ok(())
    }

    /// Leaves the aggregates that are full. `None` if the one in braces is.
    fn next_target(&self, cursor: &mut Vec<Level>, stores: &mut Stores) -> Option<Target> {
        loop {
            let target = self.enter(cursor.last()?, stores);
            if target.is_some() || cursor.len() == 1 {
                return target;
            }
            cursor.pop();
            self.advance(cursor);
        }
    }

    fn advance(&self, cursor: &mut [Level]) {
        if let Some(level) = cursor.last_mut() {
            level.next = match level.aggregate.ty {
                Type::Record(id) if self.record(id).is_union => self.record(id).fields.len() as u64,
                _ => level.next + 1,
            };
        }
    }

    /// The next element or field of a level, which is about to be initialised.
    fn enter(&self, Level { aggregate, next }: &Level, stores: &mut Stores) -> Option<Target> {
        match &aggregate.ty {
            Type::Array(_, Length::Fixed(count)) if next >= count => None,
            Type::Array(element, length) => {
                let size = element.size(self.records())?;
                let offset = aggregate.offset + next * size;
                if *length == Length::Unknown {
                    stores.open_end = stores.open_end.max(offset + size);
                }
                Some(Target { ty: Type::clone(element), offset, bits: None })
            }
            Type::Record(id) => {
                let record = self.record(*id);
                let field = record.fields.get(*next as usize)?;
                if record.is_union {
                    let earlier = stores.union_fields.insert((aggregate.offset, *id), *next);
                    if earlier.is_some_and(|earlier| earlier != *next) {
                        stores.clear(aggregate.offset, Some(record.size));
                    }
                }
                let offset = aggregate.offset + field.offset;
                Some(Target { ty: field.ty.clone(), offset, bits: field.bits })
            }
            _ => None,
        }
    }

    /// Moves the cursor to where the designators point, if there are any.
    fn designate(
        &mut self,
        designators: &'a [Node<Designator>],
        cursor: &mut Vec<Level>,
        stores: &mut Stores,
    ) -> Lowered<Vec<Range>> {
        let mut ranges = Vec::new();
        if designators.is_empty() {
            return Ok(ranges);
        }
        let mut inside = cursor.drain(..).next().map(|outermost| outermost.aggregate);
        for Node { node: designator, span } in designators {
            let ty = inside.as_ref().map_or(Type::Void, |aggregate| aggregate.ty.clone());
            let steps = match designator {
                Designator::Member(name) => {
                    let path = self.find_field(&ty, &name.node.name, name.span)?;
                    path.into_iter().map(|(_, index)| index as u64).collect()
                }
                Designator::Index(index) => vec![self.designated_index(&ty, index)?.0],
                Designator::Range(range) => {
                    let (first, stride) = self.designated_index(&ty, &range.node.from)?;
                    let (last, _) = self.designated_index(&ty, &range.node.to)?;
                    let Some(copies) = last.checked_sub(first) else {
                        return self.fail(*span, "the range is empty");
                    };
                    ranges.push(Range { copies, stride });
                    vec![last]
                }
            };
            for next in steps {
                let level = inside.take().map(|aggregate| Level { aggregate, next });
                inside = level.as_ref().and_then(|level| self.enter(level, stores));
                cursor.extend(level);
            }
        }
        Ok(ranges)
    }

    /// The index, and the size of an element.
    fn designated_index(&mut self, ty: &Type, index: &'a Node<Expression>) -> Lowered<(u64, u64)> {
        let Type::Array(element, length) = ty else {
            return self.fail(index.span, format!("'{}' is not an array", self.describe(ty)));
        };
        let stride = element.size(self.records()).unwrap_or(0);
        let count = match length {
            Length::Fixed(count) => *count,
            _ => MAX_OBJECT_BYTES / stride.max(1),
        };
        match u64::try_from(self.integer_constant(index, "an index in an initialiser")?) {
            Ok(index) if index < count => Ok((index, stride)),
            _ => self.fail(index.span, "the index is outside the array"),
        }
    }

    /// Initialises the last element of a range and copies it to the others, evaluating it once.
    fn repeated_item(
        &mut self,
        item: &'a Node<InitializerListItem>,
        ranges: &[Range],
        cursor: &mut Vec<Level>,
        stores: &mut Stores,
    ) -> Lowered<()> {
        let source = Source::of(&item.node.initializer);
        let in_braces =
            self.next_target(cursor, stores).filter(|_| matches!(source, Source::List(_)));
        let mut last = Stores::default();
        self.item(source, cursor, &mut last)?;
        stores.open_end = stores.open_end.max(last.open_end);
        let parts = last.parts;
        let count = ranges.iter().fold(1u64, |all, range| all.saturating_mul(range.copies + 1));
        if count.saturating_mul(parts.len().max(1) as u64) > MAX_REPEATED_PARTS {
            return self.fail(item.span, "a range of so many elements is not supported");
        }
        let mut distances = vec![0];
        for Range { copies, stride } in ranges {
            let spread = |outer: u64| (0..=*copies).rev().map(move |back| outer + back * stride);
            distances = distances.into_iter().flat_map(spread).collect();
        }
        if let Some(Target { ty, offset, bits: None }) = in_braces {
            let size = ty.size(self.records());
            distances.iter().for_each(|distance| stores.clear(offset - distance, size));
        }
        for Part { offset, bits, value } in parts {
            let (first, again) =
                if has_effects(&value) { self.keep(value)? } else { (value.clone(), value) };
            let values = std::iter::once(first).chain(std::iter::repeat(again));
            for (distance, value) in distances.iter().zip(values) {
                stores.push(Part { offset: offset - distance, bits, value });
            }
        }
        Ok(())
    }

    fn store(&self, target: &Target, value: Expr, stores: &mut Stores) -> Lowered<()> {
        let value = self.placed(value.span, typing::convert(value, &target.ty, self.records()))?;
        if is_aggregate(&target.ty) {
            stores.clear(target.offset, target.ty.size(self.records()));
        }
        stores.push(Part { offset: target.offset, bits: target.bits, value });
        Ok(())
    }

    /// Stores nothing, and says so, unless `written` is a string and `target` an array for it.
    fn store_string(
        &self,
        target: &Target,
        written: &Node<Expression>,
        stores: &mut Stores,
    ) -> Lowered<bool> {
        let (Expression::StringLiteral(pieces), Type::Array(element, length)) =
            (&written.node, &target.ty)
        else {
            return Ok(false);
        };
        let Type::Int(element) = **element else { return Ok(false) };
        let span = Span { exact: false, ..self.span(pieces.span) };
        let Text { kind, mut units } = self.text(&pieces.node, span)?;
        if kind.bytes() != element.bytes() {
            return Ok(false);
        }
        let stride = u64::from(element.bytes());
        units.push(0);
        match length {
            Length::Fixed(count) => units.truncate(*count as usize),
            _ => stores.open_end = stores.open_end.max(target.offset + units.len() as u64 * stride),
        }
        stores.clear(target.offset, target.ty.size(self.records()));
        for (index, unit) in (0..).zip(units) {
            let value = int_constant(unit.into(), element, span);
            stores.push(Part { offset: target.offset + index * stride, bits: None, value });
        }
        Ok(true)
    }
}
