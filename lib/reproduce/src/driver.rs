//! What follows the program in an emitted test: the functions that it lacks, and a `main` that calls it.
//!
//! The program's macros are still in force here, so every name of ours has a prefix.

use bugassist_c::tree::{Function, FunctionId, GlobalKind, Local};
use bugassist_c::types::Type;
use bugassist_ir::Executable;
use bugassist_ir::roles::FunctionRole;
use bugassist_ir::shape;
use bugassist_project::Subject;
use bugassist_vm::case::Case;
use bugassist_vm::outcome::Fault;

use crate::inputs::{Inputs, literal};
use crate::string_literal;

/// The exit code by which a test says that it could not decide.
const SKIPPED: u8 = 77;
const RUNAWAY_SECONDS: u32 = 2;

pub(super) fn driver(
    subject: &Subject,
    case: &Case,
    fault: &Fault,
    needs_sanitizers: bool,
    inputs: &mut Inputs,
) -> String {
    let executable = &subject.executable;
    let mut text = missing_definitions(executable, inputs);
    let mut body = Vec::new();
    if fault.kind.is_runaway() {
        body.push("extern unsigned bugassist_alarm(unsigned) __asm__(\"alarm\");".to_owned());
        body.push(format!("bugassist_alarm({RUNAWAY_SECONDS});"));
    }
    for global in &executable.program.globals {
        let is_parameter = executable.parameters.iter().any(|it| it.name == global.name);
        if global.kind == GlobalKind::Variable && inputs.has(&global.name) && !is_parameter {
            body.push(inputs.fill(&format!("&{}", global.name), &global.name, &global.ty) + ";");
        }
    }
    let call = call(executable, case, inputs, &mut body);
    let entry = executable.program.function(executable.entry);
    let returned = &entry.signature.result;
    body.push(match (case.result, case.exit) {
        (Some(bits), _) => format!(
            "__CPROVER_assert({call} == {}, \"wrong return value\");",
            literal(executable, returned, bits)
        ),
        (_, Some(code)) if returned.is_integer() => {
            format!("__CPROVER_assert(({call} & 255) == {code}, \"wrong exit code\");")
        }
        _ => format!("{call};"),
    });
    if needs_sanitizers {
        let message = "this failure shows only with the flags named at the top";
        body.push(format!(
            "\n#ifndef __SANITIZE_ADDRESS__\n    BUGASSIST_STOP({SKIPPED}, \"{message}\");\n#endif"
        ));
    }
    text += "int main(void)\n{\n";
    for line in body {
        text +=
            &line.strip_prefix('\n').map_or(format!("    {line}\n"), |line| format!("{line}\n"));
    }
    text + "    return 0;\n}\n"
}

fn missing_definitions(executable: &Executable, inputs: &mut Inputs) -> String {
    let (program, mut text) = (&executable.program, String::new());
    let functions = (0..).map(FunctionId).zip(&program.functions);
    let is_needed =
        |id| executable.is_missing(id) || executable.roles.of(id) == FunctionRole::Havoc;
    for (id, function) in functions.filter(|&(id, _)| is_needed(id)) {
        let (name, returned) = (&function.name, &function.signature.result);
        let mut define = |parameters: &str, body: &str| {
            text += &format!("{}\n{{\n    {body}\n}}\n\n", head(executable, function, parameters));
        };
        match executable.roles.of(id) {
            FunctionRole::Nondet | FunctionRole::Havoc => {
                let body = match returned {
                    Type::Void => "return;".to_owned(),
                    Type::Int(_) => format!("return {};", inputs.next(name, returned)),
                    _ => format!(
                        "static {} bugassist_value;\n    {};\n    return bugassist_value;",
                        result_type(executable, function),
                        inputs.fill("&bugassist_value", name, returned)
                    ),
                };
                define("void", &body);
            }
            FunctionRole::Error if name != "__assert_fail" => {
                define("void", &format!("BUGASSIST_STOP(1, \"{name}() is reached\");"));
            }
            FunctionRole::Assume if name != "__VERIFIER_assume" => {
                define("int bugassist_holds", "__CPROVER_assume(bugassist_holds);");
            }
            // The failing run does not call it, but the linker would ask for it.
            FunctionRole::Ordinary if program.sources.is_user(function.span) => {
                text += &format!("#pragma weak {name}\n");
            }
            _ => {}
        }
    }
    let undefined = program.globals.iter().filter(|global| {
        global.kind == GlobalKind::Undefined && program.sources.is_user(global.written.declarator)
    });
    text.extend(undefined.map(|global| format!("#pragma weak {}\n", global.name)));
    text
}

fn takes_nothing(function: &Function) -> bool {
    function.signature.parameters.as_ref().is_none_or(Vec::is_empty)
}

fn result_type(executable: &Executable, function: &Function) -> String {
    match &function.signature.result {
        ty if ty.is_arithmetic() || *ty == Type::Void => ty.describe(&executable.program.records),
        _ if takes_nothing(function) => format!("__typeof__({}())", function.name),
        Type::Pointer(_) => "void *".to_owned(),
        ty => ty.describe(&executable.program.records),
    }
}

/// Our types have lost their qualifiers, so a function with parameters is defined by its symbol alone.
fn head(executable: &Executable, function: &Function, parameters: &str) -> String {
    let (result, name) = (result_type(executable, function), &function.name);
    if takes_nothing(function) {
        return format!("{result} {name}({parameters})");
    }
    let head = format!("{result} bugassist_{name}({parameters})");
    format!("{head} __asm__(\"{name}\");\n{head}")
}

/// Adds to `body` what the call needs before it.
fn call(
    executable: &Executable,
    case: &Case,
    inputs: &mut Inputs,
    body: &mut Vec<String>,
) -> String {
    let entry = executable.program.function(executable.entry);
    let parameters = entry.body.iter().flat_map(|body| &body.locals[..body.parameter_count]);
    if entry.name != "main" {
        let arguments: Vec<String> =
            parameters.map(|local| argument(executable, case, local, inputs, body)).collect();
        return format!("{}({})", entry.name, arguments.join(", "));
    }
    let count = case.args.len() + 1;
    let arguments = [
        count.to_string(),
        "(void *)bugassist_argv".into(),
        format!("(void *)(bugassist_argv + {count})"),
    ];
    let arguments: Vec<String> = arguments.into_iter().take(parameters.count()).collect();
    if arguments.len() > 1 {
        let words = [b"./a.out".as_slice()].into_iter().chain(case.args.iter().map(Vec::as_slice));
        let words: String =
            words.map(|word| format!("(char[]){{{}}}, ", string_literal(word))).collect();
        body.push(format!("char *bugassist_argv[] = {{{words}0}};"));
    }
    format!("bugassist_main({})", arguments.join(", "))
}

fn argument(
    executable: &Executable,
    case: &Case,
    Local { name, ty, written }: &Local,
    inputs: &mut Inputs,
    body: &mut Vec<String>,
) -> String {
    let (records, variable) = (&executable.program.records, format!("bugassist_argument_{name}"));
    let values = case.inputs.get(name).map_or(&[][..], Vec::as_slice);
    match ty {
        Type::Pointer(_) if values.is_empty() => "(void *)0".to_owned(),
        Type::Pointer(element) => {
            let size = element.size(records).unwrap_or(1);
            let count = values.len().div_ceil(shape::leaves(element, records).len().max(1));
            body.push(format!("static _Alignas(16) char {variable}[{count} * {size}];"));
            let fill = inputs.fill(&format!("({variable} + bugassist_at * {size})"), name, element);
            body.push(format!(
                "for (long bugassist_at = 0; bugassist_at < {count}; bugassist_at++)"
            ));
            body.push(format!("    {fill};"));
            format!("(void *){variable}")
        }
        Type::Record(id) => {
            let by_typedef = written.base_type.filter(|_| records[id.0 as usize].tag.is_none());
            let spelled = by_typedef.map(|span| executable.program.sources.text(span).to_owned());
            body.push(format!("{} {variable};", spelled.unwrap_or_else(|| ty.describe(records))));
            body.push(inputs.fill(&format!("&{variable}"), name, ty) + ";");
            variable
        }
        _ => literal(executable, ty, values.first().copied().unwrap_or(0)),
    }
}
