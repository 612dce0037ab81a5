//! Types and operators as C spells them, for messages and patches.

use crate::tree::{BinaryOp, LogicalOp, UnaryOp};
use crate::types::{IntKind, Length, Record, Signature, Soft, Type};

impl Type {
    /// The type as it would stand in a cast.
    pub fn describe(&self, records: &[Record]) -> String {
        self.around(String::new(), records)
    }

    fn around(&self, declarator: String, records: &[Record]) -> String {
        let base = match self {
            Type::Pointer(pointee) => {
                let binds_tighter = matches!(**pointee, Type::Array(..) | Type::Function(_));
                let inner = if binds_tighter {
                    format!("(*{declarator})")
                } else {
                    format!("*{declarator}")
                };
                return pointee.around(inner, records);
            }
            Type::Array(element, length) => {
                let length = match length {
                    Length::Fixed(count) => count.to_string(),
                    Length::Unknown => String::new(),
                    Length::Variable(_) => "*".into(),
                };
                return element.around(format!("{declarator}[{length}]"), records);
            }
            Type::Function(signature) => {
                let parameters = parameter_list(signature, records);
                return signature.result.around(format!("{declarator}({parameters})"), records);
            }
            Type::Record(id) => {
                let record = &records[id.0 as usize];
                let keyword = if record.is_union { "union" } else { "struct" };
                &format!("{keyword} {}", record.tag.as_deref().unwrap_or("<anonymous>"))
            }
            Type::Void => "void",
            Type::Int(kind) => kind.spelling(),
            Type::Float => "float",
            Type::Double => "double",
            Type::Soft(Soft::Int128) => "__int128",
            Type::Soft(Soft::UnsignedInt128) => "unsigned __int128",
            Type::Soft(Soft::LongDouble) => "long double",
            Type::Soft(Soft::ComplexFloat) => "_Complex float",
            Type::Soft(Soft::ComplexDouble) => "_Complex double",
            Type::Soft(Soft::ComplexLongDouble) => "_Complex long double",
            Type::Opaque { name, .. } => name,
        };
        let gap = if declarator.is_empty() || declarator.starts_with('[') { "" } else { " " };
        format!("{base}{gap}{declarator}")
    }
}

fn parameter_list(signature: &Signature, records: &[Record]) -> String {
    let Some(parameters) = &signature.parameters else {
        return String::new();
    };
    let mut names: Vec<String> = parameters.iter().map(|ty| ty.describe(records)).collect();
    if signature.variadic {
        names.push("...".into());
    }
    if names.is_empty() { "void".into() } else { names.join(", ") }
}

impl IntKind {
    pub fn spelling(self) -> &'static str {
        match self {
            IntKind::Bool => "_Bool",
            IntKind::Char => "char",
            IntKind::SignedChar => "signed char",
            IntKind::UnsignedChar => "unsigned char",
            IntKind::Short => "short",
            IntKind::UnsignedShort => "unsigned short",
            IntKind::Int => "int",
            IntKind::UnsignedInt => "unsigned int",
            IntKind::Long => "long",
            IntKind::UnsignedLong => "unsigned long",
            IntKind::LongLong => "long long",
            IntKind::UnsignedLongLong => "unsigned long long",
        }
    }
}

impl UnaryOp {
    pub fn spelling(self) -> &'static str {
        match self {
            UnaryOp::Negate => "-",
            UnaryOp::Complement => "~",
            UnaryOp::Not => "!",
        }
    }
}

impl BinaryOp {
    pub fn spelling(self) -> &'static str {
        match self {
            BinaryOp::Add => "+",
            BinaryOp::Subtract => "-",
            BinaryOp::Multiply => "*",
            BinaryOp::Divide => "/",
            BinaryOp::Remainder => "%",
            BinaryOp::ShiftLeft => "<<",
            BinaryOp::ShiftRight => ">>",
            BinaryOp::And => "&",
            BinaryOp::Or => "|",
            BinaryOp::Xor => "^",
            BinaryOp::Equal => "==",
            BinaryOp::NotEqual => "!=",
            BinaryOp::Less => "<",
            BinaryOp::LessEqual => "<=",
            BinaryOp::Greater => ">",
            BinaryOp::GreaterEqual => ">=",
        }
    }
}

impl LogicalOp {
    pub fn spelling(self) -> &'static str {
        match self {
            LogicalOp::And => "&&",
            LogicalOp::Or => "||",
        }
    }
}
