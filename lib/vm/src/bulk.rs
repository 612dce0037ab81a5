//! The library's scans over text and memory, done at once where nothing in them can go wrong.
//! Elsewhere their C runs, and finds the fault or the warning. The formula always follows the C.

use bugassist_ir::pointer::{self, ObjectId};

use crate::Run;
use crate::memory::Memory;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Bulk {
    Strlen,
    Strcmp,
    Strncmp,
    Strcpy,
    Strchr,
    Memcmp,
    Memchr,
}

impl Bulk {
    pub fn named(name: &str) -> Option<Bulk> {
        Some(match name {
            "strlen" => Bulk::Strlen,
            "strcmp" => Bulk::Strcmp,
            "strncmp" => Bulk::Strncmp,
            "strcpy" => Bulk::Strcpy,
            "strchr" => Bulk::Strchr,
            "memcmp" => Bulk::Memcmp,
            "memchr" => Bulk::Memchr,
            _ => return None,
        })
    }
}

fn is_set(marks: &[u8], count: usize) -> bool {
    marks.is_empty() || marks[..count].iter().fold(0, |any, mark| any | mark) == 0
}

/// Reads up to the byte that `find` stops at, or else `limit` bytes. Gives how many, and the last.
fn scan(
    memory: &Memory,
    address: u64,
    limit: u64,
    find: impl FnOnce(&[u8]) -> Option<usize>,
) -> Option<(usize, u8)> {
    let (bytes, marks) = memory.rest(address)?;
    let count = match bytes.get(..limit as usize) {
        Some(bytes) => find(bytes).map_or(bytes.len(), |at| at + 1),
        None => find(bytes)? + 1,
    };
    let last = *bytes[..count].last().filter(|_| is_set(marks, count))?;
    memory.note_read(address, count);
    Some((count, last))
}

/// How many bytes of each were read, and the difference of the last.
fn compare(memory: &Memory, a: u64, b: u64, limit: u64, is_text: bool) -> Option<(usize, u64)> {
    let ((left, left_marks), (right, right_marks)) = (memory.rest(a)?, memory.rest(b)?);
    let most = left.len().min(right.len()).min(limit as usize);
    let is_last = |(x, y): (&u8, &u8)| x != y || (is_text && *x == 0);
    let found = left[..most].iter().zip(&right[..most]).position(is_last);
    let count = found.map(|at| at + 1).or((most as u64 == limit).then_some(most))?;
    if count == 0 || !is_set(left_marks, count) || !is_set(right_marks, count) {
        return None;
    }
    memory.note_read(a, count);
    memory.note_read(b, count);
    Some((count, u32::from(left[count - 1]).wrapping_sub(right[count - 1].into()).into()))
}

impl Run<'_> {
    /// The result, or `None` with nothing changed.
    pub(crate) fn bulk(&mut self, bulk: Bulk, [a, b, c, _]: [u64; 4]) -> Option<u64> {
        let memory = &mut self.machine.memory;
        let end = |bytes: &[u8]| memchr::memchr(0, bytes);
        let found = |(count, last): (usize, u8)| {
            (count, if last == b as u8 { pointer::add(a, count as u64 - 1) } else { 0 })
        };
        let (count, result) = match bulk {
            Bulk::Strlen => scan(memory, a, u64::MAX, end).map(|(n, _)| (n, n as u64 - 1))?,
            Bulk::Strcmp => compare(memory, a, b, u64::MAX, true)?,
            Bulk::Strncmp => compare(memory, a, b, c, true)?,
            Bulk::Memcmp => compare(memory, a, b, c, false)?,
            Bulk::Strchr => found(scan(memory, a, u64::MAX, |s| memchr::memchr2(b as u8, 0, s))?),
            Bulk::Memchr => found(scan(memory, a, c, |bytes| memchr::memchr(b as u8, bytes))?),
            Bulk::Strcpy if ObjectId::of(a) == ObjectId::of(b) => return None,
            Bulk::Strcpy => {
                let (count, _) = scan(memory, b, u64::MAX, end)?;
                memory.copy(a, b, count as u64).ok()?;
                (count, a)
            }
        };
        // As much as the C would take, for the texts whose C the formula can follow. Past that, what
        // keeps a step about as long as any other.
        self.steps += (8 * count.min(256) + count / 8) as u64;
        Some(result)
    }
}
