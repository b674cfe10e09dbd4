//! The settings of SC.

use sc_decoders::Sc;

use super::{Context, Recipe, arithmetic::Numbers};
use crate::{error::Result, table::Table, trace};

pub(super) fn sc(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let numbers = Numbers::read(table, context)?;
    Ok(Recipe::new(numbers.name("SC"), Sc::memory(context.code), move |at| {
        Ok(Sc::with(at.code, numbers.at(at)?))
    })
    .traced(trace::lists(numbers, vec![1])))
}
