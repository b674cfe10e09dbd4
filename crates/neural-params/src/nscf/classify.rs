//! The paper's training: each order on its own, by RMSProp on the ideal decoder's samples.

use flip_decoders::{Arithmetic, IdealFlip};
use polar_core::Batch;
use rayon::prelude::*;

use super::{Fit, Run, loss::evaluate};
use crate::{
    Epoch, Progress, TrainError,
    rmsprop::RmsProp,
    samples::{Sample, shuffled, split},
    trained::BestEpoch,
};

/// A β in training. It stays in float, or in fixed point no step would survive rounding.
#[derive(Clone, Debug)]
pub(super) struct Learner {
    pub(super) beta: f64,
    pub(super) optimizer: RmsProp,
}

impl Learner {
    pub(super) fn step(&mut self, samples: &[&Sample], arithmetic: &Arithmetic) {
        // At zero no decision is weaker than β, so the slope is taken just above the first step.
        let least =
            arithmetic.format().map_or(1e-2, |format| 1.0 / f64::from(format.steps_per_unit()));
        let gradients = samples
            .iter()
            .map(|sample| evaluate(sample, self.beta.max(least), arithmetic).gradient);
        let gradient = gradients.sum::<f64>() / samples.len() as f64;
        self.optimizer.step(std::slice::from_mut(&mut self.beta), &[gradient]);
        self.beta = self.beta.max(0.0);
    }
}

pub(super) fn fit(run: &Run<'_>, progress: &impl Fn(Progress)) -> Result<Fit, TrainError> {
    let Run { settings, quarry, arithmetic, unit } = run;
    let finder = || {
        let mut ideal = IdealFlip::new(quarry.code, settings.order, *arithmetic)?;
        Ok(move |batch: &Batch, found: &mut dyn FnMut(usize, &dyn Fn() -> Sample)| {
            Ok(ideal.mistakes(batch, |mistake| {
                found(mistake.attempt.flips().len(), &|| mistake.into())
            })?)
        })
    };
    let (orders, frames) = quarry.collect((settings.order, settings.samples), finder, progress)?;

    let (mut betas, mut history) = (Vec::new(), Vec::new());
    for (order, samples) in orders.iter().enumerate() {
        let optimizer = RmsProp::new(settings.learning_rate * unit, settings.forgetting, 1)?;
        let (mut learner, mut best) =
            (Learner { beta: settings.initial_beta * unit, optimizer }, BestEpoch::new());
        for epoch in 0..settings.epochs {
            progress(Progress::new(
                "fitting",
                (order as f64 + epoch as f64 / settings.epochs as f64) / orders.len() as f64,
            ));
            for batch in shuffled(split(samples)[0], quarry.seed, epoch).chunks(settings.batch) {
                learner.step(batch, arithmetic);
            }
            let sums = split(samples).map(|samples| {
                let all: Vec<_> = samples
                    .par_iter()
                    .map(|sample| evaluate(sample, learner.beta, arithmetic))
                    .collect();
                (
                    all.iter().map(|one| one.loss).sum(),
                    all.iter().filter(|one| one.right).count(),
                    all.len(),
                )
            });
            best.push(Epoch::of(sums), arithmetic.round(learner.beta as f32));
        }
        let (beta, epochs) = best.finish();
        betas.push(beta);
        history.push(epochs);
    }
    Ok(([betas, vec![0.0; settings.order]], history, frames))
}
