//! Finds the model of a learned decoder: the file that `model` names, or one that ships with polarlab.

use neural_decoders::crisp::Architecture;
use neural_params::{Input, Model, ModelError};
use polar_core::PolarCode;

use super::{Context, arithmetic::Numbers, list::IPS_LIST, networks::wanted_sizes};
use crate::{ConfigError, Digest, error::Result, table::Table, value::suggest};

/// The shipped model for a decoder's table, if there is one.
pub(crate) fn find_shipped(
    table: &Table<'_>,
    kind: &str,
    code: &PolarCode,
) -> Result<Option<&'static Model>> {
    let peek = |key, default: usize| table.get(key).map_or(Ok(default), |value| value.read());
    let network = |wanted: &dyn Fn(&Model) -> bool| {
        let catalog = neural_decoders::catalog();
        table.pick_shipped(catalog.matching(|model| model.kind == kind && wanted(model)))
    };
    match kind {
        "nscf" | "dlsc" => {}
        "ips" => {
            return peek("list", IPS_LIST)
                .map(|list| network(&|model| model.training["list"] == list));
        }
        "crisp" => {
            let wanted = table
                .get("architecture")
                .map_or(Ok(&Architecture::NAMED[0]), |value| value.choice(Architecture::NAMED))?
                .0;
            return Ok(network(&|model| {
                model.code == *code && model.training["design"]["architecture"] == wanted
            }));
        }
        _ => {
            let sizes = wanted_sizes(table, code)?.map(serde_json::Value::from);
            return Ok(network(&|model| {
                model.code == *code
                    && sizes.iter().all(|sizes| model.training["partitions"] == *sizes)
            }));
        }
    }
    let (order, list, format) =
        (peek("order", 1)?, peek("list", 1)?, super::arithmetic::read_format(table)?);
    let input =
        table.get("input").map(|value| value.choice(super::arithmetic::INPUTS)).transpose()?;
    let serves = |model: &Model| {
        model.kind == kind
            && model.code == *code
            && input.is_none_or(|input| input.1 == without_gain(model.input))
    };
    let is_large_enough = |model: &&Model| match kind {
        "nscf" => model.tensor("beta").is_ok_and(|beta| beta.values().len() >= order),
        _ => true,
    };
    // One that was trained in the decoder's own format is best, and one trained in float will do.
    let trained_in = |format: Option<String>| {
        let wanted = |model: &Model| {
            serves(model)
                && (kind == "nscf" || model.training["list"] == list)
                && model.training["quantization"].as_str() == format.as_deref()
        };
        table.pick_shipped(neural_params::catalog().matching(wanted).filter(is_large_enough))
    };
    Ok(trained_in(format.map(|format| format.to_string())).or_else(|| trained_in(None)))
}

/// The model that `key` names: the one in a file, or else the shipped one of that name.
pub(crate) fn named_by(table: &Table<'_>, key: &str) -> Result<Model> {
    let path = table.path(key, "")?;
    let name: String = table.required(key, "")?;
    let catalogs = [neural_params::catalog(), neural_decoders::catalog()];
    let is_name = !path.is_file() && !name.contains(['.', '/', '\\']);
    if !is_name {
        return Model::load(path).map_err(|error| table.error(key, error));
    }
    catalogs.iter().find_map(|catalog| catalog.get(&name)).cloned().ok_or_else(|| {
        let names: Vec<_> = catalogs.iter().flat_map(|catalog| catalog.names()).collect();
        let advice = suggest(&name, &names);
        table.error(key, format_args!("{name:?} is neither a file nor a shipped model; {advice}"))
    })
}

/// The model that a decoder's table names, or else the shipped one.
pub(super) fn model(table: &Table<'_>, code: &PolarCode, kind: &str) -> Result<Model> {
    let model = match table.get("model") {
        Some(_) => named_by(table, "model"),
        None => find_shipped(table, kind, code)?.cloned().ok_or_else(|| missing(table, kind, code)),
    }?;
    note_weights(table, &model, None);
    Ok(model)
}

/// Records the weights that a decoder uses, so that a run does not resume with others.
pub(super) fn note_weights(table: &Table<'_>, model: &Model, second_pass: Option<&Model>) {
    let tensors = [model].into_iter().chain(second_pass).flat_map(|model| model.tensors.values());
    let weights = tensors.flat_map(|tensor| tensor.values());
    let digest = Digest::of(weights.flat_map(|weight| weight.to_le_bytes()));
    table.model.set(Some((model.clone().into(), digest)));
}

/// [`model`], for a kind whose models serve one code.
pub(super) fn model_of_code(table: &Table<'_>, context: Context<'_>, kind: &str) -> Result<Model> {
    if context.code_varies {
        return Err(table.error("kind", "a model serves one code, and this one is constructed anew at each point; give the construction a design point"));
    }
    let model = model(table, context.code, kind)?;
    super::unlike::check(table, context, &model)?;
    Ok(model)
}

/// The model and the arithmetic of a flip decoder. Its input defaults to the model's.
pub(super) fn read(
    table: &Table<'_>,
    context: Context<'_>,
    kind: &str,
) -> Result<(Model, Numbers)> {
    let model = model_of_code(table, context, kind)?;
    let mut numbers = Numbers::read_for(table, context, without_gain(model.input))?;
    if numbers.input == without_gain(model.input) {
        numbers.input = model.input;
    }
    model.check(kind, context.code, numbers.input).map_err(|error| refuse(table, error))?;
    Ok((model, numbers))
}

/// The `input` of a decoder's table that a model's input goes with. A gain is the model's own affair.
fn without_gain(input: Input) -> Input {
    if input == Input::DoubledOutput { Input::Output } else { input }
}

pub(super) fn refuse(table: &Table<'_>, error: ModelError) -> ConfigError {
    table.error("model", error)
}

fn missing(table: &Table<'_>, kind: &str, code: &PolarCode) -> ConfigError {
    let Some(config) = table.saved_file() else {
        let message = format_args!(
            "no model ships for this {kind} decoder on {code}; train one, and give it as `model`"
        );
        return table.error("kind", message);
    };
    let folder =
        format!("{}-{kind}-{}", config.file_stem().unwrap_or_default().display(), table.line());
    let quoted =
        |text: String| match text.chars().all(|c| c.is_alphanumeric() || "-_./".contains(c)) {
            true => text,
            false => format!("'{}'", text.replace('\'', r"'\''")),
        };
    let [config, out] = [config.to_owned(), config.with_file_name(&folder)]
        .map(|path| quoted(path.display().to_string()));
    let model = format!("{folder}/model.safetensors");
    table.error("kind", format_args!("no model ships for this {kind} decoder on {code}; run `polarlab train {config} --out {out}`, and then add model = {model:?} to it"))
}

/// Refuses another input than the unit that given values are in.
pub(super) fn in_units_of_y(table: &Table<'_>, context: Context<'_>) -> Result<Numbers> {
    match Numbers::read_for(table, context, Input::Output)? {
        numbers if numbers.input == Input::Output => Ok(numbers),
        _ => Err(table.error("input", "the paper's β is in units of y; use input = \"y\"")),
    }
}
