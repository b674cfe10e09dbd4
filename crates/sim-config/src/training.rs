//! A config for `polarlab train`: a code, a channel and a `[train]` table.

use std::{path::Path, str::FromStr};

use neural_params::{DlscTraining, Method, NscfTraining, Progress, TrainError, Trained};
use polar_core::{Decoder, Encoder, PolarCode};
use sc_decoders::Sc;
use sim_harness::{Channel, Simulation, Stop};

use crate::{
    Code, ConfigError, channel, code,
    config::{MAX_MEBIBYTES, section, with_top},
    decoders::{
        arithmetic,
        flip::{SCHEDULES, usual_attempts},
        learned::find_shipped,
    },
    error::Result,
    source::Source,
    table::Table,
};

/// SC's frame error rate at the points where the NSCF paper trains.
const USUAL_FER: f64 = 0.04;

/// A checked training run.
///
/// Without a `[train]` table, it trains the config's first learned decoder that has no model. Of
/// several channel points, it takes the one where SC's frame error rate is nearest 4%.
pub struct TrainConfig {
    seed: u64,
    code: Code,
    channel: Channel,
    title: String,
    trainer: Trainer,
    resolved: serde_json::Value,
}

pub(crate) enum Trainer {
    Nscf(NscfTraining),
    Dlsc(DlscTraining),
}

impl TrainConfig {
    /// Reads a file, as [`Config::load`](crate::Config::load) does.
    ///
    /// # Errors
    /// If it cannot be read, has nothing to train, or a setting is wrong.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(&Source::load(path.as_ref(), MAX_MEBIBYTES)?)
    }

    /// Replaces the seed.
    pub fn set_seed(&mut self, seed: u64) {
        self.seed = seed;
        self.resolved["seed"] = seed.into();
    }

    /// What is trained on what, in words.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Trains. The model records the config, with every default filled in.
    ///
    /// # Errors
    /// If the point is too clean to yield the samples, or training diverges.
    pub fn run(&self, progress: impl Fn(Progress)) -> std::result::Result<Trained, TrainError> {
        let (code, channel, seed) = (self.code.polar(), &self.channel, self.seed);
        let mut trained = match (&self.trainer, self.code.chain()) {
            (Trainer::Nscf(training), None) => training.run(code, channel, seed, progress),
            (Trainer::Dlsc(training), None) => training.run(code, channel, seed, progress),
            (Trainer::Nscf(training), Some(chain)) => {
                training.run_on_chain(chain, channel, seed, progress)
            }
            (Trainer::Dlsc(training), Some(chain)) => {
                training.run_on_chain(chain, channel, seed, progress)
            }
        }?;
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

            let index = usual_point(&sample, &sweep.points);
            let (channel, key, level) =
                (sweep.points[index], sweep.axis.key(), sweep.levels[index]);
            let code = recipe.at(&channel).map_err(|error| code_table.blame(error))?;
            let (table, own) = match top.get("train") {
                Some(value) => (value.table()?, true),
                None => (untrained_decoder(top, code.polar())?.ok_or_else(|| source.error("there is nothing to train; add a [train] table, with a line like kind = \"nscf\""))?, false),
            };
            let trainer = read_trainer(&table, own, code.polar(), &channel)?;
            top.note("train", table.resolved());

            let mut resolved = top.resolved();
            resolved["channel"][key] = level.into();
            let kind = if matches!(trainer, Trainer::Nscf(_)) { "NSCF" } else { "DLSC" };
            Ok(Self {
                seed,
                title: format!("{kind} for {code}, at {key} = {level}"),
                code,
                channel,
                trainer,
                resolved,
            })
        })
    }
}

/// Reads a config from text.
impl FromStr for TrainConfig {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(&Source::new("config".to_owned(), text.as_bytes(), MAX_MEBIBYTES)?)
    }
}

fn usual_point(code: &Code, points: &[Channel]) -> usize {
    let distance = |channel: &Channel| {
        let simulation =
            Simulation::new(code.clone()).point(*channel).decoder("SC", |code: &Code, _| {
                let sc: Box<dyn Decoder> = Box::new(Sc::new(code.polar()));
                Ok(match code.chain() {
                    Some(chain) => Box::new(chain.decoder(sc)?),
                    None => sc,
                })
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

const KINDS: &[(&str, bool)] = &[("nscf", true), ("dlsc", false)];

/// The first learned decoder that has no values: one that nothing ships for, if there is one.
fn untrained_decoder<'a>(top: &Table<'a>, code: &PolarCode) -> Result<Option<Table<'a>>> {
    let mut first = None;
    for item in top.get("decoder").iter().flat_map(|list| list.items()) {
        let table = item.table()?;
        let Some(Ok((kind, _))) = table.get("kind").map(|kind| kind.choice(KINDS)) else {
            continue;
        };
        if table.get("model").is_none() && table.get("beta").is_none() {
            if find_shipped(&table, kind, code)?.is_none() {
                return Ok(Some(table));
            }
            first = first.or(Some(table));
        }
    }
    Ok(first)
}

/// Reads a `[train]` table or, unless `own`, the keys that a decoder's table shares with one.
pub(crate) fn read_trainer(
    table: &Table<'_>,
    own: bool,
    code: &PolarCode,
    channel: &Channel,
) -> Result<Trainer> {
    const COMMON: &[&str] = &[
        "kind",
        "input",
        "samples",
        "max_frames",
        "epochs",
        "batch",
        "learning_rate",
        "forgetting",
    ];
    let nscf = table.choice("kind", KINDS)?;
    let keys: &[&str] = if nscf {
        &["method", "order", "quantization", "initial_beta", "attempts", "schedule"]
    } else {
        &["list", "l2", "prune"]
    };
    if own {
        table.allow(&[COMMON, keys].concat())?;
    }
    let input = table
        .named(
            "input",
            if nscf && channel.output_per_llr().is_some() { "y" } else { "llr" },
            arithmetic::INPUTS,
        )?
        .1;

    /// Replaces each of these fields that the table has a key for.
    macro_rules! read {
        ($settings:ident: $($field:ident),*) => { $($settings.$field = table.or(stringify!($field), $settings.$field)?;)* };
    }
    if nscf {
        let mut settings = NscfTraining::default();
        settings.order = table.or("order", if own { 3 } else { 1 })?;
        // A decoder that is about to be simulated is best served by fitting its own error rate.
        let methods = [("classify", Method::Classify), ("error-rate", Method::ErrorRate)];
        settings.method = table.named("method", if own || settings.order == 1 { "classify" } else { "error-rate" }, &methods)?.1;
        (settings.input, settings.quantization) = (input, arithmetic::read_format(table)?);
        read!(settings: samples, max_frames, epochs);
        let unused: &[&str] = if settings.method == Method::Classify {
            read!(settings: batch, learning_rate, forgetting, initial_beta);
            &["attempts", "schedule"]
        } else {
            let attempts: Vec<usize> = table.get("attempts").map_or(Ok(Vec::new()), |value| value.read())?;
            settings.attempts = table.note("attempts", attempts.last().copied().unwrap_or(usual_attempts(settings.order)));
            settings.schedule = table.choice("schedule", SCHEDULES)?;
            &["batch", "learning_rate", "forgetting", "initial_beta"]
        };
        if let Some(value) = unused.iter().find_map(|key| table.get(key)).filter(|_| own) {
            return Err(value.refuse("belongs to the other method; leave it out, or change `method`"));
        }
        settings.check(code, channel).map(|()| Trainer::Nscf(settings))
    } else {
        let mut settings = DlscTraining::default();
        settings.input = input;
        read!(settings: list, samples, max_frames, epochs, batch, learning_rate, forgetting, l2, prune);
        settings.check(code, channel).map(|()| Trainer::Dlsc(settings))
    }
    .map_err(|error| table.blame(error))
}
