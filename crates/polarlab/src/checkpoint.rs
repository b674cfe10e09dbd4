//! The file that a simulation goes on from.

use std::path::Path;

use serde::{Deserialize, Serialize};
use sim_config::experiment::Experiment;
use sim_harness::Checkpoint;

use crate::{
    failure::{Result, refuse},
    text,
};

const FORMAT_VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct CheckpointFile {
    format_version: u64,
    program_version: String,
    /// Whether the run has ended, and its results are saved.
    pub(crate) finished: bool,
    /// The time that it has taken, with any runs that it resumed.
    pub(crate) seconds: f64,
    pub(crate) experiment: Experiment,
    pub(crate) counts: Checkpoint,
}

impl CheckpointFile {
    pub(crate) fn unfinished(seconds: f64, experiment: Experiment, counts: Checkpoint) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
            finished: false,
            seconds,
            experiment,
            counts,
        }
    }

    pub(crate) fn load(path: &Path) -> Result<Self> {
        let (name, text) = (path.display(), text::read(path)?);
        let damaged = |error: serde_json::Error| {
            refuse(format_args!(
                "{name} is damaged, or no checkpoint: {error}; restore it, or remove it to start anew"
            ))
        };
        match serde_json::from_str::<serde_json::Value>(&text) {
            Err(error) => damaged(error),
            Ok(value) => match value["format_version"].as_u64() {
                Some(found) if found > FORMAT_VERSION => refuse(format_args!(
                    "{name} has format version {found}, and this program reads up to {FORMAT_VERSION}; upgrade it"
                )),
                _ => serde_json::from_value(value).or_else(damaged),
            },
        }
    }

    pub(crate) fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string") + "\n"
    }
}
