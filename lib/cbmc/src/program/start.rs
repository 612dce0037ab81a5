//! The text around the functions: the selectors, static objects, the test, and `main`.

use bugassist_c::tree::{Constant, GlobalId, GlobalKind};
use bugassist_c::types::{Length, Type};
use bugassist_diagnose::units::Unit;
use bugassist_ir::component::Role;
use bugassist_vm::expected::Compare;

use super::types::string_literal;
use super::{Frame, Printed, Printer};

const HEADER: &str = "\
/* Written by ba-encode --emit-c. The one assertion fails exactly when the test passes.

       cbmc THIS.c --dimacs --outfile THIS.cnf
       ba-encode --from-dimacs THIS.cnf --map THIS.map.json | ba-solve | ba-map */
";

pub(crate) fn selector_name(index: usize) -> String {
    format!("ba_selector_{index}")
}

pub(crate) fn marker_name(marker: u64) -> String {
    format!("ba_map_{marker:016x}")
}

/// The text for a program that fails no test.
pub(crate) fn passing_program(marker: u64) -> String {
    let marker = marker_name(marker);
    format!(
        "{HEADER}\n__CPROVER_bool {marker}, nondet_bit(void);\n\nint main(void) {{\n    \
         {marker} = nondet_bit();\n    __CPROVER_assert(!{marker}, \"no test fails\");\n}}\n"
    )
}

/// Indents by the braces at the ends of lines, where no string literal can stand.
fn indented(text: &str) -> String {
    let mut depth = 0usize;
    let line = |line: &str| {
        depth = depth.saturating_sub(usize::from(line.starts_with('}')));
        let indented = format!("{:1$}{line}\n", "", 4 * depth.min(32));
        depth += usize::from(line.ends_with('{') || line.starts_with("{ /*"));
        indented
    };
    text.lines().map(line).collect()
}

impl Printer<'_> {
    pub(super) fn whole(&mut self, units: &[Unit], marker: u64) -> Printed {
        let (run, ()) = self.capture(Self::run_test)?;
        let (mut prototypes, mut definitions) = (String::new(), String::new());
        let mut printed = 0;
        while let Some(&id) = self.functions.get(printed) {
            let (prototype, definition) = self.function(id)?;
            prototypes += &prototype;
            definitions += &definition;
            printed += 1;
        }
        let entry = self.subject.executable.entry;
        self.frame = Frame::new(entry, self.program.function(entry).span);
        let mut objects = String::new();
        let (initial, ()) = self.capture(|printer| {
            let mut printed = 0;
            while let Some(&id) = printer.globals.get(printed) {
                let (name, ty) = (printer.global(id)?, &printer.program.global(id).ty);
                objects += &format!("static {};\n", printer.declare(ty, &name)?);
                printer.initialize_global(id, &name)?;
                printed += 1;
            }
            Ok(())
        })?;
        objects.extend(self.addressed.iter().map(|id| format!("static char ba_code{};\n", id.0)));
        let records = self.record_definitions()?;

        let marker = marker_name(marker);
        let (mut selectors, mut choices) = (String::new(), format!("{marker} = nondet_bit();\n"));
        for (index, unit) in units.iter().enumerate() {
            let (name, place) = (selector_name(index), unit.location(self.subject));
            let file = place.file.replace("*/", "* /").replace(char::is_control, " ");
            selectors += &format!("__CPROVER_bool {name}; /* {file}:{} */\n", place.line);
            choices += &format!("{name} = nondet_bit();\n");
        }
        let code = format!(
            "{records}\n{objects}\n{prototypes}\n{definitions}int main(void) {{\n{choices}{initial}{run}}}\n"
        );
        Ok(format!(
            "{HEADER}\n/* Each holds while its place is as written. */\n{selectors}\n\
             /* Ties the formula to its line map. */\n__CPROVER_bool {marker};\n#define BA_MARKER {marker}\n\n\
             {}\n{}\n{}\n{}",
            self.test_data(self.fill_byte()?),
            include_str!("runtime.c"),
            include_str!("output.c"),
            indented(&code)
        ))
    }

    /// What `runtime.c` and `output.c` need to know of the test.
    fn test_data(&self, fill: u8) -> String {
        let case = &self.test.case;
        let expected = case.stdout.as_ref();
        let text = expected.map_or(&[][..], |expected| expected.text());
        let literals = self.program.globals.iter().filter_map(|global| match &global.kind {
            GlobalKind::StringLiteral(bytes) => Some(bytes.len()),
            _ => None,
        });
        let given = case.args.iter().map(Vec::len).chain(case.inputs.values().map(Vec::len));
        let longest = literals.chain(given).chain([case.stdin.len(), text.len(), 8]).max();
        let comparison = match expected.map(|expected| expected.compare()) {
            None => "BA_IGNORED",
            Some(Compare::Exact) => "BA_EXACT",
            Some(Compare::Trim) => "BA_TRIM",
            Some(Compare::Tokens) => "BA_TOKENS",
        };
        let is_for_heap = |name: &str| ["__ba_alloc", "__ba_free"].contains(&name);
        let has_heap = self.program.functions.iter().any(|function| is_for_heap(&function.name));
        let exit = case.exit.map_or("1".to_owned(), |code| format!("((code) & 255) == {code}"));
        let mut data = format!(
            "static const char ba_expected[] = {};\n#define BA_COMPARISON {comparison}\n\
             #define BA_IS_RIGHT_EXIT(code) ({exit})\n#define BA_MUST_RETURN {}\n\
             #define BA_LONGEST_TEXT {}\n#define BA_HAS_HEAP {}\n#define BA_FILL {fill}\n",
            string_literal(text),
            u8::from(case.result.is_some()),
            longest.unwrap_or(0) + 2,
            u8::from(has_heap)
        );
        for (index, values) in case.inputs.values().enumerate() {
            let list: String = values.iter().map(|value| format!("{value}UL, ")).collect();
            data += &format!("static const unsigned long ba_input{index}[] = {{{list}0}};\n");
            data += &format!("static unsigned ba_taken{index};\n");
        }
        data
    }

    /// Gives `object` the next values of the test's input `name`, as far as it has any.
    pub(super) fn take_input(&mut self, name: &str, object: &str, ty: &Type) -> Printed<()> {
        let mut inputs = self.test.case.inputs.iter().enumerate();
        let Some((index, (_, values))) = inputs.find(|(_, (known, _))| *known == name) else {
            return Ok(());
        };
        let count = values.len();
        self.each_scalar(object, ty, &mut |printer, object, ty| {
            let value = printer.of_bits(ty, &format!("ba_input{index}[ba_taken{index}]"))?;
            printer.line(format!("if (ba_taken{index} < {count}) {object} = {value};"));
            printer.line(format!("ba_taken{index}++;"));
            Ok(())
        })
    }

    pub(super) fn global_named(&self, name: &str) -> Option<GlobalId> {
        let index = self.program.globals.iter().position(|global| global.name == name)?;
        Some(GlobalId(index as u32))
    }

    fn initialize_global(&mut self, id: GlobalId, name: &str) -> Printed<()> {
        let (global, executable) = (self.program.global(id), &self.subject.executable);
        self.frame.span = global.written.declarator;
        for value in &global.initial {
            let initial = match value.value {
                _ if value.bits.is_some() => return self.refuse("a bit-field"),
                Constant::Bits(bits) => self.constant(&value.ty, bits)?,
                Constant::Address(target, offset) => {
                    let address = format!("((char *)&{} + {offset})", self.global(target)?);
                    self.cast(&value.ty, &address)?
                }
                Constant::Function(function) => self.function_pointer(function),
            };
            let target = self.part(name, &global.ty, value.offset, &value.ty)?;
            self.line(format!("{target} = {initial};"));
        }
        if global.name == "__ba_stdin" {
            // A `FILE` starts with its position, its size and its data.
            let stdin = &self.test.case.stdin;
            self.line(format!("((int *)&{name})[1] = {};", stdin.len()));
            self.line(format!("((char **)&{name})[1] = {};", string_literal(stdin)));
        }
        if executable.parameters.iter().all(|parameter| parameter.name != global.name) {
            self.take_input(&global.name, name, &global.ty)?;
        }
        for cells in executable.static_cells.chunk_by(|a, b| a.site == b.site) {
            let site = executable.site(cells[0].site);
            let component = executable.component(site.component);
            if cells[0].global != id || site.role != Role::Initial {
                continue;
            }
            let offset = u64::from(cells[0].offset);
            let value = global.initial.iter().rfind(|value| value.offset == offset);
            let ty = value.map_or(&global.ty, |value| &value.ty);
            let object = self.part(name, &global.ty, value.map_or(0, |_| offset), ty)?;
            self.in_component(Some(component.kind), component.span, |printer| {
                printer.relax_object(&object, ty)
            })?;
        }
        Ok(())
    }

    fn arguments_of_main(&mut self) -> Vec<String> {
        let given = self.test.case.args.iter().map(Vec::as_slice);
        let mut words = Vec::new();
        for word in [self.test.case.program_name()].into_iter().chain(given) {
            words.push(self.fresh("word"));
            self.line(format!("char {}[] = {};", words[words.len() - 1], string_literal(word)));
        }
        self.line(format!("char *words[] = {{{}, 0}}, *environment[] = {{0}};", words.join(", ")));
        vec![words.len().to_string(), "words".to_owned(), "environment".to_owned()]
    }

    fn arguments_of_function(&mut self) -> Printed<Vec<String>> {
        let mut arguments = Vec::new();
        for parameter in &self.subject.executable.parameters {
            let given = self.test.case.inputs.get(&parameter.name).map_or(0, Vec::len);
            let ty = match &parameter.ty {
                Type::Pointer(element) if given > 0 => {
                    let count = given.div_ceil(parameter.leaves.len().max(1));
                    Type::Array(element.clone(), Length::Fixed(count as u64))
                }
                ty => ty.clone(),
            };
            let name = self.fresh("argument");
            let declaration = self.declare(&ty, &name)?;
            self.line(format!("static {declaration};"));
            self.take_input(&parameter.name, &name, &ty)?;
            arguments.push(name);
        }
        Ok(arguments)
    }

    fn run_test(&mut self) -> Printed<()> {
        let id = self.subject.executable.entry;
        let entry = self.program.function(id);
        if self.program.startup.is_some() {
            return self.refuse("a constructor or a destructor");
        }
        let mut arguments = match entry.name.as_str() {
            "main" => self.arguments_of_main(),
            _ => self.arguments_of_function()?,
        };
        arguments.truncate(self.body().parameter_count);
        arguments.extend(entry.signature.variadic.then(|| "0".to_owned()));
        let call = format!("{}({})", self.function_name(id), arguments.join(", "));
        let ty = &entry.signature.result;
        let result = match ty.is_arithmetic() {
            true => self.temporary(ty, &call)?,
            false => {
                self.line(format!("{call};"));
                "0".to_owned()
            }
        };
        if let Some(bits) = self.test.case.result {
            let expected = self.constant(ty, bits)?;
            self.line(format!("__CPROVER_assume({result} == {expected});"));
        }
        let has_handlers = self.program.functions.iter().any(|function| function.name == "atexit");
        let exit = self.program.functions.iter().position(|function| function.name == "exit");
        if let Some(exit) = exit.filter(|_| has_handlers && entry.name == "main") {
            let exit = self.function_name(bugassist_c::tree::FunctionId(exit as u32));
            self.line(format!("{exit}({result});"));
        }
        self.line(format!("ba_finish((int){result});"));
        Ok(())
    }
}
