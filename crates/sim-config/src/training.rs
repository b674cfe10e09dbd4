//! A config for `polarlab train`: a code, a channel and a `[train]` table.

mod flips;
#[cfg(feature = "networks")]
mod networks;

use std::{path::Path, str::FromStr};

use neural_params::{Progress, Session, TrainError, Trained};
use polar_core::{Encoder, PolarCode};
use sc_decoders::Sc;
use sim_harness::{Channel, Simulation, Stop};

use crate::{
    Code, ConfigError, channel, code,
    config::{MAX_MEBIBYTES, section, with_top},
    decoders::{learned::find_shipped, list::SELECTIONS},
    error::Result,
    source::Source,
    table::Table,
};

/// SC's frame error rate at the points where the NSCF paper trains.
const USUAL_FER: f64 = 0.04;

/// Each kind that can be trained, and whether it is a network.
const KINDS: &[(&str, bool)] = &[
    ("nscf", false),
    ("dlsc", false),
    ("ips", true),
    ("nnd", true),
    ("pnn", true),
    ("nsc", true),
    ("crisp", true),
    ("second-pass", true),
];

/// A checked training run.
///
/// Without a `[train]` table, it trains the config's first learned decoder that has no model. Of
/// several channel points, it takes the one where SC's frame error rate is nearest 4%. Only a
/// network with a `[train]` table takes them all in turn.
pub struct TrainConfig {
    seed: u64,
    code: Code,
    channels: Vec<Channel>,
    title: String,
    trainer: Trainer,
    resolved: serde_json::Value,
    warnings: Vec<crate::Warning>,
}

type Outcome = std::result::Result<Trained, TrainError>;
type Run = dyn Fn(&Code, &[Channel], u64, Session<'_>) -> Outcome + Send + Sync;

/// A kind's checked settings. It runs on a code and its channels, from a seed.
struct Trainer(Box<Run>);

/// Replaces each of these fields that the table has a key for.
macro_rules! read_fields {
    ($table:ident, $settings:ident: $($field:ident),*) => {
        $($settings.$field = $table.or(stringify!($field), $settings.$field.clone())?;)*
    };
}
use read_fields;

impl TrainConfig {
    /// Whether this build can train networks, which takes the feature `networks`.
    pub const TRAINS_NETWORKS: bool = cfg!(feature = "networks");

    /// Whether a `[train]` table of this kind is for a network.
    pub fn is_network(kind: &str) -> bool {
        KINDS.contains(&(kind, true))
    }

    /// Reads a file, as [`Config::load`](crate::Config::load) does.
    ///
    /// # Errors
    /// If it cannot be read, has nothing to train, or a setting is wrong.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(&Source::load(path.as_ref(), MAX_MEBIBYTES)?)
    }

    /// Reads a table, as [`Config::from_table`](crate::Config::from_table) does.
    ///
    /// # Errors
    /// If it has nothing to train, or a setting is wrong.
    pub fn from_table(table: &toml::Table, folder: impl AsRef<Path>) -> Result<Self> {
        Self::read(&Source::of_table(table, folder.as_ref(), MAX_MEBIBYTES)?)
    }

    /// Replaces the seed.
    pub fn set_seed(&mut self, seed: u64) {
        self.seed = seed;
        self.resolved["seed"] = seed.into();
    }

    /// The settings that are valid, but most likely not what was meant.
    pub fn warnings(&self) -> Vec<crate::Warning> {
        self.warnings.clone()
    }

    /// What is trained on what, in words.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Trains. The model records the config, with every default filled in.
    ///
    /// # Errors
    /// If the point is too clean to yield the samples, or training diverges.
    #[deprecated(note = "use `sim_run::Train`, which can also cancel, resume and save")]
    pub fn run(&self, progress: impl Fn(Progress)) -> Outcome {
        let mut session = Session::default();
        session.progress = Box::new(progress);
        self.run_in(session)
    }

    /// Calls the trainer that the config describes, in `session`. The model records the config, with
    /// every default filled in. `sim_run::Train` adds the files and the threads.
    ///
    /// # Errors
    /// If the point is too clean to yield the samples, training diverges or is cancelled, or the
    /// checkpoint is of another run or cannot be saved.
    pub fn run_in(&self, session: Session<'_>) -> Outcome {
        let mut trained = self.trainer.0(&self.code, &self.channels, self.seed, session)?;
        trained.model.training["config"] = self.resolved.clone();
        Ok(trained)
    }

    fn read(source: &Source) -> Result<Self> {
        with_top(source, |top| {
            let seed = top.or("seed", 1)?;
            let code_table = top.need("code", "{ n = 512, k = 256, crc = \"24C\" }")?.table()?;
            let recipe = code::read(&code_table)?;
            top.note("code", code_table.resolved());
            let sweep = section(top, "channel", |table| channel::read(table, &recipe.sample))?;
            let sweep = sweep.ok_or_else(|| source.error("there is no [channel] table to train on; add one, with a line like ebn0_db = 3"))?;
            if !sweep.points[0].has_signal() {
                return Err(top.error(
                    "channel",
                    "nothing can be learned from noise alone; train on kind = \"awgn\"",
                ));
            }
            let sample = recipe.at(&sweep.points[0]).map_err(|error| code_table.blame(error))?;

            let (table, kind, own) = match top.get("train") {
                Some(value) => value.table().and_then(|table| Ok((table.named("kind", "nscf", KINDS)?, table))).map(|(kind, table)| (table, *kind, true))?,
                None => untrained_decoder(top, sample.polar())?.map(|(table, kind)| (table, kind, false)).ok_or_else(|| {
                    source.error("there is nothing to train; add a [train] table, with a line like kind = \"nscf\"")
                })?,
            };
            let chosen = match own && kind.1 && !recipe.varies() {
                true => 0..sweep.points.len(),
                false => {
                    let index = usual_point(&sample, &sweep.points);
                    index..index + 1
                }
            };
            let channels = sweep.points[chosen.clone()].to_vec();
            let levels = &sweep.levels[chosen];
            let key = sweep.axis.key();
            let code = recipe.at(&channels[0]).map_err(|error| code_table.blame(error))?;
            table.note("kind", kind.0);
            let trainer = read_trainer(&table, own, kind, &code, &channels)?.ok_or_else(|| {
                table.error("kind", "this polarlab was built without the ML framework, which training a network takes; install it again with `--features networks`")
            })?;
            top.note("train", table.resolved());

            let mut resolved = top.resolved();
            resolved["channel"][key] =
                if let [level] = levels { (*level).into() } else { levels.into() };
            let levels = levels.iter().take(8).map(f64::to_string).collect::<Vec<_>>().join(", ");
            let title = format!("{} for {code}, at {key} = {levels}", kind.0.to_uppercase());
            Ok(Self { seed, title, code, channels, trainer, resolved, warnings: source.warnings() })
        })
    }
}

impl std::fmt::Debug for TrainConfig {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("TrainConfig").field(&format_args!("{}", self.resolved)).finish()
    }
}

/// Reads a config from text.
impl FromStr for TrainConfig {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(&Source::of_text(text, MAX_MEBIBYTES)?)
    }
}

fn usual_point(code: &Code, points: &[Channel]) -> usize {
    let distance = |channel: &Channel| {
        let simulation =
            Simulation::new(code.clone()).point(*channel).decoder("SC", |code: &Code, _| {
                code.decoder_with(|polar| Ok(Box::new(Sc::new(polar))))
            });
        let rows = simulation
            .stop(Stop::new(100, 1 + (1 << 21) / code.frame_len() as u64).ok()?)
            .threads(1)
            .run()
            .ok()?;
        Some((rows[0].tally.fer_interval().1 / USUAL_FER).ln().abs())
    };
    let distances = points
        .iter()
        .filter(|_| points.len() > 1)
        .map(|channel| distance(channel).unwrap_or(f64::MAX));
    distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
}

type Kind = (&'static str, bool);

/// The first learned decoder that has no values: one that nothing ships for, if there is one.
fn untrained_decoder<'a>(top: &Table<'a>, code: &PolarCode) -> Result<Option<(Table<'a>, Kind)>> {
    let mut first = None;
    for item in top.get("decoder").iter().flat_map(|list| list.items()) {
        let table = item.table()?;
        let is_ips = table
            .get("selection")
            .is_some_and(|value| value.choice(SELECTIONS).is_ok_and(|option| option.1));
        let named = table.get("kind").and_then(|kind| kind.choice(KINDS).ok().copied());
        let Some(kind) = if is_ips { Some(("ips", true)) } else { named }
            .filter(|_| table.get("model").or(table.get("beta")).is_none())
        else {
            continue;
        };
        if find_shipped(&table, kind.0, code)?.is_none() {
            return Ok(Some((table, kind)));
        }
        first = first.or(Some((table, kind)));
    }
    Ok(first)
}

/// Checks the `[train]` table of a config that is read for another job.
pub(crate) fn check_table(table: &Table<'_>, code: &Code, channel: &Channel) -> Result<()> {
    read_trainer(table, true, *table.named("kind", "nscf", KINDS)?, code, &[*channel]).map(drop)
}

/// Reads a `[train]` table or, unless `own`, the keys that a decoder's table shares with one. A
/// build without the framework has no trainer for a network.
fn read_trainer(
    table: &Table<'_>,
    own: bool,
    kind: Kind,
    code: &Code,
    channels: &[Channel],
) -> Result<Option<Trainer>> {
    match kind {
        _ if code.rate_matched().is_some() => Err(table.error("kind", "no trainer serves `rate_matching`; train on the mother code, or train a flip metric on a 5G chain")),
        (kind, false) => flips::read(table, own, kind == "nscf", code.polar(), &channels[0]).map(Some),
        _ if code.chain().is_some() => Err(table.error("kind", "a network trains on a polar or PAC code, without rate matching; an IPS model then serves the 5G chains too")),
        #[cfg(feature = "networks")]
        (kind, true) => networks::read(table, own, kind, code.polar(), channels).map(Some),
        #[cfg(not(feature = "networks"))]
        _ => Ok(None),
    }
}
