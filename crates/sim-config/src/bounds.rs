//! The `[[bound]]` tables. This is the one list of all bounds.

mod computed;
mod simulated;

use std::{fmt, sync::Arc};

use polar_core::{BuildError, Encoder};
use sim_harness::Channel;
use sim_report::BoundRecord;

use crate::{
    Code, Config, Recipe,
    error::Result,
    recipe::name_fault,
    table::{Keys, Table},
    value::Value,
};

/// A curve that the decoders are held against.
#[derive(Clone)]
pub(crate) struct Bound {
    name: String,
    method: Method,
}

#[derive(Clone)]
enum Method {
    Computed(Compute),
    /// The lower bound on ML that this decoder gives.
    Simulated(Box<Recipe>),
}

/// Gives a frame error rate for each of the channels, which all carry the one code.
type Compute = Arc<
    dyn Fn(&Code, &[Channel], &mut Work<'_>) -> std::result::Result<Vec<f64>, BuildError>
        + Send
        + Sync,
>;

/// What a computation may ask and say.
struct Work<'a> {
    is_cancelled: &'a dyn Fn() -> bool,
    /// What a reader of its curve should know.
    remark: Option<String>,
}

/// What a bound's settings are checked against.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) code: &'a Code,
    pub(crate) points: &'a [Channel],
    pub(crate) decoders: &'a [Recipe],
}

type Kind = (Keys, fn(&Table<'_>, Context<'_>) -> Result<Bound>);

const KINDS: &[(&str, Kind)] = &[
    ("normal", (&[], computed::normal)),
    ("rcu", (&[], computed::rcu)),
    ("meta-converse", (&[], computed::meta_converse)),
    ("union", (&[&["terms", "max_steps"]], computed::union)),
    ("sc", (&[], computed::sc)),
    ("ml", (&[&["decoder"]], simulated::ml)),
];

/// More curves than this would not fit a legend.
const MAX_BOUNDS: usize = 100;

/// Reads the bounds, and returns them with their resolved settings.
pub(crate) fn read(
    list: &Value<'_>,
    context: Context<'_>,
) -> Result<(Vec<Bound>, Vec<serde_json::Value>)> {
    let mut bounds: Vec<Bound> = Vec::new();
    let mut settings = Vec::new();
    for item in list.items() {
        let table = item.table()?;
        if bounds.len() == MAX_BOUNDS {
            return Err(item.error(format!("there are too many bounds; use at most {MAX_BOUNDS}")));
        }
        table.need("kind", "\"rcu\"")?;
        let (keys, read) = table.given_choice("kind", KINDS)?;
        table.allow(&[&["kind", "name"], &keys.concat()[..]].concat())?;
        let mut bound = read(&table, context)?;
        if let Some(value) = table.get("name") {
            bound.name = value.read()?;
            if let Some(rule) = name_fault(&bound.name, false) {
                return Err(value.refuse(rule));
            }
        }
        if let Some(clash) = bounds.iter().find(|earlier| earlier.clashes_with(&bound)) {
            let message = format!(
                "this repeats the bound {:?}; remove one, or give each its own name and settings",
                clash.name
            );
            return Err(table.error("name", message));
        }
        table.note("name", &bound.name);
        settings.push(table.resolved());
        bounds.push(bound);
    }
    Ok((bounds, settings))
}

impl Bound {
    fn clashes_with(&self, other: &Self) -> bool {
        let counted_as = self.counted_as();
        self.name == other.name || counted_as.is_some() && counted_as == other.counted_as()
    }
}

/// The noise of a channel, if it is binary-input AWGN.
fn awgn_sigma(channel: &Channel) -> Option<f64> {
    let sigma = channel.sigma()?;
    let awgn = Channel::awgn(sigma).ok()?.with_modulation(channel.modulation());
    (*channel == awgn && !channel.is_qam()).then_some(sigma.0)
}

/// Refuses a bound unless it holds on every point. `channels` names those on which it does.
fn check_channel(
    table: &Table<'_>,
    context: Context<'_>,
    holds_on: impl Fn(&Channel) -> bool,
    channels: impl fmt::Display,
) -> Result<()> {
    match context.points.iter().find(|point| !holds_on(point)) {
        None => Ok(()),
        Some(point) => Err(table.need("kind", "")?.refuse(format_args!(
            "holds on {channels}, but the channel is {point}; remove the bound, or change the channel"
        ))),
    }
}

/// What [`Config::compute_bounds`] returns.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ComputedBounds {
    /// The values, bound by bound.
    pub records: Vec<BoundRecord>,
    /// Sentences for a reader of the curves, such as where a union bound is truncated.
    pub remarks: Vec<String>,
}

impl Config {
    /// Computes at each point the bounds that need no simulation. Once `is_cancelled` says so it ends
    /// soon, and its values are then of no use.
    ///
    /// # Errors
    /// If a code cannot be constructed, or a union bound finds no codeword within its cap on work.
    pub fn compute_bounds(
        &self,
        is_cancelled: &dyn Fn() -> bool,
    ) -> std::result::Result<ComputedBounds, BuildError> {
        let mut computed = ComputedBounds::default();
        let points_per_code = if self.code.varies() { 1 } else { self.points().len().max(1) };
        for Bound { name, method } in &self.bounds {
            let Method::Computed(compute) = method else { continue };
            let mut work = Work { is_cancelled, remark: None };
            for points in self.points().chunks(points_per_code).take_while(|_| !is_cancelled()) {
                let code = self.code_at(&points[0])?;
                for (point, fer) in points.iter().zip(compute(&code, points, &mut work)?) {
                    computed.records.push(BoundRecord::computed(name, point, code.rate(), fer));
                }
            }
            let place = if self.code.varies() { ", at the last point," } else { "" };
            computed.remarks.extend(work.remark.map(|remark| format!("{name}{place} {remark}")));
        }
        Ok(computed)
    }
}
