//! The library's native functions, in the interpreter: memory, formatted output and `math.h`.

use crate::Run;
use crate::case::surroundings::Question;
use crate::faults::Stop;
use crate::memory::{Owner, Problem};
use crate::numeral;
use crate::outcome::FaultKind;
use crate::printf::{self, Class, Conversion, Count, Piece};
use bugassist_ir::code::{SLOT_BYTES, slot_class};
use bugassist_ir::native::{Native, mark};
use bugassist_ir::pointer::{self, ObjectId};

impl Run<'_> {
    /// Bulk work counts as steps too, so that the step limit bounds time.
    pub(crate) const BYTES_PER_STEP: u64 = 64;
    const TEXT_BYTES_PER_STEP: u64 = 4;

    pub(crate) fn native(&mut self, native: Native, [a, b, c, d]: [u64; 4]) -> Result<u64, Stop> {
        match native {
            Native::Alloc => {
                let block = self.allocate(a, Owner::Heap, b != 0)?;
                if self.executable.settings.check_leaks && !self.mode.is_trial {
                    self.allocated_at.insert(ObjectId::of(block), self.stack());
                }
                return Ok(block);
            }
            Native::Free if a == 0 => {}
            Native::Free => {
                self.heap_size(a)?;
                self.machine.memory.release(ObjectId::of(a));
                self.allocated_at.remove(&ObjectId::of(a));
            }
            Native::HeapSize => return self.heap_size(a),
            Native::Copy => self.copy(a, b, c)?,
            Native::Copied => self.warn_overlap(a, b, c),
            Native::Fill => self.fill(a, b as u8, c)?,
            Native::Mark if a == mark::SAVE => return Ok(self.save_statics()),
            Native::Mark if a == mark::RESTORE => self.restore_statics(b),
            Native::Mark => return Err(Stop::Marked([a, b, c, d])),
            Native::Exit => return Err(Stop::Exited(a as u8)),
            Native::Abort => return Err(self.fatal(FaultKind::Abort, "abort() is called")),
            Native::Put => self.print(|output| output.push(a as u8))?,
            Native::Print => {
                let text = self.format(a, b, None)?;
                self.print(|output| output.extend_from_slice(&text))?;
                return Ok(text.len() as u64);
            }
            Native::Format => {
                let mut text = self.format(c, d, Some(a).filter(|_| b > 0))?;
                let length = text.len() as u64;
                self.steps += length / Self::TEXT_BYTES_PER_STEP;
                if b > 0 {
                    text.truncate(length.min(b - 1) as usize);
                    text.push(0);
                    self.machine
                        .memory
                        .write(a, &text)
                        .map_err(|access| self.bad_access(access))?;
                }
                return Ok(length);
            }
            Native::ParseFloat => {
                return Ok(numeral::parse_as(&self.string(a, b as usize)?, c));
            }
            Native::PutError => {
                let text = self.bytes(a, b)?;
                self.print_error(&text);
            }
            Native::Control(_) => unreachable!("`call` runs these"),
            Native::PrintError => {
                let text = self.format(a, b, None)?;
                self.print_error(&text);
                return Ok(text.len() as u64);
            }
            Native::Ask => return self.ask(Question::numbered(a), b, c, d),
            Native::Math(math) => return Ok(math.apply([a, b, c])),
        }
        Ok(0)
    }

    pub(crate) fn allocate(
        &mut self,
        size: u64,
        owner: Owner,
        is_zeroed: bool,
    ) -> Result<u64, Stop> {
        if !self.machine.memory.has_room(size, self.executable.settings.limits.memory) {
            return Err(self.limit(FaultKind::MemoryLimit));
        }
        // Past this much memory the system maps fresh pages, which is far slower.
        let is_fresh = !self.machine.memory.has_room(size, 16 << 20);
        self.steps += if is_fresh { size / 4 } else { size / Self::BYTES_PER_STEP };
        if is_fresh && self.steps > self.mode.max_steps {
            return Err(self.limit(FaultKind::StepLimit));
        }
        Ok(self.machine.memory.allocate(size as u32, owner, is_zeroed))
    }

    fn heap_size(&self, address: u64) -> Result<u64, Stop> {
        let message = match self.machine.memory.problem(address) {
            Problem::Live(object)
                if object.owner == Owner::Heap && pointer::offset(address) == 0 =>
            {
                return Ok(object.size.into());
            }
            Problem::Freed => "the block has already been freed",
            _ => "the pointer is not the start of a heap block",
        };
        Err(Stop::Check(
            self.fault(FaultKind::InvalidFree, || format!("{message},{}", self.library_context())),
        ))
    }

    pub(crate) fn copy(&mut self, to: u64, from: u64, size: u64) -> Result<(), Stop> {
        if size > 0 {
            self.machine.memory.copy(to, from, size).map_err(|access| self.bad_access(access))?;
            self.steps += size / Self::BYTES_PER_STEP;
        }
        Ok(())
    }

    pub(crate) fn fill(&mut self, address: u64, byte: u8, size: u64) -> Result<(), Stop> {
        if size > 0 {
            self.machine
                .memory
                .fill(address, byte, size)
                .map_err(|access| self.bad_access(access))?;
            self.steps += size / Self::BYTES_PER_STEP;
        }
        Ok(())
    }

    pub(crate) fn print(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Result<(), Stop> {
        let new = self.machine.output.len();
        write(&mut self.machine.output);
        self.steps += (self.machine.output.len() - new) as u64;
        if self.progress.is_right() {
            self.progress.advance(&self.machine.output, new);
            if self.has_printed_prefix() {
                return Err(Stop::Decided);
            }
            if !self.progress.is_right() {
                let fault = self.fault(FaultKind::WrongOutput, || "the output is wrong".to_owned());
                if self.mode.is_trial {
                    return Err(Stop::Fatal(fault));
                }
                self.first_wrong = Some((self.steps, *fault));
            }
        }
        if self.machine.output.len() as u64 > self.executable.settings.limits.output {
            return Err(self.limit(FaultKind::OutputLimit));
        }
        Ok(())
    }

    /// What exceeds the limit on output is lost.
    fn print_error(&mut self, text: &[u8]) {
        self.steps += text.len() as u64 / Self::TEXT_BYTES_PER_STEP;
        if self.machine.errors.len() as u64 <= self.executable.settings.limits.output {
            self.machine.errors.extend_from_slice(text);
        }
    }

    /// Stores as much of the answer as fits, and gives its whole length, or -1 for none.
    fn ask(&mut self, question: Question, path: u64, to: u64, capacity: u64) -> Result<u64, Stop> {
        const MAX_UNOPENED: usize = 8;
        // An answer takes a lock and compares paths.
        const STEPS: u64 = 200;
        let path = self.string(path, usize::MAX)?;
        if question == Question::Missed
            && !self.mode.is_trial
            && self.unopened.len() < MAX_UNOPENED
            && let Some(path) = self.case.unopened(&path)
            && !self.unopened.contains(&path)
        {
            self.unopened.push(path);
        }
        self.steps += STEPS;
        let Some(answer) = self.case.answer(question, &path) else { return Ok(u64::MAX) };
        let kept = &answer[..answer.len().min(capacity as usize)];
        if !kept.is_empty() {
            self.machine.memory.write(to, kept).map_err(|access| self.bad_access(access))?;
        }
        Ok(answer.len() as u64)
    }

    fn bytes(&self, address: u64, count: u64) -> Result<Vec<u8>, Stop> {
        let byte = |at| self.machine.memory.load(pointer::add(address, at), 1);
        let bytes = (0..count).map(|at| byte(at).map(|(value, _)| value as u8));
        bytes.collect::<Result<_, _>>().map_err(|access| self.bad_access(access))
    }

    fn string(&mut self, address: u64, limit: usize) -> Result<Vec<u8>, Stop> {
        let memory = &self.machine.memory;
        let text = memory.string(address, limit).map(<[u8]>::to_vec);
        // A string that runs off its object has most often passed a byte that was never set.
        if let Some(unset) = memory.first_unset(address, text.as_ref().map_or(usize::MAX, Vec::len))
        {
            self.warn_unset(unset);
        }
        text.map_err(|access| self.bad_access(access))
    }

    fn warn_overlap(&mut self, to: u64, from: u64, size: u64) {
        if ObjectId::of(to) == ObjectId::of(from) && to.abs_diff(from) < size {
            self.warn(|run| {
                (format!("source and destination overlap,{}", run.library_context()), None)
            });
        }
    }

    fn bad_format(&self, message: impl FnOnce() -> String) -> Stop {
        Stop::Check(
            self.fault(FaultKind::BadFormat, || {
                format!("{},{}", message(), self.library_context())
            }),
        )
    }

    /// Takes the next extra argument, which must travel in the kind of register that `letter` reads.
    fn next_argument(&mut self, slots: &mut u64, letter: u8, wanted: Class) -> Result<u64, Stop> {
        let is_float = matches!(wanted, Class::Float | Class::LongDouble);
        let load = |offset| {
            self.machine.memory.load(pointer::add(*slots, offset), 8).map(|(value, _)| value)
        };
        let letter = letter as char;
        let (Ok(value), Ok(class)) = (load(0), load(8)) else {
            return Err(self.bad_format(|| format!("`%{letter}` has no argument")));
        };
        let is_long = class == slot_class::LONG_DOUBLE;
        if is_long != (wanted == Class::LongDouble) {
            let given = if is_long { "is a long double" } else { "is not a long double" };
            let length = if is_long { "" } else { "L" };
            return Err(self.bad_format(|| format!("the argument of `%{length}{letter}` {given}")));
        }
        if (is_long || class == slot_class::DOUBLE) != is_float {
            let given = if is_float { "is not floating-point" } else { "is floating-point" };
            return Err(self.bad_format(|| format!("the argument of `%{letter}` {given}")));
        }
        if class == slot_class::RECORD {
            return Err(
                self.bad_format(|| format!("the argument of `%{letter}` is a struct or union"))
            );
        }
        if class == slot_class::INT
            && matches!(wanted, Class::Signed { bytes: 8 } | Class::Unsigned { bytes: 8 })
        {
            let message = || format!("`%l{letter}` takes 8 bytes, but its argument has only 4");
            self.warn(|_| (message(), None));
        }
        *slots = pointer::add(*slots, SLOT_BYTES);
        Ok(value)
    }

    /// `target` is where the text will go, if into memory.
    fn format(
        &mut self,
        format: u64,
        mut slots: u64,
        target: Option<u64>,
    ) -> Result<Vec<u8>, Stop> {
        let format = self.string(format, usize::MAX)?;
        let (mut text, first_slot) = (Vec::with_capacity(format.len() + 16), slots);
        for piece in printf::pieces(&format) {
            match piece {
                Piece::Text(bytes) => text.extend_from_slice(bytes),
                Piece::Unsupported(name) => {
                    return Err(
                        self.fatal(FaultKind::Unsupported, &format!("{name} is not supported"))
                    );
                }
                Piece::Invalid(bytes) => {
                    return Err(self
                        .bad_format(|| format!("`{}` is not a conversion", bytes.escape_ascii())));
                }
                Piece::Conversion(conversion) => {
                    if let Some(position) = conversion.position {
                        slots = pointer::add(first_slot, u64::from(position) * SLOT_BYTES);
                    }
                    self.convert(conversion, &mut slots, &mut text, target)?
                }
            }
        }
        Ok(text)
    }

    /// An `int` of the library, which is 0 if nothing links it.
    fn library_setting(&self, name: &str) -> u64 {
        let address = crate::launch::library_object(self.executable, name);
        address.and_then(|at| self.machine.memory.load(at, 4).ok()).map_or(0, |(value, _)| value)
    }

    fn convert(
        &mut self,
        mut conversion: Conversion,
        slots: &mut u64,
        text: &mut Vec<u8>,
        target: Option<u64>,
    ) -> Result<(), Stop> {
        const INT: Class = Class::Signed { bytes: 4 };
        if conversion.width == Count::Argument {
            conversion = conversion.with_width(self.next_argument(slots, b'*', INT)? as i32);
        }
        if conversion.precision == Count::Argument {
            conversion = conversion.with_precision(self.next_argument(slots, b'*', INT)? as i32);
        }
        let class = conversion.class();
        let padding = [
            conversion.width,
            if class == Class::String { Count::None } else { conversion.precision },
        ];
        if padding.iter().any(|count| matches!(count, Count::Fixed(count) if *count as u64 > self.executable.settings.limits.output)) {
            return Err(self.limit(FaultKind::OutputLimit));
        }
        let value = match class {
            Class::ErrorMessage => self.library_setting("__ba_errno"),
            _ => self.next_argument(slots, conversion.letter, class)?,
        };
        match class {
            Class::ErrorMessage => conversion.write_message(value, text),
            Class::Wide { .. } => {
                let is_utf8 = self.library_setting("__ba_utf8_categories") & 1 != 0;
                let load = |address| self.machine.memory.load(address, 4).map(|(code, _)| code);
                let is_written = conversion.write_wide(value, is_utf8, load, text);
                if !is_written.map_err(|access| self.bad_access(access))? {
                    let what = "printing a wide character that the locale lacks is not supported";
                    return Err(self.fatal(FaultKind::Unsupported, what));
                }
            }
            Class::Float => conversion.write_float(f64::from_bits(value), text),
            Class::LongDouble => {
                let bytes = self.bytes(value, 10)?;
                let bits = bytes.iter().rev().fold(0, |all, &byte| all << 8 | u128::from(byte));
                conversion.write_extended(bits as u64, (bits >> 64) as u16, text);
            }
            Class::String => {
                let limit =
                    if let Count::Fixed(limit) = conversion.precision { limit } else { usize::MAX };
                // Appending with `sprintf(s, "%s...", s)` works in glibc, as it does here.
                if let Some(target) = target.filter(|_| !text.is_empty()) {
                    self.warn_overlap(target, value, text.len() as u64);
                }
                conversion.write_string(&self.string(value, limit)?, text);
            }
            Class::Count => self
                .machine
                .memory
                .store(value, conversion.integer_bytes(), text.len() as u64)
                .map_err(|access| self.bad_access(access))?,
            _ => conversion.write_integer(value, text),
        }
        Ok(())
    }
}
