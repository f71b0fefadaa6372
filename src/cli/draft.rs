//! A temporary file that either takes another's place or is removed, even on Ctrl-C.

use std::collections::BTreeSet;
use std::fs::{self, File, OpenOptions, Permissions};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The drafts on disk. It stays locked while one is made, renamed or removed.
static DRAFTS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

pub struct Draft {
    path: PathBuf,
    target: PathBuf,
}

impl Draft {
    /// Makes a file beside `target`, since renaming is atomic only within a file system.
    pub fn create(target: PathBuf, permissions: Option<Permissions>) -> io::Result<(File, Draft)> {
        #[cfg(unix)]
        remove_drafts_on_signal();
        let (file, path) = {
            let mut drafts = drafts();
            let folder = target.parent().unwrap_or(Path::new("."));
            let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
            let made = tempfile::Builder::new().prefix(".denoto-").make_in(folder, create)?;
            let (file, path) = made.keep()?;
            drafts.insert(path.clone());
            (file, path)
        };
        let draft = Draft { path, target };
        if let Some(permissions) = permissions {
            file.set_permissions(permissions)?;
        }
        Ok((file, draft))
    }

    pub fn publish(self) -> io::Result<()> {
        let mut drafts = drafts();
        fs::rename(&self.path, &self.target)?;
        drafts.remove(&self.path);
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let mut drafts = drafts();
        if drafts.remove(&self.path) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Removes every draft, for a process that is about to end. No other is made while the result lives.
#[must_use]
pub fn abandon_all() -> impl Sized {
    let drafts = drafts();
    drafts.iter().for_each(|path| _ = fs::remove_file(path));
    drafts
}

fn drafts() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// If no thread can be had, a signal leaves a draft behind, but still harms no output.
#[cfg(unix)]
fn remove_drafts_on_signal() {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    static WATCH: std::sync::Once = std::sync::Once::new();
    WATCH.call_once(|| {
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])
        else {
            return;
        };
        let _ = std::thread::Builder::new().spawn(move || {
            // Catching SIGXFSZ turns a limit on file size into an ordinary failed write.
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                let _no_more_outputs = abandon_all();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    });
}
