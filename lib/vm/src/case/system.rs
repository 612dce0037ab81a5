//! What only the system's C library knows: its messages, and its tables of characters. Asking it
//! gives the program what a compiled one would get.

use std::ffi::{CStr, c_char, c_int, c_ulong, c_void};
use std::sync::OnceLock;

type Locale = *mut c_void;

unsafe extern "C" {
    fn strsignal(number: c_int) -> *const c_char;
    fn regerror(number: c_int, compiled: *const c_void, to: *mut u8, room: usize) -> usize;
    fn newlocale(mask: c_int, name: *const c_char, base: Locale) -> Locale;
    fn uselocale(locale: Locale) -> Locale;
    fn wctype(name: *const c_char) -> c_ulong;
    fn iswctype(character: c_int, class: c_ulong) -> c_int;
    safe fn towlower(character: c_int) -> c_int;
    safe fn towupper(character: c_int) -> c_int;
    safe fn wcwidth(character: c_int) -> c_int;
}

pub(crate) fn error_message(number: i32) -> Option<Vec<u8>> {
    Some(std::io::Error::from_raw_os_error(number).to_string().rsplit_once(" (")?.0.into())
}

pub(super) fn signal_message(number: i32) -> Option<Vec<u8>> {
    // SAFETY: the result is a string that lasts until this thread's next call.
    Some(unsafe { CStr::from_ptr(strsignal(number)) }.to_bytes().into())
}

pub(super) fn pattern_message(number: i32) -> Option<Vec<u8>> {
    // glibc aborts on any other number.
    let number = Some(number).filter(|number| (0..=16).contains(number))?;
    let mut text = [0; 128];
    // SAFETY: it stores no more than the room, and needs no compiled pattern.
    unsafe { regerror(number, std::ptr::null(), text.as_mut_ptr(), text.len()) };
    Some(CStr::from_bytes_until_nul(&text).ok()?.to_bytes().into())
}

/// The library's `struct character`, in the locale "C.UTF-8".
pub(super) fn character(code: i32) -> Option<Vec<u8>> {
    const CLASSES: [&CStr; 12] = [
        c"alnum", c"alpha", c"blank", c"cntrl", c"digit", c"graph", c"lower", c"print", c"punct",
        c"space", c"upper", c"xdigit",
    ];
    const CHARACTERS: c_int = 1;
    static UTF8: OnceLock<usize> = OnceLock::new();
    // SAFETY: the name is a string, and the locale is never freed.
    let load = || unsafe { newlocale(CHARACTERS, c"C.UTF-8".as_ptr(), std::ptr::null_mut()) };
    let locale = Some(*UTF8.get_or_init(|| load() as usize)).filter(|&locale| locale != 0)?;
    // SAFETY: the locale is valid, holds for this thread alone, and is put back.
    let fields = unsafe {
        let before = uselocale(locale as Locale);
        let holds = |name: &CStr| iswctype(code, wctype(name.as_ptr())) != 0;
        let classes = (1..).zip(CLASSES).map(|(bit, name)| i32::from(holds(name)) << bit).sum();
        let fields = [classes, towlower(code), towupper(code), wcwidth(code)];
        uselocale(before);
        fields
    };
    Some(fields.map(i32::to_le_bytes).concat())
}
