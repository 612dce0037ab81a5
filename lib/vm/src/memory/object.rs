//! One object's bytes, and which of them are uninitialised.
//!
//! Programs declare far larger arrays than they use. So a large object knows which stretch of it has
//! ever been written, and clearing or copying it costs only that stretch.

use std::ops::Range;

use bugassist_c::tree::{FunctionId, GlobalId, LocalId};

/// From this size on, the written stretch is tracked.
const LARGE: u32 = 4096;
/// The stretch grows by this much at a time, because growing it leaves the fast path.
const GRAIN: u32 = 1024;
pub(super) const MARK: u8 = 0xff;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Global(GlobalId),
    Local(FunctionId, LocalId),
    /// Extra arguments, or a record that a call returned.
    Scratch,
    Heap,
    /// An argument or a file of the test.
    Test,
}

#[derive(Debug)]
pub struct Object {
    pub size: u32,
    pub owner: Owner,
    pub is_writable: bool,
    /// Whether it is a variable whose block has ended.
    pub(super) is_closed: bool,
    /// Outside `written`, its bytes are uninitialised and hold this, or with none are zero.
    fill: Option<u8>,
    pub(super) written: Range<u32>,
    /// The bytes and then, if any may be uninitialised, as many marks.
    pub(super) buffer: Vec<u8>,
}

impl Default for Object {
    fn default() -> Object {
        Object {
            size: 0,
            owner: Owner::Test,
            is_writable: true,
            is_closed: false,
            fill: None,
            written: 0..0,
            buffer: Vec::new(),
        }
    }
}

impl Object {
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.size as usize]
    }

    /// Not zero for each uninitialised byte. Empty if there is none.
    pub fn marks(&self) -> &[u8] {
        &self.buffer[self.size as usize..]
    }

    pub(super) fn is_large(size: u32) -> bool {
        size >= LARGE
    }

    pub(super) fn has_marks(&self) -> bool {
        self.buffer.len() > self.size as usize
    }

    fn written(&self) -> Range<usize> {
        self.written.start as usize..self.written.end as usize
    }

    /// What copying it costs.
    pub(super) fn weight(&self) -> usize {
        if self.fill.is_none() { self.written.len() } else { self.buffer.len() }
    }

    /// Becomes a new object's content, in the buffer that it has if that serves.
    #[inline]
    pub(super) fn renew(&mut self, size: u32, fill: Option<u8>) {
        let (length, byte, is_zeroed) = (size as usize, fill.unwrap_or(0), fill.is_none());
        let is_alike = (self.size, self.fill, self.has_marks()) == (size, fill, !is_zeroed);
        if is_alike {
            let written = self.written();
            let (bytes, marks) = self.buffer.split_at_mut(length);
            bytes[written.clone()].fill(byte);
            marks.get_mut(written).unwrap_or_default().fill(MARK);
        } else if is_zeroed && Object::is_large(size) {
            // The system hands out zeroed pages only as they are touched.
            self.buffer = vec![0; length];
        } else {
            let whole = if is_zeroed { length } else { 2 * length };
            self.buffer.clear();
            self.buffer.reserve_exact(whole);
            self.buffer.resize(length, byte);
            self.buffer.resize(whole, MARK);
        }
        (self.size, self.fill) = (size, fill);
        self.written = 0..if Object::is_large(size) { 0 } else { size };
    }

    pub(super) fn copy_from(&mut self, source: &Object) {
        if source.written == (0..source.size) {
            self.buffer.clone_from(&source.buffer);
            (self.size, self.fill) = (source.size, source.fill);
        } else {
            self.renew(source.size, source.fill);
            self.buffer.resize(source.buffer.len(), 0);
            let (bytes, marks) = self.buffer.split_at_mut(source.size as usize);
            bytes[source.written()].copy_from_slice(&source.bytes()[source.written()]);
            if source.has_marks() {
                marks[source.written()].copy_from_slice(&source.marks()[source.written()]);
            }
        }
        self.written = source.written.clone();
        (self.owner, self.is_writable) = (source.owner, source.is_writable);
        self.is_closed = source.is_closed;
    }

    /// Takes `range`, which lies inside the object, into the written stretch.
    #[inline]
    pub(super) fn touch(&mut self, range: &Range<usize>) {
        let (start, end) = (range.start as u32, range.end as u32);
        if start >= self.written.start && end <= self.written.end {
            return;
        }
        let (start, end) = (start - start % GRAIN, end.next_multiple_of(GRAIN).min(self.size));
        self.written = if self.written.is_empty() {
            start..end
        } else {
            start.min(self.written.start)..end.max(self.written.end)
        };
    }

    /// The bytes of `range`, which are initialised from now on.
    #[inline]
    pub(super) fn overwrite(&mut self, range: Range<usize>) -> &mut [u8] {
        self.touch(&range);
        let (bytes, marks) = self.buffer.split_at_mut(self.size as usize);
        marks.get_mut(range.clone()).unwrap_or_default().fill(0);
        &mut bytes[range]
    }

    /// Copies a stretch of `source`, with its marks, to `offset`.
    pub(super) fn paste(&mut self, offset: usize, source: &Object, range: Range<usize>) {
        let target = offset..offset + range.len();
        self.overwrite(target.clone()).copy_from_slice(&source.bytes()[range.clone()]);
        if let Some(marks) = source.marks().get(range).filter(|marks| marks.contains(&MARK)) {
            let size = self.size as usize;
            self.buffer.resize(2 * size, 0);
            self.buffer[size..][target].copy_from_slice(marks);
        }
    }

    pub(super) fn shift(&mut self, offset: usize, range: Range<usize>) {
        self.touch(&(offset..offset + range.len()));
        let (bytes, marks) = self.buffer.split_at_mut(self.size as usize);
        bytes.copy_within(range.clone(), offset);
        if !marks.is_empty() {
            marks.copy_within(range, offset);
        }
    }
}
