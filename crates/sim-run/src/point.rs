//! Picks one of a config's points, for a job that works at only one.

use sim_config::{Code, Config};
use sim_harness::Channel;

use crate::{Error, Monitor, Result};

/// One of a config's points.
pub(crate) struct Point {
    pub(crate) code: Code,
    pub(crate) channel: Channel,
    pub(crate) level: f64,
    /// As in `ebn0_db = 2.5`.
    pub(crate) name: String,
}

impl Point {
    /// The point whose level is `at`, or else the first.
    pub(crate) fn of(config: &Config, at: Option<f64>, monitor: &Monitor<'_>) -> Result<Self> {
        let levels = config.levels();
        let Some(index) = levels.iter().position(|&level| at.is_none_or(|at| at == level)) else {
            let message = if levels.is_empty() {
                "the config has no [channel] table; add one, with a line like ebn0_db = 2.5".into()
            } else {
                let option = monitor.spell("at");
                format!("{option} is none of the config's points; use one of {levels:?}")
            };
            return Err(Error::option("at", message));
        };
        let channel = config.points()[index];
        let level = levels[index];
        let name = format!("{} = {level}", config.axis().key());
        Ok(Self { code: config.code_at(&channel)?, channel, level, name })
    }
}

/// The code of a user's frames. A code that is constructed at each point needs a definite point,
/// and only a code without rate matching has a bit-reversed order.
pub(crate) fn code_of_frames(
    config: &Config,
    at: Option<f64>,
    bit_reversed: bool,
    monitor: &Monitor<'_>,
) -> Result<Code> {
    let code = match config.fixed_code() {
        Some(code) if at.is_none() => code.clone(),
        None if at.is_none() && config.levels().len() > 1 => {
            let message = format!(
                "the code is constructed anew at each point; pick one of {:?} with {}, or give the construction a design point",
                config.levels(),
                monitor.spell("at")
            );
            return Err(Error::option("at", message));
        }
        _ => Point::of(config, at, monitor)?.code,
    };
    if bit_reversed && !code.is_bare() {
        let option = monitor.spell("bit_reversed");
        let sender = if code.chain().is_some() { "a 5G chain" } else { "rate matching" };
        let message =
            format!("{sender} sends its bits in the standard's order; leave out {option}");
        return Err(Error::option("bit_reversed", message));
    }
    Ok(code)
}
