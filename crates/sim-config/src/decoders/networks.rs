//! The settings of the decoders that are networks.

use neural_decoders::{
    Crisp, Model, ModelError, Pnn,
    crisp::Architecture,
    pnn::{Coupling, MAX_BLOCK_BITS, Partition},
};
use neural_params::Input;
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
    let mut crisp =
        Crisp::new(&model, context.code).map_err(|error| learned::refuse(table, error))?;
    let found = crisp.design().architecture.name();
    let wanted = table.named("architecture", found, Architecture::NAMED)?.0;
    if wanted != found {
        let (model, wanted) = (format!("{found:?}"), format!("{wanted:?}"));
        return Err(learned::refuse(
            table,
            ModelError::Mismatch { what: "the architecture", model, wanted },
        ));
    }
    let is_tree = crisp.design().architecture == Architecture::Tree;
    let is_shipped_tree = is_tree && table.get("model").is_none();
    if let Some(second) = second_pass(table, context.code, is_shipped_tree)? {
        crisp =
            crisp.with_second_pass(&second).map_err(|error| table.error("second_pass", error))?;
        learned::note_weights(table, &model, Some(&second));
    }
    let mut name =
        format!("CRISP {}", if is_tree { found.to_owned() } else { found.to_uppercase() });
    if !crisp.options().is_empty() {
        let options = crisp.options().join(", ");
        name += &format!(
            " ({})",
            options.chars().filter(|c| !c.is_control()).take(150).collect::<String>()
        );
    }
    let works_on_y = crisp.input() == Input::Output;
    if works_on_y {
        crisp
            .decoder_for(context.channel.output_per_llr(), context.isa)
            .map_err(|error| table.blame(error))?;
    }
    let mut recipe = Recipe::new(name, crisp.memory(), move |at| {
        crisp.decoder_for(at.channel.output_per_llr(), at.isa)
    });
    recipe.needs_noise_level = works_on_y;
    Ok(recipe)
}

/// The model that `second_pass` asks for: none, the shipped one, or the one in a file.
fn second_pass(table: &Table<'_>, code: &PolarCode, default: bool) -> Result<Option<Model>> {
    const KEY: &str = "second_pass";
    if table.get(KEY).is_some_and(|value| value.read::<String>().is_ok()) {
        return learned::named_by(table, KEY).map(Some);
    }
    if let Some(value) = table.get(KEY).filter(|value| value.read::<bool>().is_err()) {
        return Err(value.refuse("is not true, false or the name of a model's file"));
    }
    if !table.or(KEY, default)? {
        return Ok(None);
    }
    let serves = |model: &Model| model.kind == "second-pass" && model.code == *code;
    match neural_decoders::catalog().matching(serves).next() {
        Some(model) => Ok(Some(model.clone())),
        None => Err(table.error(KEY, format_args!("no second pass ships for {code}; train one with kind = \"second-pass\" in a [train] table, and give its file here"))),
    }
}
