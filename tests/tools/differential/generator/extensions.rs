//! Statements in GNU C, with atomics, and on the types that no register holds.

use super::{Generator, INTEGERS, divisor};

const HELPERS: &str = r#"static void mix_wide(unsigned __int128 value) { mix(value); mix(value >> 64); }
static void mix_extended(long double value) {
    union { long double real; struct { unsigned long low; unsigned short top; }; } both = {value};
    if (value == value) mix(both.low), mix(both.top);
}
static void leave(unsigned *value) { mix(*value); }
extern unsigned __start_listed[], __stop_listed[];
void absent(void) __attribute__((weak));
static void mix_again(unsigned long) __attribute__((alias("mix")));"#;

impl Generator {
    pub(super) fn extended_globals(&mut self) {
        self.line(HELPERS);
        for _ in 0..3 {
            let (name, listed, mixed) = (self.name("start"), self.constant(), self.constant());
            let priority = self.rng.u32(101..104);
            self.line(format!(
                "unsigned listed_{name} __attribute__((section(\"listed\"))) = {listed};\n\
                 __attribute__((constructor({priority}))) void {name}(void) {{ mix_again({mixed}); }}"
            ));
        }
        let [first, second, shared] = [(); 3].map(|()| self.pick(&INTEGERS[1..]));
        let (pack, width, initial) = (1 << self.rng.u8(..4), self.rng.u8(1..32), self.constant());
        self.line(format!(
            "#pragma pack(push, {pack})\n\
             struct {{ {first} first; unsigned bits : {width}; {second} second; }} packed;\n\
             #pragma pack(pop)\n\
             _Thread_local {shared} shared;\n\
             unsigned __int128 wide = (unsigned __int128){initial} * {initial} << 20;"
        ));
        let places =
            ["packed.first", "packed.bits", "packed.second", "shared", "__start_listed[1]"];
        self.integers.extend(places.map(str::to_owned));
    }

    pub(super) fn extended_statement(&mut self, depth: u32) {
        let (a, b, name) = (self.integer(1), self.integer(1), self.name("extra"));
        let line = match self.rng.u8(..if depth > 0 { 8 } else { 6 }) {
            0 => {
                let op = self.pick(&["+", "-", "*", "&", "|", "^"]);
                format!("wide {op}= (__int128){a} << 33 >> ({b} & 127); mix_wide(wide);")
            }
            1 => {
                let (ty, op) =
                    (self.pick(&["__int128", "unsigned __int128"]), self.pick(&["/", "%", "<"]));
                format!("mix_wide(({ty})wide {op} {});", divisor(&a))
            }
            2 => {
                let (real, op) = (self.real(0), self.pick(&["+", "-", "*", "/"]));
                format!(
                    "long double {name} = {real} {op} ({} * 1.0L); mix_extended({name});\n\
                     mix_real({name}); mix({name} < {b});",
                    divisor(&a)
                )
            }
            3 => {
                let call = self.pick(&[
                    "__atomic_fetch_add(&shared, @, 5)",
                    "__atomic_nand_fetch(&shared, @, 5)",
                    "__atomic_exchange_n(&shared, @, 5)",
                    "__sync_xor_and_fetch(&shared, @)",
                    "__sync_val_compare_and_swap(&shared, shared & 7, @)",
                ]);
                format!("mix({});", call.replace('@', &a))
            }
            4 => format!("__auto_type {name} = +{a}; mix({name} + sizeof {name} + sizeof packed);"),
            5 => "if (absent) absent(); mix(__stop_listed - __start_listed);".to_owned(),
            6 => {
                self.line(format!("{{ __attribute__((cleanup(leave))) unsigned {name} = {a};"));
                self.block(1, depth - 1);
                format!("if ({b} & 1) goto past_{name}; {name}++; }} past_{name}:;")
            }
            _ => {
                self.line(format!("goto *({a} & 1 ? &&near_{name} : &&far_{name}); near_{name}:"));
                self.block(1, depth - 1);
                format!("far_{name}:;")
            }
        };
        self.line(line);
    }
}
