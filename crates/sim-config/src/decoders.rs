//! The `[[decoder]]` tables. This is the one list of all decoders.

pub(crate) mod arithmetic;
mod bp;
mod ensemble;
pub(crate) mod flip;
pub(crate) mod learned;
pub(crate) mod list;
pub(crate) mod networks;
mod sc;
mod search;
mod unlike;

use std::collections::HashSet;

pub(crate) use crate::recipe::{Context, Recipe};
use crate::{
    error::Result,
    recipe::name_fault,
    table::{Keys, Table},
    value::Value,
};

/// A kind's own keys, and its reader, which checks the settings against a sample context.
type Kind = (Keys, fn(&Table<'_>, Context<'_>) -> Result<Recipe>);

const KINDS: &[(&str, Kind)] = &[
    ("sc", (&[arithmetic::KEYS], sc::sc)),
    ("scf", (&[flip::KEYS, arithmetic::KEYS], flip::scf)),
    ("dscf", (&[flip::KEYS, &["alpha"], arithmetic::KEYS], flip::dscf)),
    ("dscf-relu", (&[flip::KEYS, arithmetic::KEYS], flip::dscf_relu)),
    ("nscf", (&[flip::KEYS, &["beta", "offset", "model"], arithmetic::KEYS], flip::nscf)),
    ("dlsc", (&[flip::KEYS, &["model"], arithmetic::KEYS], flip::dlsc)),
    ("ideal-flip", (&[&["order"], arithmetic::KEYS], flip::ideal)),
    (
        "scl",
        (
            &[
                &["list", "selection", "early_stop", "soft_output"],
                list::IPS_KEYS,
                arithmetic::KEYS,
            ],
            list::scl,
        ),
    ),
    ("adaptive-scl", (&[&["list", "early_stop"], arithmetic::KEYS], list::adaptive)),
    ("pscl", (&[&["list", "partitions"], arithmetic::KEYS], list::pscl)),
    ("bp", (&[bp::KEYS], bp::bp)),
    ("scan", (&[bp::KEYS], bp::scan)),
    ("fano", (&[search::FANO_KEYS], search::fano)),
    ("ae", (&[ensemble::KEYS], ensemble::ae)),
    ("osd", (&[&["order", "max_patterns"]], search::osd)),
    ("orbgrand", (&[&["max_queries"]], search::orbgrand)),
    ("nnd", (&[&["model"]], networks::nnd)),
    ("pnn", (&[networks::PARTITIONED], networks::pnn)),
    ("nsc", (&[networks::PARTITIONED], networks::nsc)),
    ("crisp", (&[&["model", "architecture", "second_pass"]], networks::crisp)),
    ("ml", (&[], search::ml)),
    ("map", (&[], search::map)),
];

/// Reads each decoder in turn, and passes it to `admit` with its table.
pub(crate) fn read(
    list: &Value<'_>,
    context: Context<'_>,
    mut admit: impl FnMut(&Table<'_>, Recipe) -> Result<()>,
) -> Result<()> {
    let mut names = HashSet::new();
    for (index, item) in list.items().enumerate() {
        let table = item.table()?;
        let mut recipe = read_one(&table, context)?;
        if let Some(value) = table.get("name") {
            recipe.name = value.read()?;
            if let Some(rule) = name_fault(&recipe.name, names.contains(&recipe.name)) {
                return Err(value.refuse(rule));
            }
        }
        while !names.insert(recipe.name.clone()) {
            recipe.name += &format!(" #{}", index + 1);
        }
        table.note("name", &recipe.name);
        recipe.settings = table.resolved();
        recipe.defaults = table.defaults();
        admit(&table, recipe)?;
    }
    Ok(())
}

fn read_one(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    const COMMON: &[&str] = &["kind", "name", unlike::KEY];
    if table.get("kind").is_none() {
        let any_key = KINDS
            .iter()
            .flat_map(|(_, (keys, _))| keys.concat())
            .filter(|key| table.get(key).is_some());
        table.allow(&COMMON.iter().copied().chain(any_key).collect::<Vec<_>>())?;
        table.need("kind", "\"sc\"")?;
    }
    let (keys, read) = table.choice("kind", KINDS)?;
    table.allow(&[COMMON, &keys.concat()].concat())?;
    let mut recipe = read(table, context)?;
    recipe.needs_noise_level |= table.resolved()["input"] == "y";
    recipe.model = table.model.take();
    Ok(recipe)
}
