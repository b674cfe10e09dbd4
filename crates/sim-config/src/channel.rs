//! The `[channel]` table: a kind of channel, and the points to simulate.

use std::collections::HashSet;

use sim_harness::{Channel, EbN0Db, EsN0Db, SnrDb};
use sim_report::Axis;

use crate::{error::Result, table::Table, value::Value};

const MAX_POINTS: usize = 10_000;

pub(crate) struct Sweep {
    pub(crate) axis: Axis,
    pub(crate) levels: Vec<f64>,
    pub(crate) points: Vec<Channel>,
    /// The channel in words.
    pub(crate) title: String,
}

pub(crate) fn read(table: &Table<'_>, rate: f64) -> Result<Sweep> {
    table.choice("kind", &[("awgn", ())])?;
    table.allow(&["kind", "ebn0_db", "esn0_db", "snr_db"])?;
    let mut given = [Axis::EbN0, Axis::EsN0, Axis::Snr]
        .into_iter()
        .filter(|axis| table.get(axis.key()).is_some());
    let axis = given.next().unwrap_or_default();
    if let Some(second) = given.next() {
        return Err(table.error(
            second.key(),
            format_args!("{} and {} both set the points; keep one", axis.key(), second.key()),
        ));
    }
    let value = table.need(axis.key(), "[2.0, 2.5]")?;
    let point = |&level: &f64| {
        let sigma = match axis {
            Axis::EbN0 => EbN0Db(level).sigma(rate),
            Axis::EsN0 => EsN0Db(level).sigma(),
            _ => SnrDb(level).sigma(),
        };
        Channel::awgn(sigma)
            .map_err(|error| value.refuse(format_args!("has the point {level:?}, where {error}")))
    };
    let levels = table.note(axis.key(), read_levels(&value)?);
    let points = levels.iter().map(point).collect::<Result<_>>()?;
    Ok(Sweep { axis, levels, points, title: "BPSK on AWGN".to_owned() })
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
