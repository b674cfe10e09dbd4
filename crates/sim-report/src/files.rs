//! Writes files so that a reader never sees half of one.

use std::{
    fs::{self, File},
    io::Write,
    path::{Path, PathBuf},
};

use crate::ReportError;

/// A folder that is known to take files.
#[derive(Clone, Debug)]
pub struct Folder(PathBuf);

impl Folder {
    /// Creates the folder if need be, and tries it out, so that no long run ends with nowhere to go.
    ///
    /// # Errors
    /// If it cannot be created or written to.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, ReportError> {
        let folder = Self(path.as_ref().to_owned());
        let probe = folder.temporary();
        let tried = fs::create_dir_all(&folder.0).and_then(|()| fs::write(&probe, "probe"));
        let _ = fs::remove_file(probe);
        tried.map_err(|error| ReportError::Write { path: folder.0.clone(), error })?;
        Ok(folder)
    }

    /// Writes a file under a temporary name, renames it, and returns its path.
    ///
    /// # Errors
    /// If that fails. An earlier file of the same name is then untouched.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<PathBuf, ReportError> {
        let (temporary, path) = (self.temporary(), self.0.join(name));
        let written = File::create(&temporary)
            .and_then(|mut file| file.write_all(contents.as_ref()).and_then(|()| file.sync_all()))
            .and_then(|()| fs::rename(&temporary, &path));
        match written {
            Ok(()) => Ok(path),
            Err(error) => {
                let _ = fs::remove_file(temporary);
                Err(ReportError::Write { path, error })
            }
        }
    }

    /// The path of a file in the folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    fn temporary(&self) -> PathBuf {
        self.0.join(format!(
            ".polarlab-{}-{:?}.tmp",
            std::process::id(),
            std::thread::current().id()
        ))
    }
}
