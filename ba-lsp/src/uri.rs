//! `file:` URIs, and the one path by which the server knows each file.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use lsp_types::Uri;

/// The same for every name of a file, also of one that is not saved yet.
pub(crate) fn real(path: impl AsRef<Path>) -> PathBuf {
    let path = path.as_ref();
    let unsaved = || Some(real(path.parent()?).join(path.file_name()?));
    path.canonicalize().ok().or_else(unsaved).unwrap_or_else(|| path.to_owned())
}

/// `None` for anything but a file of this machine.
pub(crate) fn to_path(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let rest = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    let mut rest = rest.starts_with('/').then_some(rest)?.bytes();
    let mut bytes = Vec::new();
    while let Some(byte) = rest.next() {
        let mut digit = || char::from(rest.next()?).to_digit(16);
        bytes.push(if byte == b'%' { (digit()? * 16 + digit()?) as u8 } else { byte });
    }
    Some(real(OsString::from_vec(bytes)))
}

fn escaped(bytes: &[u8], kept: &[u8]) -> String {
    let escape = |&byte: &u8| match byte {
        _ if byte.is_ascii_alphanumeric() || kept.contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    bytes.iter().map(escape).collect()
}

/// `path` is absolute.
pub(crate) fn of_path(path: &Path) -> Uri {
    let path = escaped(Path::new("/").join(path).as_os_str().as_bytes(), b"/-._~");
    format!("file://{path}").parse().expect("all that a URI may not hold is escaped")
}

/// Some editors leave spaces, brackets or letters outside ASCII in a URI, which may not hold them.
pub(crate) fn mended(uri: &str) -> String {
    escaped(uri.as_bytes(), b"/-._~%:@!$&'()*+,;=?#")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_names_survive_and_other_places_are_refused() {
        let (path, uri) = (Path::new("/no such/é#%.c"), "file:///no%20such/%C3%A9%23%25.c");
        assert_eq!(of_path(path).as_str(), uri);
        assert_eq!(mended("file:///no such/é%23%25.c"), uri);
        assert_eq!(to_path(uri).as_deref(), Some(path));
        assert_eq!(to_path("file:/no%20such/é%23%25.c").as_deref(), Some(path));
        for uri in ["untitled:1", "file://elsewhere/a.c", "file:///a%2"] {
            assert_eq!(to_path(uri), None, "{uri}");
        }
    }
}
