//! Square QAM with the labels of 3GPP TS 38.211, clause 5.1, and its demappers.
//!
//! The even bits of a symbol choose its real part, and the odd bits its imaginary part. So a symbol
//! is two amplitudes, which are demapped on their own. Bits `2l` and `2l + 1` are at *level* `l`.
//! Level 0 is the sign, and each later level is less reliable.

use polar_core::BuildError;
use polar_simd::{
    Row,
    math::softplus_neg,
    vector::{f32x16, mask32x16, prelude::*},
};

use crate::{Channel, chacha::ChaCha, channel::Model, gaussian};

/// The levels and the amplitudes of 256-QAM.
const MAX_LEVELS: usize = 4;
const MAX_AMPLITUDES: usize = 1 << MAX_LEVELS;

/// The noise of this many symbols is drawn at a time. That is part of what a seed means.
const STRETCH: usize = 16;

/// How a QAM receiver turns a symbol into the LLRs of its bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Demapper {
    /// Sums the likelihoods of all points that have a 0, and of all that have a 1.
    #[default]
    Exact,
    /// Takes only the nearest point of each kind.
    MaxLog,
}

/// The amplitudes in one dimension. Their mean energy is 1 for each bit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Amplitudes {
    pub(crate) levels: usize,
    /// Half of the distance between neighbours.
    pub(crate) unit: f64,
    /// The amplitude of each label. Bit `l` of a label is that of level `l`.
    by_label: [f32; MAX_AMPLITUDES],
}

impl Amplitudes {
    pub(crate) fn new(levels: usize) -> Self {
        let unit = (3.0 * levels as f64 / f64::from((1 << (2 * levels)) - 1)).sqrt();
        let amplitude = |label: usize| {
            let signed = |inner: f64, level: usize| {
                let magnitude = f64::from(1 << (levels - 1 - level)) - inner;
                if label >> level & 1 == 0 { magnitude } else { -magnitude }
            };
            (unit * (0..levels).rev().fold(0.0, signed)) as f32
        };
        Self { levels, unit, by_label: std::array::from_fn(amplitude) }
    }

    pub(crate) fn by_label(&self) -> &[f32] {
        &self.by_label[..1 << self.levels]
    }

    /// The amplitudes of 16 frames. `bits` has a mask of the frames with a 1, for each level.
    #[inline(always)]
    fn map<S: Simd>(&self, simd: S, bits: &[u64; MAX_LEVELS]) -> f32x16<S> {
        let mut amplitude = f32x16::splat(simd, 0.0);
        let mut step = 1.0;
        for level in (0..self.levels).rev() {
            let magnitude = f32x16::splat(simd, step) - amplitude;
            amplitude = mask32x16::from_bitmask(simd, bits[level]).select(-magnitude, magnitude);
            step *= 2.0;
        }
        amplitude * self.unit as f32
    }

    /// Sets the LLR of each level. `output` and `gain` are divided by `√2·σ`, which makes a squared
    /// distance the negative logarithm of a likelihood.
    #[inline(always)]
    fn demap<S: Simd>(
        &self,
        demapper: Demapper,
        (output, gain): (f32x16<S>, f32x16<S>),
        costs: &mut [f32x16<S>; MAX_AMPLITUDES],
        llr: &mut [f32x16<S>; MAX_LEVELS],
    ) {
        for (cost, &amplitude) in costs.iter_mut().zip(self.by_label()) {
            let distance = output - gain * amplitude;
            *cost = distance * distance;
        }
        // Once the highest level has its LLR it is summed out, which halves the work for the next.
        for level in (0..self.levels).rev() {
            let half = 1 << level;
            let mut of_zero = costs[0];
            let mut of_one = costs[half];
            for label in 1..half {
                of_zero = demapper.either(of_zero, costs[label]);
                of_one = demapper.either(of_one, costs[half + label]);
            }
            llr[level] = of_one - of_zero;
            if level > 0 {
                for label in 0..half {
                    costs[label] = demapper.either(costs[label], costs[half + label]);
                }
            }
        }
    }
}

impl Demapper {
    /// The cost of either of two events, which is `−ln(e^−a + e^−b)` or its largest term.
    #[inline(always)]
    fn either<S: Simd>(self, a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
        match self {
            Self::Exact => a.min(b) - softplus_neg((a - b).abs()),
            Self::MaxLog => a.min(b),
        }
    }
}

impl Channel {
    /// The amplitudes of its QAM, if it has one.
    pub(crate) fn amplitudes(&self) -> Option<Amplitudes> {
        self.is_qam().then(|| Amplitudes::new(self.modulation.bits_per_symbol() / 2))
    }

    /// Checks that the channel has a receiver for its modulation.
    ///
    /// # Errors
    /// For QAM in Student-t noise, with unknown fading, or on a custom channel.
    pub fn check(&self) -> Result<(), BuildError> {
        let rule = match self.model {
            _ if !self.is_qam() => return Ok(()),
            Model::Rayleigh { known: false } => {
                "cannot be demapped without the gain, since amplitudes carry bits; use known = true"
            }
            Model::StudentT { .. } => "has demappers only for Gaussian noise; use BPSK or QPSK",
            Model::Custom(_) => "does not apply to a custom channel, which modulates by itself",
            _ => return Ok(()),
        };
        Err(BuildError::setting("modulation", self.modulation, rule))
    }

    /// Fills `llr` for 16 frames, whose code bits start at bit `lane` of each of `codewords`. The
    /// positions are sent in `order`, and random bits fill the last symbol.
    #[inline(always)]
    pub(crate) fn transmit_qam<S: Simd>(
        &self,
        simd: S,
        random: &mut ChaCha,
        (amplitudes, order): (&Amplitudes, &[usize]),
        (codewords, lane): (&[u64], usize),
        llr: &mut [Row<f32>],
    ) {
        let sigma = self.level as f32;
        let scale = (std::f64::consts::FRAC_1_SQRT_2 / self.level) as f32;
        let signal = if self.has_signal() { 1.0 } else { 0.0 };
        let is_faded = matches!(self.model, Model::Rayleigh { .. });
        let draws_per_symbol = if is_faded { 4 } else { 2 };
        let symbol_len = 2 * amplitudes.levels;

        let mut filler = [[0; 16]; 16];
        if !order.len().is_multiple_of(symbol_len) {
            random.next_blocks(simd, &mut filler);
        }
        let mut draws = [Row::default(); 4 * STRETCH];
        let mut costs = [f32x16::splat(simd, 0.0); MAX_AMPLITUDES];
        let mut of_levels = [f32x16::splat(simd, 0.0); MAX_LEVELS];
        for (index, positions) in order.chunks(symbol_len).enumerate() {
            if index % STRETCH == 0 {
                gaussian::fill(simd, random, &mut draws[..draws_per_symbol * STRETCH]);
            }
            let draws = &draws[index % STRETCH * draws_per_symbol..];
            let mut gain = f32x16::splat(simd, 1.0);
            if is_faded {
                let (real, imaginary) = (draws[2].load(simd), draws[3].load(simd));
                gain = ((real * real + imaginary * imaginary) * 0.5).sqrt();
            }
            for dimension in 0..2 {
                let mut bits = [0; MAX_LEVELS];
                for level in 0..amplitudes.levels {
                    bits[level] = match positions.get(2 * level + dimension) {
                        Some(&position) => codewords[position] >> lane,
                        None => u64::from(filler[dimension][level]),
                    };
                }
                let sent = amplitudes.map(simd, &bits) * gain * signal;
                let output = sent + draws[dimension].load(simd) * sigma;
                let scaled = (output * scale, gain * scale);
                amplitudes.demap(self.demapper, scaled, &mut costs, &mut of_levels);
                for level in 0..amplitudes.levels {
                    if let Some(&position) = positions.get(2 * level + dimension) {
                        llr[position].store(of_levels[level]);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use polar_simd::{Isa, dispatch};

    use super::*;

    fn demap(levels: usize, demapper: Demapper, output: f64, gain: f64, sigma: f64) -> Vec<f64> {
        let scaled = [output, gain].map(|value| (value / sigma / 2f64.sqrt()) as f32);
        dispatch!(Isa::best(), simd => {
            let [output, gain] = scaled.map(|value| f32x16::splat(simd, value));
            let mut llr = [output; MAX_LEVELS];
            let mut costs = [output; MAX_AMPLITUDES];
            Amplitudes::new(levels).demap(demapper, (output, gain), &mut costs, &mut llr);
            llr[..levels].iter().map(|llr| f64::from(llr[0])).collect()
        })
    }

    /// The formulas of clauses 5.1.4 to 5.1.6, scaled from unit energy per symbol to that per bit.
    fn of_the_standard(levels: usize, label: usize) -> f64 {
        let s = |level: usize| 1.0 - 2.0 * (label >> level & 1) as f64;
        let amplitude = match levels {
            2 => s(0) * (2.0 - s(1)) / 10f64.sqrt(),
            3 => s(0) * (4.0 - s(1) * (2.0 - s(2))) / 42f64.sqrt(),
            _ => s(0) * (8.0 - s(1) * (4.0 - s(2) * (2.0 - s(3)))) / 170f64.sqrt(),
        };
        amplitude * (2.0 * levels as f64).sqrt()
    }

    #[test]
    fn the_labels_are_those_of_the_standard() {
        for levels in 2..=4 {
            let amplitudes = Amplitudes::new(levels);
            for (label, &listed) in amplitudes.by_label().iter().enumerate() {
                let bits = std::array::from_fn(|level| (label >> level & 1) as u64);
                let mapped = dispatch!(Isa::best(), simd => amplitudes.map(simd, &bits)[0]);
                for amplitude in [listed, mapped] {
                    assert!((f64::from(amplitude) - of_the_standard(levels, label)).abs() < 1e-6);
                }
            }
        }
    }

    fn by_definition(levels: usize, demapper: Demapper, cost: impl Fn(f64) -> f64) -> Vec<f64> {
        let of_bit = |level: usize, bit: usize| {
            let labels = (0..1usize << levels).filter(|label| label >> level & 1 == bit);
            let costs: Vec<f64> = labels.map(|at| cost(of_the_standard(levels, at))).collect();
            let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
            let sum: f64 = costs.iter().map(|cost| (least - cost).exp()).sum();
            if demapper == Demapper::Exact { least - sum.ln() } else { least }
        };
        (0..levels).map(|level| of_bit(level, 1) - of_bit(level, 0)).collect()
    }

    #[test]
    fn both_demappers_equal_their_definitions() {
        let outputs = (-60..=60).map(|step| f64::from(step) / 13.0);
        for (levels, output) in outputs.flat_map(|output| [2, 3, 4].map(|l| (l, output))) {
            for (gain, sigma) in [(1.0, 3.0), (1.0, 0.5), (0.3, 0.2), (1.7, 0.05)] {
                for demapper in [Demapper::Exact, Demapper::MaxLog] {
                    let cost = |sent: f64| (output - gain * sent).powi(2) / (2.0 * sigma * sigma);
                    let expected = by_definition(levels, demapper, cost);
                    let got = demap(levels, demapper, output, gain, sigma);
                    for (got, expected) in got.into_iter().zip(expected) {
                        let tolerance = 1e-5 * (1.0 + expected.abs() + 1.0 / (sigma * sigma));
                        assert!((got - expected).abs() < tolerance, "{got} {expected}");
                    }
                }
            }
        }
    }

    /// From the `Demapper` of Sionna 2.2, for the symbol 0.3 − 0.8j and a noise power of 0.1. Its
    /// symbols have unit energy, and its logits are the negatives of these LLRs.
    #[test]
    fn both_demappers_equal_sionnas() {
        let cases: [(Demapper, &[f64]); 6] = [
            (Demapper::Exact, &[3.8095, -12.352, 4.2275, -2.1192]),
            (Demapper::MaxLog, &[3.7947, -12.2386, 4.2053, -2.1193]),
            (Demapper::Exact, &[2.5632, -9.6851, 2.7363, -1.4592, -0.0659, 1.0234]),
            (Demapper::MaxLog, &[1.8516, -9.0988, 2.011, -1.1282, -0.0531, 0.7766]),
            (Demapper::Exact, &[2.3696, -8.9016, 2.4944, -1.3698, -0.0474, 0.9183, 0.2058, 0.1063]),
            (
                Demapper::MaxLog,
                &[1.3701, -7.6669, 1.4742, -0.6733, -0.0208, 0.3692, 0.4498, 0.1013],
            ),
        ];
        for (demapper, expected) in cases {
            let energy = expected.len() as f64;
            let sigma = (0.1 * energy / 2.0).sqrt();
            let parts = [0.3, -0.8]
                .map(|part| demap(expected.len() / 2, demapper, part * energy.sqrt(), 1.0, sigma));
            for (bit, expected) in expected.iter().enumerate() {
                assert!((parts[bit % 2][bit / 2] - expected).abs() < 1e-4, "{demapper:?} {bit}");
            }
        }
    }
}
