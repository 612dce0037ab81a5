//! From a stream to text: compression is recognised by content, and the size is bounded.

use std::io::{self, Read};
use std::path::Path;

use super::Error;
use crate::text;

/// The default limit on an instance or an answer, after decompression.
pub const DEFAULT_MAX_BYTES: u64 = 2048 << 20;

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const XZ_MAGIC: &[u8] = b"\xfd7zXZ\0";

pub(crate) fn load(file: &Path, input: impl Read, max_bytes: u64) -> Result<String, Error> {
    let bytes = decompressed(input, max_bytes.saturating_add(1))
        .map_err(|cause| text::Error::in_file(file, cause))?;
    if bytes.len() as u64 > max_bytes {
        return Err(Error::TooLarge(max_bytes));
    }
    let text = text::decode(file, bytes)?.text;
    if text.trim_ascii().is_empty() {
        let cause = "the input is empty; did an earlier stage fail?";
        return Err(text::Error::in_file(file, cause).into());
    }
    Ok(text)
}

fn decompressed(mut input: impl Read, at_most: u64) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    input.by_ref().take(XZ_MAGIC.len() as u64).read_to_end(&mut start)?;
    let input = start.as_slice().chain(input);
    let damaged = |error| io::Error::other(format!("damaged or truncated archive: {error}"));
    let mut bytes = Vec::new();
    if start.starts_with(GZIP_MAGIC) {
        let decoder = flate2::read::MultiGzDecoder::new(input);
        decoder.take(at_most).read_to_end(&mut bytes).map_err(damaged)?;
    } else if start == XZ_MAGIC {
        let decoder = lzma_rust2::XzReader::new(input, true);
        decoder.take(at_most).read_to_end(&mut bytes).map_err(damaged)?;
    } else {
        input.take(at_most).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}
