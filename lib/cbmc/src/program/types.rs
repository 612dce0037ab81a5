//! Types, constants and the scalars of an object, as C spells them.

use std::collections::BTreeSet;

use bugassist_c::types::{IntKind, Length, RecordId, Type};
use bugassist_ir::shape::Shape;
use bugassist_logic::{mask, sign_extend};
use bugassist_vm::case::Fill;

use super::{Printed, Printer, plain};

pub(super) fn field_name(index: usize, name: Option<&str>) -> String {
    format!("{}_{index}", plain(name.unwrap_or("unnamed")))
}

pub(super) fn string_literal(bytes: &[u8]) -> String {
    let escaped = bytes.iter().map(|&byte| match byte {
        b'\n' => "\\n".to_owned(),
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

impl Printer<'_> {
    /// `declarator` as of type `ty`. With none, the type as it stands in a cast.
    pub(super) fn declare(&mut self, ty: &Type, declarator: &str) -> Printed {
        let base = match ty {
            Type::Pointer(pointee) => {
                return match **pointee {
                    Type::Function(_) => self.declare(&Type::Void, &format!("*{declarator}")),
                    Type::Array(..) => self.declare(pointee, &format!("(*{declarator})")),
                    _ => self.declare(pointee, &format!("*{declarator}")),
                };
            }
            Type::Array(element, Length::Fixed(count)) => {
                return self.declare(element, &format!("{declarator}[{count}]"));
            }
            Type::Array(element, Length::Unknown) => {
                return self.declare(element, &format!("{declarator}[0]"));
            }
            Type::Array(_, Length::Variable(_)) => return self.refuse("a variable-length array"),
            Type::Soft(_) | Type::Opaque { .. } => return self.refuse_type(ty),
            Type::Record(id) => self.record_name(*id),
            Type::Function(_) => "void".to_owned(),
            _ => ty.describe(&[]),
        };
        Ok(format!("{base} {declarator}").trim_end().to_owned())
    }

    pub(super) fn refuse_type(&mut self, ty: &Type) -> Printed {
        self.refuse(format!("`{}`", ty.describe(&[])))
    }

    pub(super) fn cast(&mut self, ty: &Type, value: &str) -> Printed {
        Ok(format!("(({}){value})", self.declare(ty, "")?))
    }

    pub(super) fn size(&self, ty: &Type) -> u64 {
        ty.size(&self.program.records).unwrap_or(1)
    }

    pub(super) fn constant(&mut self, ty: &Type, bits: u64) -> Printed {
        let text = match ty {
            Type::Int(IntKind::Int) if bits <= i32::MAX as u64 => return Ok(bits.to_string()),
            Type::Int(kind) if kind.is_signed() => match sign_extend(8 * kind.bytes(), bits) {
                i64::MIN => format!("{bits}UL"),
                value => format!("{value}L"),
            },
            Type::Float | Type::Double => {
                match (Shape::Float { bytes: self.size(ty) as u8 }).to_real(bits) {
                    real if real.is_finite() => format!("{real:e}"),
                    _ => return self.of_bits(ty, &format!("{bits}UL")),
                }
            }
            _ if bits == 0 => "0".to_owned(),
            _ => format!("{bits}UL"),
        };
        self.cast(ty, &text)
    }

    /// The scalar whose representation is the `unsigned long` value `bits`.
    pub(super) fn of_bits(&mut self, ty: &Type, bits: &str) -> Printed {
        match ty {
            Type::Float => Ok(format!("ba_float({bits})")),
            Type::Double => Ok(format!("ba_double({bits})")),
            Type::Pointer(_) => self.cast(ty, "0"),
            _ => self.cast(ty, bits),
        }
    }

    /// Writes a statement for each scalar of `object`, in the order of `shape::leaves`.
    pub(super) fn each_scalar(
        &mut self,
        object: &str,
        ty: &Type,
        write: &mut impl FnMut(&mut Self, &str, &Type) -> Printed<()>,
    ) -> Printed<()> {
        match ty {
            Type::Array(element, Length::Fixed(count)) => {
                let index = self.fresh("i");
                self.line(format!("for (long {index} = 0; {index} < {count}; {index}++) {{"));
                self.each_scalar(&format!("{object}[{index}]"), element, write)?;
                self.line("}");
            }
            Type::Record(id) => {
                let record = &self.program.records[id.0 as usize];
                if record.is_union || record.fields.iter().any(|field| field.bits.is_some()) {
                    let byte = Type::Int(IntKind::UnsignedChar);
                    let bytes = Type::Array(byte.into(), Length::Fixed(record.size));
                    return self.each_scalar(
                        &format!("((unsigned char *)&{object})"),
                        &bytes,
                        write,
                    );
                }
                for (index, field) in record.fields.iter().enumerate() {
                    let name = field_name(index, field.name.as_deref());
                    self.each_scalar(&format!("{object}.{name}"), &field.ty, write)?;
                }
            }
            _ if ty.is_scalar() => write(self, object, ty)?,
            _ => {}
        }
        Ok(())
    }

    /// Gives `object` the pattern of uninitialised memory. A pointer becomes null, which is as invalid.
    pub(super) fn unset(&mut self, object: &str, ty: &Type) -> Printed<()> {
        self.fill(object, ty, u64::from_le_bytes([self.fill_byte()?; 8]))
    }

    pub(super) fn fill_byte(&self) -> Printed<u8> {
        match self.test.case.fill() {
            Fill::Each(byte) => Ok(byte),
            Fill::ByVariable => self.refuse("a test that fails only if unset variables differ"),
        }
    }

    pub(super) fn fill(&mut self, object: &str, ty: &Type, pattern: u64) -> Printed<()> {
        self.each_scalar(object, ty, &mut |printer, object, ty| {
            let bits = pattern & mask(8 * printer.size(ty) as u8);
            let value = printer.constant(ty, if ty.is_arithmetic() { bits } else { 0 })?;
            printer.line(format!("{object} = {value};"));
            Ok(())
        })
    }

    /// The part of `object` that has type `wanted` and lies at `offset`.
    pub(super) fn part(&mut self, object: &str, ty: &Type, offset: u64, wanted: &Type) -> Printed {
        match self.path(ty, offset, wanted) {
            Some(path) => Ok(format!("{object}{path}")),
            None => {
                let address = format!("((char *)&{object} + {offset})");
                Ok(format!("(*{})", self.cast(&wanted.clone().pointer_to(), &address)?))
            }
        }
    }

    fn path(&self, ty: &Type, offset: u64, wanted: &Type) -> Option<String> {
        match ty {
            _ if ty == wanted && offset == 0 => Some(String::new()),
            Type::Array(element, Length::Fixed(count)) => {
                let step = self.size(element).max(1);
                let rest = self.path(element, offset % step, wanted)?;
                (offset / step < *count).then(|| format!("[{}]{rest}", offset / step))
            }
            Type::Record(id) => {
                let mut fields = self.program.records[id.0 as usize].fields.iter().enumerate();
                fields.find_map(|(index, field)| {
                    let inside =
                        offset.checked_sub(field.offset).filter(|_| field.bits.is_none())?;
                    let rest = self.path(&field.ty, inside, wanted)?;
                    Some(format!(".{}{rest}", field_name(index, field.name.as_deref())))
                })
            }
            _ => None,
        }
    }

    /// Defines the records that the text names, each after those that it holds.
    pub(super) fn record_definitions(&mut self) -> Printed {
        let mut defined = BTreeSet::new();
        let (definitions, ()) = self.capture(|printer| {
            while let Some(&next) = printer.records.difference(&defined).next() {
                printer.define_record(RecordId(next), &mut defined)?;
            }
            Ok(())
        })?;
        let tags = defined.into_iter().map(|id| self.record_name(RecordId(id)) + ";\n");
        Ok(tags.collect::<String>() + &definitions)
    }

    /// Packed, with its padding spelled out, so that the layout is ours whatever attributes made it.
    fn define_record(&mut self, id: RecordId, defined: &mut BTreeSet<u32>) -> Printed<()> {
        let record = &self.program.records[id.0 as usize];
        if !defined.insert(id.0) || !record.is_complete {
            return Ok(());
        }
        let (mut members, mut end) = (String::new(), 0);
        let padding = |from: u64, to: u64| match to.saturating_sub(from) {
            0 => String::new(),
            bytes => format!("char padding{from}[{bytes}];\n"),
        };
        for (index, field) in record.fields.iter().enumerate() {
            match field.ty.innermost() {
                // Using such a field is refused, so it only takes up room.
                _ if field.bits.is_some() => continue,
                Type::Opaque { .. } => continue,
                Type::Record(inner) => self.define_record(*inner, defined)?,
                _ => {}
            }
            let declaration = self.declare(&field.ty, &field_name(index, field.name.as_deref()))?;
            members += &format!("{}{declaration};\n", padding(end, field.offset));
            if !record.is_union {
                end = field.offset + field.ty.size(&self.program.records).unwrap_or(0);
            }
        }
        let name = self.record_name(id);
        let tail = padding(end, record.size);
        self.line(format!("{name} {{\n{members}{tail}}} __attribute__((packed));"));
        Ok(())
    }
}
