//! The natives that move control from one frame to another.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    SetJump,
    LongJump,
}

impl Control {
    pub fn named(name: &str) -> Option<Control> {
        Some(match name {
            "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp" | "__builtin_setjmp" => {
                Control::SetJump
            }
            "longjmp" | "_longjmp" | "siglongjmp" | "__longjmp_chk" | "__builtin_longjmp" => {
                Control::LongJump
            }
            _ => return None,
        })
    }
}
