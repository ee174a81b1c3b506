//! The user's private directory, and the scratch space that one build or load has inside it.

use crate::error::{Error, ErrorKind};
use std::fs::{self, DirBuilder, File};
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, io, process};

/// The private directory under `STAGE_CACHE_DIR`, or else under the first usual place that works.
pub(super) fn locate() -> Result<PathBuf, Error> {
    // On wasm32, even to ask for the temporary directory is a panic.
    if cfg!(not(any(unix, windows))) {
        return Err(unsupported());
    }
    let variable = |name| env::var_os(name).filter(|path| !path.is_empty()).map(PathBuf::from);
    if let Some(chosen) = variable("STAGE_CACHE_DIR") {
        return private_in(&chosen);
    }
    let home = variable("HOME").map(|home| home.join(".cache"));
    let usual = [variable("XDG_CACHE_HOME"), variable("LOCALAPPDATA"), home];
    let mut usual = usual.into_iter().flatten().filter(|base| base.is_absolute());
    usual.find_map(|base| private_in(&base).ok()).map_or_else(|| private_in(&env::temp_dir()), Ok)
}

pub(super) fn unsupported() -> Error {
    let message = "`compile` needs Unix or Windows, to run rustc and load a library; on this target, emit the \
                   code through a `Module` in a build script";
    Error::new(ErrorKind::Compile, message)
}

fn private_in(base: &Path) -> Result<PathBuf, Error> {
    system::private_in(base).map_err(|error| failure(base, error))
}

pub(super) fn failure(path: &Path, error: io::Error) -> Error {
    let message = format!(
        "cannot use `{}` for compiled code: {error}; set STAGE_CACHE_DIR to a directory that only \
         you can write",
        path.display()
    );
    Error::new(ErrorKind::Io, message)
}

#[cfg(unix)]
mod system {
    use super::*;
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};

    // SAFETY: POSIX gives `geteuid` this signature, no preconditions and no way to fail.
    unsafe extern "C" {
        safe fn geteuid() -> u32;
    }

    /// Whoever can write the directory, or swap it for another, can run code in this process.
    pub(super) fn private_in(base: &Path) -> io::Result<PathBuf> {
        let user = geteuid();
        let mut builder = DirBuilder::new();
        builder.recursive(true).mode(0o700).create(base)?;
        let base = base.canonicalize()?;
        let refuse = |path: &Path, why| Err(io::Error::other(format!("`{}` {why}", path.display())));

        // In a user namespace, root's files have some other number.
        let trusted = [user, 0, fs::metadata("/")?.uid()];
        for ancestor in base.ancestors() {
            let metadata = fs::metadata(ancestor)?;
            let (others_write, sticky) = (0o022, 0o1000);
            if !trusted.contains(&metadata.uid()) {
                return refuse(ancestor, "belongs to another user");
            }
            // Who is in a group can change at any time, so the user's own is trusted no more than another.
            if metadata.mode() & others_write != 0 && metadata.mode() & sticky == 0 {
                return refuse(ancestor, "can be changed by other users, since its group or everyone may write it");
            }
        }

        let path = base.join(format!("stage-runtime-{user}"));
        builder.create(&path)?;
        let metadata = fs::symlink_metadata(&path)?;
        if !metadata.is_dir() || metadata.uid() != user || metadata.mode() & 0o077 != 0 {
            return refuse(&path, "is not a directory private to this user");
        }
        Ok(path)
    }
}

#[cfg(not(unix))]
mod system {
    use super::*;

    /// The directory inherits its access list from the user's profile.
    pub(super) fn private_in(base: &Path) -> io::Result<PathBuf> {
        let path = std::path::absolute(base.join("stage-runtime"))?;
        DirBuilder::new().recursive(true).create(&path)?;
        Ok(path)
    }
}

/// A directory that is removed on drop. Its lock outlasts no process, which tells the leftovers
/// of a killed one from work in progress.
pub(super) struct Scratch {
    path: PathBuf,
    _lock: File,
}

impl Scratch {
    const EXTENSION: &str = "scratch";
    /// Covers the moment between making the directory and locking it.
    const GRACE: Duration = Duration::from_secs(60);

    pub(super) fn new(parent: &Path) -> Result<Self, Error> {
        // The loader knows libraries by path, so no path may come up twice in a process.
        let random = RandomState::new().hash_one(());
        let path = parent.join(format!("{}-{random:016x}.{}", process::id(), Self::EXTENSION));
        let lock = fs::create_dir(&path).and_then(|()| File::create(path.join("lock")));
        let lock = lock.map_err(|error| failure(&path, error))?;
        // Where the file system has no locks, `remove_if_abandoned` cannot take this one either.
        let _ = lock.try_lock();
        Ok(Scratch { path, _lock: lock })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn write(&self, name: &str, bytes: &[u8]) -> Result<PathBuf, Error> {
        let path = self.path.join(name);
        fs::write(&path, bytes).map_err(|error| failure(&path, error))?;
        Ok(path)
    }

    pub(super) fn read(&self, name: &str) -> Result<Vec<u8>, Error> {
        let path = self.path.join(name);
        fs::read(&path).map_err(|error| failure(&path, error))
    }

    /// Removes `path` if it is the scratch directory of a process that has died.
    pub(super) fn remove_if_abandoned(path: &Path) {
        let old = || {
            let modified = fs::metadata(path).and_then(|metadata| metadata.modified());
            modified.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > Self::GRACE))
        };
        let unlocked = || match File::options().write(true).open(path.join("lock")) {
            Ok(lock) => lock.try_lock().is_ok(),
            Err(error) => error.kind() == io::ErrorKind::NotFound,
        };
        if path.extension() == Some(Self::EXTENSION.as_ref()) && old() && unlocked() {
            let _ = fs::remove_dir_all(path);
        }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.path);
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::time::SystemTime;

    fn temporary() -> Scratch {
        let scratch = Scratch::new(&env::temp_dir()).unwrap();
        chmod(scratch.path(), 0o700);
        scratch
    }

    fn chmod(path: &Path, mode: u32) {
        fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    }

    fn refusal(base: &Path) -> String {
        private_in(base).unwrap_err().to_string()
    }

    #[test]
    fn the_directory_is_private_or_refused() {
        let base = temporary();
        let path = private_in(base.path()).unwrap();
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o700);
        chmod(&path, 0o770);
        assert!(refusal(base.path()).contains("not a directory private"));
    }

    #[test]
    fn a_link_in_its_place_is_refused() {
        let (base, elsewhere) = (temporary(), temporary());
        let path = private_in(base.path()).unwrap();
        fs::remove_dir(&path).unwrap();
        symlink(private_in(elsewhere.path()).unwrap(), path).unwrap();
        assert!(refusal(base.path()).contains("not a directory private"));
    }

    #[test]
    fn an_ancestor_that_others_can_write_must_be_sticky() {
        let base = temporary();
        for mode in [0o777, 0o770, 0o720, 0o702] {
            for inner in [base.path(), &base.path().join("further/down")] {
                chmod(base.path(), mode);
                assert!(refusal(inner).contains("changed by other users"), "{mode:o}");
                chmod(base.path(), 0o1000 | mode);
                assert!(private_in(inner).is_ok(), "{mode:o}");
            }
        }
    }

    #[test]
    fn only_old_unlocked_scratch_is_abandoned() {
        let base = temporary();
        let live = Scratch::new(base.path()).unwrap();
        let [dead, young] = ["dead.scratch", "young.scratch"].map(|name| base.path().join(name));
        for path in [&dead, &young] {
            fs::create_dir(path).unwrap();
            fs::write(path.join("lock"), "").unwrap();
        }
        for path in [live.path(), &dead] {
            File::open(path).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
        }
        let survivors = [live.path(), &dead, &young].map(|path| {
            Scratch::remove_if_abandoned(path);
            path.exists()
        });
        assert_eq!(survivors, [true, false, true]);
    }
}
