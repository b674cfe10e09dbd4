//! The text of a file, however an editor saved it, and errors that point into it.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use crate::error::{ConfigError, Place, Result};

#[derive(Debug)]
pub(crate) struct Source {
    origin: String,
    pub(crate) path: PathBuf,
    /// With `\n` for every line end. Bytes that were not Unicode are now U+FFFD.
    pub(crate) text: String,
}

impl Source {
    pub(crate) fn load(path: &Path, max_mebibytes: usize) -> Result<Self> {
        let (origin, mut bytes) = (path.display().to_string(), Vec::new());
        let limit = (max_mebibytes as u64) << 20;
        if let Err(error) =
            File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        {
            let message = format!("cannot be read: {error}; check the path");
            return Err(ConfigError { origin, place: None, message });
        }
        Ok(Self { path: path.to_owned(), ..Self::new(origin, &bytes, max_mebibytes)? })
    }

    pub(crate) fn new(origin: String, bytes: &[u8], max_mebibytes: usize) -> Result<Self> {
        let mut source = Self { path: PathBuf::from(&origin), origin, text: String::new() };
        if bytes.len() > max_mebibytes << 20 {
            return Err(source.error(format!(
                "is larger than the limit of {max_mebibytes} MiB; check that it is the right file"
            )));
        }
        source.text = frame_files::to_text(bytes)
            .ok_or_else(|| source.error("is UTF-32; save it as UTF-8"))?;
        Ok(source)
    }

    /// An error about the file as a whole.
    pub(crate) fn error(&self, message: impl Into<String>) -> ConfigError {
        ConfigError { origin: self.origin.clone(), place: None, message: message.into() }
    }

    /// An error at a byte of the text.
    pub(crate) fn error_at(&self, offset: usize, message: impl Into<String>) -> ConfigError {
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
