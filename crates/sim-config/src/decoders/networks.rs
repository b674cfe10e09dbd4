//! The settings of the decoders that are networks.

use neural_decoders::{
    Crisp, ModelError, Pnn,
    crisp::Architecture,
    pnn::{Coupling, MAX_BLOCK_BITS, Partition},
};
use polar_core::PolarCode;

use super::{Context, Recipe, learned, list::read_sizes};
use crate::{error::Result, table::Table};

pub(super) const PARTITIONED: &[&str] = &["model", "partitions", "max_bits"];

pub(super) fn nnd(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    Partition::whole(context.code).map_err(|error| table.blame(error))?;
    blocks(table, context, Coupling::Whole)
}

pub(super) fn pnn(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    blocks(table, context, Coupling::Bp)
}

pub(super) fn nsc(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    blocks(table, context, Coupling::Sc)
}

/// The blocks that `partitions` lists, or else the fewest with up to `max_bits` bits to learn.
pub(crate) fn read_partition(
    table: &Table<'_>,
    code: &PolarCode,
    max_bits: usize,
) -> Result<Partition> {
    let max_bits = table.optional("max_bits")?.unwrap_or(max_bits);
    match table.get("partitions") {
        Some(_) => Partition::of_sizes(code, &read_sizes(table, code.n())?, max_bits),
        None => Partition::merged(code, max_bits),
    }
    .map_err(|error| table.blame(error))
}

/// The sizes of the blocks, if a decoder's table asks for any. A model that has been trained is
/// bound by no smaller limit than the table gives.
pub(super) fn wanted_sizes(table: &Table<'_>, code: &PolarCode) -> Result<Option<Vec<usize>>> {
    let asks = table.get("partitions").or(table.get("max_bits"));
    asks.map(|_| Ok(read_partition(table, code, MAX_BLOCK_BITS)?.sizes().to_vec())).transpose()
}

fn blocks(table: &Table<'_>, context: Context<'_>, coupling: Coupling) -> Result<Recipe> {
    if coupling != Coupling::Whole {
        read_partition(table, context.code, MAX_BLOCK_BITS)?;
    }
    let (model, wanted) = (
        learned::model_of_code(table, context, coupling.kind())?,
        wanted_sizes(table, context.code)?,
    );
    let checked = model
        .check(coupling.kind(), context.code, model.input)
        .and_then(|()| Pnn::new(&model, context.code));
    let pnn = checked.map_err(|error| learned::refuse(table, error))?;
    let sizes = pnn.partition().sizes();
    if let Some(wanted) = wanted.filter(|wanted| wanted != sizes) {
        let [model, wanted] =
            [sizes, &wanted].map(|sizes| format!("{:?}", &sizes[..sizes.len().min(32)]));
        return Err(learned::refuse(
            table,
            ModelError::Mismatch { what: "the partitions", model, wanted },
        ));
    }
    let count = if coupling == Coupling::Whole { String::new() } else { sizes.len().to_string() };
    Ok(Recipe::new(coupling.kind().to_uppercase() + &count, pnn.memory(), move |at| {
        pnn.decoder(at.isa)
    }))
}

pub(super) fn crisp(table: &Table<'_>, context: Context<'_>) -> Result<Recipe> {
    let model = learned::model_of_code(table, context, "crisp")?;
    let crisp = Crisp::new(&model, context.code).map_err(|error| learned::refuse(table, error))?;
    let found = crisp.design().architecture.name();
    let wanted = table.named("architecture", found, &Architecture::ALL)?.0;
    if wanted != found {
        let (model, wanted) = (format!("{found:?}"), format!("{wanted:?}"));
        return Err(learned::refuse(
            table,
            ModelError::Mismatch { what: "the architecture", model, wanted },
        ));
    }
    let mut name = format!("CRISP {}", found.to_uppercase());
    if !crisp.options().is_empty() {
        let options = crisp.options().join(", ");
        name += &format!(
            " ({})",
            options.chars().filter(|c| !c.is_control()).take(150).collect::<String>()
        );
    }
    Ok(Recipe::new(name, crisp.memory(), move |at| crisp.decoder(at.isa)))
}
