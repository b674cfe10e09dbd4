//! Training of the correlation matrix, from Hashemi et al., "Deep-Learning-Aided
//! Successive-Cancellation Decoding of Polar Codes".

mod loss;

use flip_decoders::{Arithmetic, Flip, IdealFlip, ListFlip, Mistake, Scf};
use polar_channel::Channel;
use polar_core::{Batch, BuildError, PolarCode};
use polar_nr::Chain;
use rayon::prelude::*;
use serde_json::json;

use self::loss::Matrix;
use crate::{
    Epoch, Input, Model, Progress, Tensor, TrainError, Trained,
    rmsprop::RmsProp,
    samples::{self, Quarry, Sample, shuffled, split},
    trained::BestEpoch,
};

/// The matrix has the square of this many entries.
const MAX_DECISIONS: usize = 2048;

/// The settings of a training run. Start from the default.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DlscTraining {
    /// The list size of the decoder: 1 for DLSC, and more for DLSCL.
    pub list: usize,
    /// What the decoder works on.
    pub input: Input,
    /// The failed frames to learn from. A fifth validate.
    pub samples: usize,
    /// The most frames to simulate for them.
    pub max_frames: u64,
    /// The passes over the samples.
    pub epochs: usize,
    /// The samples in one step.
    pub batch: usize,
    /// RMSProp's step size.
    pub learning_rate: f64,
    /// RMSProp's forgetting factor.
    pub forgetting: f64,
    /// λ, the weight of the squares of the entries above the diagonal.
    pub l2: f64,
    /// Entries of at most this magnitude are set to zero.
    pub prune: f64,
}

impl Default for DlscTraining {
    fn default() -> Self {
        Self {
            list: 1,
            input: Input::Llr,
            samples: 1 << 16,
            max_frames: 200_000_000,
            epochs: 10,
            batch: 128,
            learning_rate: 1e-4,
            forgetting: 0.9,
            l2: 0.25,
            prune: 1e-4,
        }
    }
}

/// The decoder whose first attempts fail.
enum Teacher {
    Sc(Box<IdealFlip>),
    List(Box<ListFlip>),
}

impl DlscTraining {
    /// Checks the settings without training.
    ///
    /// # Errors
    /// If one is out of range, or does not suit the code or the channel.
    pub fn check(&self, code: &PolarCode, channel: &Channel) -> Result<(), BuildError> {
        self.input.arithmetic(Arithmetic::default(), channel)?;
        Flip::builder(code, Scf).memory_with_list(self.list)?;
        let decisions = code.information().len();
        if decisions > MAX_DECISIONS {
            let reason = format!(
                "{decisions} information positions are past its limit of {MAX_DECISIONS}; use NSCF"
            );
            return Err(BuildError::Unsuited { decoder: "a correlation matrix", reason });
        }
        for (name, value) in [("l2", self.l2), ("prune", self.prune)] {
            if !(0.0..=1e6).contains(&value) {
                return Err(BuildError::setting(name, value, "is out of range; use 0 to 10^6"));
            }
        }
        RmsProp::new(self.learning_rate, self.forgetting, 0)?;
        samples::check_sizes(self.samples, 4 * decisions, self.epochs, self.batch)
    }

    /// Trains from the identity, which is plain SCF, and keeps the epoch whose pruned matrix has the
    /// best validation accuracy. The same seed gives the same model on any machine.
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
        let (samples, frames) = self.collect(
            quarry,
            self.input.arithmetic(Arithmetic::default(), channel)?,
            &progress,
        )?;

        let side = code.information().len();
        let (mut matrix, mut best) = (Matrix::identity(side), BestEpoch::new());
        let mut optimizer = RmsProp::new(self.learning_rate, self.forgetting, side * side)?;
        for epoch in 0..=self.epochs {
            progress(Progress::new("fitting", epoch as f64 / self.epochs as f64));
            for batch in
                shuffled(split(&samples)[0], seed, epoch).chunks(self.batch).filter(|_| epoch > 0)
            {
                let gradient = matrix.gradient(batch, self.l2);
                optimizer.step(&mut matrix.entries, &gradient);
            }
            let pruned = matrix.pruned(self.prune);
            let measured = Epoch::of(split(&samples).map(|samples| {
                let all: Vec<_> =
                    samples.par_iter().map(|sample| pruned.evaluate(sample)).collect();
                let loss = all.iter().map(|one| one.loss).sum::<f64>()
                    + all.len() as f64 * pruned.penalty(self.l2);
                (loss, all.iter().filter(|one| one.right).count(), all.len())
            }));
            if !measured.loss[0].is_finite() {
                return Err(TrainError::Diverged(epoch));
            }
            best.push(measured, pruned);
        }

        let (matrix, history) = best.finish();
        let training = json!({
            "list": self.list,
            "samples": self.samples,
            "epochs": self.epochs,
            "batch": self.batch,
            "learning_rate": self.learning_rate,
            "forgetting": self.forgetting,
            "l2": self.l2,
            "prune": self.prune,
            "channel": samples::describe(channel),
        });
        let mut model = Model::new("dlsc", code, self.input, training, seed);
        let tensor =
            Tensor::new(&[side, side], matrix.entries.iter().map(|&entry| entry as f32).collect());
        model
            .tensors
            .insert("beta".to_owned(), tensor.map_err(|_| TrainError::Diverged(self.epochs))?);
        Ok(Trained::new(model, vec![history], frames))
    }

    fn collect(
        &self,
        quarry: Quarry<'_>,
        arithmetic: Arithmetic,
        progress: &impl Fn(Progress),
    ) -> Result<(Vec<Sample>, u64), TrainError> {
        let finder = || {
            let mut teacher = match self.list {
                1 => Teacher::Sc(Box::new(IdealFlip::new(quarry.code, 1, arithmetic)?)),
                list => Teacher::List(Box::new(
                    Flip::builder(quarry.code, Scf).arithmetic(arithmetic).build_with_list(list)?,
                )),
            };
            Ok(move |batch: &Batch, found: &mut dyn FnMut(usize, &dyn Fn() -> Sample)| {
                let keep = |mistake: Mistake<'_>| found(0, &|| mistake.into());
                Ok(match &mut teacher {
                    Teacher::Sc(ideal) => ideal.mistakes(batch, keep),
                    Teacher::List(list) => list.mistakes(batch, keep),
                }?)
            })
        };
        let (mut bins, frames) = quarry.collect((1, self.samples), finder, progress)?;
        Ok((bins.remove(0), frames))
    }
}
