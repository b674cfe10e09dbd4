//! Warns when a learned decoder runs on a channel or an input unlike those of its training.

use neural_params::Model;
use serde_json::Value;
use sim_harness::{Channel, Modulation, Sigma};

use super::{Context, arithmetic::read_format};
use crate::{error::Result, table::Table};

/// The key that turns these warnings off. It changes no count, so it is not among the settings.
pub(super) const KEY: &str = "warn_if_unlike";

/// The family of the channels whose LLRs are those of AWGN.
const AWGN: &str = "BPSK on AWGN";

/// Curves are drawn this far from the point of training. A run with no nearer point is suspect.
const NEAR_DB: f64 = 6.0;

/// Compares a decoder's table and the config's points with the model's record of its training.
pub(super) fn check(table: &Table<'_>, context: Context<'_>, model: &Model) -> Result<()> {
    let training = &model.training;
    let listed = training["channels"].as_array().into_iter().flatten();
    let channels: Vec<&Value> = listed.chain(training.get("channel")).collect();
    if let Some(name) = channels.first().and_then(|channel| channel["name"].as_str()) {
        check_channel(table, context, name)?;
    }
    // An IPS model serves codes of every rate, and so every SNR.
    if model.kind != "ips" {
        let sigmas = channels.iter().filter_map(|channel| channel["sigma"].as_f64());
        check_levels(table, context, &sigmas.map(Sigma).collect::<Vec<_>>())?;
    }

    let trained = training["quantization"].as_str().unwrap_or("floating point");
    let used = read_format(table)?.map_or("floating point".to_owned(), |format| format.to_string());
    if trained != used {
        let difference = format!("in {}, and runs in {used}", shown(trained));
        warn(table, "quantization", &difference)?;
    }
    Ok(())
}

/// The same, for values that a paper has learned on AWGN.
pub(super) fn check_trained_on_awgn(table: &Table<'_>, context: Context<'_>) -> Result<()> {
    check_channel(table, context, AWGN)
}

fn check_channel(table: &Table<'_>, context: Context<'_>, trained: &str) -> Result<()> {
    match context.points.first() {
        // QPSK is BPSK twice, so each LLR has the same distribution.
        Some(point) if family(point) != trained.replace("QPSK", "BPSK") => {
            warn(table, "kind", &format!("for \"{}\", and runs on \"{point}\"", shown(trained)))
        }
        _ => Ok(()),
    }
}

/// A noise-only run measures the false alarms of a receiver that is meant for AWGN.
fn family(channel: &Channel) -> String {
    if channel.is_qam() {
        channel.to_string()
    } else if channel.has_signal() {
        channel.with_modulation(Modulation::Bpsk).to_string()
    } else {
        AWGN.to_owned()
    }
}

fn check_levels(table: &Table<'_>, context: Context<'_>, trained: &[Sigma]) -> Result<()> {
    let used = context.points.iter().filter_map(Channel::sigma);
    let distances = used.flat_map(|used| {
        trained.iter().map(move |trained| (used.snr_db().0 - trained.snr_db().0).abs())
    });
    match distances.min_by(f64::total_cmp) {
        Some(least) if least > NEAR_DB => warn(
            table,
            "kind",
            &format!("at an SNR {least:.1} dB from the nearest of these points"),
        ),
        _ => Ok(()),
    }
}

/// Text from a model's file, fit for a message.
fn shown(text: &str) -> String {
    text.chars().filter(|c| !c.is_control()).take(80).collect()
}

fn warn(table: &Table<'_>, key: &str, difference: &str) -> Result<()> {
    if table.get(KEY).map_or(Ok(true), |value| value.read())? {
        table.warn(
            key,
            format_args!(
                "this decoder was trained {difference}, so it may make far more errors than it \
                 could; train a model for this use or pick a classical decoder, or add \
                 {KEY} = false if you mean to test that"
            ),
        );
    }
    Ok(())
}
