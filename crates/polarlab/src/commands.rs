//! One module for each subcommand.

pub(crate) mod bench;
pub(crate) mod completions;
pub(crate) mod construct;
pub(crate) mod dataset;
pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod example;
pub(crate) mod plot;
pub(crate) mod simulate;
pub(crate) mod trace;
pub(crate) mod train;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use polar_core::PolarCode;
use polarlab::failure::{Result, refuse};
use sim_config::{Code, Config};
use sim_harness::Channel;
use sim_report::Folder;

/// The folder that `--out` names, or else `results/` and the config's name.
fn output_folder(out: Option<PathBuf>, config: &Path) -> Result<Folder> {
    let default = || Path::new("results").join(config.file_stem().unwrap_or_default());
    Ok(Folder::create(out.unwrap_or_else(default))?)
}

/// The time that `--checkpoint-every` gives.
fn checkpoint_interval(seconds: f64) -> Result<Duration> {
    Duration::try_from_secs_f64(seconds).or_else(|_| {
        refuse(format_args!("--checkpoint-every {seconds} is no time; use 0 or more seconds"))
    })
}

/// One of a config's points.
pub(crate) struct Point {
    pub(crate) code: Code,
    pub(crate) channel: Channel,
    level: f64,
    /// As in `ebn0_db = 2.5`.
    name: String,
}

impl Point {
    /// The point that `--at` names, or else the first.
    pub(crate) fn of(config: &Config, at: Option<f64>) -> Result<Self> {
        let levels = config.levels();
        match levels.iter().position(|&level| at.is_none_or(|at| at == level)) {
            Some(index) => {
                let (channel, level) = (config.points()[index], levels[index]);
                let name = format!("{} = {level}", config.axis().key());
                Ok(Self { code: config.code_at(&channel)?, channel, level, name })
            }
            None if levels.is_empty() => {
                refuse("the config has no [channel] table; add one, with a line like ebn0_db = 2.5")
            }
            None => {
                refuse(format_args!("--at is none of the config's points; use one of {levels:?}"))
            }
        }
    }
}

/// The code for a file of frames. One that is constructed at each point needs a definite point.
pub(crate) fn code_of_file(config: &Config, at: Option<f64>) -> Result<Code> {
    match config.fixed_code() {
        Some(code) if at.is_none() => Ok(code.clone()),
        None if at.is_none() && config.levels().len() > 1 => refuse(format_args!(
            "the code is constructed anew at each point; pick one of {:?} with --at, or give the construction a design point",
            config.levels()
        )),
        _ => Ok(Point::of(config, at)?.code),
    }
}

/// What each position of `u` carries.
fn roles(code: &PolarCode) -> Vec<&'static str> {
    let mut roles = vec!["frozen"; code.n()];
    for (index, &position) in code.message_positions().iter().enumerate() {
        roles[position] = if index < code.k() { "payload" } else { "crc" };
    }
    code.parity_checks().iter().for_each(|check| roles[check.position] = "parity-check");
    roles
}
