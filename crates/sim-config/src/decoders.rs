//! The `[[decoder]]` tables. This is the one list of all decoders.

pub(crate) mod arithmetic;
mod bp;
pub(crate) mod flip;
pub(crate) mod learned;
pub(crate) mod list;
pub(crate) mod networks;
mod sc;
mod search;

use std::{collections::HashSet, sync::Arc};

use polar_core::{BuildError, Decoder, Isa, PolarCode};
use polar_nr::Chain;
use sim_harness::Channel;

use crate::{
    Code,
    error::Result,
    table::{Keys, Table},
    trace::Tracer,
    value::Value,
};

/// What a decoder is built for.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) code: &'a PolarCode,
    /// The chain that carries the code, if any.
    pub(crate) chain: Option<&'a Chain>,
    pub(crate) channel: &'a Channel,
    pub(crate) isa: Isa,
    /// Whether `code` only stands in for codes that are constructed at each point.
    pub(crate) code_varies: bool,
}

impl<'a> Context<'a> {
    pub(crate) fn new(code: &'a Code, channel: &'a Channel, isa: Isa) -> Self {
        Self { code: code.polar(), chain: code.chain(), channel, isa, code_varies: false }
    }
}

type Built = std::result::Result<Box<dyn Decoder>, BuildError>;

/// A decoder's checked settings.
#[derive(Clone)]
pub(crate) struct Recipe {
    pub(crate) name: String,
    /// About how many bytes one such decoder holds.
    pub(crate) memory: u64,
    /// Whether it must know the channel's noise level, and not just the LLRs.
    pub(crate) needs_noise_level: bool,
    /// A digest of its model, if it has one.
    pub(crate) weights: Option<String>,
    /// Builds it for the polar code alone.
    pub(crate) bare: Arc<dyn Fn(Context<'_>) -> Built + Send + Sync>,
    /// Shows its inner steps, if it can.
    pub(crate) tracer: Option<Tracer>,
}

impl Recipe {
    fn new<D: Decoder + 'static>(
        name: String,
        memory: u64,
        build: impl Fn(Context<'_>) -> std::result::Result<D, BuildError> + Send + Sync + 'static,
    ) -> Self {
        let bare = Arc::new(move |context: Context<'_>| Ok(Box::new(build(context)?) as _));
        Self { name, memory, needs_noise_level: false, weights: None, bare, tracer: None }
    }

    fn traced(self, tracer: Tracer) -> Self {
        Self { tracer: Some(tracer), ..self }
    }

    /// Builds the decoder, within the chain if there is one.
    pub(crate) fn build(&self, context: Context<'_>) -> Built {
        let bare = (self.bare)(context)?;
        match context.chain {
            Some(chain) => Ok(Box::new(chain.decoder(bare)?)),
            None => Ok(bare),
        }
    }
}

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
    ("scl", (&[&["list", "selection"], list::IPS_KEYS, arithmetic::KEYS], list::scl)),
    ("adaptive-scl", (&[&["list"], arithmetic::KEYS], list::adaptive)),
    ("pscl", (&[&["list", "partitions"], arithmetic::KEYS], list::pscl)),
    ("bp", (&[bp::KEYS], bp::bp)),
    ("scan", (&[bp::KEYS], bp::scan)),
    ("fano", (&[search::FANO_KEYS], search::fano)),
    ("nnd", (&[&["model"]], networks::nnd)),
    ("pnn", (&[networks::PARTITIONED], networks::pnn)),
    ("nsc", (&[networks::PARTITIONED], networks::nsc)),
    ("crisp", (&[&["model", "architecture"]], networks::crisp)),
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
            if recipe.name.trim().is_empty()
                || recipe.name.contains(char::is_control)
                || recipe.name.chars().count() > 200
            {
                return Err(
                    value.refuse("cannot label a curve; use one line of 1 to 200 characters")
                );
            } else if names.contains(&recipe.name) {
                return Err(value.refuse("is taken by an earlier decoder; give each its own name"));
            }
        }
        while !names.insert(recipe.name.clone()) {
            recipe.name += &format!(" #{}", index + 1);
        }
        table.note("name", &recipe.name);
        admit(&table, recipe)?;
    }
    Ok(())
}

fn read_one(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    const COMMON: &[&str] = &["kind", "name"];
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
    recipe.weights = table.weights.take();
    Ok(recipe)
}
