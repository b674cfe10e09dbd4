//! One TOML table. It notes each setting as it is read, defaults included, and so yields the
//! resolved config.
//!
//! Read a key that has a default with [`Table::or`], [`Table::choice`] or [`Table::named`]. They also
//! note the default, which lets a checkpoint from before the key existed be resumed.

use std::{
    cell::{Cell, RefCell},
    fmt::Display,
    path::{Path, PathBuf},
    sync::{Arc, LazyLock},
};

use neural_params::Model;
use polar_core::BuildError;
use serde::Serialize;
use toml::de::DeTable;

use crate::{
    Digest, Warning,
    error::{ConfigError, Result},
    source::Source,
    value::{Setting, Value, suggest},
};

/// The keys that a kind of table may have, in groups.
pub(crate) type Keys = &'static [&'static [&'static str]];

pub(crate) struct Table<'a> {
    source: &'a Source,
    /// The dotted key of the table, empty at the top.
    path: String,
    offset: usize,
    entries: &'a DeTable<'a>,
    resolved: RefCell<serde_json::Map<String, serde_json::Value>>,
    defaults: RefCell<serde_json::Map<String, serde_json::Value>>,
    /// The model that was read for this table, and a digest of all weights that it uses.
    pub(crate) model: Cell<Option<(Arc<Model>, Digest)>>,
}

impl<'a> Table<'a> {
    pub(crate) fn new(
        source: &'a Source,
        path: String,
        offset: usize,
        entries: &'a DeTable<'a>,
    ) -> Self {
        Self {
            source,
            path,
            offset,
            entries,
            resolved: RefCell::default(),
            defaults: RefCell::default(),
            model: Cell::default(),
        }
    }

    fn path_to(&self, key: &str) -> String {
        if self.path.is_empty() { key.to_owned() } else { format!("{}.{key}", self.path) }
    }

    /// Refuses any other key. Call it first, so that a typo is not reported as a missing key.
    pub(crate) fn allow(&self, keys: &[&str]) -> Result<()> {
        let Some(stray) = self.entries.keys().find(|key| !keys.contains(&key.get_ref().as_ref()))
        else {
            return Ok(());
        };
        let name: String = stray.get_ref().escape_debug().take(60).collect();
        let message = format!("unknown key `{}`; {}", self.path_to(&name), suggest(&name, keys));
        Err(self.source.error_at(stray.span().start, message))
    }

    pub(crate) fn get(&self, key: &str) -> Option<Value<'a>> {
        Some(Value::new(self.source, self.path_to(key), self.entries.get(key)?))
    }

    /// The value of a key that must be there. `example` shows one.
    pub(crate) fn need(&self, key: &str, example: &str) -> Result<Value<'a>> {
        self.get(key).ok_or_else(|| {
            self.error(
                key,
                format_args!("{} is missing; add it, like {key} = {example}", self.path_to(key)),
            )
        })
    }

    pub(crate) fn required<T: Setting>(&self, key: &str, example: &str) -> Result<T> {
        Ok(self.note(key, self.need(key, example)?.read()?))
    }

    pub(crate) fn optional<T: Setting>(&self, key: &str) -> Result<Option<T>> {
        self.get(key).map(|value| Ok(self.note(key, value.read()?))).transpose()
    }

    pub(crate) fn or<T: Setting>(&self, key: &str, default: T) -> Result<T> {
        self.note_default(key, &default);
        Ok(self.optional(key)?.unwrap_or_else(|| self.note(key, default)))
    }

    /// The option that a key names, or else the first.
    pub(crate) fn choice<T: Clone>(&self, key: &str, options: &[(&'static str, T)]) -> Result<T> {
        Ok(self.named(key, options[0].0, options)?.1.clone())
    }

    /// The option that a key names. The key has no default, and the caller has seen that it is there.
    pub(crate) fn given_choice<T: Clone>(
        &self,
        key: &str,
        options: &[(&'static str, T)],
    ) -> Result<T> {
        let (name, option) = self.need(key, options[0].0)?.choice(options)?;
        self.note(key, name);
        Ok(option.clone())
    }

    /// The option that a key names, or else the one called `default`.
    pub(crate) fn named<'o, T>(
        &self,
        key: &str,
        default: &str,
        options: &'o [(&'static str, T)],
    ) -> Result<&'o (&'static str, T)> {
        let default = options.iter().find(|option| option.0 == default).unwrap_or(&options[0]);
        let option = self.get(key).map_or(Ok(default), |value| value.choice(options))?;
        self.note_default(key, &default.0);
        self.note(key, option.0);
        Ok(option)
    }

    /// Which of several keys that rule each other out is there.
    pub(crate) fn one_of<'k>(&self, keys: &[&'k str]) -> Result<Option<&'k str>> {
        let mut given = keys.iter().copied().filter(|key| self.get(key).is_some());
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => Err(self
                .error(second, format_args!("{first} and {second} set the same thing; keep one"))),
            (first, _) => Ok(first),
        }
    }

    /// The config's own file.
    pub(crate) fn file(&self) -> &Path {
        &self.source.path
    }

    /// That file, unless the config came from text or from a table.
    pub(crate) fn saved_file(&self) -> Option<&Path> {
        self.source.file()
    }

    /// The one to take among the shipped `models` that serve this table, which go from new to old.
    pub(crate) fn pick_shipped<T>(&self, mut models: impl Iterator<Item = T>) -> Option<T> {
        if self.source.takes_first_models { models.last() } else { models.next() }
    }

    /// The line where the table starts.
    pub(crate) fn line(&self) -> usize {
        self.source.error_at(self.offset, "").line().unwrap_or(1)
    }

    /// A file that is named relative to the config.
    pub(crate) fn path(&self, key: &str, example: &str) -> Result<PathBuf> {
        Ok(self
            .file()
            .parent()
            .unwrap_or(Path::new(""))
            .join(self.required::<String>(key, example)?))
    }

    /// A table without keys, to read the defaults of one that was left out under `key`.
    pub(crate) fn empty(&self, key: &str) -> Self {
        static NOTHING: LazyLock<DeTable<'static>> = LazyLock::new(DeTable::new);
        let offset = self.entries.get(key).map_or(self.offset, |value| value.span().start);
        Self::new(self.source, self.path_to(key), offset, &NOTHING)
    }

    /// Records a setting for the resolved config.
    pub(crate) fn note<T: Serialize>(&self, key: &str, value: T) -> T {
        self.resolved.borrow_mut().insert(key.to_owned(), serde_json::json!(value));
        value
    }

    fn note_default(&self, key: &str, default: &impl Serialize) {
        self.defaults.borrow_mut().insert(key.to_owned(), serde_json::json!(default));
    }

    /// Records an inner table that has been read.
    pub(crate) fn note_table(&self, key: &str, table: &Table<'_>) {
        self.note(key, table.resolved());
        let defaults = table.defaults.borrow();
        if defaults.is_empty() {
            self.defaults.borrow_mut().shift_remove(key);
        } else {
            self.note_default(key, &*defaults);
        }
    }

    /// The default of each setting that has been read, if it has one.
    pub(crate) fn defaults(&self) -> serde_json::Value {
        self.defaults.borrow().clone().into()
    }

    /// Each setting that has been read.
    pub(crate) fn resolved(&self) -> serde_json::Value {
        self.resolved.borrow().clone().into()
    }

    /// An error that points at a key, or at the table if the key is not there.
    pub(crate) fn error(&self, key: &str, message: impl Display) -> ConfigError {
        match self.get(key) {
            Some(value) => value.error(message.to_string()),
            None => self.source.error_at(self.offset, message.to_string()),
        }
    }

    /// Records a warning that points at a key, or at the table if the key is not there.
    pub(crate) fn warn(&self, key: &str, message: impl Display) {
        self.source.warn(Warning(self.error(key, message)));
    }

    /// A library's refusal, pointed at the setting that it names.
    pub(crate) fn blame(&self, error: BuildError) -> ConfigError {
        match &error {
            BuildError::Setting { name, .. } => self.error(name, self.path_to(&error.to_string())),
            _ => self.error("kind", error),
        }
    }
}
