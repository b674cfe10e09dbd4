//! What a training run is told besides its settings. None of it changes the weights.

use std::time::Duration;

use crate::{Model, Progress};

type Save<'a> = Box<dyn FnMut(&Model) -> Result<(), String> + 'a>;

/// Where a run goes on from, and whom it reports to. By default it starts anew, and saves nothing.
#[non_exhaustive]
pub struct Session<'a> {
    /// A checkpoint of the same run.
    pub resume: Option<Model>,
    /// Stores a checkpoint, or says why it cannot. It is called before the first step, too.
    pub save: Save<'a>,
    /// The time between checkpoints.
    pub interval: Duration,
    /// Is called some ten times a second.
    pub progress: Box<dyn Fn(Progress) + 'a>,
}

impl Default for Session<'_> {
    fn default() -> Self {
        Self {
            resume: None,
            save: Box::new(|_| Ok(())),
            interval: Duration::MAX,
            progress: Box::new(|_| {}),
        }
    }
}
