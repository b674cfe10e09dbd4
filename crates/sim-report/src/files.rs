//! Writes files so that a reader never sees half of one.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant},
};

use crate::ReportError;

/// How long a claim waits for a process that is still ending.
const PATIENCE: Duration = Duration::from_secs(3);

/// A folder that is known to take files.
#[derive(Clone, Debug)]
pub struct Folder {
    path: PathBuf,
    claim: Option<Arc<File>>,
}

impl Folder {
    /// Creates the folder if need be, and tries it out, so that no long run ends with nowhere to go.
    ///
    /// # Errors
    /// If it cannot be created or written to.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, ReportError> {
        let folder = Self { path: path.as_ref().to_owned(), claim: None };
        fs::create_dir_all(&folder.path).map_err(|error| folder.unwritable(error))?;
        folder.check_room(1).map(|()| folder)
    }

    /// A folder inside this one, under the same claim. It is not tried out again.
    #[doc(hidden)]
    pub fn within(&self, name: &str) -> Result<Self, ReportError> {
        let folder = Self { path: self.path(name), claim: self.claim.clone() };
        fs::create_dir_all(&folder.path).map_err(|error| folder.unwritable(error))?;
        Ok(folder)
    }

    /// Checks that this many bytes can be written now.
    #[doc(hidden)]
    pub fn check_room(&self, bytes: usize) -> Result<(), ReportError> {
        let probe = self.temporary(0);
        let tried = write_through(&probe, &vec![b'?'; bytes]);
        let _ = fs::remove_file(probe);
        tried.map_err(|error| self.unwritable(error))
    }

    /// Keeps other processes from claiming the folder, where the file system has locks.
    #[doc(hidden)]
    pub fn claim(mut self) -> Result<Self, ReportError> {
        let (start, Ok(handle)) = (Instant::now(), File::open(&self.path)) else { return Ok(self) };
        loop {
            match handle.try_lock() {
                Ok(()) => break self.claim = Some(Arc::new(handle)),
                Err(TryLockError::Error(_)) => break,
                Err(_) if start.elapsed() > PATIENCE => return Err(ReportError::InUse(self.path)),
                Err(_) => std::thread::sleep(PATIENCE / 100),
            }
        }
        Ok(self)
    }

    /// Writes a file under a temporary name, renames it, and returns its path.
    ///
    /// # Errors
    /// If that fails. An earlier file of the same name is then untouched.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<PathBuf, ReportError> {
        self.write_together(&[(name, contents)]).map(|_| self.path(name))
    }

    /// Like [`write`](Self::write), but no file is renamed until all are written.
    #[doc(hidden)]
    pub fn write_together(
        &self,
        files: &[(impl AsRef<str>, impl AsRef<[u8]>)],
    ) -> Result<Vec<PathBuf>, ReportError> {
        let paths: Vec<_> = files.iter().map(|(name, _)| self.path(name.as_ref())).collect();
        let for_each = |step: &dyn Fn(usize) -> io::Result<()>| {
            (0..files.len()).try_for_each(|index| {
                step(index)
                    .map_err(|error| ReportError::Write { path: paths[index].clone(), error })
            })
        };
        for_each(&|index| write_through(&self.temporary(index), files[index].1.as_ref()))
            .and_then(|()| for_each(&|index| fs::rename(self.temporary(index), &paths[index])))
            .inspect_err(|_| {
                (0..files.len()).for_each(|index| drop(fs::remove_file(self.temporary(index))))
            })?;
        Ok(paths)
    }

    /// The path of a file in the folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// A claimant needs no name of its own, and so reuses what a killed run has left.
    fn temporary(&self, index: usize) -> PathBuf {
        let process = if self.claim.is_some() { 0 } else { std::process::id() };
        self.path(&format!(".polarlab-{process}-{:?}-{index}.tmp", std::thread::current().id()))
    }

    fn unwritable(&self, error: io::Error) -> ReportError {
        ReportError::Write { path: self.path.clone(), error }
    }
}

/// Some file systems report a full disk only when the data reaches it.
fn write_through(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(contents).and_then(|()| file.sync_all())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_changes_no_file_of_the_set() {
        let place = tempfile::tempdir().unwrap();
        let folder = Folder::create(place.path()).unwrap();
        folder.write("a", "old").unwrap();
        fs::create_dir(folder.temporary(1)).unwrap();
        assert!(folder.write_together(&[("a", "new"), ("b", "new")]).is_err());
        assert_eq!(fs::read_to_string(folder.path("a")).unwrap(), "old");
        assert_eq!(fs::read_dir(place.path()).unwrap().count(), 2);
    }
}
