//! What the pilots have learned about a decoder's errors. It is the cross-entropy method: each
//! component of the proposal gets the share that it had in the pilots' weighted errors.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::WeightedTally;

/// The most codewords that a mixture keeps. Each adds to the time that a weight takes.
const MAX_WORDS: usize = 4096;

/// A codeword more than this many times as heavy as the lightest causes too few errors to matter.
const MAX_WEIGHT_RATIO: usize = 2;

/// Pilots with this many effective errors move the shares half of the way to their own.
const ERRORS_FOR_HALF_A_STEP: f64 = 50.0;

/// The factor on the threshold of thinning, when pilots find too few errors to set it.
const THRESHOLD_STEP: f64 = 0.1;

/// The symbols at which a codeword has a 1.
pub(super) type Word = Vec<u32>;

/// The learned part of a [`Proposal`](super::Proposal), which does not depend on the noise level.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Mixture {
    /// Each component's share, in their order. Before the first pilot there are none.
    pub(super) shares: Vec<f64>,
    /// Light codewords that the decoder has confused with zero, the lightest first.
    pub(super) words: Vec<Word>,
    /// Frames with a weight below `exp(−this/σ²)` are [thinned](super::Proposal::thin). Weights fall
    /// about so with the noise.
    pub(super) negligible_exponent: Option<f64>,
}

/// What some frames of a pilot have shown.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Evidence {
    pub(super) errors: WeightedTally,
    /// The errors' weights, each divided among the components by how likely they were to draw it.
    pub(super) by_component: Vec<f64>,
    /// The differences between the codewords sent and those decoded, in undetected errors.
    pub(super) words: BTreeSet<Word>,
}

impl Evidence {
    pub(super) fn add(&mut self, other: Self) {
        self.errors += other.errors;
        self.by_component.resize(self.by_component.len().max(other.by_component.len()), 0.0);
        self.by_component.iter_mut().zip(other.by_component).for_each(|(sum, more)| *sum += more);
        self.words.extend(other.words);
    }
}

impl Mixture {
    /// The weight below which frames are thinned at this noise level.
    pub(super) fn negligible_weight(&self, sigma: f64) -> f64 {
        self.negligible_exponent
            .map_or(0.0, |exponent| libm::exp(-exponent / (sigma * sigma)).min(1.0))
    }

    /// This mixture after the `evidence` of pilots at `sigma`. Few effective errors move it only a part of the way.
    pub(super) fn updated(&self, evidence: &Evidence, sigma: f64) -> Self {
        let negligible_exponent = self.next_exponent(evidence, sigma);
        let total: f64 = evidence.by_component.iter().sum();
        if total <= 0.0 {
            return Self { negligible_exponent, ..self.clone() };
        }
        let errors = evidence.errors.effective_errors();
        let step = errors / (errors + ERRORS_FOR_HALF_A_STEP);
        let share = |(component, weight): (usize, &f64)| match self.shares.get(component) {
            Some(earlier) => (1.0 - step) * earlier + step * weight / total,
            None => weight / total,
        };
        Self {
            negligible_exponent,
            shares: evidence.by_component.iter().enumerate().map(share).collect(),
            words: lightest(self.words.iter().chain(&evidence.words)),
        }
    }

    /// Pilots with too few errors to set a threshold lower the last one, since that may be what has
    /// thinned their errors away.
    fn next_exponent(&self, evidence: &Evidence, sigma: f64) -> Option<f64> {
        let exponent_of = |weight: f64| -sigma * sigma * libm::log(weight);
        match evidence.errors.negligible_weight().filter(|&weight| weight > 0.0) {
            Some(weight) => Some(exponent_of(weight)),
            None => self.negligible_exponent.map(|last| last + exponent_of(THRESHOLD_STEP)),
        }
    }
}

fn lightest<'a>(words: impl Iterator<Item = &'a Word>) -> Vec<Word> {
    let by_weight: BTreeSet<(usize, &Word)> = words.map(|word| (word.len(), word)).collect();
    let heaviest = by_weight.first().map_or(0, |&(weight, _)| MAX_WEIGHT_RATIO * weight);
    let light = by_weight.into_iter().take_while(|&(weight, _)| weight <= heaviest);
    light.take(MAX_WORDS).map(|(_, word)| word.clone()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pilots_with_few_errors_lower_the_threshold_of_thinning() {
        let mixture = Mixture { negligible_exponent: Some(4.0), ..Mixture::default() };
        let mut evidence = Evidence { by_component: vec![1e-9], ..Evidence::default() };
        evidence.errors.add_error(1e-9, 1, false);
        let lowered = mixture.updated(&evidence, 0.5).negligible_weight(0.5);
        approx::assert_relative_eq!(lowered / mixture.negligible_weight(0.5), 0.1, epsilon = 1e-9);
    }
}
