//! The `rate_matching` key of a polar or PAC code, which lets `n` be any length.

use polar_core::{BitSelection, BuildError, CodeError, Construction, limits::MAX_LENGTH};

use crate::{error::Result, table::Table};

type Select = fn(usize) -> std::result::Result<BitSelection, BuildError>;

/// The mother code is the nearest power of two: above `n`, or for repetition below it.
const KINDS: &[(&str, Select)] = &[
    ("puncture", |n| BitSelection::punctured(n.next_power_of_two(), n)),
    ("shorten", |n| BitSelection::shortened(n.next_power_of_two(), n)),
    ("repeat", |n| BitSelection::repeated(1 << n.ilog2(), n)),
];

/// The bits that are sent, for a frame of `n`.
pub(crate) fn read(table: &Table<'_>, n: usize) -> Result<BitSelection> {
    let given = table.get("rate_matching").map(|_| table.given_choice("rate_matching", KINDS));
    let select = given.transpose()?.filter(|_| (2..=MAX_LENGTH).contains(&n));
    select.unwrap_or(BitSelection::whole)(n).map_err(|error| match error {
        BuildError::Code(CodeError::Length(3..)) => table.error(
            "n",
            format_args!(
                "code.{error}, or add rate_matching = \"puncture\", \"shorten\" or \"repeat\""
            ),
        ),
        _ => table.error("n", format_args!("code.{error}")),
    })
}

/// Makes a construction that knows nothing of rate matching avoid the unsent positions.
pub(crate) fn fit(
    selection: &BitSelection,
    construction: Construction,
) -> std::result::Result<Construction, CodeError> {
    let unsent = selection.unsent();
    let is_fit = match &construction {
        Construction::Positions(_) => true,
        // An order that `polarlab construct` has saved for this code must stay as it is.
        Construction::Order(_) => {
            let n = selection.mother_len();
            let ranks = construction.reliabilities(n)?;
            unsent.iter().all(|&position| ranks[position] < unsent.len() as f64)
        }
        _ => unsent.is_empty(),
    };
    if is_fit { Ok(construction) } else { selection.fit(&construction) }
}
