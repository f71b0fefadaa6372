//! Temporary files that either all take other files' places or are all removed, even on Ctrl-C.

use std::collections::BTreeSet;
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

/// The drafts on disk. It stays locked while one is made or removed, and while a set is renamed.
/// Whatever ends the process early takes the lock first, and so cannot come between two renames.
static STAGED_FILES: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

pub struct StagedFile {
    path: PathBuf,
    target: PathBuf,
}

impl StagedFile {
    /// Makes a file beside `target`, since renaming is atomic only within a file system. It gets
    /// the owner, group and mode of the `old` file.
    pub fn create(target: PathBuf, old: Option<&Metadata>) -> io::Result<(File, StagedFile)> {
        let mut options = OpenOptions::new();
        options.write(true).create_new(true);
        #[cfg(unix)]
        {
            super::signals::watch();
            if old.is_some() {
                // Nobody may open it before it is as private as the old file.
                std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            }
        }
        let (file, path) = {
            let mut staged_files = staged_files();
            let (file, path) = make_beside(&target, |path| options.open(path))?.keep()?;
            staged_files.insert(path.clone());
            (file, path)
        };
        let staged = StagedFile { path, target };
        if let Some(old) = old {
            copy_access(old, &file)?;
        }
        Ok((file, staged))
    }

    #[cfg(feature = "sqlite")]
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        let mut staged_files = staged_files();
        if staged_files.remove(&self.path) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Renames every draft. If one fails, the earlier ones are undone, and its index is in the error.
pub fn publish(set: &[StagedFile]) -> Result<(), (usize, io::Error)> {
    let mut staged_files = staged_files();
    let mut replaced: Vec<Replaced> = Vec::new();
    for (index, staged) in set.iter().enumerate() {
        // Nothing can fail after the last rename.
        let old = (index + 1 < set.len()).then(|| Replaced::remember(&staged.target));
        if let Err(cause) = fs::rename(&staged.path, &staged.target) {
            replaced.into_iter().for_each(Replaced::undo);
            return Err((index, cause));
        }
        staged_files.remove(&staged.path);
        replaced.extend(old);
    }
    Ok(())
}

struct Replaced<'a> {
    target: &'a Path,
    /// A second name for the old file. There is none on a file system without hard links.
    backup: io::Result<NamedTempFile<()>>,
}

impl Replaced<'_> {
    fn remember(target: &Path) -> Replaced<'_> {
        Replaced { target, backup: make_beside(target, |path| fs::hard_link(target, path)) }
    }

    fn undo(self) {
        match self.backup {
            Ok(backup) => _ = fs::rename(backup.path(), self.target),
            Err(cause) if cause.kind() == ErrorKind::NotFound => _ = fs::remove_file(self.target),
            Err(_) => {}
        }
    }
}

/// Removes every draft, for a process that is about to end. No other is made while the result lives.
#[must_use]
pub fn abandon_all() -> impl Sized {
    let staged_files = staged_files();
    for path in staged_files.iter() {
        let _ = fs::remove_file(path);
    }
    staged_files
}

fn staged_files() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    STAGED_FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

fn make_beside<T>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    let folder = target.parent().unwrap_or(Path::new("."));
    tempfile::Builder::new().prefix(".denoto-").make_in(folder, make)
}

/// Only root may give a file away, and only a member may give it to a group. If the group cannot
/// be kept, the one that the file has instead gets no more rights than everybody had.
#[cfg(unix)]
fn copy_access(old: &Metadata, file: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    let _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
    let mut mode = old.mode();
    if file.metadata()?.gid() != old.gid() {
        mode &= !0o070 | (mode & 0o007) << 3;
    }
    file.set_permissions(fs::Permissions::from_mode(mode))
}

#[cfg(not(unix))]
fn copy_access(old: &Metadata, file: &File) -> io::Result<()> {
    file.set_permissions(old.permissions())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_rename_undoes_the_earlier_ones() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        fs::write(path("old"), "old").unwrap();
        let set =
            ["old", "new", "blocked"].map(|name| StagedFile::create(path(name), None).unwrap().1);
        fs::create_dir(path("blocked")).unwrap();
        assert_eq!(publish(&set).unwrap_err().0, 2);
        drop(set);
        assert_eq!(fs::read_to_string(path("old")).unwrap(), "old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    }
}
