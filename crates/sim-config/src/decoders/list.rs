//! The settings of the list decoders.

use list_decoders::{AdaptiveScl, Partitioned, Scl, partitioned};

use super::{Context, Recipe, arithmetic::Numbers};
use crate::{error::Result, table::Table, trace};

pub(super) fn scl(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let (list, numbers) = (table.or("list", 8)?, Numbers::read(table, context)?);
    table.choice("selection", &[("exact", ())])?;
    let memory = Scl::builder(context.code, list).memory().map_err(|error| table.blame(error))?;
    let name = numbers
        .name(format_args!("{}SCL-{list}", if context.code.crc().is_some() { "CA-" } else { "" }));
    Ok(Recipe::new(name, memory, move |at| {
        Scl::builder(at.code, list).arithmetic(numbers.at(at)?).build()
    })
    .traced(trace::lists(numbers, vec![list])))
}

pub(super) fn adaptive(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let (list, numbers) = (table.or("list", 8)?, Numbers::read(table, context)?);
    let memory = AdaptiveScl::memory(context.code, list).map_err(|error| table.blame(error))?;
    let name = numbers.name(format_args!("Adaptive SCL-{list}"));
    let lists = (0..=list.next_power_of_two().ilog2()).map(|step| list.min(1 << step));
    let recipe =
        Recipe::new(name, memory, move |at| AdaptiveScl::new(at.code, list, numbers.at(at)?));
    Ok(recipe.traced(trace::lists(numbers, lists.collect())))
}

pub(super) fn pscl(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let (list, numbers, n) =
        (table.or("list", 8)?, Numbers::read(table, context)?, context.code.n());
    let value = table.need("partitions", "4")?;
    let sizes: Vec<usize> = if value.is_list() {
        table.required("partitions", "")?
    } else {
        match table.required::<usize>("partitions", "")? {
            count if count.is_power_of_two() && count < n => vec![n / count; count],
            _ => return Err(value.refuse(format_args!(
                "does not split the code evenly; use a power of two below {n}, or a list of sizes"
            ))),
        }
    };
    let blocks =
        Partitioned::sub_codes(context.code, &sizes).map_err(|error| table.blame(error))?;
    let lists = blocks.iter().map(|block| Scl::builder(block, list).memory());
    let memory = Partitioned::memory(context.code)
        + lists.sum::<std::result::Result<u64, _>>().map_err(|error| table.blame(error))?;
    let name = numbers.name(format_args!("PSCL-({},{list})", sizes.len()));
    Ok(Recipe::new(name, memory, move |at| partitioned(at.code, &sizes, list, numbers.at(at)?)))
}
