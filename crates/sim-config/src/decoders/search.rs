//! The settings of Fano, ML, MAP, OSD and ORBGRAND.

use polar_core::{BuildError, Encoder};
use search_decoders::{Bias, Exhaustive, Fano, Goal, Orbgrand, Osd};
use sim_harness::{EbN0Db, Sigma};

use super::{Context, Recipe, arithmetic::Numbers};
use crate::{error::Result, table::Table};

pub(super) const FANO_KEYS: &[&str] = &["step", "bias", "bias_ebn0_db", "max_visits", "rule"];

pub(super) fn fano(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let step = table.or("step", Fano::DEFAULT_STEP)?;
    let numbers = Numbers::read_rule(table)?;
    let max_visits = table.or("max_visits", Fano::default_max_visits(context.code))?;
    table.one_of(&["bias", "bias_ebn0_db"])?;
    let cutoff = |sigma: Sigma| Bias::CutoffRate { esn0_db: sigma.esn0_db().0 };
    let design = table
        .optional("bias_ebn0_db")?
        .map(|level| cutoff(EbN0Db(level).sigma(context.code.rate())));
    let bias = table.optional("bias")?.map(Bias::Fixed).or(design);
    if !context.sent.is_bare() && !matches!(bias, Some(Bias::Fixed(_))) {
        return Err(table.error(
            "kind",
            "Fano's cutoff rates know nothing of rate matching; give a fixed one, like bias = 1.35",
        ));
    }

    let builder = move |at: Context<'_>| {
        let lacking = || {
            BuildError::setting(
                "kind",
                "\"fano\"",
                "cannot take its bias from this channel; give `bias` or `bias_ebn0_db`",
            )
        };
        let sigma = at.channel.sigma().filter(|_| !at.channel.is_qam() && !at.channel.is_custom());
        let bias = bias.or(sigma.map(cutoff)).ok_or_else(lacking)?;
        Ok(Fano::builder(at.code, bias)
            .step(step)
            .max_visits(max_visits)
            .arithmetic(numbers.at(at)?))
    };
    let memory = builder(context)
        .and_then(|builder| builder.memory())
        .map_err(|error| table.blame(error))?;
    let mut recipe = Recipe::new(numbers.name("Fano"), memory, move |at| builder(at)?.build());
    recipe.needs_noise_level = bias.is_none();
    Ok(recipe)
}

pub(super) fn ml(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    exhaustive(table, context, "ML", Goal::Block)
}

pub(super) fn map(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    exhaustive(table, context, "MAP", Goal::Bits)
}

fn exhaustive(table: &Table<'_>, context: Context<'_>, name: &str, goal: Goal) -> Result<Recipe> {
    let memory = Exhaustive::memory(context.code).map_err(|error| table.blame(error))?;
    Ok(Recipe::new(name.to_owned(), memory, move |at| Exhaustive::new(at.code, goal, at.isa)))
}

pub(super) fn osd(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let order = table.or("order", 2)?;
    let cap = table.or("max_patterns", Osd::DEFAULT_MAX_PATTERNS)?;
    let memory = Osd::memory(context.code, order, cap).map_err(|error| table.blame(error))?;
    Ok(Recipe::new(format!("OSD-{order}"), memory, move |at| Osd::new(at.code, order, cap)))
}

pub(super) fn orbgrand(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let cap = table.or("max_queries", Orbgrand::DEFAULT_MAX_QUERIES)?;
    let memory = Orbgrand::memory(context.code, cap).map_err(|error| table.blame(error))?;
    let parity_bits = context.code.n() - context.code.k();
    // A wrong codeword takes about 2^(n − k) queries to find, and the right one can take as many.
    if table.get("max_queries").is_none() && parity_bits > 24 {
        table.warn(
            "kind",
            format_args!(
                "ORBGRAND suits codes of up to about 20 parity bits, and this one has {parity_bits}, \
                 so it will give up on frames that others decode; use kind = \"osd\", or set \
                 max_queries if you mean it"
            ),
        );
    }
    Ok(Recipe::new("ORBGRAND".to_owned(), memory, move |at| Orbgrand::new(at.code, cap)))
}
