//! Random C programs without undefined or unspecified behaviour, each of which ends in a checksum.
//!
//! Expressions have no side effects, and every risky operand is first brought into range. With
//! `-DCLAIM=CONDITION` the inputs become pinned `nondet` values, and the condition is asserted.

mod extensions;

use fastrand::Rng;

/// No loop runs more often than this.
pub const MAX_ITERATIONS: u32 = 4;

#[rustfmt::skip]
const INTEGERS: [&str; 12] = [
    "_Bool", "char", "signed char", "unsigned char", "short", "unsigned short", "int", "unsigned",
    "long", "unsigned long", "long long", "unsigned long long",
];
const FLOATS: [&str; 2] = ["float", "double"];
const ARRAY_LENGTH: usize = 4;

const PRELUDE: &str = r#"#include <assert.h>
#include <stdio.h>
#ifdef CLAIM
#define INPUT(name, source, value) name = source(); __CPROVER_assume(name == (value))
#define REPORT assert(CLAIM)
#else
#define INPUT(name, source, value) name = (value)
#define REPORT printf("%lu\n", checksum)
#endif
static unsigned long checksum;
static void mix(unsigned long value) { checksum = (checksum << 7 | checksum >> 57) + value; }
static void mix_real(double value) {
    union { double real; unsigned long bits; } both = {value};
    mix(value == value ? both.bits : 1);
}
static double within(double value, double low, double high) {
    return value > low && value < high ? value : 1;
}
"#;

pub fn program(seed: u64) -> String {
    generate(seed, false)
}

/// One that also uses GNU C and the wide types.
pub fn extended_program(seed: u64) -> String {
    generate(seed, true)
}

fn generate(seed: u64, is_extended: bool) -> String {
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        text: PRELUDE.to_owned(),
        integers: Vec::new(),
        reals: Vec::new(),
        counters: Vec::new(),
        functions: 0,
        names: 0,
        is_extended,
    };
    let inputs = generator.globals();
    if is_extended {
        generator.extended_globals();
    }
    (0..2).for_each(|_| generator.function());
    generator.main(&inputs);
    generator.text
}

struct Generator {
    rng: Rng,
    text: String,
    /// Places that can be assigned. `#` stands for an index.
    integers: Vec<String>,
    reals: Vec<String>,
    /// Of the enclosing loops; only read.
    counters: Vec<String>,
    functions: usize,
    names: usize,
    is_extended: bool,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn line(&mut self, line: impl AsRef<str>) {
        self.text.extend([line.as_ref(), "\n"]);
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// Edge values are where conversions and operators differ.
    fn constant(&mut self) -> String {
        let bits = match self.rng.u8(..3) {
            0 => self.rng.u64(..10),
            1 => {
                let edge = [7, 8, 15, 16, 31, 32, 63][self.rng.usize(..7)];
                (1 << edge) - self.rng.u64(..2)
            }
            _ => self.rng.u64(..) >> self.rng.u32(..64),
        };
        format!("{}{bits:#x}{}", self.pick(&["", "", "~"]), self.pick(&["", "", "u", "l", "ull"]))
    }

    fn real_constant(&mut self) -> String {
        let (digits, exponent) = (self.rng.i32(-999..999), self.rng.i32(-4..4));
        format!("({digits}e{exponent}{})", self.pick(&["", "f"]))
    }

    /// Returns the statements that read the inputs.
    fn globals(&mut self) -> Vec<String> {
        let mut inputs = Vec::new();
        for index in 0..6 {
            let is_real = index == 0;
            let ty = self.pick(if is_real { &FLOATS } else { &INTEGERS });
            let value = if is_real { self.real_constant() } else { self.constant() };
            let name = self.name("input");
            self.line(format!("{ty} {name}, nondet_{name}(void);"));
            inputs.push(format!("INPUT({name}, nondet_{name}, ({ty}){value});"));
            if is_real { &mut self.reals } else { &mut self.integers }.push(name);
        }
        let [element, first, last] = [(); 3].map(|()| self.pick(&INTEGERS));
        let [a, b, c, d] = [(); 4].map(|()| self.constant());
        let (low, high, real) = (self.rng.u8(1..32), self.rng.u8(1..=32), self.pick(&FLOATS));
        self.line(format!(
            "{element} table[2][{ARRAY_LENGTH}] = {{{{{a}, {b}}}, [1][1] = {c}}}, *cursor = table[1];\n\
             struct record {{\n\
             {first} first; signed low : {low}; unsigned high : {high}; {real} real;\n\
             {last} last[{ARRAY_LENGTH}];\n\
             }} left = {{.high = {d}}}, right = {{{b}, {a}, .last = {{{c}}}}}, *chosen = &left;\n\
             union {{ unsigned whole; signed char bytes[{ARRAY_LENGTH}]; }} overlay;"
        ));
        #[rustfmt::skip]
        let places = [
            "table[0][#]", "table[1][#]", "(*cursor)", "left.low", "right.high", "left.last[#]",
            "chosen->first", "chosen->low", "chosen->high", "(*(chosen->last + #))", "overlay.whole",
            "overlay.bytes[#]",
        ];
        self.integers.extend(places.map(str::to_owned));
        self.reals.push("chosen->real".to_owned());
        inputs
    }

    fn function(&mut self) {
        let [result, parameter] = [(); 2].map(|()| self.pick(&INTEGERS));
        let name = format!("function{}", self.functions);
        self.line(format!("{result} {name}({parameter} number, struct record copy, int *out) {{"));
        let outer = self.integers.len();
        self.integers.extend(["number", "copy.first", "copy.low", "(*out)"].map(str::to_owned));
        self.block(2, 1);
        let value = self.integer(2);
        self.line(format!("return {value};\n}}"));
        self.integers.truncate(outer);
        self.functions += 1;
    }

    fn main(&mut self, inputs: &[String]) {
        self.line("int main(void) {");
        inputs.iter().for_each(|input| self.line(input));
        self.block(8, 2);
        for place in self.integers.clone() {
            for index in 0..if place.contains('#') { ARRAY_LENGTH } else { 1 } {
                self.line(format!("mix({});", place.replace('#', &index.to_string())));
            }
        }
        for place in self.reals.clone() {
            self.line(format!("mix_real({place});"));
        }
        self.line("REPORT;\nreturn 0;\n}");
    }

    fn block(&mut self, statements: usize, depth: u32) {
        let outer = (self.integers.len(), self.reals.len());
        self.line("{");
        (0..statements).for_each(|_| self.statement(depth));
        self.line("}");
        self.integers.truncate(outer.0);
        self.reals.truncate(outer.1);
    }

    fn statement(&mut self, depth: u32) {
        if self.is_extended && self.rng.bool() {
            return self.extended_statement(depth);
        }
        if depth > 0 && self.rng.u8(..3) == 0 {
            return self.compound_statement(depth - 1);
        }
        let (target, value) = (self.place(1), self.integer(3));
        let line = match self.rng.u8(..12) {
            0 => {
                let (ty, name) = (self.pick(&INTEGERS), self.name("local"));
                self.integers.push(name.clone());
                format!("{ty} {name} = {value};")
            }
            1 => {
                let (ty, name, value) = (self.pick(&FLOATS), self.name("real"), self.real(2));
                self.reals.push(name.clone());
                format!("{ty} {name} = {value}; mix_real({name});")
            }
            2 => {
                let (target, value) = (self.real_place(), self.real(2));
                format!("{target} {} {value};", self.pick(&["=", "+=", "-=", "*="]))
            }
            3 => format!("{target} {} (unsigned long){value};", self.pick(&["+=", "-=", "*="])),
            4 => format!("{target} {} {value};", self.pick(&["&=", "|=", "^="])),
            5 => format!("{target} {} {};", self.pick(&["/=", "%="]), divisor(&value)),
            6 => {
                let (ty, name) = (self.pick(&INTEGERS[1..6]), self.name("small"));
                let step = self.pick(&["++@", "--@", "@++", "@--"]).replace('@', &name);
                format!("{ty} {name} = {value}; mix({step}); mix({name});")
            }
            7 => self
                .pick(&[
                    "cursor = table[0] + (@ & 3);",
                    "cursor = &table[1][3] - (@ & 3); mix(cursor - table[1]);",
                    "chosen = @ & 1 ? &left : &right; mix(chosen == &left);",
                    "if (@ & 1) left = *chosen; else *chosen = right;",
                ])
                .replace('@', &value),
            8 | 9 if self.functions > 0 => {
                let (callee, name) = (self.rng.usize(..self.functions), self.name("out"));
                self.integers.push(name.clone());
                format!("int {name} = 1; mix(function{callee}({value}, *chosen, &{name}));")
            }
            _ => format!("{target} = {value}; mix({});", self.integer(2)),
        };
        self.line(line);
    }

    fn compound_statement(&mut self, depth: u32) {
        let condition = self.integer(2);
        match self.rng.u8(..5) {
            0 => {
                self.line(format!("if ({condition})"));
                self.block(2, depth);
                self.line("else");
                self.block(1, depth);
            }
            1 => {
                self.line(format!("switch ({condition} & 3) {{"));
                let mut labels = ["case 0:", "case 1: case 2:", "default:"];
                self.rng.shuffle(&mut labels);
                for label in labels {
                    self.line(label);
                    self.block(1, depth);
                    let ending = self.pick(&["break;", "break;", ""]);
                    self.line(ending);
                }
                self.line("}");
            }
            2 => {
                let label = self.name("past");
                self.line(format!("if ({condition} & 1) goto {label};"));
                self.block(1, depth);
                self.line(format!("{label}:;"));
            }
            _ => self.repetition(&condition, depth),
        }
    }

    fn repetition(&mut self, count: &str, depth: u32) {
        let counter = self.name("round");
        let limit = format!("(int)({count} & {})", MAX_ITERATIONS - 1);
        let (head, tail) = match self.rng.u8(..3) {
            0 => (format!("for (; {counter} <= {limit}; {counter}++) {{"), "}".to_owned()),
            1 => (format!("while ({counter}++ < {limit}) {{"), "}".to_owned()),
            _ => ("do {".to_owned(), format!("}} while (++{counter} <= {limit});")),
        };
        self.line(format!("int {counter} = 0;\n{head}"));
        self.counters.push(counter);
        self.block(1, depth);
        let (condition, jump) = (self.integer(1), self.pick(&["break", "continue"]));
        self.line(format!("if ({condition} & 1) {jump};"));
        self.block(1, depth);
        self.counters.pop();
        self.line(tail);
    }

    fn place(&mut self, depth: u32) -> String {
        let place = self.integers[self.rng.usize(..self.integers.len())].clone();
        let index = match depth {
            0 => self.rng.usize(..ARRAY_LENGTH).to_string(),
            _ => format!("({} & {})", self.integer(depth - 1), ARRAY_LENGTH - 1),
        };
        place.replace('#', &index)
    }

    fn real_place(&mut self) -> String {
        self.reals[self.rng.usize(..self.reals.len())].clone()
    }

    fn integer(&mut self, depth: u32) -> String {
        if depth == 0 {
            return match self.rng.u8(..6) {
                0 => format!("({})", self.constant()),
                1 if !self.counters.is_empty() => self.rng.choice(&self.counters).unwrap().clone(),
                _ => self.place(0),
            };
        }
        let [a, b] = [(); 2].map(|()| {
            let depth = self.rng.u32(..depth);
            self.integer(depth)
        });
        let arithmetic = self.pick(&["+", "-", "*"]);
        let comparison = self.pick(&["<", "<=", ">", ">=", "==", "!="]);
        let (unsigned, bits) = [("unsigned", 32), ("unsigned long", 64)][self.rng.usize(..2)];
        let inside = match self.rng.u8(..15) {
            0 => format!("({}){a}", self.pick(&INTEGERS)),
            1 => format!("{}{a}", self.pick(&["~", "!", "+", "-(short)", "-(unsigned)"])),
            2 => format!("{a} {} {b}", self.pick(&["&", "|", "^"])),
            3 => format!("{a} {comparison} {b}"),
            4 => format!("{a} {} {b}", self.pick(&["&&", "||"])),
            5 => format!("{} ? {a} : {b}", self.integer(depth - 1)),
            6 => format!("({unsigned}){a} {arithmetic} ({}){b}", self.pick(&INTEGERS[..8])),
            7 => format!("(short){a} {arithmetic} ({}){b}", self.pick(&INTEGERS[..6])),
            8 => format!("(long)(int){a} {arithmetic} ({}){b}", self.pick(&INTEGERS[..8])),
            9 => format!("{a} {} {}", self.pick(&["/", "%"]), divisor(&b)),
            10 => format!("({unsigned}){a} {} ({b} & {})", self.pick(&["<<", ">>"]), bits - 1),
            11 => format!("{a} >> ({b} & 31)"),
            12 => format!("{} {comparison} {}", self.real(depth - 1), self.real(0)),
            13 => {
                let conversion = self.pick(&[
                    "(signed char)within(@, -129, 128)",
                    "(int)within(@, -2e9, 2e9)",
                    "(unsigned)within(@, -1, 4e9)",
                    "(long)within(@, -9e18, 9e18)",
                    "(unsigned long)within(@, -1, 18e18)",
                    "(_Bool)@",
                ]);
                conversion.replace('@', &self.real(depth - 1))
            }
            _ => self.place(depth),
        };
        format!("({inside})")
    }

    fn real(&mut self, depth: u32) -> String {
        let inside = match (depth, self.rng.u8(..4)) {
            (0, 0) => self.real_constant(),
            (0, _) => self.real_place(),
            (_, 0) => format!("({}){}", self.pick(&FLOATS), self.integer(depth - 1)),
            (_, 1) => {
                format!("{}{}", self.pick(&["-", "(float)", "(double)"]), self.real(depth - 1))
            }
            _ => {
                let (a, b) = (self.real(depth - 1), self.real(0));
                match self.pick(&["+", "-", "*", "/"]) {
                    "/" => format!("{a} / ({})within({b}, 1e-9, 1e9)", self.pick(&FLOATS)),
                    operator => format!("{a} {operator} {b}"),
                }
            }
        };
        format!("({inside})")
    }
}

/// Its low bits are 01, so it is neither 0 nor -1.
fn divisor(value: &str) -> String {
    format!("({value} & ~3 | 1)")
}
