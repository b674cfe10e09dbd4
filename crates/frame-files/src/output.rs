//! A file that appears only once it is whole.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Seek, Write},
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering},
};

use crate::FileError;

/// Bytes on their way to a file. They go to a temporary name beside it, so an earlier file stays
/// untouched unless [`finish`](Self::finish) succeeds. Standard output, pipes and devices are
/// written as they come.
pub struct Output {
    name: String,
    sink: BufWriter<Sink>,
    /// The temporary name and the final one.
    rename: Option<(PathBuf, PathBuf)>,
}

enum Sink {
    File(File),
    Stdout,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Stdout => io::stdout().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::File(file) => file.flush(),
            Self::Stdout => io::stdout().flush(),
        }
    }
}

impl Output {
    /// Starts a file, and any folders that it needs. The path `-` is standard output.
    ///
    /// # Errors
    /// If it cannot be created.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        match if name == "-" { Ok((Sink::Stdout, None)) } else { Self::open(path) } {
            Ok((sink, rename)) => {
                Ok(Self { name, sink: BufWriter::with_capacity(1 << 16, sink), rename })
            }
            Err(error) => Err(FileError::Write { file: name, error }),
        }
    }

    fn open(path: &Path) -> io::Result<(Sink, Option<(PathBuf, PathBuf)>)> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let earlier = fs::metadata(path).ok();
        if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) {
            return Ok((Sink::File(File::options().write(true).open(path)?), None));
        }
        // A link stays a link, and its target is replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        path.parent().filter(|folder| !folder.exists()).map_or(Ok(()), fs::create_dir_all)?;
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        let temporary =
            path.with_file_name(format!(".polarlab-{}-{number}.tmp", std::process::id()));
        let file = File::create(&temporary)?;
        if let Some(earlier) = earlier {
            // Some file systems have no permissions.
            let _ = file.set_permissions(earlier.permissions());
        }
        Ok((Sink::File(file), Some((temporary, path))))
    }

    fn fault(&self, error: io::Error) -> FileError {
        FileError::Write { file: self.name.clone(), error }
    }

    /// Appends bytes.
    ///
    /// # Errors
    /// If they cannot be written.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.sink.write_all(bytes).map_err(|error| self.fault(error))
    }

    /// Overwrites the first bytes, as the last write.
    pub(crate) fn write_start(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        let rewound = self.sink.flush().and_then(|()| match self.sink.get_mut() {
            Sink::File(file) => file.rewind(),
            Sink::Stdout => Err(io::Error::other("a .npy header needs a file")),
        });
        rewound.map_err(|error| self.fault(error)).and_then(|()| self.write(bytes))
    }

    /// Gives the file its name.
    ///
    /// # Errors
    /// If that fails. An earlier file is then untouched.
    pub fn finish(mut self) -> Result<(), FileError> {
        let finished = self.sink.flush().and_then(|()| match (&self.rename, self.sink.get_ref()) {
            (Some((temporary, path)), Sink::File(file)) => {
                // Waiting for the disk is worth it only where a crash could cost an earlier file.
                if path.exists() {
                    file.sync_all()?;
                }
                fs::rename(temporary, path)
            }
            _ => Ok(()),
        });
        finished.map_err(|error| self.fault(error)).inspect(|()| self.rename = None)
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if let Some((temporary, _)) = &self.rename {
            let _ = fs::remove_file(temporary);
        }
    }
}
