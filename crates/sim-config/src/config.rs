//! A whole config file.

use std::{fmt, path::Path, str::FromStr, sync::Arc};

use polar_channel::CustomChannel;
use polar_core::{BuildError, Construction, Decoder, Isa, limits::check_memory};
use sim_harness::{Channel, Sigma, Stop, check_importance_sampling};
use sim_report::Axis;
use toml::de::DeTable;

use crate::{
    Code, ConfigError, Recipe, Sampling, Warning,
    bounds::{self, Bound},
    channel::{self, Sweep},
    code::{self, CodeRecipe},
    construction, decoders,
    error::Result,
    memory,
    recipe::{Context, name_fault},
    sampling,
    source::Source,
    table::Table,
    training,
};

pub(crate) const MAX_MEBIBYTES: u64 = 16;

/// A config whose every setting has been checked. Only `[code]` has to be there; a job that needs
/// more says so when it is run.
#[derive(Clone)]
pub struct Config {
    pub(crate) source: Arc<Source>,
    pub(crate) seed: u64,
    pub(crate) code: CodeRecipe,
    pub(crate) sweep: Option<Sweep>,
    pub(crate) stop: Stop,
    sampling: Sampling,
    pub(crate) decoders: Vec<Recipe>,
    pub(crate) bounds: Vec<Bound>,
    /// About how many bytes each thread of a simulation needs.
    pub(crate) memory: u64,
    pub(crate) resolved: serde_json::Value,
    defaults: serde_json::Value,
}

impl Config {
    /// Reads a file in UTF-8 or UTF-16, with any line ends.
    ///
    /// # Errors
    /// If it cannot be read, or any setting is wrong.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(Arc::new(Source::load(path.as_ref(), MAX_MEBIBYTES)?))
    }

    /// Reads a table that has the keys of a file. Paths in it are relative to `folder`.
    ///
    /// ```
    /// use sim_config::{Config, toml::toml};
    ///
    /// let config = Config::from_table(&toml! { code = { n = 64, k = 32 } }, ".")?;
    /// assert_eq!(config.resolved()["code"]["construction"]["kind"], "5g");
    /// # Ok::<(), sim_config::ConfigError>(())
    /// ```
    ///
    /// # Errors
    /// If any setting is wrong. The error names the key, and has no line.
    pub fn from_table(table: &toml::Table, folder: impl AsRef<Path>) -> Result<Self> {
        Self::read(Arc::new(Source::of_table(table, folder.as_ref(), MAX_MEBIBYTES)?))
    }

    /// The file that it was loaded from, if any.
    pub fn path(&self) -> Option<&Path> {
        self.source.file()
    }

    /// The settings that are valid, but most likely not what was meant. Each job of `sim-run`
    /// passes them on as notices.
    ///
    /// ```
    /// let text = "code = { n = 8, k = 4, construction = { kind = 'positions', information = [7, 6, 5, 3] } }";
    /// let config: sim_config::Config = text.parse()?;
    /// assert!(config.warnings()[0].message().contains("as-listed"));
    /// # Ok::<(), sim_config::ConfigError>(())
    /// ```
    pub fn warnings(&self) -> Vec<Warning> {
        self.source.warnings()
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

    /// How a simulation draws its frames.
    pub fn sampling(&self) -> Sampling {
        self.sampling
    }

    /// The config with every default filled in.
    pub fn resolved(&self) -> &serde_json::Value {
        &self.resolved
    }

    /// The default of each setting of [`resolved`](Self::resolved) that has one, in the same shape.
    /// Those of the decoders are in their [recipes](Recipe::defaults).
    pub fn defaults(&self) -> &serde_json::Value {
        &self.defaults
    }

    /// The channel points, in the order given.
    pub fn points(&self) -> &[Channel] {
        self.sweep.as_ref().map_or(&[], |sweep| &sweep.points)
    }

    /// Sends the frames over a channel of your own, in place of AWGN. It gets the σ of each point.
    /// [`Channel::custom`] says how to make a `'static` one.
    ///
    /// # Errors
    /// Unless the config's channel is BPSK on AWGN, with plain sampling. Also if the channel's name is
    /// refused, or the code is constructed at each point by another method than `"monte-carlo"`.
    pub fn set_channel(
        &mut self,
        custom: &'static dyn CustomChannel,
    ) -> std::result::Result<(), BuildError> {
        let name = custom.name();
        let refusal = || {
            let rule = "takes only its points from [channel]; give them, like ebn0_db = [2, 3], and no `kind` or `modulation`";
            BuildError::setting("channel", format_args!("{name:?}"), rule)
        };
        let replace = |point: &Channel| {
            let is_plain = |&sigma: &Sigma| point.is_custom() || Channel::awgn(sigma) == Ok(*point);
            Channel::custom(custom, point.sigma().filter(is_plain).ok_or_else(refusal)?)
        };
        let sweep = self.sweep.as_mut().ok_or_else(refusal)?;
        let points: Vec<Channel> =
            sweep.points.iter().map(replace).collect::<std::result::Result<_, _>>()?;
        self.code.design.check(points.first())?;
        if self.sampling == Sampling::Importance {
            check_importance_sampling(&points[0])?;
        }
        sweep.points = points;
        self.resolved["channel"]["kind"] = "custom".into();
        self.resolved["channel"]["name"] = name.into();
        Ok(())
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

    /// The decoders' recipes, in the order given.
    pub fn recipes(&self) -> &[Recipe] {
        &self.decoders
    }

    /// The recipe of the decoder called `name`, or without a name that of the first decoder. Letter
    /// case matters only where two names differ in nothing else.
    ///
    /// # Errors
    /// If there is no such decoder.
    pub fn recipe(&self, name: Option<&str>) -> Result<&Recipe> {
        let first = self.decoders.first().ok_or_else(|| {
            self.source
                .error("there is no [[decoder]] table; add one, with a line like kind = \"sc\"")
        })?;
        let recipe = name.map_or(Ok(first), |name| self.find_recipe(name));
        recipe.map_err(|error| self.source.error(error.to_string()))
    }

    fn find_recipe(&self, name: &str) -> std::result::Result<&Recipe, BuildError> {
        Recipe::find(&self.decoders, name).ok_or_else(|| {
            let names: Vec<&str> = self.decoder_names().collect();
            let rule = format!("is not in the config; use one of {names:?}");
            BuildError::setting("decoder", format_args!("{name:?}"), rule)
        })
    }

    /// Adds a decoder after those of the config, most often a [custom](Recipe::custom) one.
    ///
    /// # Errors
    /// If its name is taken or cannot label a curve, or it would pass the limit on memory.
    pub fn add_decoder(&mut self, recipe: Recipe) -> std::result::Result<(), BuildError> {
        self.insert_decoder(self.decoders.len(), recipe)
    }

    /// Like [`add_decoder`](Self::add_decoder), with `index` decoders before it, or all if there are
    /// fewer.
    ///
    /// # Errors
    /// As for that.
    pub fn insert_decoder(
        &mut self,
        index: usize,
        recipe: Recipe,
    ) -> std::result::Result<(), BuildError> {
        let is_taken = self.decoder_names().any(|name| name == recipe.name)
            || self.bounds.iter().filter_map(Bound::counted_as).any(|name| name == recipe.name);
        if let Some(rule) = name_fault(&recipe.name, is_taken) {
            return Err(BuildError::setting("name", format_args!("{:?}", recipe.name), rule));
        }
        let more = memory::of_decoder(&recipe, &self.code.sample, self.points().len());
        let memory = self.memory + more;
        check_memory(memory)?;
        self.memory = memory;
        self.decoders.insert(index.min(self.decoders.len()), recipe);
        self.resolved["decoder"] =
            self.decoders.iter().map(|recipe| recipe.settings.clone()).collect();
        Ok(())
    }

    /// This config with the first model that was shipped for each decoder that names none, where
    /// today's default is a better one. Runs of the release `ca5f6fd` used those.
    ///
    /// # Errors
    /// If a file that the config names can no longer be read.
    pub fn with_first_models(&self) -> Result<Self> {
        let Self { decoders, bounds, .. } = Self::read(Arc::new(self.source.with_first_models()))?;
        let mut config = Self { bounds, ..self.clone() };
        let read = config.decoders.iter_mut().filter(|recipe| recipe.settings["kind"] != "custom");
        read.zip(decoders).for_each(|(recipe, first)| *recipe = first);
        config.resolved["decoder"] =
            config.decoders.iter().map(|recipe| recipe.settings.clone()).collect();
        Ok(config)
    }

    /// Builds the decoder called `name` for the code and the channel of a point.
    ///
    /// # Errors
    /// If there is no such decoder, or it does not suit them.
    pub fn decoder(
        &self,
        name: &str,
        code: &Code,
        channel: &Channel,
        isa: Isa,
    ) -> std::result::Result<Box<dyn Decoder>, BuildError> {
        self.find_recipe(name)?.build(code, channel, isa)
    }

    /// The code at a point.
    ///
    /// # Errors
    /// If it cannot be constructed for that point.
    pub fn code_at(&self, channel: &Channel) -> std::result::Result<Code, BuildError> {
        self.code.at(channel)
    }

    /// The code, if it is the same for all points.
    pub fn fixed_code(&self) -> Option<&Code> {
        (!self.code.varies()).then_some(&self.code.sample)
    }

    /// The construction at a point. One that is the same for all points needs none.
    ///
    /// # Errors
    /// If it depends on the point, and that one does not suit it.
    pub fn construction_at(
        &self,
        channel: Option<&Channel>,
    ) -> std::result::Result<Construction, BuildError> {
        self.code.design.at(channel)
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
        if let Err(error) = code.design.check(sweep.as_ref().map(|sweep| &sweep.points[0])) {
            return Err(top.need("code", "")?.table()?.blame(error));
        }
        if let Some(sweep) = &sweep {
            construction::check_design_point(&top.need("code", "")?.table()?, &code, sweep);
        }
        let table = top.get("stop").map_or_else(|| Ok(top.empty("stop")), |value| value.table())?;
        let stop = read_stop(&table)?;
        top.note_table("stop", &table);

        let mut memory = memory::of_frames(&code.sample);
        let mut recipes = Vec::new();
        let points = sweep.as_ref().map_or(&[][..], |sweep| &sweep.points);
        let sampling =
            section(top, "sampling", |table| sampling::read(table, &code.sample, points))?;
        let sample =
            points.first().copied().or(Channel::awgn(Sigma(1.0)).ok()).ok_or_else(missing)?;
        section(top, "train", |table| training::check_table(table, &code.sample, &sample))?;
        if let Some(list) = top.get("decoder") {
            let context = Context {
                code_varies: code.varies(),
                points,
                ..Context::new(&code.sample, &sample, Isa::best())
            };
            decoders::read(&list, context, |table, recipe| {
                memory += memory::of_decoder(&recipe, &code.sample, points.len());
                check_memory(memory).map_err(|error| table.blame(error))?;
                recipes.push(recipe);
                Ok(())
            })?;
            top.note("decoder", recipes.iter().map(Recipe::settings).collect::<Vec<_>>());
        }
        let mut bounds = Vec::new();
        if let Some(list) = top.get("bound") {
            let context = bounds::Context { code: &code.sample, points, decoders: &recipes };
            let settings;
            (bounds, settings) = bounds::read(&list, context)?;
            top.note("bound", settings);
            for decoder in bounds.iter().filter_map(Bound::decoder) {
                memory += memory::of_decoder(decoder, &code.sample, points.len());
            }
            check_memory(memory).map_err(|error| list.error(error.to_string()))?;
        }
        Ok(Self {
            source: source.clone(),
            seed,
            code,
            sweep,
            stop,
            sampling: sampling.unwrap_or_default(),
            decoders: recipes,
            bounds,
            memory,
            resolved: top.resolved(),
            defaults: top.defaults(),
        })
    }
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Config").field(&format_args!("{}", self.resolved)).finish()
    }
}

/// Reads a config from text.
impl FromStr for Config {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(Arc::new(Source::of_text(text, MAX_MEBIBYTES)?))
    }
}

/// Parses the text, and hands its top table to `read`.
pub(crate) fn with_top<T>(
    source: &Source,
    read: impl FnOnce(&Table<'_>) -> Result<T>,
) -> Result<T> {
    let entries = DeTable::parse(&source.text).map_err(|error| source.syntax_error(&error))?;
    let top = Table::new(source, String::new(), 0, entries.get_ref());
    top.allow(&["seed", "code", "channel", "stop", "sampling", "decoder", "bound", "train"])?;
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
    top.note_table(key, &table);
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
