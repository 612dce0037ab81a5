//! Opening inputs and replacing outputs. Every error names its file and keeps its kind.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use crate::Failure;

const BUFFER_BYTES: usize = 1 << 16;

/// The kernel's own limit on a chain of symbolic links.
const MAX_LINKS: usize = 40;

/// Opens a file, or standard input for `-`.
pub fn open_input(path: impl AsRef<Path>) -> io::Result<Box<dyn BufRead + Send>> {
    let path = path.as_ref();
    if path == Path::new("-") {
        return Ok(Box::new(BufReader::with_capacity(BUFFER_BYTES, io::stdin())));
    }
    if path.is_dir() {
        return Err(naming(path, io::ErrorKind::IsADirectory.into()));
    }
    let file = File::open(path).map_err(|error| naming(path, error))?;
    Ok(Box::new(BufReader::with_capacity(BUFFER_BYTES, file)))
}

/// What messages call the input that [`open_input`] opens.
pub fn input_name(path: impl AsRef<Path>) -> String {
    let path = path.as_ref();
    if path == Path::new("-") { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// Refuses an output file that is one of `inputs`, under whatever name.
pub fn spare(
    output: &Path,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<(), Failure> {
    let Some(output) = output.canonicalize().ok().filter(|path| path.is_file()) else {
        return Ok(());
    };
    let mut inputs = inputs.into_iter();
    match inputs.find(|input| input.as_ref().canonicalize().is_ok_and(|it| it == output)) {
        Some(input) => {
            Err(Failure::Usage(format!("the output would overwrite {}", input.as_ref().display())))
        }
        None => Ok(()),
    }
}

/// Replaces a file by what `write` produces, or on any error leaves it as it was.
///
/// An existing file keeps its owner and permissions, a symbolic link keeps pointing where it did, and a device
/// or a pipe such as `/dev/stdout` is written to instead of being replaced.
pub fn write_atomically(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let path = path.as_ref();
    let written = match file_to_replace(path) {
        Ok(Some(file)) => replace(&file, write),
        Ok(None) => {
            OpenOptions::new().append(true).open(path).and_then(|file| write_buffered(&file, write))
        }
        Err(error) => Err(error),
    };
    written.map_err(|error| naming(path, error))
}

/// Follows links to a regular file, which need not exist yet. `None` for anything else.
fn file_to_replace(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = folder_of(&path).canonicalize()?;
        // These name a descriptor that is open already. It may lead to a regular file, as after
        // `>> log`, and that file is not ours to replace.
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(None);
        }
        match fs::symlink_metadata(&path) {
            Ok(metadata) if metadata.is_symlink() => path = folder.join(fs::read_link(&path)?),
            Ok(metadata) => return Ok(metadata.is_file().then_some(path)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Some(path)),
            Err(error) => return Err(error),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // The umask narrows these, as it does for any new file.
    let initial =
        existing.as_ref().map_or(Permissions::from_mode(0o666), fs::Metadata::permissions);
    let temporary = tempfile::Builder::new()
        .prefix(".bugassist-")
        .permissions(initial)
        .tempfile_in(folder_of(path))?;
    if let Some(existing) = existing {
        // Only root may give a file away, but anyone may keep a group that they are in.
        let _ = fchown(temporary.as_file(), Some(existing.uid()), Some(existing.gid()))
            .or_else(|_| fchown(temporary.as_file(), None, Some(existing.gid())));
        temporary.as_file().set_permissions(existing.permissions())?;
    }
    write_buffered(temporary.as_file(), write)?;
    temporary.persist(path)?;
    Ok(())
}

fn write_buffered(
    file: &File,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
    write(&mut out)?;
    out.flush()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn naming(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        fs::write(&path, "old").unwrap();
        let error = write_atomically(&path, |out| {
            out.write_all(b"half")?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert_eq!(error.unwrap_err().kind(), io::ErrorKind::StorageFull);
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn links_and_permissions_survive() {
        let folder = tempfile::tempdir().unwrap();
        let (link, file) = (folder.path().join("link"), folder.path().join("file"));
        std::os::unix::fs::symlink("file", &link).unwrap();
        write_atomically(&link, |out| out.write_all(b"first")).unwrap();
        fs::set_permissions(&file, Permissions::from_mode(0o773)).unwrap();
        write_atomically(&link, |out| out.write_all(b"second")).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&file).unwrap(), "second");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o773);
    }

    #[test]
    fn the_owner_survives() {
        let file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        // Without root's rights this fails, and the file stays the user's own.
        let _ = std::os::unix::fs::chown(&file, Some(1234), Some(5678));
        let owner = || fs::metadata(&file).map(|it| (it.uid(), it.gid())).unwrap();
        let before = owner();
        write_atomically(&file, |out| out.write_all(b"new")).unwrap();
        assert_eq!(owner(), before);
    }

    #[test]
    fn devices_and_descriptors_are_not_replaced() {
        for path in ["/dev/null", "/dev/stdout", "/dev/fd/2"] {
            assert_eq!(file_to_replace(Path::new(path)).unwrap(), None, "{path}");
        }
    }

    #[test]
    fn errors_name_the_file() {
        let error = open_input("no such file").err().unwrap();
        assert!(error.to_string().starts_with("no such file: "), "{error}");
    }
}
