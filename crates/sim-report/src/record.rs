//! One row of results, and its place on a plot.

use serde::{Deserialize, Serialize};
use sim_harness::{Channel, Measurement, Unreliable};

use crate::{Mark, Scale, results::format_version};

/// One decoder at one point. The fields are the columns of `results.csv`, and two more.
///
/// If it [is weighted](Self::is_weighted), its frames were biased toward errors. The rates are then the
/// weighted estimates, and are not the ratios of the counts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// The decoder's name.
    pub decoder: String,
    /// Eb/N0 in dB, if the channel adds noise.
    pub ebn0_db: Option<f64>,
    /// Frames decoded.
    pub frames: u64,
    /// Frames with a wrong payload, or on which the decoder gave up.
    pub frame_errors: u64,
    /// Wrong payload bits.
    pub bit_errors: u64,
    /// The frame error rate.
    pub fer: f64,
    /// The lower end of its 95% interval, which under plain sampling is exact.
    pub fer_low: f64,
    /// The upper end.
    pub fer_high: f64,
    /// The bit error rate, or NaN if the record was read from a file that lacks it.
    #[serde(deserialize_with = "nan_if_null")]
    pub ber: f64,
    /// Wrong frames that the decoder did not flag. A weighted record has 0 here and nothing in its
    /// files, and gives [`undetected_fer`](Self::undetected_fer) instead.
    #[serde(deserialize_with = "zero_if_null")]
    pub undetected_errors: u64,
    /// The mean effort per frame: attempts (the first included), iterations or visits. It is NaN if
    /// the record is weighted, or was read from a file that lacks it.
    #[serde(deserialize_with = "nan_if_null")]
    pub mean_attempts: f64,
    /// Es/N0 per symbol in dB, if the channel adds noise.
    pub esn0_db: Option<f64>,
    /// `−10·log10(σ²)`, if the channel adds noise.
    pub snr_db: Option<f64>,
    /// The probability of an erasure or a flip, if the channel is binary.
    pub probability: Option<f64>,
    /// The time in the decoder, over all threads.
    pub decoding_seconds: f64,
    /// If counted, the metric's logarithms and exponentials, products, and additions, each per frame
    /// whose first attempt failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub operations: Option<[f64; 3]>,
    /// If it is weighted, the number of errors with which plain sampling would be as precise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effective_errors: Option<f64>,
    /// If it is weighted, the rate of wrong frames that the decoder did not flag.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undetected_fer: Option<f64>,
    /// If it is weighted and should not be trusted, the reason.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unreliable: Option<Unreliable>,
}

fn zero_if_null<'de, D: serde::Deserializer<'de>>(input: D) -> Result<u64, D::Error> {
    Ok(Option::deserialize(input)?.unwrap_or(0))
}

/// JSON has no NaN, so it is written as `null`.
fn nan_if_null<'de, D: serde::Deserializer<'de>>(input: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(input)?.unwrap_or(f64::NAN))
}

/// The way that the points of a simulation are stated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Axis {
    /// By Eb/N0.
    #[default]
    #[serde(rename = "ebn0_db")]
    EbN0,
    /// By Es/N0.
    #[serde(rename = "esn0_db")]
    EsN0,
    /// By `−10·log10(σ²)`.
    #[serde(rename = "snr_db")]
    Snr,
    /// By the probability of an erasure or a flip.
    #[serde(rename = "probability")]
    Probability,
}

/// What a plot shows of each record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Quantity {
    /// The frame error rate, with its interval.
    #[default]
    Fer,
    /// The bit error rate.
    Ber,
    /// The mean effort per frame.
    MeanAttempts,
}

impl Axis {
    /// Every axis, with the most usual first.
    pub const ALL: &[Self] = &[Self::EbN0, Self::EsN0, Self::Snr, Self::Probability];

    /// The axis with this [key](Self::key).
    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|axis| axis.key() == key)
    }

    /// The key in a config, which is also the column in the CSV.
    pub fn key(self) -> &'static str {
        match self {
            Self::EbN0 => "ebn0_db",
            Self::EsN0 => "esn0_db",
            Self::Snr => "snr_db",
            Self::Probability => "probability",
        }
    }

    /// The label on a plot.
    pub fn label(self) -> &'static str {
        match self {
            Self::EbN0 => "Eb/N0 (dB)",
            Self::EsN0 => "Es/N0 (dB)",
            Self::Snr => "SNR (dB)",
            Self::Probability => "Probability of an erasure or a flip",
        }
    }
}

impl Quantity {
    /// The label on a plot.
    pub fn label(self) -> &'static str {
        match self {
            Self::Fer => "Frame error rate",
            Self::Ber => "Bit error rate",
            Self::MeanAttempts => "Mean attempts per frame",
        }
    }

    /// The label on a plot, where the frame errors may be the false alarms of a run without a signal.
    pub(crate) fn label_for(self, false_alarms: bool) -> &'static str {
        if false_alarms && self == Self::Fer { "False-alarm rate" } else { self.label() }
    }

    /// The scale on a plot.
    pub fn scale(self) -> Scale {
        Scale::Log
    }
}

impl From<&Measurement> for Record {
    fn from(measurement: &Measurement) -> Self {
        let tally = &measurement.tally;
        let (fer_low, fer_high) = tally.fer_interval();
        let plain = Self {
            decoder: measurement.decoder.clone(),
            frames: tally.frames,
            frame_errors: tally.frame_errors,
            bit_errors: tally.bit_errors,
            fer: tally.fer(),
            fer_low,
            fer_high,
            ber: tally.ber(),
            undetected_errors: tally.undetected_errors,
            mean_attempts: tally.mean_effort(),
            operations: tally.operations.map(|all| {
                [all.transcendental, all.products, all.additions]
                    .map(|count| count as f64 / tally.retried.max(1) as f64)
            }),
            decoding_seconds: measurement.decoding_time.as_secs_f64(),
            ..Self::at(&measurement.channel, measurement.rate)
        };
        let Some(weighted) = &measurement.weighted else { return plain };
        let (fer_low, fer_high) = weighted.fer_interval();
        Self {
            fer: weighted.fer(),
            fer_low,
            fer_high,
            ber: weighted.ber(),
            undetected_errors: 0,
            mean_attempts: f64::NAN,
            operations: None,
            effective_errors: Some(weighted.effective_errors()),
            undetected_fer: Some(weighted.undetected_fer()),
            unreliable: weighted.unreliable(),
            ..plain
        }
    }
}

impl Record {
    /// A record that has only its point, for a code of this `rate`.
    pub(crate) fn at(channel: &Channel, rate: f64) -> Self {
        let sigma = channel.sigma();
        // Converting decibels to σ and back adds an error. Rounding makes 2.5 come back as 2.5.
        let rounded = |decibels: f64| (decibels * 1e9).round() / 1e9 + 0.0;
        Self {
            ebn0_db: sigma.map(|sigma| rounded(sigma.ebn0_db(rate).0)),
            esn0_db: sigma
                .map(|sigma| rounded(sigma.esn0_db().0 + channel.modulation().symbol_gain_db())),
            snr_db: sigma
                .map(|sigma| rounded(sigma.snr_db().0 + channel.modulation().snr_gain_db())),
            probability: channel.probability(),
            ..Self::default()
        }
    }

    /// The columns of `results.csv`.
    pub const COLUMNS: &[&str] = &[
        "decoder",
        "ebn0_db",
        "frames",
        "frame_errors",
        "bit_errors",
        "fer",
        "fer_low",
        "fer_high",
        "ber",
        "undetected_errors",
        "mean_attempts",
        "esn0_db",
        "snr_db",
        "probability",
        "format_version",
    ];

    /// The columns that follow [`COLUMNS`](Self::COLUMNS) in a file that has weighted records.
    pub const WEIGHTED_COLUMNS: &[&str] =
        &["method", "effective_errors", "undetected_fer", "unreliable"];

    /// Whether it was measured by importance sampling.
    pub fn is_weighted(&self) -> bool {
        self.effective_errors.is_some()
    }

    /// The errors that its precision rests on: the effective ones, or else the frame errors.
    pub fn errors_for_precision(&self) -> f64 {
        self.effective_errors.unwrap_or(self.frame_errors as f64)
    }

    /// The cells under [`WEIGHTED_COLUMNS`](Self::WEIGHTED_COLUMNS).
    pub fn weighted_cells(&self) -> Vec<String> {
        vec![
            if self.is_weighted() { "importance" } else { "plain" }.to_owned(),
            self.effective_errors.map(|errors| format!("{errors:.1}")).unwrap_or_default(),
            self.undetected_fer.map(|rate| format!("{rate:.6e}")).unwrap_or_default(),
            self.unreliable.map(|reason| reason.to_string()).unwrap_or_default(),
        ]
    }

    /// The cells under [`COLUMNS`](Self::COLUMNS).
    pub fn cells(&self) -> Vec<String> {
        let level = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        let rate = |value: f64| format!("{value:.6e}");
        let if_known = |value: f64, cell: String| if value.is_nan() { String::new() } else { cell };
        vec![
            self.decoder.clone(),
            level(self.ebn0_db),
            self.frames.to_string(),
            self.frame_errors.to_string(),
            self.bit_errors.to_string(),
            rate(self.fer),
            rate(self.fer_low),
            rate(self.fer_high),
            if_known(self.ber, rate(self.ber)),
            if self.is_weighted() { String::new() } else { self.undetected_errors.to_string() },
            if_known(self.mean_attempts, format!("{:.6}", self.mean_attempts)),
            level(self.esn0_db),
            level(self.snr_db),
            level(self.probability),
            format_version(self.is_weighted()).to_string(),
        ]
    }

    /// The point's value on `axis`, or NaN if the channel has no such thing.
    pub fn position(&self, axis: Axis) -> f64 {
        let value = match axis {
            Axis::EbN0 => self.ebn0_db,
            Axis::EsN0 => self.esn0_db,
            Axis::Snr => self.snr_db,
            Axis::Probability => self.probability,
        };
        value.unwrap_or(f64::NAN)
    }

    /// The record's value of `quantity`, or NaN if it was read from a file that lacks it.
    pub fn value(&self, quantity: Quantity) -> f64 {
        match quantity {
            Quantity::Fer => self.fer,
            Quantity::Ber => self.ber,
            Quantity::MeanAttempts => self.mean_attempts,
        }
    }

    /// The record on a plot. An error rate without errors becomes an upper bound.
    pub fn mark(&self, axis: Axis, quantity: Quantity) -> Mark {
        let x = self.position(axis);
        let mark = match quantity {
            Quantity::MeanAttempts => Mark::new(x, self.mean_attempts),
            // The BER is at most the FER, so the same bound holds for both.
            _ if self.frame_errors == 0 => Mark::upper_bound(x, self.fer_high),
            Quantity::Fer => Mark::new(x, self.fer).between(self.fer_low, self.fer_high),
            Quantity::Ber => Mark::new(x, self.ber),
        };
        if self.unreliable.is_some() && self.frame_errors > 0 { mark.unreliable() } else { mark }
    }
}
