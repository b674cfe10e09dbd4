//! One run of an experiment, and the numbers that can be read from it by name.

use std::{collections::BTreeMap, str::FromStr};

use neural_decoders::pnn::normalized_error;
use neural_params::Trained;
use polarlab::failure::{Failure, Result};
use sim_config::ConfigError;
use sim_report::{AnalysisError, ErrorRate, Estimate, Record, Results};
use toml::Table;

/// Points by name.
pub(super) type Series = BTreeMap<String, Vec<(f64, f64)>>;

pub(super) enum Run {
    /// The results, and the payload bits of a frame.
    Simulated(Results, usize),
    Trained(Trained),
    Analysed(Series),
}

pub(super) const OPERATIONS: [&str; 3] = ["transcendental", "products", "additions"];

pub(super) fn parse<T: FromStr<Err = ConfigError>>(label: &str, keys: &Table) -> Result<T> {
    keys.to_string()
        .parse()
        .map_err(|error: ConfigError| Failure::BadInput(format!("{label}: {}", error.message())))
}

/// Checks an experiment without running it, except for the decoders whose model is not known yet.
#[cfg(test)]
pub(super) fn check(label: &str, mut keys: Table) -> Result<()> {
    keys.remove("analysis");
    if let Some(toml::Value::Array(decoders)) = keys.get_mut("decoder") {
        decoders.retain(|decoder| decoder.get("shipped").or(decoder.get("trained_by")).is_none());
    }
    match keys.contains_key("train") {
        true => parse::<sim_config::TrainConfig>(label, &keys).map(drop),
        false => parse::<sim_config::Config>(label, &keys).map(drop),
    }
}

impl Run {
    pub(super) fn series(&self) -> Series {
        match self {
            Self::Simulated(results, _) => {
                let mut series = Series::new();
                for record in &results.bounds {
                    let point = (record.position(results.axis), record.fer);
                    series.entry(record.bound.clone()).or_default().push(point);
                }
                series
            }
            Self::Analysed(series) => series.clone(),
            Self::Trained(Trained { curves, .. }) => {
                let by_step = |values: &[f64]| {
                    curves["step"].iter().copied().zip(values.iter().copied()).collect()
                };
                let measured =
                    curves.iter().filter(|(name, _)| !["step", "seconds"].contains(&name.as_str()));
                measured.map(|(name, values)| (name.clone(), by_step(values))).collect()
            }
        }
    }

    /// The number of this name, which is NaN if a curve did not reach it.
    pub(super) fn value(&self, name: &[&str]) -> Option<Estimate> {
        let exact = match (self, name) {
            (Self::Simulated(results, k), &[decoder, ref rest @ ..])
                if results.curve(decoder).is_some() =>
            {
                return simulated(results, *k, decoder, rest);
            }
            (Self::Trained(trained), name) => of_training(trained, name),
            _ => None,
        };
        let summary = || match name {
            &[series, what] => summarize(self.series().get(series)?, what),
            _ => None,
        };
        exact.or_else(summary).map(Estimate::exact)
    }
}

fn summarize(points: &[(f64, f64)], what: &str) -> Option<f64> {
    let values = points.iter().map(|point| point.1);
    match what {
        "last" => points.last().map(|point| point.1),
        "least" => values.reduce(f64::min),
        "most" => values.reduce(f64::max),
        "mean" => Some(values.sum::<f64>() / points.len() as f64),
        "largest rise" => points.windows(2).map(|pair| pair[1].1 - pair[0].1).reduce(f64::max),
        x => points.iter().find(|point| x.parse() == Ok(point.0)).map(|point| point.1),
    }
}

fn simulated(results: &Results, k: usize, decoder: &str, name: &[&str]) -> Option<Estimate> {
    let ours = results.curve(decoder)?;
    let error_rate = |name: &str| if name == "FER" { ErrorRate::Fer } else { ErrorRate::Ber };
    let at = |level: &[&str]| {
        ours.iter().find(|record| {
            level.iter().all(|level| level.parse() == Ok(record.position(results.axis)))
        })
    };
    let sum = |part: fn(&Record) -> f64| ours.iter().map(part).sum::<f64>();
    Some(match *name {
        ["gap to", reference, rate @ ("FER" | "BER"), target] => {
            match results.gap(decoder, reference, error_rate(rate), target.parse().ok()?) {
                Ok(gap) => gap,
                Err(
                    AnalysisError::NotCrossed { .. }
                    | AnalysisError::TooFewErrors { .. }
                    | AnalysisError::Unreliable { .. },
                ) => Estimate::exact(f64::NAN),
                Err(_) => return None,
            }
        }
        ["normalized error to", reference] => {
            let pairs = ours.iter().zip(results.curve(reference)?);
            let variance = |(a, b): (&Record, &Record)| {
                (a.ber / b.ber).powi(2)
                    * (a.relative_variance(ErrorRate::Ber) + b.relative_variance(ErrorRate::Ber))
            };
            let rates: Vec<_> = pairs.clone().map(|(a, b)| (a.ber, b.ber)).collect();
            Estimate::normal(
                normalized_error(&rates),
                pairs.map(variance).sum::<f64>() / (rates.len() as f64).powi(2),
            )
        }
        [rate @ ("FER" | "BER"), level] => {
            let record = at(&[level])?;
            let value = record.value(error_rate(rate).into());
            Estimate::normal(value, value * value * record.relative_variance(error_rate(rate)))
        }
        ["Mb/s"] => Estimate::exact(
            k as f64 * sum(|record| record.frames as f64)
                / sum(|record| record.decoding_seconds)
                / 1e6,
        ),
        ["attempts", ref level @ ..] => Estimate::exact(at(level)?.mean_attempts),
        [what, ref level @ ..] => Estimate::exact(
            at(level)?.operations?[OPERATIONS.iter().position(|&name| name == what)?],
        ),
        [] => return None,
    })
}

fn of_training(trained: &Trained, name: &[&str]) -> Option<f64> {
    let index = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
    let beta = || Some(trained.model.tensor("beta").ok()?.values());
    match *name {
        ["β", order] => Some((*beta()?.get(index(order)?)?).into()),
        ["zeros"] => Some(
            beta()?.iter().filter(|&&value| value == 0.0).count() as f64 / beta()?.len() as f64,
        ),
        [what, part] => {
            let last = trained.history.get(index(part)?)?.last()?;
            let names =
                ["training loss", "validation loss", "training accuracy", "validation accuracy"];
            Some([last.loss, last.accuracy].concat()[names.iter().position(|&name| name == what)?])
        }
        _ => None,
    }
}
