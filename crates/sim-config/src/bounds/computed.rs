//! The settings of the bounds that need no simulation.

use std::sync::Arc;

use polar_bounds::{FiniteLength, Term, WeightSearch, sc_on_awgn, sc_on_erasures};
use polar_core::{BuildError, Encoder};
use sim_harness::Channel;

use super::{Bound, Context, Method, Work, awgn_sigma, check_channel};
use crate::{Code, error::Result, table::Table};

const AWGN: &str = "AWGN with BPSK or QPSK";

fn bound(
    name: &str,
    compute: impl Fn(&Code, &[Channel], &mut Work<'_>) -> std::result::Result<Vec<f64>, BuildError>
    + Send
    + Sync
    + 'static,
) -> Bound {
    Bound { name: name.to_owned(), method: Method::Computed(Arc::new(compute)) }
}

fn is_awgn(channel: &Channel) -> bool {
    awgn_sigma(channel).is_some()
}

pub(super) fn normal(table: &Table<'_>, context: Context<'_>) -> Result<Bound> {
    finite_length(table, context, "Normal approximation", FiniteLength::normal)
}

pub(super) fn rcu(table: &Table<'_>, context: Context<'_>) -> Result<Bound> {
    finite_length(table, context, "RCU bound", FiniteLength::rcu)
}

pub(super) fn meta_converse(table: &Table<'_>, context: Context<'_>) -> Result<Bound> {
    finite_length(table, context, "Meta-converse", FiniteLength::meta_converse)
}

fn finite_length(
    table: &Table<'_>,
    context: Context<'_>,
    name: &str,
    fer: fn(&FiniteLength, f64) -> f64,
) -> Result<Bound> {
    check_channel(table, context, is_awgn, AWGN)?;
    let sizes = FiniteLength::new(context.code.frame_len(), context.code.payload_len())
        .map_err(|error| table.error("kind", error))?;
    Ok(bound(name, move |_, points, work| {
        let points = points.iter().take_while(|_| !(work.is_cancelled)());
        Ok(points.filter_map(awgn_sigma).map(|sigma| fer(&sizes, sigma)).collect())
    }))
}

pub(super) fn union(table: &Table<'_>, context: Context<'_>) -> Result<Bound> {
    check_channel(table, context, is_awgn, AWGN)?;
    let terms = table.or("terms", WeightSearch::DEFAULT_TERMS)?;
    let max_steps = table.or("max_steps", WeightSearch::DEFAULT_MAX_STEPS)?;
    let search = move |code: &Code| Ok(code.weight_search()?.terms(terms).max_steps(max_steps));
    search(context.code).and_then(|search| search.check()).map_err(|error| table.blame(error))?;

    Ok(bound("Truncated union bound", move |code, points, work| {
        let spectrum = search(code)?.run_until(work.is_cancelled)?;
        if spectrum.terms.is_empty() && !(work.is_cancelled)() {
            let rule = format!(
                "ends the union bound's search at weight {}, before any codeword is found; raise \
                 it, or remove the bound",
                spectrum.unfinished_weight.unwrap_or_default()
            );
            return Err(BuildError::setting("max_steps", max_steps, rule));
        }
        let counts: Vec<String> = spectrum.terms.iter().map(in_words).collect();
        work.remark = Some(format!("counts only these codewords: {}", counts.join(", ")));
        Ok(points.iter().filter_map(awgn_sigma).map(|sigma| spectrum.union_bound(sigma)).collect())
    }))
}

fn in_words(term: &Term) -> String {
    let caveat = if term.is_exact { "" } else { " (max_steps cut that count short)" };
    format!("{} of weight {}{caveat}", term.count, term.weight)
}

pub(super) fn sc(table: &Table<'_>, context: Context<'_>) -> Result<Bound> {
    let holds_on = |point: &Channel| is_awgn(point) || erasure_probability(point).is_some();
    check_channel(table, context, holds_on, format_args!("{AWGN} and on the erasure channel"))?;
    if !context.code.is_bare() {
        let rule = "knows nothing of rate matching; simulate SC with a [[decoder]] table";
        return Err(table.need("kind", "")?.refuse(rule));
    }
    Ok(bound("SC estimate", |code, points, _| {
        let estimate = |point: &Channel| match erasure_probability(point) {
            Some(probability) => sc_on_erasures(code.polar(), probability),
            None => sc_on_awgn(code.polar(), awgn_sigma(point).expect("the channel was checked")),
        };
        points.iter().map(estimate).collect()
    }))
}

fn erasure_probability(channel: &Channel) -> Option<f64> {
    channel.probability().filter(|&probability| Channel::bec(probability) == Ok(*channel))
}
