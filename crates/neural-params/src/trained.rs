//! What a training run reports.

use std::{collections::BTreeMap, time::Duration};

use crate::Model;

/// A model, and how it came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The model.
    pub model: Model,
    /// The epochs of each part that was trained on its own, such as each order of NSCF.
    pub history: Vec<Vec<Epoch>>,
    /// The frames that were simulated to find the samples.
    pub frames: u64,
    /// What else was noted after each epoch of a network, such as `step` and `seconds`.
    pub curves: BTreeMap<String, Vec<f64>>,
}

impl Trained {
    #[doc(hidden)]
    pub fn new(model: Model, history: Vec<Vec<Epoch>>, frames: u64) -> Self {
        Self { model, history, frames, curves: BTreeMap::new() }
    }
}

/// The state after one epoch. Each pair is for the training samples and then the validation samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Epoch {
    /// The mean loss.
    pub loss: [f64; 2],
    /// The share of samples that came out right.
    pub accuracy: [f64; 2],
    /// Whether the model holds this epoch's values.
    pub kept: bool,
}

/// How far a training run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing.
    pub stage: &'static str,
    /// How much of that is done, from 0 to 1.
    pub fraction: f64,
    /// A network's mean loss in this epoch so far.
    pub loss: Option<f64>,
    /// About how long the rest of a network's training will take.
    pub time_left: Option<Duration>,
}

impl Progress {
    #[doc(hidden)]
    pub fn new(stage: &'static str, fraction: f64) -> Self {
        Self { stage, fraction, loss: None, time_left: None }
    }
}

impl Epoch {
    #[doc(hidden)]
    pub fn new(loss: [f64; 2], accuracy: [f64; 2], kept: bool) -> Self {
        Self { loss, accuracy, kept }
    }

    /// From the sums of (loss, right answers, samples) of the two sets.
    pub(crate) fn of(sums: [(f64, usize, usize); 2]) -> Self {
        Self {
            loss: sums.map(|(loss, _, len)| loss / len as f64),
            accuracy: sums.map(|(_, right, len)| right as f64 / len as f64),
            kept: false,
        }
    }
}

/// The epochs so far, and the values of the one with the best validation accuracy.
pub(crate) struct BestEpoch<T> {
    history: Vec<Epoch>,
    best: Option<(usize, T)>,
}

impl<T> BestEpoch<T> {
    pub(crate) fn new() -> Self {
        Self { history: Vec::new(), best: None }
    }

    pub(crate) fn push(&mut self, epoch: Epoch, values: T) {
        if self
            .best
            .as_ref()
            .is_none_or(|&(best, _)| epoch.accuracy[1] > self.history[best].accuracy[1])
        {
            self.best = Some((self.history.len(), values));
        }
        self.history.push(epoch);
    }

    pub(crate) fn finish(mut self) -> (T, Vec<Epoch>) {
        let (best, values) = self.best.expect("there is at least one epoch");
        self.history[best].kept = true;
        (values, self.history)
    }
}
