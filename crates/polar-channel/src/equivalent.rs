//! The AWGN channel that carries as much as another channel does.
//!
//! Two channels are matched by what they leave unknown of a bit, `E[ln(1 + e^−L)]` for the LLR `L`
//! of a sent 0. A receiver whose LLRs are not exact gets the best factor on them, which makes this
//! the generalized mutual information. The `libm` crate keeps the result the same on every platform.

use std::f64::consts::{LN_2, PI};

use libm::{cosh, erfc, exp, log, log1p, sinh, sqrt};

use crate::{Channel, Sigma, channel::Model, outputs};

/// The natural logarithms of the least and the greatest mean LLR that is searched.
const LOG_MEAN_RANGE: (f64, f64) = (-14.0, 7.0);

impl Channel {
    /// The noise of the AWGN channel that carries as much information to the receiver as this one.
    /// A design that assumes Gaussian LLRs should be made for that channel.
    ///
    /// For AWGN, and for noise that the receiver takes for AWGN, it is the channel's own σ. So it is
    /// for a custom channel, of which nothing is known. For QAM it matches the mean over a symbol's bits.
    pub fn equivalent_awgn(&self) -> Sigma {
        let level = self.level;
        let equivocation = match self.model {
            _ if self.is_qam() => self.mean_over_levels(outputs::equivocation),
            Model::Awgn | Model::NoiseOnly | Model::Custom(_) => return Sigma(level),
            Model::Erasure => level * LN_2,
            Model::Symmetric if level == 0.0 => 0.0,
            Model::Symmetric => -level * log(level) - (1.0 - level) * log1p(-level),
            Model::Rayleigh { known: true } => of_known_fading(level),
            Model::Rayleigh { known: false } => at_best_scale(&unknown_fading(level)),
            Model::StudentT { nu, known } => at_best_scale(&student_t(level, nu.into(), known)),
        };
        Sigma(sqrt(2.0 / mean_llr(equivocation)))
    }
}

/// The mean LLR of the AWGN channel that has this equivocation.
pub(crate) fn mean_llr(equivocation: f64) -> f64 {
    let (mut low, mut high) = LOG_MEAN_RANGE;
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        if of_gaussian(exp(middle)) > equivocation {
            low = middle;
        } else {
            high = middle;
        }
    }
    exp(low)
}

/// `ln(1 + e^−llr)`.
fn uncertainty(llr: f64) -> f64 {
    (-llr).max(0.0) + log1p(exp(-llr.abs()))
}

/// The equivocation for `L ~ N(mean, 2·mean)`. Its density is `e^(L/2 − mean/4)` times one that is
/// centred on zero, so the sum needs only the values near zero, however large the mean.
fn of_gaussian(mean: f64) -> f64 {
    let deviation = sqrt(2.0 * mean);
    let step = deviation.min(2.0) / 2.0;
    let height = |llr: f64| exp(llr / 2.0 - llr * llr / (4.0 * mean)) * uncertainty(llr);
    let sum: f64 = (-80..=80).map(|i| height(step * f64::from(i))).sum();
    exp(-mean / 4.0) * sum * step / (deviation * sqrt(2.0 * PI))
}

/// The mean over the power of the fade, which is exponential, in equal steps of its logarithm.
fn of_known_fading(sigma: f64) -> f64 {
    const STEP: f64 = 0.25;
    let powers = (-200..16).map(|i| exp(STEP * f64::from(i)));
    let term = |power: f64| power * exp(-power) * of_gaussian(2.0 * power / (sigma * sigma));
    STEP * powers.map(term).sum::<f64>()
}

/// One value of the LLR, with a weight that is proportional to its probability.
struct Sample {
    llr: f64,
    weight: f64,
}

/// Points that are dense within `width` of zero and reach far, each with the span that it covers.
fn grid(width: f64) -> impl Iterator<Item = (f64, f64)> {
    (-1000..=1000).map(|i| f64::from(i) / 50.0).map(move |t| (width * sinh(t), width * cosh(t)))
}

/// The output `h + noise` for a Rayleigh gain `h`, whose density has a closed form.
fn unknown_fading(sigma: f64) -> Vec<Sample> {
    let variance = sigma * sigma;
    let a = 1.0 + 0.5 / variance;
    let sample = |(y, span): (f64, f64)| {
        let centre = y / (2.0 * variance + 1.0);
        let tail = centre * sqrt(PI * a) * erfc(-centre * sqrt(a));
        let density = exp(-y * y / (2.0 * variance)) + tail * exp(-y * centre);
        Sample { llr: y / variance, weight: density.max(0.0) * span }
    };
    grid(sigma / 4.0).map(sample).collect()
}

/// The output `1 + noise`, with the LLRs that the channel gives it.
fn student_t(sigma: f64, nu: f64, known: bool) -> Vec<Sample> {
    let floor = (nu - 2.0) * sigma * sigma;
    let log_density = |noise: f64| -(nu + 1.0) / 2.0 * log1p(noise * noise / floor);
    let sample = |(noise, span): (f64, f64)| {
        let llr = match known {
            true => log_density(noise) - log_density(noise + 2.0),
            false => 2.0 * (1.0 + noise) / (sigma * sigma),
        };
        Sample { llr, weight: exp(log_density(noise)) * span }
    };
    grid(sqrt(floor / nu)).map(sample).collect()
}

/// The least equivocation over all factors on the LLRs. It is convex in the factor, so a ternary
/// search finds it.
fn at_best_scale(samples: &[Sample]) -> f64 {
    let total: f64 = samples.iter().map(|sample| sample.weight).sum();
    let at = |log_scale: f64| {
        let scale = exp(log_scale);
        let terms = samples.iter().map(|sample| sample.weight * uncertainty(scale * sample.llr));
        terms.sum::<f64>() / total
    };
    let (mut low, mut high) = (-30.0, 5.0);
    for _ in 0..30 {
        let third = (high - low) / 3.0;
        if at(low + third) < at(high - third) {
            high -= third;
        } else {
            low += third;
        }
    }
    at(low)
}

#[cfg(test)]
mod tests {
    use polar_core::PolarCode;

    use super::*;
    use crate::{Modulation, Source};

    /// The equivocation of the frames that a channel really draws.
    fn measured(channel: &Channel) -> f64 {
        let code = PolarCode::builder(256, 256).build().unwrap();
        let mut source = Source::new(1);
        let mut llr = vec![0.0; 256 * 512];
        source.block(&code, channel, 0, 512).unwrap().read_frames(0, &mut llr);
        let sample = |(&llr, bit): (&f32, u8)| Sample {
            llr: f64::from(if bit == 0 { llr } else { -llr }),
            weight: 1.0,
        };
        at_best_scale(&llr.iter().zip(source.codewords().to_vec()).map(sample).collect::<Vec<_>>())
    }

    #[test]
    fn the_equivalent_channel_leaves_as_much_unknown_as_the_frames_do() {
        for channel in [
            Channel::awgn(Sigma(0.8)),
            Channel::rayleigh(Sigma(0.5), true),
            Channel::rayleigh(Sigma(0.5), false),
            Channel::rayleigh(Sigma(2.0), false),
            Channel::student_t(Sigma(0.8), 3.0, true),
            Channel::student_t(Sigma(0.8), 4.0, false),
            Channel::bsc(0.08),
            Channel::awgn(Sigma(0.6)).map(|awgn| awgn.with_modulation(Modulation::Qam16)),
            Channel::awgn(Sigma(0.2)).map(|awgn| awgn.with_modulation(Modulation::Qam256)),
            Channel::rayleigh(Sigma(0.3), true).map(|fade| fade.with_modulation(Modulation::Qam64)),
        ] {
            let channel = channel.unwrap();
            let expected = of_gaussian(2.0 / channel.equivalent_awgn().0.powi(2));
            let measured = measured(&channel);
            assert!((measured / expected - 1.0).abs() < 0.03, "{channel}: {measured} {expected}");
        }
    }

    /// BPSK on AWGN has a capacity of one half at σ = 0.9787.
    #[test]
    fn channels_of_capacity_one_half_match_the_known_noise() {
        for channel in [Channel::bec(0.5), Channel::bsc(0.110_028)] {
            assert!((channel.unwrap().equivalent_awgn().0 - 0.9787).abs() < 1e-4);
        }
    }

    #[test]
    fn more_noise_is_never_better_over_the_whole_range() {
        let makers: [fn(Sigma) -> Result<Channel, polar_core::BuildError>; 4] = [
            |sigma| Channel::rayleigh(sigma, true),
            |sigma| Channel::rayleigh(sigma, false),
            |sigma| Channel::student_t(sigma, 2.01, false),
            |sigma| Channel::student_t(sigma, 1000.0, true),
        ];
        for make in makers {
            let sigmas = [1e-6, 1e-3, 0.1, 0.5, 1.0, 10.0, 1e6];
            let equivalents = sigmas.map(|sigma| make(Sigma(sigma)).unwrap().equivalent_awgn().0);
            assert!(equivalents.is_sorted() && equivalents[0] > 0.0, "{equivalents:?}");
        }
    }
}
