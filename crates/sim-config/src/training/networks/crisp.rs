//! The settings of training CRISP.

use neural_decoders::crisp::{Architecture, Curriculum};
use neural_params::Model;
use neural_training::{CrispTraining, Forcing, Labels, Loss};
use polar_core::PolarCode;
use sim_harness::{Channel, SnrDb};

use super::{Trainer, choose, read_fields, read_fitting};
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
    "curriculum",
    "curriculum_share",
    "subcode_ber",
    "forcing",
    "loss",
    "labels",
    "held_out",
    "start_from",
    "test_snr_db",
    "test_frames",
];

pub(super) fn read(table: &Table<'_>, own: bool, code: &PolarCode) -> Result<Trainer> {
    if !own {
        return Err(table.error("kind", "CRISP takes from minutes to weeks, so its size is yours to choose; add a [train] table with kind = \"crisp\", as in configs/training/"));
    }
    let mut settings = CrispTraining::paper(table.choice("architecture", &Architecture::ALL)?);
    let design = &mut settings.design;
    read_fields!(table, design: layers, width, information_steps, lead, cancelled, pairs);
    let architecture = design.architecture;
    let owners = [
        (
            "heads",
            matches!(architecture, Architecture::Gpt | Architecture::Bert),
            &mut design.heads,
        ),
        ("hidden", architecture == Architecture::Cnn, &mut design.hidden),
    ];
    for (key, applies, field) in owners {
        match table.get(key) {
            _ if applies => *field = table.or(key, *field)?,
            Some(value) => {
                return Err(value.refuse(format_args!(
                    "means nothing to a {}; remove it",
                    architecture.name()
                )));
            }
            None => {}
        }
    }

    settings.curriculum = choose(table, "curriculum", settings.curriculum, &Curriculum::ALL)?;
    settings.forcing =
        table.choice("forcing", &[("teacher", Forcing::Teacher), ("student", Forcing::Student)])?;
    settings.loss =
        table.choice("loss", &[("mse", Loss::Mse), ("cross-entropy", Loss::CrossEntropy)])?;
    settings.labels =
        table.choice("labels", &[("bits", Labels::Bits), ("posteriors", Labels::Posteriors)])?;
    read_fields!(table, settings: curriculum_share, subcode_ber, held_out, test_frames);
    read_fitting(table, &mut settings.fitting)?;
    if let Some(snr_db) = table.optional("test_snr_db")? {
        let channel = Channel::awgn(SnrDb(snr_db).sigma());
        settings.test_channel = Some(channel.map_err(|error| table.error("test_snr_db", error))?);
    }
    if table.get("start_from").is_some() {
        let model = Model::load(table.path("start_from", "")?);
        settings.start_from = Some(model.map_err(|error| table.error("start_from", error))?);
    }
    settings.check(code).map_err(|error| table.blame(error))?;
    Ok(Trainer(Box::new(move |code, channels, seed, session| {
        settings.run(code.polar(), channels, seed, session)
    })))
}
