//! The simulated lower bound on ML. The engine runs it as one more decoder, so it has checkpoints,
//! ranks and importance sampling as any other does.

use polar_bounds::MlBound;
use polar_core::Isa;
use sim_harness::{Channel, Simulation};
use sim_report::{BoundRecord, Results};

use super::{Bound, Context, Method, awgn_sigma, check_channel};
use crate::{Code, Recipe, error::Result, table::Table};

pub(super) fn ml(table: &Table<'_>, context: Context<'_>) -> Result<Bound> {
    let channels =
        "the binary channels, and with BPSK or QPSK on AWGN and on known Rayleigh fading";
    check_channel(table, context, has_true_llrs, channels)?;
    let decoder = match context.decoders {
        [] => {
            return Err(table.error("kind", "an ML bound needs a decoder; add a [[decoder]] table"));
        }
        [only] if table.get("decoder").is_none() => only,
        all => {
            let value = table.need("decoder", &format!("{:?}", all[0].name))?;
            let name: String = value.read()?;
            Recipe::find(all, &name).ok_or_else(|| {
                let names: Vec<&str> = all.iter().map(Recipe::name).collect();
                value.refuse(format_args!("is not in the config; use one of {names:?}"))
            })?
        }
    };
    table.note("decoder", &decoder.name);
    let name = counted_as(decoder);
    if context.decoders.iter().any(|other| other.name == name) {
        return Err(table
            .error("kind", format_args!("a decoder has this bound's name, {name:?}; rename it")));
    }
    Ok(Bound { name, method: Method::Simulated(Box::new(decoder.clone())) })
}

/// Whether the LLRs alone say which of two codewords is likelier.
fn has_true_llrs(channel: &Channel) -> bool {
    let known_fading = channel.sigma().and_then(|sigma| Channel::rayleigh(sigma, true).ok());
    let known_fading = known_fading.map(|fading| fading.with_modulation(channel.modulation()));
    channel.probability().is_some()
        || awgn_sigma(channel).is_some()
        || known_fading == Some(*channel) && !channel.is_qam()
}

/// The name of the bound's counts in a checkpoint. It follows the decoder's name, under which the
/// checkpoint guards that decoder's settings.
fn counted_as(decoder: &Recipe) -> String {
    format!("ML bound from {}", decoder.name)
}

impl Bound {
    /// The decoder that it simulates, if any.
    pub(crate) fn decoder(&self) -> Option<&Recipe> {
        match &self.method {
            Method::Simulated(decoder) => Some(decoder),
            Method::Computed(_) => None,
        }
    }

    /// Its name among a simulation's decoders, if it is simulated.
    pub(crate) fn counted_as(&self) -> Option<String> {
        self.decoder().map(counted_as)
    }

    pub(crate) fn add_to(&self, simulation: Simulation<Code>, isa: Isa) -> Simulation<Code> {
        let Some(decoder) = self.decoder().cloned() else { return simulation };
        simulation.decoder(counted_as(&decoder), move |code: &Code, channel: &Channel| {
            Ok(MlBound::new(code.clone(), decoder.build(code, channel, isa)?))
        })
    }

    /// Moves its rows, if it has any, from among the decoders' to the bounds.
    pub(crate) fn claim_records(&self, results: &mut Results) {
        let Some(counted_as) = self.counted_as() else { return };
        let own = results.records.extract_if(.., |record| record.decoder == counted_as);
        results.bounds.extend(own.map(|record| BoundRecord::simulated(&self.name, &record)));
    }
}
