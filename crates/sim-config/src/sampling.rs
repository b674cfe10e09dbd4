//! The `[sampling]` table.

use polar_core::BuildError;
use polar_nr::RateMatching;
use sim_harness::{Channel, CodeBlock, check_importance_sampling};

use crate::{Code, error::Result, table::Table};

/// How a simulation draws its frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// From the channel as it is.
    #[default]
    Plain,
    /// With the noise pushed toward errors, which are then weighted. `docs/sampling.md` explains it.
    Importance,
}

pub(crate) fn read(table: &Table<'_>, code: &Code, points: &[Channel]) -> Result<Sampling> {
    table.allow(&["method"])?;
    let methods = [("plain", Sampling::Plain), ("importance", Sampling::Importance)];
    let method = table.choice("method", &methods)?;
    if method == Sampling::Importance {
        points
            .iter()
            .try_for_each(check_importance_sampling)
            .map_err(|error| table.blame(error))?;
        CodeBlock::check_length(code.polar().n())
            .map_err(|error| table.error("method", format_args!("code.{error}")))?;
    }
    Ok(method)
}

/// Where the polar codes lie in a frame of `code`.
pub(crate) fn code_blocks(code: &Code) -> std::result::Result<Vec<CodeBlock>, BuildError> {
    if let Some(code) = code.rate_matched() {
        let bits = code.selection();
        return Ok(vec![CodeBlock::rate_matched(
            code.code(),
            0,
            bits.sent(),
            bits.is_shortened(),
        )?]);
    }
    let Some(chain) = code.chain() else {
        return Ok(vec![CodeBlock::new(code.polar())]);
    };
    let sent = chain.sent_positions();
    let is_shortened = chain.rate_matching() == RateMatching::Shortening;
    (0..chain.segments())
        .map(|segment| {
            CodeBlock::rate_matched(chain.code(), segment * sent.len(), sent, is_shortened)
        })
        .collect()
}
