//! The natives that move control from one frame, or one thread, to another.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    SetJump,
    LongJump,
    /// From now on, a thread that runs for long is made to call the given function.
    ShareTurns,
    SwitchThread,
    Deadlock,
}

impl Control {
    pub fn named(name: &str) -> Option<Control> {
        Some(match name {
            "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp" | "__sigsetjmp_cancel"
            | "__builtin_setjmp" => Control::SetJump,
            "longjmp" | "_longjmp" | "siglongjmp" | "__longjmp_chk" | "__builtin_longjmp" => {
                Control::LongJump
            }
            "__ba_share_turns" => Control::ShareTurns,
            "__ba_switch" => Control::SwitchThread,
            "__ba_deadlock" => Control::Deadlock,
            _ => return None,
        })
    }
}
