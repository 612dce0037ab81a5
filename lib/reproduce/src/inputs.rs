//! A counterexample's values as C data, and the expressions that take them one after another.

use std::collections::BTreeMap;

use bugassist_c::types::Type;
use bugassist_ir::Executable;
use bugassist_ir::shape::{self, Shape};
use bugassist_vm::case::Case;

pub(super) struct Inputs<'a> {
    executable: &'a Executable,
    case: &'a Case,
    /// By the input's name, its name in C and its definition.
    used: BTreeMap<String, (String, String)>,
    layouts: Vec<String>,
}

impl<'a> Inputs<'a> {
    pub fn new(executable: &'a Executable, case: &'a Case) -> Inputs<'a> {
        Inputs { executable, case, used: BTreeMap::new(), layouts: Vec::new() }
    }

    pub fn has(&self, name: &str) -> bool {
        self.case.inputs.contains_key(name)
    }

    /// The input's next value, for an integer type.
    pub fn next(&mut self, name: &str, ty: &Type) -> String {
        format!("bugassist_next(&{})", self.variable(name, ty))
    }

    /// Stores the input's next value at `address`, and gives that address.
    pub fn fill(&mut self, address: &str, name: &str, ty: &Type) -> String {
        format!("bugassist_fill((void *){address}, {})", self.source(name, ty))
    }

    /// Like `fill`. A variable-length array takes one value for each element.
    pub fn fill_local(&mut self, local: &str, name: &str, ty: &Type) -> String {
        let records = &self.executable.program.records;
        if ty.size(records).is_some() {
            return self.fill(&format!("&{local}"), name, ty);
        }
        let element = ty.innermost();
        let (stride, source) = (element.size(records).unwrap_or(1), self.source(name, element));
        format!("bugassist_fill_each((void *){local}, sizeof {local}, {stride}, {source})")
    }

    /// The arguments that name the input's values and the layout of `ty`.
    fn source(&mut self, name: &str, ty: &Type) -> String {
        let leaves = shape::leaves(ty, &self.executable.program.records);
        let pairs = leaves.iter().map(|leaf| format!("{}, {}", leaf.offset, leaf.shape.bytes()));
        let layout = list(pairs.chain(["0, 0".to_owned()]));
        let number = self.layouts.iter().position(|known| *known == layout).unwrap_or_else(|| {
            self.layouts.push(layout);
            self.layouts.len() - 1
        });
        let variable = self.variable(name, ty);
        format!("&{variable}, bugassist_layout_{number}")
    }

    fn variable(&mut self, name: &str, ty: &Type) -> String {
        let number = self.used.len();
        let define = || {
            let variable = format!("bugassist_{}_{number}", name.replace("::", "_"));
            let values = self.case.inputs.get(name).map_or(&[][..], Vec::as_slice);
            let leaves = shape::leaves(ty, &self.executable.program.records);
            let spell = |(index, &bits): (usize, &u64)| {
                // Locals of one name may differ in type, so the bits count and the shape only helps.
                match leaves.get(index % leaves.len().max(1)).map(|leaf| leaf.shape) {
                    Some(shape @ Shape::Float { .. }) => {
                        format!("{bits:#x} /* {} */", shape.show(bits))
                    }
                    _ if bits > i32::MAX as u64 => format!("{bits:#x}"),
                    _ => bits.to_string(),
                }
            };
            let bits = match values {
                [] => "0".to_owned(),
                _ => format!(
                    "(const unsigned long long[]){}",
                    list(values.iter().enumerate().map(spell))
                ),
            };
            let definition =
                format!("struct bugassist_input {variable} = {{{}, {bits}}};\n", values.len());
            (variable, definition)
        };
        self.used.entry(name.to_owned()).or_insert_with(define).0.clone()
    }

    /// Of all that `next` and `fill` have referred to.
    pub fn definitions(&self) -> String {
        let layouts = self.layouts.iter().enumerate();
        let layouts = layouts.map(|(number, layout)| {
            format!("const unsigned bugassist_layout_{number}[] = {layout};\n")
        });
        self.used.values().map(|(_, definition)| definition.clone()).chain(layouts).collect()
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    let items: Vec<String> = items.collect();
    let rows: Vec<String> = items.chunks(8).map(|row| row.join(", ")).collect();
    format!("{{{}}}", rows.join(",\n    "))
}

/// An arithmetic value, of the right type also where no prototype converts it.
pub(super) fn literal(executable: &Executable, ty: &Type, bits: u64) -> String {
    let records = &executable.program.records;
    let value = match Shape::of(ty, records).unwrap_or(Shape::INT) {
        shape @ Shape::Float { .. } => match shape.to_real(bits) {
            real if real.is_nan() => "__builtin_nan(\"\")".to_owned(),
            f64::INFINITY => "__builtin_inf()".to_owned(),
            f64::NEG_INFINITY => "-__builtin_inf()".to_owned(),
            real => format!("{real:?}"),
        },
        shape if *ty == Type::INT => return shape.to_integer(bits).to_string(),
        shape if shape.to_integer(bits) == i64::MIN => format!("{bits:#x}"),
        shape => shape.to_integer(bits).to_string(),
    };
    format!("({}){value}", ty.describe(records))
}
