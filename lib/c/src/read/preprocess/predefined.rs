//! The macros that are defined before any file is read: the facts of gcc 12 and x86-64 Linux, and
//! those of a unit's flags. Each comes as the text of a header.

use std::fmt::Write;
use std::sync::{Arc, LazyLock};

use crate::flags::{Edition, Flags};
use crate::library::GLIBC_TYPES;
use crate::read::text::Text;

/// Names, and the value that they share. A run must not depend on the day, so the date is fixed.
#[rustfmt::skip]
const VALUES: &[(&str, &str)] = &[
    ("__STDC__ __STDC_HOSTED__ __STDC_IEC_559__ __STDC_IEC_559_COMPLEX__ _STDC_PREDEF_H _LP64 \
      __LP64__ __ELF__ __linux __linux__ __gnu_linux__ __unix __unix__ __x86_64 __x86_64__ __amd64 \
      __amd64__ __k8 __k8__ __code_model_small__ __MMX__ __SSE__ __SSE2__ __FXSR__ __SSE_MATH__ \
      __SSE2_MATH__ __MMX_WITH_SSE__ __NO_INLINE__ __PRAGMA_REDEFINE_EXTNAME __ATOMIC_CONSUME \
      __GCC_ATOMIC_TEST_AND_SET_TRUEVAL __GCC_HAVE_SYNC_COMPARE_AND_SWAP_1 \
      __GCC_HAVE_SYNC_COMPARE_AND_SWAP_2 __GCC_HAVE_SYNC_COMPARE_AND_SWAP_4 \
      __GCC_HAVE_SYNC_COMPARE_AND_SWAP_8", "1"),
    ("__GNUC_PATCHLEVEL__ __FINITE_MATH_ONLY__ __FLT_EVAL_METHOD__ __FLT_EVAL_METHOD_TS_18661_3__ \
      __ATOMIC_RELAXED", "0"),
    ("__GNUC_MINOR__ __PIC__ __pic__ __PIE__ __pie__ __FLT_RADIX__ __GCC_IEC_559 \
      __GCC_IEC_559_COMPLEX __ATOMIC_ACQUIRE __SIZEOF_SHORT__", "2"),
    ("__ATOMIC_RELEASE", "3"),
    ("__ATOMIC_ACQ_REL __SIZEOF_INT__ __SIZEOF_FLOAT__ __SIZEOF_WCHAR_T__ __SIZEOF_WINT_T__", "4"),
    ("__ATOMIC_SEQ_CST", "5"),
    ("__CHAR_BIT__ __SIZEOF_LONG__ __SIZEOF_LONG_LONG__ __SIZEOF_DOUBLE__ __SIZEOF_POINTER__ \
      __SIZEOF_SIZE_T__ __SIZEOF_PTRDIFF_T__", "8"),
    ("__BIGGEST_ALIGNMENT__ __SIZEOF_LONG_DOUBLE__ __SIZEOF_INT128__ __SIZEOF_FLOAT80__ \
      __SIZEOF_FLOAT128__", "16"),
    ("__GNUC__", "12"),
    ("__VERSION__", "\"12.2.0\""),
    ("__DECIMAL_DIG__", "21"),
    ("__ORDER_LITTLE_ENDIAN__", "1234"),
    ("__ORDER_BIG_ENDIAN__", "4321"),
    ("__ORDER_PDP_ENDIAN__", "3412"),
    ("__BYTE_ORDER__ __FLOAT_WORD_ORDER__", "__ORDER_LITTLE_ENDIAN__"),
    ("__STDC_IEC_60559_BFP__ __STDC_IEC_60559_COMPLEX__", "201404L"),
    ("__STDC_ISO_10646__", "201706L"),
    ("__USER_LABEL_PREFIX__ __REGISTER_PREFIX__", ""),
    ("__WCHAR_MIN__ __SIG_ATOMIC_MIN__", "(-0x7fffffff - 1)"),
    ("__WINT_MIN__", "0U"),
    ("__DATE__", "\"Jan  1 1970\""),
    ("__TIME__", "\"00:00:00\""),
    ("__TIMESTAMP__", "\"Thu Jan  1 00:00:00 1970\""),
];

/// A type, its bits, the suffix of its constants, and the names that stand for it.
#[rustfmt::skip]
const INTEGERS: &[(&str, u32, &str, &str)] = &[
    ("signed char", 8, "", "SCHAR INT8 INT_LEAST8 INT_FAST8"),
    ("unsigned char", 8, "", "UINT8 UINT_LEAST8 UINT_FAST8"),
    ("short int", 16, "", "SHRT INT16 INT_LEAST16"),
    ("short unsigned int", 16, "", "UINT16 UINT_LEAST16 CHAR16"),
    ("int", 32, "", "INT INT32 INT_LEAST32 WCHAR SIG_ATOMIC"),
    ("unsigned int", 32, "U", "UINT32 UINT_LEAST32 CHAR32 WINT"),
    ("long int", 64, "L", "LONG INT64 INT_LEAST64 INT_FAST16 INT_FAST32 INT_FAST64 INTMAX INTPTR PTRDIFF"),
    ("long unsigned int", 64, "UL", "UINT64 UINT_LEAST64 UINT_FAST16 UINT_FAST32 UINT_FAST64 UINTMAX UINTPTR SIZE"),
    ("long long int", 64, "LL", "LONG_LONG"),
];

/// A name, the suffix of its constants, the bits of its significand, and its highest exponent.
const FLOATS: &[(&str, &str, i32, i32)] = &[
    ("FLT", "F", 24, 128),
    ("DBL", "", 53, 1024),
    ("LDBL", "L", 64, 16384),
    ("FLT32", "F32", 24, 128),
    ("FLT64", "F64", 53, 1024),
    ("FLT32X", "F32x", 53, 1024),
    ("FLT64X", "F64x", 64, 16384),
];

const ATOMICS: &str = "BOOL CHAR CHAR16_T CHAR32_T WCHAR_T SHORT INT LONG LLONG POINTER";

#[derive(Default)]
struct Header(String);

impl Header {
    fn define(&mut self, name: impl std::fmt::Display, value: impl std::fmt::Display) {
        let _ = writeln!(self.0, "#define {name} {value}");
    }

    fn integer(&mut self, name: &str, ty: &str, bits: u32, suffix: &str) {
        let most = u64::MAX >> (64 - bits + u32::from(!ty.contains("unsigned")));
        self.define(format_args!("__{name}_TYPE__"), ty);
        self.define(format_args!("__{name}_MAX__"), format_args!("{most:#x}{suffix}"));
        self.define(format_args!("__{name}_WIDTH__"), bits);
        let width = name.trim_start_matches('U').strip_prefix("INT");
        if matches!(width, Some("8" | "16" | "32" | "64" | "MAX")) {
            let paste = if suffix.is_empty() { "" } else { " ## " };
            self.define(format_args!("__{name}_C(c)"), format_args!("c{paste}{suffix}"));
        }
    }

    fn float(&mut self, name: &str, suffix: &str, bits: i32, highest: i32) {
        let digits = |bits: i32| f64::from(bits) * std::f64::consts::LOG10_2;
        let lowest = 3 - highest;
        let power = |exponent: i32| format!("0x1p{exponent}{suffix}");
        let most = format!("{:#x}p{}{suffix}", u64::MAX >> (64 - bits), highest - bits);
        let facts = [
            ("MANT_DIG", bits.to_string()),
            ("DIG", digits(bits - 1).floor().to_string()),
            ("DECIMAL_DIG", (1.0 + digits(bits).ceil()).to_string()),
            ("MIN_EXP", format!("({lowest})")),
            ("MAX_EXP", highest.to_string()),
            ("MIN_10_EXP", format!("({})", digits(lowest - 1).ceil())),
            ("MAX_10_EXP", digits(highest).floor().to_string()),
            ("MAX", most.clone()),
            ("NORM_MAX", most),
            ("MIN", power(lowest - 1)),
            ("EPSILON", power(1 - bits)),
            ("DENORM_MIN", power(lowest - bits)),
            ("IS_IEC_60559", "2".to_owned()),
        ];
        let abilities = ["HAS_DENORM", "HAS_INFINITY", "HAS_QUIET_NAN"].map(|it| (it, "1".into()));
        for (fact, value) in facts.into_iter().chain(abilities) {
            self.define(format_args!("__{name}_{fact}__"), value);
        }
    }
}

/// Those that no flag changes.
pub(super) fn common() -> Arc<Text> {
    static TEXT: LazyLock<Arc<Text>> = LazyLock::new(|| {
        let mut header = Header::default();
        for (names, value) in VALUES {
            names.split(' ').for_each(|name| header.define(name, value));
        }
        for &(ty, bits, suffix, names) in INTEGERS {
            names.split(' ').for_each(|name| header.integer(name, ty, bits, suffix));
        }
        for &(name, suffix, bits, highest) in FLOATS {
            header.float(name, suffix, bits, highest);
        }
        for name in ATOMICS.split(' ') {
            header.define(format_args!("__GCC_ATOMIC_{name}_LOCK_FREE"), 2);
        }
        Arc::new(Text::made_up("<built-in>", &header.0))
    });
    TEXT.clone()
}

pub(super) fn of_flags(flags: &Flags, has_full_headers: bool) -> Arc<Text> {
    let (mut header, standard) = (Header::default(), flags.dialect.standard());
    let dates = ["", "199409L", "199901L", "201112L", "201710L", "202000L"];
    if standard.edition > Edition::C89 {
        header.define("__STDC_VERSION__", dates[standard.edition as usize]);
    }
    let has_unicode =
        standard.edition >= if standard.is_strict { Edition::C11 } else { Edition::C99 };
    let switches = [
        (standard.is_strict, "__STRICT_ANSI__"),
        (!standard.is_strict, "linux"),
        (!standard.is_strict, "unix"),
        (standard.edition >= Edition::C99, "__GNUC_STDC_INLINE__"),
        (standard.edition < Edition::C99, "__GNUC_GNU_INLINE__"),
        (has_unicode, "__STDC_UTF_16__"),
        (has_unicode, "__STDC_UTF_32__"),
        (flags.dialect.has_unsigned_char(), "__CHAR_UNSIGNED__"),
        (has_full_headers, GLIBC_TYPES),
    ];
    switches.into_iter().filter(|(is_on, _)| *is_on).for_each(|(_, name)| header.define(name, 1));
    for flag in &flags.macros {
        match (&flag[..2], flag[2..].split_once('=').unwrap_or((&flag[2..], "1"))) {
            ("-U", (name, _)) => _ = writeln!(header.0, "#undef {name}"),
            // The empty line ends a value that has a backslash at its end.
            (_, (name, value)) => header.define(name, format_args!("{value}\n")),
        }
    }
    Arc::new(Text::made_up("<command-line>", &header.0))
}
