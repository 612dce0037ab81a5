//! Each kind of fault is put into a correct program. The patch of `ba-repair` is applied with
//! `patch`, and the result is built with the system's compiler and run.

use crate::support::{Outcome, Scratch, installed};

/// A correct program with a suite. In its source, `«right¦wrong»` marks a fault.
pub struct Exercise {
    pub scratch: Scratch,
    inputs: Vec<String>,
    correct: String,
}

fn choose(source: &str, wants_right: bool) -> String {
    let mut pieces = source.split('«');
    let mut text = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (fault, rest) = piece.split_once('»').unwrap();
        let (right, wrong) = fault.split_once('¦').unwrap();
        text += if wants_right { right } else { wrong };
        text += rest;
    }
    text
}

impl Exercise {
    /// Writes the faulty version as `prog.c`, and takes the expected outputs from the correct one.
    pub fn new(source: &str, inputs: &[&str]) -> Option<Exercise> {
        installed("cc", &["cc"])?;
        installed("patch", &["patch"])?;
        let (scratch, correct) = (Scratch::new(), choose(source, true));
        scratch.write("correct.c", &correct).write("prog.c", choose(source, false));
        scratch.shell("cc -w correct.c -o correct").success();
        for (index, input) in inputs.iter().enumerate() {
            scratch.write(&format!("tests/{index}.in"), input);
            scratch.shell(&format!("./correct < tests/{index}.in > tests/{index}.out")).success();
        }
        Some(Exercise {
            scratch,
            inputs: inputs.iter().map(|&input| input.into()).collect(),
            correct,
        })
    }

    pub fn run(&self, options: &str) -> Outcome {
        self.scratch.shell(&format!("ba-repair prog.c --tests tests {options}"))
    }

    /// Patches `prog.c`, builds it, and runs the suite on it.
    #[track_caller]
    fn repair(&self) -> Outcome {
        let outcome = self.run("| patch -p1 && cc -w prog.c -o prog");
        assert_eq!(outcome.code, Some(0), "{outcome:#?}");
        for (index, input) in self.inputs.iter().enumerate() {
            let printed =
                Outcome::of(&mut self.scratch.command(self.scratch.path("prog")), input.as_bytes());
            assert_eq!(printed.stdout, self.scratch.read(&format!("tests/{index}.out")));
        }
        outcome
    }
}

/// The patch must give back the correct program, byte for byte. Returns what the tool said.
#[track_caller]
fn restores(source: &str, inputs: &[&str]) -> Option<String> {
    let exercise = Exercise::new(source, inputs)?;
    let said = exercise.repair().stderr;
    assert_eq!(exercise.scratch.read("prog.c"), exercise.correct, "{said}");
    Some(said)
}

/// A program that reads `a`, `b` and `c`.
pub fn program(top: &str, body: &str) -> String {
    let body: String = body.lines().map(|line| format!("\t{line}\n")).collect();
    format!(
        "#include <stdio.h>\n{top}\nint main(void)\n{{\n\tint a, b, c;\n\
         \tscanf(\"%d %d %d\", &a, &b, &c);\n{body}\treturn 0;\n}}\n"
    )
}

pub const TRIPLES: [&str; 15] = [
    "1 2 3", "3 2 1", "2 2 5", "7 7 7", "0 4 9", "9 4 0", "5 11 2", "-3 6 6", "8 -1 8", "12 5 30",
    "4 0 -2", "6 9 1", "10 3 4", "2 13 -5", "9 5 5",
];

#[track_caller]
fn restores_body(top: &str, body: &str) {
    restores(&program(top, body), &TRIPLES);
}

#[test]
fn operators() {
    for value in [
        "a /* first */ «>=¦>» b",
        "a > 2 «&&¦||» b > c",
        "a «-¦+» b * c",
        "«(a + b) * c¦a + b * c»",
        "a ? «c : 7¦7 : c»",
        "«!¦»(a && b && c)",
        "«a - c¦c - a»",
    ] {
        restores_body("", &format!("printf(\"%d %d %d\\n\", {value}, a, b);"));
    }
}

#[test]
fn an_assignment_in_place_of_a_comparison() {
    restores_body("", "if (a «==¦=» b)\n\tc++;\nprintf(\"%d %d\\n\", a, c);");
}

#[test]
fn an_argument_of_a_macro() {
    restores_body("#define ABS(x) ((x) < 0 ? -(x) : (x))", "printf(\"%d\\n\", ABS(a «-¦+» b));");
}

#[test]
fn another_variable_or_macro() {
    restores_body("", "printf(\"%d %d\\n\", a * 100 + «c¦b», b);");
    restores_body(
        "#define LOW 40\n#define HIGH 700",
        "printf(\"%d\\n\", a * LOW + b * «HIGH¦LOW»);",
    );
}

#[test]
fn a_constant_with_the_range_that_works() {
    let source = program("", "puts(a >= «600¦230» ? \"high\" : \"low\");");
    let inputs = ["0 0 0", "229 0 0", "300 0 0", "500 0 0", "639 0 0", "900 0 0"];
    if let Some(said) = restores(&source, &inputs) {
        assert!(said.contains("any of 501 to 639"), "{said}");
    }
}

#[test]
fn a_constant_that_is_compared_for_equality() {
    let source = program("", "printf(\"%d\\n\", a % 100 == «73¦40» ? b : c);");
    restores(&source, &["73 1 2", "173 3 4", "40 5 6", "9 7 8", "974 2 1"]);
}

#[test]
fn a_result_that_is_never_printed() {
    restores_body("", "int sum = a + b * c;«\nprintf(\"%d\\n\", sum);¦»");
}

#[test]
fn a_macro_an_array_size_and_a_table() {
    restores_body(
        "#define RATE «37¦12» /* percent */",
        "printf(\"%d %d\\n\", a * RATE, b + RATE);",
    );
    restores_body(
        "static int counts[«4¦3»];",
        "counts[a & 3] = b;\ncounts[b & 3] += c;\nprintf(\"%d\\n\", counts[a & 3]);",
    );
    restores_body(
        "static const int days[] = {\n\t31, 28,\n\t«31¦13», 30,\n};",
        "printf(\"%d\\n\", days[a & 3]);",
    );
}

#[test]
fn a_name_a_character_or_a_function_in_a_table() {
    restores_body(
        "enum { LOW = 3, MID = 40, HIGH = 500 };\nstatic int levels[] = {\n\tLOW, «HIGH¦MID»,\n\tMID, LOW,\n};",
        "printf(\"%d\\n\", levels[a & 3]);",
    );
    restores_body(
        "static char marks[] = {\n\t'x', «'o'¦'x'»,\n\t'o', 'x',\n};",
        "printf(\"%c\\n\", marks[a & 3]);",
    );
    restores_body(
        "int add(int x, int y) { return x + y; }\nint less(int x, int y) { return x - y; }\n\
         int (*steps[])(int, int) = {\n\tadd,\n\t«less¦add»,\n};",
        "printf(\"%d\\n\", steps[a & 1](b, c));",
    );
}

#[test]
fn a_type_that_loses_fractions() {
    let body = "«double¦int» half = a / 2.0;\nprintf(\"%.1f\\n\", half * 3.0);";
    restores_body("", body);
}

#[test]
fn a_conjunct_added_or_dropped() {
    restores_body("", "if (a > 1« && c > b¦»)\n\tprintf(\"%d\\n\", a);");
    restores_body("", "if (a > b«¦ && c > b»)\n\tprintf(\"%d\\n\", a);");
}

#[test]
fn a_missing_guard() {
    let share = "static int share(int whole, int parts)\n{\n«\tif (!parts) return -1;\n¦»\treturn whole / parts;\n}";
    restores_body(share, "printf(\"%d %d\\n\", share(a, b), share(b, c));");
}

#[test]
fn a_missing_initialiser_and_a_stray_statement() {
    restores_body("", "int sum« = 0¦»;\nwhile (a-- > 0)\n\tsum += b;\nprintf(\"%d\\n\", sum);");
    restores_body("", "c += a;«¦\nb = a * c + 1;»\nprintf(\"%d %d\\n\", b, c);");
}

#[test]
fn a_function_that_nothing_calls() {
    let order = "static void order(int *low, int *high)\n{\n\tint kept = *low;\n\
                 \tif (kept > *high)\n\t\t*low = *high, *high = kept;\n}";
    restores_body(order, "«order(&a, &c);\n¦»printf(\"%d %d %d\\n\", a, b, c);");
    let square = "static int square(int n)\n{\n\tputs(\"squaring\");\n\treturn n * n + 17;\n}";
    restores_body(square, "«b = square(c);\n¦»printf(\"%d %d %d\\n\", a, b, c);");
}

#[test]
fn a_member_that_nothing_reads_or_sets() {
    let range = "struct range { int low[2], high[2]; } r = { { 1, 4 }, { 3, 8 } };";
    let body = "if (a >= r.low[b & 1]« && a <= r.high[b & 1]¦»)\n\tprintf(\"%d\\n\", c);";
    restores_body(range, body);
    let lamp = "enum state { OFF, DIM = 40 };\nstruct lamp { int state; } lamps[1], *lamp = lamps;";
    let body = "if (a > b) {\n«\tlamp->state = DIM;\n¦»\tc *= 3;\n}\n\
                printf(\"%d %d\\n\", c, *(int *)lamps);";
    restores_body(lamp, body);
}

#[test]
fn a_fault_that_makes_every_run_short() {
    let body = "unsigned sum = c;\nfor (int i = 0; i «<¦>» 20000; i++)\n\tsum = sum * a + b;\n\
                printf(\"%u\\n\", sum);";
    restores_body("", body);
}

#[test]
fn an_array_far_too_short_for_a_run_that_then_takes_much_longer() {
    let body =
        "for (int i = 0; i < a; i++)\n\tseen[i] = i % b;\nprintf(\"%d\\n\", seen[a - 1] + c);";
    let inputs = ["5 3 1", "9 4 0", "40000 7 2", "3 2 8"];
    restores(&program("static int seen[«50000¦1000»];", body), &inputs);
    restores(&program("#define ROOM «50000¦1000»\nstatic int seen[ROOM];", body), &inputs);
}

#[test]
fn an_address_left_out_or_added() {
    restores(&program("", "printf(\"%d\\n\", a * b - c);").replace("&b", "«&¦»b"), &TRIPLES);
    restores_body("", "printf(\"%d %d\\n\", a, «¦&»b);");
}

#[test]
fn a_wrong_case_label() {
    let body =
        "switch (a) {\ncase 1: c = b * b; break;\ncase «3¦4»: c -= 77;\n}\nprintf(\"%d\\n\", c);";
    restores_body("", body);
    let source = "#include <stdio.h>\nint main(void) {\n\tint c;\n\twhile ((c = getchar()) > 0)\n\
                  \t\tswitch (c) {\n\t\tcase «'%'¦'#'»: puts(\"rest\"); break;\n\t\tdefault: putchar(c);\n\t\t}\n}\n";
    restores(source, &["7 % 2", "a#b", "%%"]);
}

#[test]
fn a_misspelt_string_far_from_its_output_call() {
    let table = "static const char *days[] = {\n\t\"Mon\",\n\t\"«Tue¦Tus»\",\n};";
    restores_body(table, "puts(days[a & 1]);");
    let body = "const char *kind = \"odd\";\nif (a % 2 == 0)\n\tkind = \"«even¦evn»\";\n\
                printf(\"%d is %s.\\n\", a, kind);";
    restores_body("", body);
}

#[test]
fn the_one_input_is_never_written_in_place_of_reading_it() {
    let source = "#include <stdio.h>\nint main(void) {\n\tint n = 2, m = 0;\n\tscanf(\"%d\", &n);\n\
                  \tprintf(\"%d\\n\", «n - 56¦n * 7»);\n}\n";
    let Some(exercise) = Exercise::new(source, &["70"]) else { return };
    let outcome = exercise.run("--all");
    assert!(!outcome.stderr.contains("remove `scanf"), "{outcome:#?}");
}

#[test]
fn a_missing_break() {
    let body = "switch (a & 1) {\ncase 0:\n\tc += b;«\n\tbreak;¦»\ncase 1:\n\tc *= a;\n}\nprintf(\"%d\\n\", c);";
    restores_body("", body);
}

#[test]
fn a_missing_statement_gets_braces() {
    let body =
        "int sum = 0;\nif (a > b)« {¦»\n\tsum += c;«\n\ta++;\n}¦»\nprintf(\"%d %d\\n\", sum, a);";
    if let Some(exercise) = Exercise::new(&program("", body), &TRIPLES) {
        exercise.repair();
        assert!(exercise.scratch.read("prog.c").contains("\tif (a > b) {\n\t\t"));
    }
}

#[test]
fn output_is_mended_in_all_calls_at_once() {
    let body = "«¦puts(\"Three numbers, por favor:\");\n»printf(\"«%02d:%02d¦%d-%d»\", a, b);\n\
                printf(\" «mean¦Mean» «%.2f\\n¦%f»\", (a + c) / 3.0);";
    restores_body("", body);
}

#[test]
fn an_input_format_and_a_conversion_of_the_wrong_type() {
    let source = program("", "printf(\"«%.1f¦%d»\\n\", (a + b + c) / 2.0);");
    restores(&source.replace("%d %d %d", "«%d %d %d¦%d,%d,%d»"), &TRIPLES);
}

#[test]
fn several_faults_together() {
    let body = "«¦puts(\"Result:\");\n»if (a «>=¦>» b)\n\tc «-=¦+=» 50;\nprintf(\"%d\\n\", c);";
    restores_body("", body);
}

#[test]
fn one_mistake_made_twice() {
    restores_body(
        "",
        "printf(\"%d\\n\", a * 4000 / «3600¦360»);\nprintf(\"%d\\n\", a * 4000 % «3600¦360»);",
    );
}

#[test]
fn the_expected_output_is_never_printed_as_a_constant() {
    for body in
        ["printf(\"%d\\n\", «918273 + ¦»a);", "puts(«\"prime\"¦\"even\"»);", "«puts(\"4711\");¦»"]
    {
        let Some(exercise) = Exercise::new(&program("", body), &["1 2 3"]) else { return };
        assert_eq!(exercise.run("").failure(1, "no repair found").stdout, "");
    }
}
