//! The settings of the list decoders.

use list_decoders::{AdaptiveScl, Partitioned, Scl, partitioned};
use neural_decoders::{Ips, ips::Scheme};

use super::{Context, Recipe, arithmetic::Numbers, learned, unlike};
use crate::{Procedure, error::Result, table::Table};

pub(super) const IPS_KEYS: &[&str] = &["model", "threshold", "scheme"];

pub(crate) const SELECTIONS: &[(&str, bool)] = &[("exact", false), ("ips", true)];

pub(crate) const SCHEMES: &[(&str, Scheme)] =
    &[("1", Scheme::ByBit), ("2", Scheme::Paired), ("3", Scheme::Appended)];

/// The list of a decoder with IPS that names none, which is that of the shipped model.
pub(crate) const IPS_LIST: usize = 16;

pub(super) fn scl(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let is_ips = table.choice("selection", SELECTIONS)?;
    let list = table.or("list", if is_ips { IPS_LIST } else { 8 })?;
    let soft_output = read_soft_output(table, context, is_ips)?;
    let numbers = match soft_output {
        true => Numbers::read_exact(table, context)?,
        false => Numbers::read(table, context)?,
    };
    let early_stop = read_early_stop(table, context)?;
    let suffix = name_suffix(early_stop);
    let aided = if context.code.crc().is_some() { "CA-" } else { "" };
    let builder = move |at: Context<'_>| {
        let builder = Scl::builder(at.code, list).early_stop(early_stop).soft_output(soft_output);
        Ok(builder.arithmetic(numbers.at(at)?))
    };
    let memory = builder(context).and_then(|builder| builder.memory());
    let memory = memory.map_err(|error| table.blame(error))?;
    if is_ips {
        let ips = ips(table, context, list)?;
        let name = numbers.name(format_args!("{aided}IPS-{list}{suffix}"));
        return Ok(Recipe::new(name, memory, move |at| {
            builder(at).and_then(|builder| builder.selection(ips.clone().on(at.isa)).build())
        }));
    } else if let Some(value) = IPS_KEYS.iter().find_map(|key| table.get(key)) {
        return Err(value.refuse("belongs to IPS; add selection = \"ips\""));
    }
    let mut recipe =
        Recipe::new(numbers.name(format_args!("{aided}SCL-{list}{suffix}")), memory, move |at| {
            builder(at)?.build()
        });
    recipe.has_soft_output = soft_output;
    Ok(with_lists(recipe, numbers, vec![list]))
}

fn read_soft_output(table: &Table<'_>, context: Context<'_>, is_ips: bool) -> Result<bool> {
    let rntis = context.chain.and_then(|chain| chain.rntis());
    let rule = match table.or("soft_output", false)? {
        true if is_ips => "needs the exact selection; remove selection = \"ips\"",
        true if rntis.is_some_and(|rntis| rntis.is_search()) => {
            "needs a CRC whose mask is known; give one RNTI"
        }
        soft_output => return Ok(soft_output),
    };
    Err(table.need("soft_output", "")?.refuse(rule))
}

fn read_early_stop(table: &Table<'_>, context: Context<'_>) -> Result<bool> {
    let early_stop = table.or("early_stop", false)?;
    let smallest = Scl::builder(context.code, 1).early_stop(early_stop);
    smallest.memory().map_err(|error| table.error("early_stop", error))?;
    Ok(early_stop)
}

fn name_suffix(early_stop: bool) -> &'static str {
    if early_stop { " early stop" } else { "" }
}

/// Says that a decoder tries lists of these sizes in turn.
pub(super) fn with_lists(recipe: Recipe, numbers: Numbers, sizes: Vec<usize>) -> Recipe {
    recipe.with_procedure(move |at| {
        Ok(Procedure::Lists { arithmetic: numbers.at(at)?, sizes: sizes.clone() })
    })
}

fn ips(table: &Table<'_>, context: Context<'_>, list: usize) -> Result<Ips> {
    let model = learned::model(table, context.code, "ips")?;
    let ips = Ips::new(&model, list).map_err(|error| learned::refuse(table, error))?;
    unlike::check(table, context, &model)?;
    let ips = ips.scheme(table.named("scheme", "3", SCHEMES)?.1);
    if table.get("threshold").is_some_and(|value| value.read::<f64>().is_err()) {
        return table
            .given_choice("threshold", &[("variable", ())])
            .map(|()| ips.variable_threshold());
    }
    ips.threshold(table.or("threshold", Ips::DEFAULT_THRESHOLD)?)
        .map_err(|error| table.blame(error))
}

/// The sizes that `partitions` gives: it is a count of equal blocks, or a list.
pub(crate) fn read_sizes(table: &Table<'_>, n: usize) -> Result<Vec<usize>> {
    let value = table.need("partitions", "4")?;
    if value.is_list() {
        return table.required("partitions", "");
    }
    match table.required::<usize>("partitions", "")? {
        count if count.is_power_of_two() && count < n => Ok(vec![n / count; count]),
        _ => Err(value.refuse(format_args!(
            "does not split the code evenly; use a power of two below {n}, or a list of sizes"
        ))),
    }
}

pub(super) fn adaptive(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let list = table.or("list", 8)?;
    let numbers = Numbers::read(table, context)?;
    let memory = AdaptiveScl::memory(context.code, list).map_err(|error| table.blame(error))?;
    let early_stop = read_early_stop(table, context)?;
    let suffix = name_suffix(early_stop);
    let name = numbers.name(format_args!("Adaptive SCL-{list}{suffix}"));
    let lists = (0..=list.next_power_of_two().ilog2()).map(|step| list.min(1 << step));
    let build = if early_stop { AdaptiveScl::stopping_early } else { AdaptiveScl::new };
    let recipe = Recipe::new(name, memory, move |at| build(at.code, list, numbers.at(at)?));
    Ok(with_lists(recipe, numbers, lists.collect()))
}

pub(super) fn pscl(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let list = table.or("list", 8)?;
    let numbers = Numbers::read(table, context)?;
    let sizes = read_sizes(table, context.code.n())?;
    let blocks =
        Partitioned::sub_codes(context.code, &sizes).map_err(|error| table.blame(error))?;
    let lists = blocks.iter().map(|block| Scl::builder(block, list).memory());
    let memory = Partitioned::memory(context.code)
        + lists.sum::<std::result::Result<u64, _>>().map_err(|error| table.blame(error))?;
    let name = numbers.name(format_args!("PSCL-({},{list})", sizes.len()));
    Ok(Recipe::new(name, memory, move |at| partitioned(at.code, &sizes, list, numbers.at(at)?)))
}
