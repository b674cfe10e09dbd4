//! The probability that a list's result is right, from Yuan, Duffy and Médard, "Soft-Output
//! Successive Cancellation List Decoding".
//!
//! Under the exact rule, `e^(-metric)` is the probability of a path if all bits of `u` were free.
//! The codewords in the final list are known. Of a path that was dropped, each constraint that it
//! had not met yet is taken to keep half.

use std::f64::consts::LN_2;

use polar_core::{BuildError, PolarCode};

use crate::SclBuilder;

/// Sums up the codewords that descend from dropped paths.
#[derive(Clone, Debug)]
pub(crate) struct SoftOutput {
    /// For each position, the frozen bits after it and the bits of the CRC.
    constraints_left: Vec<u32>,
    /// The sum is `sum·e^(-least)`, so that it cannot underflow.
    least: f64,
    sum: f64,
}

impl SoftOutput {
    pub(crate) const BYTES_PER_POSITION: u64 = 4;

    /// Refuses the settings under which a metric is no probability.
    pub(crate) fn suits(settings: &SclBuilder) -> Result<(), BuildError> {
        let rule = if !settings.arithmetic.is_exact() || settings.arithmetic.scale() != 1.0 {
            "needs the true probabilities of the paths; use the exact rule on true LLRs"
        } else if settings.early_stop || settings.selection.is_some() {
            "does not go with an early stop or a path selection; remove one of them"
        } else {
            return Ok(());
        };
        Err(BuildError::setting("soft_output", true, rule))
    }

    pub(crate) fn new(code: &PolarCode) -> Self {
        let mut constraints_left = vec![0; code.n()];
        let mut count = (code.information().len() - code.k()) as u32;
        for position in (0..code.n()).rev() {
            constraints_left[position] = count;
            // A shortened position is zero for certain, so freezing it rules out nothing.
            count += u32::from(code.is_frozen(position) && !code.is_shortened(position));
        }
        Self { constraints_left, least: f64::INFINITY, sum: 0.0 }
    }

    pub(crate) fn restart(&mut self) {
        self.least = f64::INFINITY;
        self.sum = 0.0;
    }

    /// Takes in the extensions at `position` that are no `survivors`.
    pub(crate) fn note_dropped(&mut self, position: usize, metrics: &[f32], survivors: &[bool]) {
        let penalty = f64::from(self.constraints_left[position]) * LN_2;
        for (&metric, _) in metrics.iter().zip(survivors).filter(|(_, survives)| !**survives) {
            self.add(f64::from(metric) + penalty);
        }
    }

    fn add(&mut self, metric: f64) {
        if metric < self.least {
            self.sum = 1.0 + self.sum * libm::exp(metric - self.least);
            self.least = metric;
        } else if metric < self.least + NEGLIGIBLE {
            self.sum += libm::exp(self.least - metric);
        }
    }

    /// The probability of the path with the metric `winner`, if any path passes the CRC. `rivals`
    /// are the metrics of the others that do.
    pub(crate) fn probability(
        &self,
        winner: Option<f32>,
        rivals: impl Iterator<Item = f32>,
    ) -> f64 {
        let Some(winner) = winner.map(f64::from) else { return 0.0 };
        let in_list: f64 = rivals.map(|rival| libm::exp(winner - f64::from(rival))).sum();
        1.0 / (1.0 + in_list + self.sum * libm::exp(winner - self.least))
    }
}

/// A term this many nats below the largest does not change the sum in the digits that are kept.
const NEGLIGIBLE: f64 = 25.0;
