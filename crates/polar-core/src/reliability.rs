//! The reliability of each position, by the recursions and the formulas of the constructions.
//!
//! The recursions run on logarithms, because at `n = 2^20` the values themselves leave the range
//! of `f64` at both ends. They use the `libm` crate, so a code is the same on every platform.

use std::{
    f64::consts::{LN_2, LN_10},
    sync::LazyLock,
};

use libm::{cosh, exp, exp2, expm1, log, log1p, sqrt};

pub(crate) static PHI: LazyLock<Phi> = LazyLock::new(Phi::new);

/// Splits a channel into a worse and a better one, and those again, until there are `n`.
fn polarize<T: Copy>(n: usize, channel: T, split: impl Fn(T) -> [T; 2]) -> Vec<T> {
    (0..n.ilog2())
        .fold(vec![channel], |channels, _| channels.into_iter().flat_map(&split).collect())
}

/// `ln((1 − Z) / Z)`, from `Z⁻ = 2Z − Z²` and `Z⁺ = Z²`.
pub(crate) fn bhattacharyya(n: usize, z: f64) -> Vec<f64> {
    let z = z.clamp(f64::MIN_POSITIVE, 1.0 - f64::EPSILON);
    // The pair is (ln Z, ln(1 − Z)). If either p becomes p², then 1 − p becomes (1 − p)(1 + p).
    let split = |(bad, good): (f64, f64)| {
        [
            ((bad + log1p(exp(good))).min(0.0), 2.0 * good),
            (2.0 * bad, (good + log1p(exp(bad))).min(0.0)),
        ]
    };
    polarize(n, (log(z), log1p(-z)), split).into_iter().map(|(bad, good)| good - bad).collect()
}

/// `ln m` of the mean LLR, from `φ(m⁻) = 1 − (1 − φ(m))²` and `m⁺ = 2m`.
pub(crate) fn gaussian(n: usize, esn0_db: f64) -> Vec<f64> {
    let worse = |log_mean: f64| {
        let log_t = PHI.at(log_mean);
        let t = exp(log_t);
        let miss = -expm1(-exp(log_t));
        PHI.inverse(match t {
            ..1e-9 => 2.0 * log_t,
            ..1.0 => log(-log1p(-miss * miss)),
            _ => log(t - log1p(miss)),
        })
    };
    polarize(n, 2.0 * LN_2 + esn0_db / 10.0 * LN_10, |log_mean| [worse(log_mean), log_mean + LN_2])
}

/// `ln(−ln φ(m))` as a function of `ln m`, where `φ(m) = 1 − E[tanh(L/2)]` for `L ~ N(m, 2m)`.
///
/// It is nearly a straight line, with slope 1 at both ends, so a table serves any `m`. The usual
/// fitted curves for `φ` are wrong for small `m`, which spoils long codes.
pub(crate) struct Phi(Vec<f64>);

impl Phi {
    const FIRST: f64 = -16.0;
    const STEP: f64 = 1.0 / 32.0;

    fn new() -> Self {
        let entry = |i: u32| {
            // φ(m) = exp(−m/4)·E[sech(X/2)] for X ~ N(0, 2m), and the trapezoid rule suits that well.
            let m = exp(Self::FIRST + Self::STEP * f64::from(i));
            let sigma = sqrt(2.0 * m);
            let step = sigma.min(2.0) / 4.0;
            let height = |x: f64| exp(-x * x / (4.0 * m)) / cosh(x / 2.0);
            let sum: f64 = 1.0 + 2.0 * (1..160).map(|j| height(step * f64::from(j))).sum::<f64>();
            log(m / 4.0 - log(sum * step / (sigma * sqrt(std::f64::consts::TAU))))
        };
        Self((0..=1024).map(entry).collect())
    }

    pub(crate) fn at(&self, log_mean: f64) -> f64 {
        let place = (log_mean - Self::FIRST) / Self::STEP;
        let within = place.clamp(0.0, (self.0.len() - 1) as f64);
        let i = (within as usize).min(self.0.len() - 2);
        self.0[i]
            + (within - i as f64) * (self.0[i + 1] - self.0[i])
            + (place - within) * Self::STEP
    }

    pub(crate) fn inverse(&self, value: f64) -> f64 {
        let within = value.clamp(self.0[0], self.0[self.0.len() - 1]);
        let i = self.0.partition_point(|&entry| entry < within).max(1) - 1;
        let place = i as f64 + (within - self.0[i]) / (self.0[i + 1] - self.0[i]);
        Self::FIRST + place * Self::STEP + (value - within)
    }
}

/// The sum of `2^(j/4)` over the bits `j` of the position.
pub(crate) fn polarization_weight(n: usize) -> Vec<f64> {
    let terms: Vec<f64> = (0..n.ilog2()).map(|bit| exp2(f64::from(bit) / 4.0)).collect();
    let weight = |position: usize| {
        terms
            .iter()
            .enumerate()
            .filter(|(bit, _)| position >> bit & 1 == 1)
            .fold(0.0, |sum, (_, term)| sum + term)
    };
    (0..n).map(weight).collect()
}

/// The number of ones in the position, plus a thousandth of its polarization weight.
pub(crate) fn reed_muller(n: usize) -> Vec<f64> {
    let weights = polarization_weight(n).into_iter().enumerate();
    weights.map(|(position, weight)| f64::from(position.count_ones()) + weight / 1000.0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn erasure_probabilities_are_those_of_arikans_example() {
        let z = bhattacharyya(8, 0.5).into_iter().map(|logit| 256.0 / (1.0 + logit.exp()));
        assert!(z.map(f64::round).eq([255.0, 225.0, 207.0, 81.0, 175.0, 49.0, 31.0, 1.0]));
    }

    #[test]
    fn phi_equals_its_defining_integral() {
        let phi = Phi::new();
        for m in [0.01, 0.3, 1.0, 4.0, 17.0, 40.0] {
            let density = |x: f64| {
                (-(x - m).powi(2) / (4.0 * m)).exp() / (4.0 * std::f64::consts::PI * m).sqrt()
            };
            let direct: f64 = (-20_000..20_000)
                .map(|i| f64::from(i) / 100.0)
                .map(|x| density(x) * 2.0 / (1.0 + x.exp()) / 100.0)
                .sum();
            assert!((phi.at(f64::ln(m)) - (-direct.ln()).ln()).abs() < 1e-5, "m = {m}");
            assert!((phi.inverse(phi.at(f64::ln(m))) - f64::ln(m)).abs() < 1e-9);
        }
    }

    /// Setting a bit of the position, or moving one up, can only make a channel better.
    #[test]
    fn the_longest_codes_respect_the_partial_order() {
        let n = 1 << 20;
        for reliabilities in [gaussian(n, -1.0), gaussian(n, -30.0), bhattacharyya(n, 0.4)] {
            assert!(reliabilities.iter().all(|value| value.is_finite()));
            for (i, bit) in (0..n).map(|i| (i, i % 19)).filter(|(i, bit)| i >> (bit + 1) & 1 == 0) {
                assert!(reliabilities[i | 2 << bit] > reliabilities[i]);
                let moved = if i >> bit & 1 == 1 { i + (1 << bit) } else { i };
                assert!(
                    reliabilities[moved]
                        >= reliabilities[i] - 1e-4 * reliabilities[i].abs().max(1.0)
                );
            }
        }
    }
}
