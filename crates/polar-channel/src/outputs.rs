//! The channel of one bit, as a list of outputs with their probabilities. The constructions start
//! from these.

use libm::{exp, log, log1p, sqrt};

use crate::{Channel, channel::Model, qam::Amplitudes};

/// The number of values that stand for the output of a channel without fading, and for each gain.
const STEPS: usize = 2048;
const STEPS_PER_GAIN: usize = 512;

/// Amplitudes are taken to be at most this many σ from the decision boundary. That makes errors
/// rarer than 10^-190, which still fits an `f64`.
const MAX_MARGIN: f64 = 30.0;

/// An output of a symmetric channel together with its mirror image: the probability that either
/// arrives and points to the bit that was sent, and that it points to the other.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Output {
    pub(crate) right: f64,
    pub(crate) wrong: f64,
}

impl Output {
    /// From the two probabilities, in either order.
    pub(crate) fn new(a: f64, b: f64) -> Self {
        Self { right: a.max(b), wrong: a.min(b) }
    }

    pub(crate) fn mass(self) -> f64 {
        self.right + self.wrong
    }

    /// Its share of what the channel leaves unknown of a bit, in nats.
    pub(crate) fn equivocation(self) -> f64 {
        if self.wrong == 0.0 {
            return 0.0;
        }
        let odds = self.wrong / self.right;
        self.mass() * log1p(odds) - self.wrong * log(odds)
    }
}

pub(crate) fn equivocation(outputs: &[Output]) -> f64 {
    outputs.iter().map(|output| output.equivocation()).sum()
}

pub(crate) fn bhattacharyya(outputs: &[Output]) -> f64 {
    outputs.iter().map(|output| 2.0 * sqrt(output.right * output.wrong)).sum::<f64>().min(1.0)
}

/// Scales the outputs so that their probabilities add up to `total`.
pub(crate) fn normalize(outputs: &mut [Output], total: f64) {
    let factor = total / outputs.iter().map(|output| output.mass()).sum::<f64>();
    for output in outputs {
        *output = Output { right: output.right * factor, wrong: output.wrong * factor };
    }
}

impl Channel {
    /// The number of kinds of bit in a symbol. Only QAM has more than one.
    pub(crate) fn levels(&self) -> usize {
        self.amplitudes().map_or(1, |amplitudes| amplitudes.levels)
    }

    pub(crate) fn mean_over_levels(&self, of: impl Fn(&[Output]) -> f64) -> f64 {
        (0..self.levels()).map(|level| of(&self.outputs(level))).sum::<f64>() / self.levels() as f64
    }

    /// The outputs for the bits of a level, as a receiver with exact LLRs sees them. Any fading
    /// counts as known, and any noise as Gaussian.
    pub(crate) fn outputs(&self, level: usize) -> Vec<Output> {
        let amplitudes = Amplitudes::new(self.levels());
        match self.model {
            Model::Erasure => {
                let erased = self.level / 2.0;
                vec![Output::new(1.0 - self.level, 0.0), Output::new(erased, erased)]
            }
            Model::Symmetric => vec![Output::new(1.0 - self.level, self.level)],
            Model::Rayleigh { .. } => {
                // The power of the fade is exponential. These are equal steps of its logarithm,
                // from far below the noise.
                let first = (4.0 * log(self.level)).min(0.0) as i32 - 24;
                let mut all = Vec::new();
                for power in (first..=6).map(|step| exp(f64::from(step) / 2.0)) {
                    let sigma = self.level / sqrt(power);
                    let mut outputs = in_noise(&amplitudes, level, sigma, STEPS_PER_GAIN);
                    normalize(&mut outputs, power * exp(-power));
                    all.extend(outputs);
                }
                normalize(&mut all, 1.0);
                all
            }
            _ => in_noise(&amplitudes, level, self.level, STEPS),
        }
    }
}

/// The positive outputs on AWGN, in equal steps. The negative ones mirror them.
fn in_noise(amplitudes: &Amplitudes, level: usize, sigma: f64, steps: usize) -> Vec<Output> {
    let sigma = sigma.max(amplitudes.unit / MAX_MARGIN);
    let reach = amplitudes.unit * amplitudes.by_label().len() as f64 + 8.0 * sigma;
    let output = |step: usize| {
        let value = (step as f64 + 0.5) * reach / steps as f64;
        let mut by_bit = [0.0; 2];
        for (label, &amplitude) in amplitudes.by_label().iter().enumerate() {
            let distance = (value - f64::from(amplitude)) / sigma;
            by_bit[label >> level & 1] += exp(-distance * distance / 2.0);
        }
        Output::new(by_bit[0], by_bit[1])
    };
    let mut outputs: Vec<Output> = (0..steps).map(output).collect();
    normalize(&mut outputs, 1.0);
    outputs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Sigma;

    #[test]
    fn the_outputs_have_the_bhattacharyya_parameter_of_the_closed_form() {
        let noisy =
            [0.1, 0.7, 5.0].map(Sigma).map(|at| [Channel::awgn(at), Channel::rayleigh(at, true)]);
        for channel in noisy.into_iter().flatten().chain([Channel::bec(0.3), Channel::bsc(0.1)]) {
            let channel = channel.unwrap();
            let ratio = bhattacharyya(&channel.outputs(0)) / channel.bhattacharyya();
            assert!((ratio - 1.0).abs() < 1e-3, "{channel:?}: {ratio}");
        }
    }
}
