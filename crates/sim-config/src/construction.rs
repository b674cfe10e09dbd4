//! The `construction` key of `[code]`.

use polar_channel::{Designer, Method};
use polar_core::{BitSelection, BuildError, Construction, PolarCode};
use sim_harness::Channel;
use sim_report::Axis;

use crate::{
    channel::{self, Sweep},
    code::CodeRecipe,
    error::Result,
    frozen_set::{self, LIST_KEYS},
    partial_order,
    table::{Keys, Table},
};

/// A construction, or a way to get one for each point.
#[derive(Clone)]
pub(crate) enum Design {
    Fixed(Construction),
    /// With the position of each bit of payload and CRC.
    Placed(Construction, Vec<usize>),
    /// Made by this method for this design point.
    ForPoint(Construction, Method, Channel),
    /// With the name of its kind.
    AtEachPoint(Designer, &'static str),
}

impl Design {
    /// Checks that there is a construction at this point, without the work of making it.
    pub(crate) fn check(&self, channel: Option<&Channel>) -> std::result::Result<(), BuildError> {
        match (self, channel) {
            (Self::AtEachPoint(designer, _), Some(channel)) => designer.check(channel),
            (Self::AtEachPoint(_, kind), None) => Err(lacking_channel(kind)),
            _ => Ok(()),
        }
    }

    pub(crate) fn at(
        &self,
        channel: Option<&Channel>,
    ) -> std::result::Result<Construction, BuildError> {
        match self {
            Self::Fixed(construction)
            | Self::Placed(construction, _)
            | Self::ForPoint(construction, ..) => Ok(construction.clone()),
            Self::AtEachPoint(designer, kind) => {
                designer.construct(channel.ok_or_else(|| lacking_channel(kind))?)
            }
        }
    }
}

fn lacking_channel(kind: &str) -> BuildError {
    let rule = format!(
        "needs a [channel]; or give it a design point, like {{ kind = {kind:?}, design_ebn0_db = 2.5 }}"
    );
    BuildError::setting("construction", format_args!("{kind:?}"), rule)
}

/// What a construction is for.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    /// Any mother code of the right sizes.
    pub(crate) sized: &'a PolarCode,
    pub(crate) selection: &'a BitSelection,
}

type Reader = fn(&Table<'_>, Target<'_>) -> Result<Design>;

const POINT_KEYS: &[&str] = &["design_ebn0_db", "design_esn0_db", "design_snr_db"];
const ERASURE_KEY: &[&str] = &["design_erasure"];
const QAM_KEYS: &[&str] = &["modulation", "interleaver"];

const KINDS: &[(&str, (Keys, Reader))] = &[
    ("5g", (&[], |_, _| Ok(Design::Fixed(Construction::FiveG)))),
    ("rm", (&[], |_, _| Ok(Design::Fixed(Construction::ReedMuller)))),
    ("pw", (&[], |_, _| Ok(Design::Fixed(Construction::PolarizationWeight)))),
    ("ga", (&[POINT_KEYS, QAM_KEYS], read_gaussian)),
    ("bhattacharyya", (&[POINT_KEYS, ERASURE_KEY, QAM_KEYS], read_bhattacharyya)),
    ("tal-vardy", (&[POINT_KEYS, ERASURE_KEY, QAM_KEYS, &["mu"]], read_tal_vardy)),
    ("monte-carlo", (&[POINT_KEYS, ERASURE_KEY, QAM_KEYS, &["frames"]], read_monte_carlo)),
    ("partial-order", (&[&["minimal"]], |table, target| partial_order::read(table, target.sized))),
    (
        "positions",
        (&[&["information", "frozen"], LIST_KEYS], |table, target| {
            frozen_set::read_positions(table, target.sized)
        }),
    ),
    (
        "file",
        (&[&["path", "holds", "order", "variable"], LIST_KEYS], |table, target| {
            frozen_set::read_file(table, target.sized)
        }),
    ),
];

/// Reads a name, or a table with a `kind`.
pub(crate) fn read(code: &Table<'_>, default: &str, target: Target<'_>) -> Result<Design> {
    let given = code.get("construction").and_then(|value| value.as_table());
    let (table, (keys, read)) = match given {
        Some(table) => {
            table.need("kind", "\"ga\"")?;
            let kind = table.given_choice("kind", KINDS)?;
            (table, kind)
        }
        None => {
            let table = code.empty("construction");
            let (name, kind) = code.named("construction", default, KINDS)?;
            table.note("kind", name);
            (table, *kind)
        }
    };
    table.allow(&[&["kind"], &keys.concat()[..]].concat())?;
    let design = read(&table, target)?;
    code.note_table("construction", &table);
    Ok(design)
}

/// The channel at the design point, if one is given. It is AWGN, or else has erasures.
fn read_point(table: &Table<'_>, rate: f64) -> Result<Option<Channel>> {
    let key = table.one_of(&[POINT_KEYS, ERASURE_KEY].concat())?;
    if !key.is_some_and(|key| POINT_KEYS.contains(&key))
        && let Some(value) = QAM_KEYS.iter().find_map(|key| table.get(key))
    {
        return Err(value.refuse(
            "describes a design point on AWGN; add one, like design_ebn0_db = 6, or move it to [channel]",
        ));
    }
    let Some(key) = key else { return Ok(None) };
    let level = table.required(key, "")?;
    let given =
        table.get("modulation").map(|_| table.given_choice("modulation", channel::MODULATIONS));
    let modulation = given.transpose()?.unwrap_or_default();
    let interleaver = channel::read_interleaver(table, modulation)?;
    let awgn = |axis| Channel::awgn(channel::sigma_at(axis, level, modulation, rate));
    let channel = match key {
        "design_ebn0_db" => awgn(Axis::EbN0),
        "design_esn0_db" => awgn(Axis::EsN0),
        "design_snr_db" => awgn(Axis::Snr),
        _ => Channel::bec(level),
    };
    channel
        .map(|channel| Some(channel.with_modulation(modulation).with_interleaver(interleaver)))
        .map_err(|error| table.error(key, format_args!("at this design point, {error}")))
}

fn read_gaussian(table: &Table<'_>, target: Target<'_>) -> Result<Design> {
    design(table, target, "ga", Method::GaussianApproximation)
}

fn read_bhattacharyya(table: &Table<'_>, target: Target<'_>) -> Result<Design> {
    design(table, target, "bhattacharyya", Method::Bhattacharyya)
}

fn read_tal_vardy(table: &Table<'_>, target: Target<'_>) -> Result<Design> {
    design(table, target, "tal-vardy", Method::TalVardy { mu: table.or("mu", 32)? })
}

fn read_monte_carlo(table: &Table<'_>, target: Target<'_>) -> Result<Design> {
    design(
        table,
        target,
        "monte-carlo",
        Method::MonteCarlo { frames: table.or("frames", 100_000)? },
    )
}

/// The design by `method` for the table's design point, or else for each point.
fn design(
    table: &Table<'_>,
    target: Target<'_>,
    kind: &'static str,
    method: Method,
) -> Result<Design> {
    let blame = |error| table.blame(error);
    let designer = Designer::new(method, target.selection.clone()).map_err(blame)?;
    let rate = target.sized.k() as f64 / target.selection.sent().len() as f64;
    Ok(match read_point(table, rate)? {
        Some(point) => Design::ForPoint(designer.construct(&point).map_err(blame)?, method, point),
        None => Design::AtEachPoint(designer, kind),
    })
}

/// Warns of a design point that is unlike the channel: in its modulation, or because it is the
/// channel's own SNR, and the channel is much worse than AWGN at that SNR.
pub(crate) fn check_design_point(table: &Table<'_>, code: &CodeRecipe, sweep: &Sweep) {
    /// A design that is too optimistic by less than this costs little.
    const TOLERATED_DB: f64 = 2.0;
    let Design::ForPoint(_, method, design) = code.design else { return };
    let Some(sigma) = design.sigma() else { return };
    let used = sweep.points[0];
    let symbols = |channel: Channel| (channel.modulation(), channel.interleaver());
    if used.is_qam() && symbols(used) != symbols(design) {
        let doubt = format!("the design point is one of {design}, and the channel is {used}");
        let mend = "give the construction the channel's `modulation` and `interleaver`, or leave the point out";
        return table
            .warn("construction", format_args!("{doubt}, so the code may be poor; {mend}"));
    }
    let stated = sweep.points.iter().filter_map(|point| Some((point, point.sigma()?.esn0_db().0)));
    let Some((best, stated)) = stated.max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
    if method == Method::Bhattacharyya || sigma.esn0_db().0 >= stated + 0.01 {
        return;
    }
    let excess = design.equivalent_awgn().esn0_db().0 - best.equivalent_awgn().esn0_db().0;
    if excess > TOLERATED_DB {
        table.warn(
            "construction",
            format_args!(
                "the design point is one of AWGN, and {excess:.1} dB above what {best} is worth at \
                 its best point, so the code will be poor; lower it by that much, or leave it out"
            ),
        );
    }
}
