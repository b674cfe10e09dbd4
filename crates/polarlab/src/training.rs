//! Runs a training under a progress bar, and shows its epochs.

use std::path::Path;

use indicatif::HumanDuration;
use neural_params::{Epoch, Model, Session, TrainError, Trained};
use sim_config::TrainConfig;
use sim_report::{Curve, Mark};

use crate::{console::Bar, failure};

/// One of the two things that are measured after each epoch.
#[derive(Clone, Copy, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Score {
    Loss,
    Accuracy,
}

impl Score {
    pub fn label(self) -> &'static str {
        match self {
            Self::Loss => "Loss",
            Self::Accuracy => "Accuracy",
        }
    }

    /// The training and the validation curve of one part.
    pub fn curves(self, name: &str, epochs: &[Epoch]) -> [Curve; 2] {
        [(0, "training"), (1, "validation")].map(|(set, word)| {
            let value = |epoch: &Epoch| {
                if matches!(self, Self::Loss) { epoch.loss[set] } else { epoch.accuracy[set] }
            };
            Curve::new(
                format!("{name}{word}"),
                (1..).zip(epochs).map(|(number, epoch)| Mark::new(f64::from(number), value(epoch))),
            )
        })
    }
}

/// The model or checkpoint at `path`, if there is one.
pub fn stored(path: &Path) -> failure::Result<Option<Model>> {
    let model = path.exists().then(|| Model::load(path)).transpose();
    model.or_else(|error| failure::refuse(format_args!("{}: {error}", path.display())))
}

/// Trains in `session`, and shows its progress.
pub fn train(
    label: &str,
    config: &TrainConfig,
    mut session: Session<'_>,
) -> std::result::Result<Trained, TrainError> {
    let (bar, given) = (Bar::new(label), session.progress);
    session.progress = Box::new(move |progress| {
        given(progress);
        let (percent, stage) = (100.0 * progress.fraction, progress.stage.to_owned());
        match progress.loss.zip(progress.time_left) {
            // A log gets a line for each twentieth.
            Some((loss, left)) => bar.show_stepwise(
                progress.fraction,
                format!("{stage}, {}%", (percent / 5.0).floor() * 5.0),
                format_args!("loss {loss:.5}, {:#} left", HumanDuration(left)),
            ),
            None => bar.show(progress.fraction, stage, format_args!("{percent:.0}%")),
        }
    });
    config.run_in(session)
}

/// The columns of `training.csv`. A part is what is trained on its own, such as an order of NSCF.
pub const COLUMNS: [&str; 8] = [
    "part",
    "epoch",
    "training_loss",
    "validation_loss",
    "training_accuracy",
    "validation_accuracy",
    "kept",
    "format_version",
];

/// Each epoch with its cells.
pub fn rows(trained: &Trained) -> impl Iterator<Item = (&Epoch, Vec<String>)> {
    (1..).zip(&trained.history).flat_map(|(part, epochs)| {
        (1..).zip(epochs).map(move |(number, epoch)| {
            let scores = [epoch.loss, epoch.accuracy]
                .concat()
                .into_iter()
                .map(|score| format!("{score:.5}"));
            (
                epoch,
                [part.to_string(), number.to_string()]
                    .into_iter()
                    .chain(scores)
                    .chain([epoch.kept.to_string(), "1".to_owned()])
                    .collect(),
            )
        })
    })
}
