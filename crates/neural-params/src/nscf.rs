//! Training of NSCF's β, from Doan et al., "Neural Successive Cancellation Flip Decoding of Polar
//! Codes", sections 3.2 and 3.3.

mod classify;
mod error_rate;
mod loss;
mod online;

use flip_decoders::{Arithmetic, Flip, Format, IdealFlip, Scf, Schedule};
pub use online::OnlineBeta;
use polar_channel::Channel;
use polar_core::{BuildError, PolarCode};
use polar_nr::Chain;
use serde_json::json;

use crate::{
    Input, Model, Progress, Tensor, TrainError, Trained,
    rmsprop::RmsProp,
    samples::{self, Quarry},
};

/// What β is fitted to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The paper's way: each order learns to rank the ideal decoder's next flip first.
    #[default]
    Classify,
    /// All orders together, with an offset for each, minimize the error rate of the schedule in use.
    ErrorRate,
}

/// The settings of a training run. Start from the default, which is the paper's except for the
/// start and the learning rate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NscfTraining {
    /// What β is fitted to.
    pub method: Method,
    /// The highest order.
    pub order: usize,
    /// What the decoder works on.
    pub input: Input,
    /// The decoder's number format, if it has one.
    pub quantization: Option<Format>,
    /// The samples for each order, or the hard frames for [`Method::ErrorRate`]. A fifth validate.
    pub samples: usize,
    /// The most frames to simulate for them.
    pub max_frames: u64,
    /// The passes over the samples.
    pub epochs: usize,
    /// The samples in one step of [`Method::Classify`].
    pub batch: usize,
    /// Its step size, in units of `y`.
    pub learning_rate: f64,
    /// RMSProp's forgetting factor.
    pub forgetting: f64,
    /// Its start, in units of `y`. Accuracy peaks at a smaller β than the one of least loss, so a
    /// start above the peak would never pass it.
    pub initial_beta: f64,
    /// The attempts of the decoder that [`Method::ErrorRate`] serves.
    pub attempts: usize,
    /// Its schedule.
    pub schedule: Schedule,
}

impl Default for NscfTraining {
    fn default() -> Self {
        Self {
            method: Method::Classify,
            order: 3,
            input: Input::Output,
            quantization: None,
            samples: 5000,
            max_frames: 200_000_000,
            epochs: 40,
            batch: 200,
            learning_rate: 2e-3,
            forgetting: 0.9,
            initial_beta: 0.0,
            attempts: 400,
            schedule: Schedule::BestFirst,
        }
    }
}

/// A run's settings, with what follows from its channel.
struct Run<'a> {
    settings: &'a NscfTraining,
    quarry: Quarry<'a>,
    arithmetic: Arithmetic,
    /// What a `y` of 1 is in the decoder's input.
    unit: f64,
}

/// β and the offset for each order, the epochs, and the frames simulated.
type Fit = ([Vec<f32>; 2], Vec<Vec<crate::Epoch>>, u64);

impl NscfTraining {
    fn arithmetic(&self, channel: &Channel) -> Result<Arithmetic, BuildError> {
        self.input.arithmetic(
            self.quantization.map_or_else(Arithmetic::min_sum, Arithmetic::fixed),
            channel,
        )
    }

    /// Checks the settings without training.
    ///
    /// # Errors
    /// If one is out of range, or does not suit the code or the channel.
    pub fn check(&self, code: &PolarCode, channel: &Channel) -> Result<(), BuildError> {
        self.arithmetic(channel)?;
        IdealFlip::memory(code, self.order)?;
        if self.method == Method::ErrorRate {
            Flip::builder(code, Scf)
                .order(self.order)
                .attempts(self.attempts)
                .schedule(self.schedule)
                .memory()?;
        }
        if !(0.0..=1e3).contains(&self.initial_beta) {
            return Err(BuildError::setting(
                "initial_beta",
                self.initial_beta,
                "is out of range; use 0 to 1000",
            ));
        }
        RmsProp::new(self.learning_rate, self.forgetting, 0)?;
        samples::check_sizes(self.samples, 5 * code.n() * self.order, self.epochs, self.batch)
    }

    /// Trains on the threads of rayon's pool. The same seed gives the same model on any machine.
    ///
    /// # Errors
    /// As for [`check`](Self::check), or if the channel is too clean to yield the samples.
    pub fn run(
        &self,
        code: &PolarCode,
        channel: &Channel,
        seed: u64,
        progress: impl Fn(Progress),
    ) -> Result<Trained, TrainError> {
        self.run_in(
            Quarry { code, chain: None, channel, seed, max_frames: self.max_frames },
            progress,
        )
    }

    /// [`run`](Self::run) on the frames of a 5G chain. The model is for its mother code.
    ///
    /// # Errors
    /// As for that.
    pub fn run_on_chain(
        &self,
        chain: &Chain,
        channel: &Channel,
        seed: u64,
        progress: impl Fn(Progress),
    ) -> Result<Trained, TrainError> {
        let (code, chain) = (chain.code(), Some(chain));
        self.run_in(Quarry { code, chain, channel, seed, max_frames: self.max_frames }, progress)
    }

    fn run_in(
        &self,
        quarry: Quarry<'_>,
        progress: impl Fn(Progress),
    ) -> Result<Trained, TrainError> {
        let Quarry { code, channel, seed, .. } = quarry;
        self.check(code, channel)?;
        let arithmetic = self.arithmetic(channel)?;
        // A channel without a `y` gets the scale that is usual for LLRs.
        let unit = f64::from(arithmetic.scale() / channel.output_per_llr().unwrap_or(0.25));
        let run = Run { settings: self, quarry, arithmetic, unit };
        let (values, history, frames) = match self.method {
            Method::Classify => classify::fit(&run, &progress)?,
            Method::ErrorRate => error_rate::fit(&run, &progress)?,
        };

        let training = json!({
            "quantization": self.quantization.map(|format| format.to_string()),
            "method": if self.method == Method::Classify { "classify" } else { "error-rate" },
            "samples": self.samples,
            "epochs": self.epochs,
            "batch": self.batch,
            "learning_rate": self.learning_rate,
            "forgetting": self.forgetting,
            "initial_beta": self.initial_beta,
            "attempts": self.attempts,
            "schedule": if self.schedule == Schedule::ByOrder { "by-order" } else { "best-first" },
            "channel": samples::describe(channel),
        });
        let mut model = Model::new("nscf", code, self.input, training, seed);
        for (name, values) in ["beta", "offset"].into_iter().zip(values) {
            let tensor = Tensor::new(&[self.order], values)
                .map_err(|_| TrainError::Diverged(self.epochs))?;
            model.tensors.insert(name.to_owned(), tensor);
        }
        Ok(Trained::new(model, history, frames))
    }
}
