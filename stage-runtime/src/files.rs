//! Writing and checking generated files.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind};
use crate::node::fresh_id;

fn failed(doing: &str, path: &Path, error: &io::Error) -> Error {
    let message = format!("cannot {doing} {}: {error}; check the path and its permissions", path.display());
    Error::new(ErrorKind::Io, message)
}

/// Replaces the file in one step, and leaves it alone if it already has this text.
pub(crate) fn write(path: &Path, text: &str) -> Result<(), Error> {
    if fs::read(path).is_ok_and(|old| first_difference(&old, text).is_none()) {
        return Ok(());
    }
    // Renaming over a symbolic link would replace the link.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let old = fs::metadata(&target).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(failed("write", path, &io::Error::other("it is not a regular file")));
    }
    let folder = target.parent().unwrap_or(Path::new(""));
    let temporary = folder.join(format!(".stage-{}-{}.tmp", std::process::id(), fresh_id()));
    let replace = || {
        fs::create_dir_all(folder)?;
        fs::write(&temporary, text)?;
        if let Some(old) = &old {
            fs::set_permissions(&temporary, old.permissions())?;
        }
        fs::rename(&temporary, &target)
    };
    replace().map_err(|error| {
        let _ = fs::remove_file(&temporary);
        failed("write", path, &error)
    })
}

pub(crate) fn in_out_dir(file: &Path) -> Result<PathBuf, Error> {
    let Some(folder) = std::env::var_os("OUT_DIR") else {
        let message = format!(
            "OUT_DIR is not set, so there is no place for {}; call `write_to_out_dir` from a build script, or use `write` with a path",
            file.display()
        );
        return Err(Error::new(ErrorKind::Io, message));
    };
    Ok(Path::new(&folder).join(file))
}

pub(crate) fn check(path: &Path, text: &str) -> Result<(), Error> {
    let why = match fs::read(path) {
        Ok(old) => match first_difference(&old, text) {
            None => return Ok(()),
            Some(_) if matches!(old[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) => {
                "is saved as UTF-16, which rustc does not read".to_owned()
            }
            Some(line) => format!("differs from the generator's output at line {line}"),
        },
        Err(error) if error.kind() == io::ErrorKind::NotFound => "does not exist".to_owned(),
        Err(error) => return Err(failed("read", path, &error)),
    };
    let message = format!("{} {why}; run the generator with `Module::write` to bring it up to date", path.display());
    Err(Error::new(ErrorKind::Stale, message))
}

/// The first line that differs. rustc ignores a byte-order mark and reads CRLF as LF, so a file
/// that git or an editor gave those is the same program.
fn first_difference(old: &[u8], text: &str) -> Option<usize> {
    let old = old.strip_prefix(b"\xef\xbb\xbf").unwrap_or(old).trim_ascii_end();
    let mut old = old.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    let mut line = 1;
    for new in text.trim_ascii_end().split('\n') {
        if old.next() != Some(new.as_bytes()) {
            return Some(line);
        }
        line += 1;
    }
    old.next().map(|_| line)
}
