//! The text of a file, however an editor saved it, and errors that point into it.

use std::{
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
};

use frame_files::ReadError;

use crate::{
    Warning,
    error::{ConfigError, Place, Result},
};

#[derive(Debug)]
pub(crate) struct Source {
    origin: String,
    /// The file, or for a text or a table a name in the folder that its paths are relative to.
    pub(crate) path: PathBuf,
    /// With `\n` for every line end. Bytes that were not Unicode are now U+FFFD.
    pub(crate) text: String,
    kind: Kind,
    /// Whether a decoder that names no model takes the first one that was shipped for it.
    pub(crate) takes_first_models: bool,
    /// What its readers have found so far.
    warnings: Mutex<Vec<Warning>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    File,
    Text,
    /// A table that a program has built. Its lines would mean nothing to the user.
    Table,
}

impl Source {
    pub(crate) fn load(path: &Path, max_mebibytes: u64) -> Result<Self> {
        let text = frame_files::read_text(path, max_mebibytes);
        Self::new(path.display().to_string(), path.to_owned(), Kind::File, text)
    }

    pub(crate) fn of_text(text: &str, max_mebibytes: u64) -> Result<Self> {
        let text = if text.len() as u64 > max_mebibytes << 20 {
            Err(ReadError::TooLarge { max_mebibytes })
        } else {
            frame_files::to_text(text.as_bytes()).ok_or(ReadError::Utf32)
        };
        Self::new("config".to_owned(), "config".into(), Kind::Text, text)
    }

    /// The paths in the table are relative to `folder`.
    pub(crate) fn of_table(table: &toml::Table, folder: &Path, max_mebibytes: u64) -> Result<Self> {
        let source = Self::of_text(&table.to_string(), max_mebibytes)?;
        Ok(Self { path: folder.join("config"), kind: Kind::Table, ..source })
    }

    fn new(
        origin: String,
        path: PathBuf,
        kind: Kind,
        text: std::result::Result<String, ReadError>,
    ) -> Result<Self> {
        match text {
            Ok(text) => {
                let warnings = Mutex::default();
                Ok(Self { origin, path, text, kind, takes_first_models: false, warnings })
            }
            Err(error) => Err(ConfigError { origin, place: None, message: error.to_string() }),
        }
    }

    /// The same text, for which [`takes_first_models`](Self::takes_first_models) holds.
    pub(crate) fn with_first_models(&self) -> Self {
        Self {
            origin: self.origin.clone(),
            path: self.path.clone(),
            text: self.text.clone(),
            kind: self.kind,
            takes_first_models: true,
            warnings: Mutex::default(),
        }
    }

    /// The file that was read, if there was one.
    pub(crate) fn file(&self) -> Option<&Path> {
        (self.kind == Kind::File).then_some(&self.path)
    }

    /// Records a doubt about the text, unless it has been recorded before.
    pub(crate) fn warn(&self, warning: Warning) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub(crate) fn warnings(&self) -> Vec<Warning> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// An error about the file as a whole.
    pub(crate) fn error(&self, message: impl Into<String>) -> ConfigError {
        ConfigError { origin: self.origin.clone(), place: None, message: message.into() }
    }

    /// An error at a byte of the text.
    pub(crate) fn error_at(&self, offset: usize, message: impl Into<String>) -> ConfigError {
        if self.kind == Kind::Table {
            return self.error(message);
        }
        let (before, after) = self.split_line(offset);
        let column = before.chars().count();
        let indent = column.min(60);
        let shown = before.chars().skip(column - indent).chain(after.chars().take(60));
        let text = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let line = self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
        let place = Some(Place { line, column: column + 1, excerpt: (text, indent) });
        ConfigError { place, ..self.error(message) }
    }

    /// A TOML syntax error, with its likely cause where a word processor or a locale is behind it.
    pub(crate) fn syntax_error(&self, error: &toml::de::Error) -> ConfigError {
        let offset = error.span().map_or(0, |span| span.start);
        let (before, after) = self.split_line(offset);
        let line = format!("{before}{after}");
        let decimal_comma = |three: &[u8]| {
            three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit()
        };
        let cause = if line.contains(['“', '”', '‘', '’', '„']) {
            "; this line has curly quotes, so type plain ones (\")"
        } else if line.contains(['\u{A0}', '\u{202F}', '\u{200B}', '\u{FEFF}', '\u{3000}']) {
            "; this line has a no-break or invisible space, so retype it"
        } else if line.starts_with("```") {
            "; this line is a Markdown fence, so delete it"
        } else if line.contains(|c| ('\u{FF01}'..='\u{FF5E}').contains(&c)) {
            "; this line has full-width characters, so retype it in ASCII"
        } else if line.contains(['−', '–']) {
            "; this line has a typographic dash, so type a plain minus (-)"
        } else if line.contains('\u{FFFD}') {
            "; this line is not Unicode, so save the file as UTF-8"
        } else if !line.contains(['[', '(']) && line.as_bytes().windows(3).any(decimal_comma) {
            "; write numbers without commas, like 2.5 or 10_000"
        } else {
            ""
        };
        self.error_at(offset, format!("this is not valid TOML: {}{cause}", error.message()))
    }

    /// The parts of a line before and from a byte.
    fn split_line(&self, offset: usize) -> (&str, &str) {
        let (before, after) = self.text.split_at_checked(offset).unwrap_or((&self.text, ""));
        (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""))
    }
}
