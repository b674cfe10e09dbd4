//! The settings of training CRISP.

use neural_decoders::crisp::{Architecture, Curriculum};
use neural_training::{CrispTraining, Forcing, Labels, Loss};
use polar_core::PolarCode;

use super::{Trainer, choose, read_fields, read_fitting, read_model, read_test_channel};
use crate::{error::Result, table::Table};

pub(super) const KEYS: &[&str] = &[
    "architecture",
    "layers",
    "width",
    "heads",
    "hidden",
    "information_steps",
    "lead",
    "cancelled",
    "pairs",
    "folds",
    "checks",
    "curriculum",
    "curriculum_share",
    "subcode_ber",
    "forcing",
    "loss",
    "labels",
    "screening",
    "held_out",
    "start_from",
    "teacher",
    "temperature",
    "test_snr_db",
    "test_frames",
];

/// The code sets a tree's depth and its inputs, and it learns from single bits.
const NOT_FOR_A_TREE: &[&str] = &[
    "layers",
    "information_steps",
    "lead",
    "cancelled",
    "pairs",
    "folds",
    "checks",
    "forcing",
    "labels",
    "held_out",
    "teacher",
];

pub(super) fn read(table: &Table<'_>, own: bool, code: &PolarCode) -> Result<Trainer> {
    let architecture = table.choice("architecture", Architecture::NAMED)?;
    let is_tree = architecture == Architecture::Tree;
    if !own && !is_tree {
        return Err(table.error("kind", "CRISP takes from minutes to weeks, so its size is yours to choose; add a [train] table with kind = \"crisp\", as in configs/training/, or use architecture = \"tree\""));
    }
    let is_transformer = matches!(architecture, Architecture::Gpt | Architecture::Bert);
    let applies = |key: &str| match key {
        "heads" => is_transformer,
        "hidden" => architecture == Architecture::Cnn,
        _ => !(is_tree && NOT_FOR_A_TREE.contains(&key)),
    };
    if let Some(value) = KEYS.iter().filter(|key| !applies(key)).find_map(|key| table.get(key)) {
        let name = architecture.name();
        return Err(value.refuse(format_args!("means nothing to a {name}; remove it")));
    }

    let mut settings = CrispTraining::paper(architecture);
    let design = &mut settings.design;
    if is_tree {
        read_fields!(table, design: width);
    } else {
        read_fields!(table, design: layers, width, information_steps, lead);
        read_fields!(table, design: cancelled, pairs, folds, checks);
    }
    if applies("heads") {
        read_fields!(table, design: heads);
    }
    if applies("hidden") {
        read_fields!(table, design: hidden);
    }

    settings.curriculum = choose(table, "curriculum", settings.curriculum, &Curriculum::ALL)?;
    settings.forcing =
        table.choice("forcing", &[("teacher", Forcing::Teacher), ("student", Forcing::Student)])?;
    let losses = [("mse", Loss::Mse), ("cross-entropy", Loss::CrossEntropy)];
    settings.loss = choose(table, "loss", settings.loss, &losses)?;
    settings.labels =
        table.choice("labels", &[("bits", Labels::Bits), ("posteriors", Labels::Posteriors)])?;
    read_fields!(table, settings: curriculum_share, subcode_ber, screening, held_out, test_frames);
    read_fitting(table, &mut settings.fitting)?;
    settings.test_channel = read_test_channel(table)?;
    settings.start_from = read_model(table, "start_from")?;
    settings.teacher = read_model(table, "teacher")?;
    if settings.teacher.is_some() || settings.labels == Labels::Posteriors {
        read_fields!(table, settings: temperature);
    } else if let Some(value) = table.get("temperature") {
        return Err(value
            .refuse("needs soft labels; add a teacher or labels = \"posteriors\", or remove it"));
    }
    settings.check(code).map_err(|error| table.blame(error))?;
    Ok(Trainer(Box::new(move |code, channels, seed, session| {
        settings.run(code.polar(), channels, seed, session)
    })))
}
