//! A whole config file.

use std::{path::Path, str::FromStr, sync::Arc};

use polar_core::{Encoder, Isa, limits::check_memory};
use sim_harness::{Channel, Sigma, Stop, block_frames};
use sim_report::Axis;
use toml::de::DeTable;

use crate::{
    ConfigError,
    channel::{self, Sweep},
    code::{self, CodeRecipe},
    decoders::{self, Context, Recipe},
    error::Result,
    source::Source,
    table::Table,
    training,
};

pub(crate) const MAX_MEBIBYTES: usize = 16;

/// A config whose every setting has been checked. Only `[code]` has to be there; a job that needs
/// more says so when it is run.
pub struct Config {
    pub(crate) source: Arc<Source>,
    pub(crate) seed: u64,
    pub(crate) code: CodeRecipe,
    pub(crate) sweep: Option<Sweep>,
    pub(crate) stop: Stop,
    pub(crate) decoders: Vec<Recipe>,
    /// About how many bytes each thread of a simulation needs.
    pub(crate) memory: u64,
    pub(crate) resolved: serde_json::Value,
}

impl Config {
    /// Reads a file in UTF-8 or UTF-16, with any line ends.
    ///
    /// # Errors
    /// If it cannot be read, or any setting is wrong.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(Arc::new(Source::load(path.as_ref(), MAX_MEBIBYTES)?))
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Replaces the seed.
    pub fn set_seed(&mut self, seed: u64) {
        self.seed = seed;
        self.resolved["seed"] = seed.into();
    }

    /// The stop rule.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// The config with every default filled in.
    pub fn resolved(&self) -> &serde_json::Value {
        &self.resolved
    }

    /// The channel points, in the order given.
    pub fn points(&self) -> &[Channel] {
        self.sweep.as_ref().map_or(&[], |sweep| &sweep.points)
    }

    /// How the points are stated.
    pub fn axis(&self) -> Axis {
        self.sweep.as_ref().map(|sweep| sweep.axis).unwrap_or_default()
    }

    /// The value of each point on the [`axis`](Self::axis).
    pub fn levels(&self) -> &[f64] {
        self.sweep.as_ref().map_or(&[], |sweep| &sweep.levels)
    }

    /// The decoders' names, in the order given.
    pub fn decoder_names(&self) -> impl Iterator<Item = &str> {
        self.decoders.iter().map(|recipe| recipe.name.as_str())
    }

    fn read(source: Arc<Source>) -> Result<Self> {
        with_top(&source, |top| Self::read_top(top, &source))
    }

    fn read_top(top: &Table<'_>, source: &Arc<Source>) -> Result<Self> {
        let seed = top.or("seed", 1)?;

        let missing = || {
            source
                .error("there is no [code] table; `polarlab example` prints a config to start from")
        };
        let code = section(top, "code", code::read)?.ok_or_else(missing)?;
        let sweep = section(top, "channel", |table| channel::read(table, &code.sample))?;
        if let Err(error) = code.design.at(sweep.as_ref().map(|sweep| &sweep.points[0])) {
            return Err(top.need("code", "")?.table()?.blame(error));
        }
        let table = top.get("stop").map_or_else(|| Ok(top.empty("stop")), |value| value.table())?;
        let stop = read_stop(&table)?;
        top.note("stop", table.resolved());

        let n = code.sample.frame_len();
        let mut memory = (5 * n * block_frames(n).max(20)) as u64;
        // A chain's decoder holds a block of the mother code's frames.
        let chain_bytes =
            code.sample.chain().map_or(0, |chain| 5 * chain.code().n() * block_frames(n)) as u64;
        let (mut recipes, mut resolved) = (Vec::new(), Vec::new());
        let points = sweep.as_ref().map_or(&[][..], |sweep| &sweep.points);
        let sample =
            points.first().copied().or(Channel::awgn(Sigma(1.0)).ok()).ok_or_else(missing)?;
        section(top, "train", |table| training::check_table(table, &code.sample, &sample))?;
        if let Some(list) = top.get("decoder") {
            let context = Context {
                code_varies: code.varies(),
                ..Context::new(&code.sample, &sample, Isa::best())
            };
            decoders::read(&list, context, |table, recipe| {
                // Besides the decoder: its share of a first pass, and its rows of results.
                memory +=
                    recipe.memory + chain_bytes + (16 * n + 30_000 + 2000 * points.len()) as u64;
                check_memory(memory).map_err(|error| table.blame(error))?;
                recipes.push(recipe);
                resolved.push(table.resolved());
                Ok(())
            })?;
            top.note("decoder", resolved);
        }
        let resolved = top.resolved();
        Ok(Self {
            source: source.clone(),
            seed,
            code,
            sweep,
            stop,
            decoders: recipes,
            memory,
            resolved,
        })
    }
}

/// Reads a config from text.
impl FromStr for Config {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(Arc::new(Source::new("config".to_owned(), text.as_bytes(), MAX_MEBIBYTES)?))
    }
}

/// Parses the text, and hands its top table to `read`.
pub(crate) fn with_top<T>(
    source: &Source,
    read: impl FnOnce(&Table<'_>) -> Result<T>,
) -> Result<T> {
    let entries = DeTable::parse(&source.text).map_err(|error| source.syntax_error(&error))?;
    let top = Table::new(source, String::new(), 0, entries.get_ref());
    top.allow(&["seed", "code", "channel", "stop", "decoder", "train"])?;
    read(&top)
}

/// Reads the table under `key`, if there is one.
pub(crate) fn section<T>(
    top: &Table<'_>,
    key: &str,
    read: impl FnOnce(&Table<'_>) -> Result<T>,
) -> Result<Option<T>> {
    let Some(value) = top.get(key) else { return Ok(None) };
    let table = value.table()?;
    let section = read(&table)?;
    top.note(key, table.resolved());
    Ok(Some(section))
}

fn read_stop(table: &Table<'_>) -> Result<Stop> {
    table.allow(&["frame_errors", "max_frames", "fer_floor"])?;
    let usual = Stop::default();
    let stop = Stop::new(
        table.or("frame_errors", usual.frame_errors())?,
        table.or("max_frames", usual.max_frames())?,
    );
    let floor = table.or("fer_floor", 0.0)?;
    stop.and_then(|stop| stop.fer_floor(floor)).map_err(|error| table.blame(error))
}
