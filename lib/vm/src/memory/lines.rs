//! A cache from an object's number to its bytes, with which the fast code checks an access in one
//! lookup.
//!
//! A line holds raw pointers. `Memory` drops an object's line before its buffer moves or changes
//! length and before the object ends, and opens for writing only what no snapshot shares.

use bugassist_ir::pointer::ObjectId;

use super::Object;

const LINES: usize = 2048;
/// No line covers more of an object. So the fast code may add less than twice this to a pointer
/// without minding the carry into the object's number: such a sum lies in no line.
pub(crate) const REACH: u32 = 1 << 29;

#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Line {
    /// The address of the object's first byte. Subtracting it checks the number with the bounds.
    start: u64,
    bytes: *mut u8,
    readable: u32,
    /// How far behind each byte its mark is, or 0 if there are no marks.
    marks: u32,
    first_writable: u32,
    writable: u32,
}

/// Why the cache does not answer a load.
pub(crate) enum Refusal {
    Absent,
    Unset,
}

#[inline(always)]
fn fits(offset: u64, size: usize, length: u32) -> bool {
    offset < u64::from(length) && offset + size as u64 <= u64::from(length)
}

fn index(id: ObjectId) -> usize {
    id.0 as usize % LINES
}

impl Line {
    const EMPTY: Line = Line {
        start: 0,
        bytes: std::ptr::null_mut(),
        readable: 0,
        marks: 0,
        first_writable: 0,
        writable: 0,
    };

    /// # Safety
    /// `lines` comes from `Lines::as_ptr` of a memory that still exists, and that nothing borrows.
    #[inline(always)]
    pub unsafe fn load<const BYTES: usize>(
        lines: *const Line,
        address: u64,
    ) -> Result<u64, Refusal> {
        // SAFETY: the index is below `LINES`, and the bytes and marks read are inside the line.
        unsafe {
            let line = &*lines.add(index(ObjectId::of(address)));
            let offset = address.wrapping_sub(line.start);
            if !fits(offset, BYTES, line.readable) {
                return Err(Refusal::Absent);
            }
            let word = |at: *const u8| {
                let mut word = [0; 8];
                word[..BYTES].copy_from_slice(&at.cast::<[u8; BYTES]>().read());
                u64::from_le_bytes(word)
            };
            let at = line.bytes.add(offset as usize);
            if line.marks != 0 && word(at.add(line.marks as usize)) != 0 {
                return Err(Refusal::Unset);
            }
            Ok(word(at))
        }
    }

    /// False if no line allows it.
    ///
    /// # Safety
    /// As for `load`.
    #[inline(always)]
    pub unsafe fn store<const BYTES: usize>(lines: *const Line, address: u64, value: u64) -> bool {
        // SAFETY: as in `load`. The writable stretch belongs to this memory alone.
        unsafe {
            let line = *lines.add(index(ObjectId::of(address)));
            let offset = address.wrapping_sub(line.start);
            if !fits(offset.wrapping_sub(line.first_writable.into()), BYTES, line.writable) {
                return false;
            }
            let at = line.bytes.add(offset as usize);
            // Without marks this clears the bytes themselves, which is cheaper than asking.
            at.add(line.marks as usize).cast::<[u8; BYTES]>().write([0; BYTES]);
            at.copy_from_nonoverlapping(value.to_le_bytes().as_ptr(), BYTES);
            true
        }
    }
}

pub(super) struct Lines {
    lines: Vec<Line>,
    /// Those that may be in use, so that a short run is cleared up quickly.
    filled: Vec<u16>,
}

// SAFETY: the pointers lead into buffers that move between threads with the memory that has these.
unsafe impl Send for Lines {}

impl Default for Lines {
    fn default() -> Lines {
        Lines { lines: vec![Line::EMPTY; LINES], filled: Vec::new() }
    }
}

impl Lines {
    pub fn as_ptr(&self) -> *const Line {
        self.lines.as_ptr()
    }

    pub fn open_for_reading(&mut self, id: ObjectId, object: &Object) {
        self.fill(id, object, object.buffer.as_ptr().cast_mut(), 0..0);
    }

    #[inline]
    pub fn open(&mut self, id: ObjectId, object: &mut Object) {
        let writable = if object.is_writable { object.written.clone() } else { 0..0 };
        let bytes = object.buffer.as_mut_ptr();
        self.fill(id, object, bytes, writable);
    }

    #[inline]
    fn fill(&mut self, id: ObjectId, object: &Object, bytes: *mut u8, open: std::ops::Range<u32>) {
        if self.filled.len() < LINES {
            self.filled.push(index(id) as u16);
        }
        self.lines[index(id)] = Line {
            start: id.at(0),
            bytes,
            readable: object.size.min(REACH),
            marks: if object.has_marks() { object.size } else { 0 },
            first_writable: open.start,
            writable: open.end.min(REACH).saturating_sub(open.start),
        };
    }

    #[inline]
    pub fn close(&mut self, id: ObjectId) {
        let line = &mut self.lines[index(id)];
        if line.start == id.at(0) {
            *line = Line::EMPTY;
        }
    }

    pub fn clear(&mut self) {
        if self.filled.len() == LINES {
            self.lines.fill(Line::EMPTY);
            self.filled.clear();
        }
        self.filled.drain(..).for_each(|index| self.lines[usize::from(index)] = Line::EMPTY);
    }
}
