//! The `[channel]` table: a kind of channel, and the points to simulate.

use std::collections::HashSet;

use polar_channel::{Demapper, Interleaver};
use polar_core::Encoder;
use sim_harness::{BuildError, Channel, EbN0Db, EsN0Db, Modulation, Sigma, SnrDb};
use sim_report::Axis;

use crate::{
    Code,
    error::Result,
    table::{Keys, Table},
    value::Value,
};

const MAX_POINTS: usize = 10_000;

#[derive(Clone)]
pub(crate) struct Sweep {
    pub(crate) axis: Axis,
    pub(crate) levels: Vec<f64>,
    pub(crate) points: Vec<Channel>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Awgn,
    NoiseOnly,
    Rayleigh,
    StudentT,
    Bec,
    Bsc,
}

const NOISY: &[&str] = &["ebn0_db", "esn0_db", "snr_db", "modulation", "demapper", "interleaver"];

pub(crate) const MODULATIONS: &[(&str, Modulation)] = &[
    ("bpsk", Modulation::Bpsk),
    ("qpsk", Modulation::Qpsk),
    ("16qam", Modulation::Qam16),
    ("64qam", Modulation::Qam64),
    ("256qam", Modulation::Qam256),
];

const KINDS: &[(&str, (Kind, Keys))] = &[
    ("awgn", (Kind::Awgn, &[NOISY])),
    ("rayleigh", (Kind::Rayleigh, &[NOISY, &["known"]])),
    ("student-t", (Kind::StudentT, &[NOISY, &["known", "nu"]])),
    ("noise-only", (Kind::NoiseOnly, &[NOISY])),
    ("bec", (Kind::Bec, &[&["probability"]])),
    ("bsc", (Kind::Bsc, &[&["probability"]])),
];

pub(crate) fn read(table: &Table<'_>, code: &Code) -> Result<Sweep> {
    let (kind, keys) = table.choice("kind", KINDS)?;
    if kind == Kind::NoiseOnly && code.polar().crc().is_none() {
        return Err(table.error(
            "kind",
            "a noise-only run counts the frames that pass the CRC; give the code one, such as 24C",
        ));
    }
    table.allow(&[&["kind"], &keys.concat()[..]].concat())?;
    let binary = matches!(kind, Kind::Bec | Kind::Bsc);
    let axis = match table.one_of(&NOISY[..3])? {
        _ if binary => Axis::Probability,
        Some("esn0_db") => Axis::EsN0,
        Some("snr_db") => Axis::Snr,
        _ => Axis::EbN0,
    };
    let modulation =
        if binary { Modulation::Bpsk } else { table.choice("modulation", MODULATIONS)? };
    let demappers = [("exact", Demapper::Exact), ("max-log", Demapper::MaxLog)];
    let demapper = qam_choice(table, modulation, "demapper", &demappers)?;
    let interleaver = read_interleaver(table, modulation)?;
    let known = matches!(kind, Kind::Rayleigh | Kind::StudentT)
        && table.or("known", kind == Kind::Rayleigh)?;
    let nu = if kind == Kind::StudentT { table.or("nu", 3.0)? } else { 0.0 };

    let value = table.need(axis.key(), if binary { "[0.3, 0.4]" } else { "[2.0, 2.5]" })?;
    let point = |&level: &f64| {
        let sigma = sigma_at(axis, level, modulation, code.rate());
        let channel = match kind {
            Kind::Awgn => Channel::awgn(sigma),
            Kind::NoiseOnly => Channel::noise_only(sigma),
            Kind::Rayleigh => Channel::rayleigh(sigma, known),
            Kind::StudentT => Channel::student_t(sigma, nu, known),
            Kind::Bec => Channel::bec(level),
            Kind::Bsc => Channel::bsc(level),
        };
        let modulated = |channel: Channel| {
            let channel = channel
                .with_modulation(modulation)
                .with_demapper(demapper)
                .with_interleaver(interleaver);
            channel.check().map(|()| channel)
        };
        channel.and_then(modulated).map_err(|error| match error {
            BuildError::Setting { name: "sigma", .. } => {
                value.refuse(format_args!("has the point {level:?}, where {error}"))
            }
            _ => table.blame(error),
        })
    };
    let levels = table.note(axis.key(), read_levels(&value)?);
    let points = levels.iter().map(point).collect::<Result<_>>()?;
    Ok(Sweep { axis, levels, points })
}

/// The noise at a point, for a code of this `rate`.
pub(crate) fn sigma_at(axis: Axis, level: f64, modulation: Modulation, rate: f64) -> Sigma {
    match axis {
        Axis::EbN0 => EbN0Db(level).sigma(rate),
        Axis::EsN0 => EsN0Db(level - modulation.symbol_gain_db()).sigma(),
        _ => SnrDb(level - modulation.snr_gain_db()).sigma(),
    }
}

pub(crate) fn read_interleaver(table: &Table<'_>, modulation: Modulation) -> Result<Interleaver> {
    let interleavers = [
        ("none", Interleaver::None),
        ("triangular", Interleaver::Triangular),
        ("random", Interleaver::Random),
    ];
    qam_choice(table, modulation, "interleaver", &interleavers)
}

/// The option of a key that only QAM has. The first is the default, which any modulation may name.
fn qam_choice<T: Copy>(
    table: &Table<'_>,
    modulation: Modulation,
    key: &str,
    options: &[(&'static str, T)],
) -> Result<T> {
    match table.get(key) {
        _ if modulation.bits_per_symbol() > 2 => table.choice(key, options),
        Some(value) if value.choice(options)?.0 != options[0].0 => Err(value.refuse(format_args!(
            "is for QAM, and the bits of {modulation} all have equally good, exact LLRs; leave it out, or add modulation = \"16qam\""
        ))),
        _ => Ok(options[0].1),
    }
}

/// A number, a list, or `{ from, to, step }`.
fn read_levels(value: &Value<'_>) -> Result<Vec<f64>> {
    let too_many =
        || value.refuse(format_args!("is past the limit of {MAX_POINTS} points; use fewer"));
    let levels: Vec<f64> = match value.as_table() {
        None if value.items().nth(MAX_POINTS).is_some() => return Err(too_many()),
        None => value.read()?,
        Some(range) => {
            range.allow(&["from", "to", "step"])?;
            let (from, to): (f64, f64) = (range.required("from", "1")?, range.required("to", "3")?);
            let step: f64 = range.required("step", "0.25")?;
            // The slack keeps the last point when 0.1 + 0.1 + 0.1 overshoots 0.3.
            let last = ((to - from) / step + 1e-6).floor();
            if step == 0.0 || last < 0.0 {
                return Err(value
                    .refuse("never reaches its end; use a step that leads from `from` to `to`"));
            } else if last >= MAX_POINTS as f64 {
                return Err(too_many());
            }
            // Rounding makes a point the same number, and so the same frames, as in a list.
            let tidy = |level: f64| format!("{level:.12}").parse().unwrap_or(level);
            (0..=last as usize).map(|i| tidy(from + i as f64 * step)).collect()
        }
    };
    let mut seen = HashSet::new();
    match levels.iter().find(|&&level| !seen.insert((level + 0.0).to_bits())) {
        Some(level) => Err(value.refuse(format_args!(
            "has the point {level} twice; list it once, with a dot for decimals"
        ))),
        None if levels.is_empty() => {
            Err(value.refuse("has no points; list at least one, like [2.0, 2.5]"))
        }
        None => Ok(levels),
    }
}
