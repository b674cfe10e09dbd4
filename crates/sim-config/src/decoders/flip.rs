//! The settings of the flip decoders.

use flip_decoders::{Arithmetic, Dscf, DscfRelu, Flip, FlipMetric, IdealFlip, Nscf, Scf, Schedule};
use polar_core::BuildError;

use super::{
    Context, Recipe,
    arithmetic::{Input, Numbers},
};
use crate::{error::Result, table::Table};

pub(super) const KEYS: &[&str] = &["order", "attempts", "schedule"];

pub(super) fn scf(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    flip(table, context, "SCF", Numbers::read(table, context)?, |_| Ok(Scf))
}

pub(super) fn dscf_relu(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    flip(table, context, "DSCF-ReLU", Numbers::read(table, context)?, |_| Ok(DscfRelu))
}

pub(super) fn dscf(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let alpha = table.or("alpha", 0.3)? as f32;
    Dscf::new(alpha).map_err(|error| table.blame(error))?;
    // α is given per true LLR, so that one value serves every point and both inputs.
    flip(table, context, "DSCF", Numbers::read(table, context)?, move |arithmetic| {
        Dscf::new(alpha / arithmetic.scale())
    })
}

pub(super) fn nscf(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let given = table
        .get("beta")
        .filter(|beta| beta.read::<String>().is_err() || beta.read::<f64>().is_ok());
    let (beta, numbers) = if given.is_some() {
        let beta: Vec<f64> = table.required("beta", "")?;
        (beta.iter().map(|&beta| beta as f32).collect(), Numbers::read(table, context)?)
    } else {
        table.choice("beta", &[("paper", ())])?;
        let numbers = Numbers::read_for(table, context, Input::Output)?;
        let beta = neural_params::paper_beta(context.code, numbers.arithmetic.format().is_some());
        let beta = beta.ok_or_else(|| {
            table.error(
                "beta",
                format_args!(
                    "the paper has no β for {}; give one per order, like beta = [1.0, 0.8]",
                    context.code
                ),
            )
        })?;
        if numbers.input != Input::Output {
            return Err(table.error("input", "the paper's β is in units of y; use input = \"y\""));
        }
        (beta.to_vec(), numbers)
    };
    flip(table, context, "NSCF", numbers, move |_| Nscf::new(&beta))
}

pub(super) fn ideal(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let (order, numbers) = (table.or("order", 1)?, Numbers::read(table, context)?);
    let memory = IdealFlip::memory(context.code, order).map_err(|error| table.blame(error))?;
    let name = numbers.name(format_args!("Ideal-{order}"));
    Ok(Recipe::new(name, memory, move |at| IdealFlip::new(at.code, order, numbers.at(at)?)))
}

fn flip<M: FlipMetric + 'static>(
    table: &Table<'_>,
    context: Context<'_>,
    family: &str,
    numbers: Numbers,
    metric: impl Fn(&Arithmetic) -> std::result::Result<M, BuildError> + Send + Sync + 'static,
) -> Result<Recipe> {
    let schedule = table.choice(
        "schedule",
        &[("best-first", Schedule::BestFirst), ("by-order", Schedule::ByOrder)],
    )?;
    let listed = table.get("attempts").filter(|attempts| attempts.is_list());
    if let Some(attempts) = listed.as_ref().filter(|_| schedule != Schedule::ByOrder) {
        return Err(attempts
            .refuse("gives totals by order; add schedule = \"by-order\", or give one number"));
    }
    let totals: Option<Vec<usize>> = listed.map(|_| table.required("attempts", "")).transpose()?;
    let order = table.or("order", totals.as_ref().map_or(1, |totals| totals.len().max(1)))?;
    let attempts = match &totals {
        Some(totals) => totals.last().copied().unwrap_or(0),
        None => table.or("attempts", [10, 100, 400][order.clamp(1, 3) - 1])?,
    };

    let builder = move |at: Context<'_>| {
        let arithmetic = numbers.at(at)?;
        let builder =
            Flip::builder(at.code, metric(&arithmetic)?).arithmetic(arithmetic).schedule(schedule);
        let builder = match &totals {
            Some(totals) => builder.attempts_by_order(totals),
            None => builder.attempts(attempts),
        };
        Ok(builder.order(order))
    };
    let memory = builder(context)
        .and_then(|builder| builder.memory())
        .map_err(|error| table.blame(error))?;
    let by_order = if schedule == Schedule::ByOrder && order > 1 { " by order" } else { "" };
    let name = numbers.name(format_args!("{family}-({order},{attempts})")) + by_order;
    Ok(Recipe::new(name, memory, move |at| builder(at)?.build()))
}
