//! From code bits to LLRs, through each kind of channel.

use polar_core::limits::MAX_LLR;
use polar_simd::{
    Row,
    math::{exp_neg, ln},
    vector::{f32x16, mask32x16, prelude::*, u32x16},
};

use crate::{
    Channel, Modulation,
    chacha::{Blocks, ChaCha},
    channel::{MEAN_GAIN, Model},
    gaussian,
};

/// Rows are made this many at a time, so they stay in the first-level cache between steps.
const STRETCH: usize = 64;

/// The code bits of 16 frames, which start at bit `lane` of each word.
#[derive(Clone, Copy)]
struct Bits<'a> {
    words: &'a [u64],
    lane: usize,
}

impl Bits<'_> {
    /// `value` where position `i` has a 0, and its negative where it has a 1.
    #[inline(always)]
    fn send<S: Simd>(self, i: usize, value: f32x16<S>) -> f32x16<S> {
        mask32x16::from_bitmask(value.simd, self.words[i] >> self.lane).select(-value, value)
    }
}

impl Channel {
    /// Fills `llr` for 16 frames, whose code bits start at bit `lane` of each of `codewords`.
    #[inline(always)]
    pub(crate) fn transmit<S: Simd>(
        &self,
        simd: S,
        random: &mut ChaCha,
        codewords: &[u64],
        lane: usize,
        llr: &mut [Row<f32>],
    ) {
        for (llr, words) in llr.chunks_mut(STRETCH).zip(codewords.chunks(STRETCH)) {
            let bits = Bits { words, lane };
            match self.model {
                Model::Awgn | Model::NoiseOnly => self.add_gaussian(simd, random, bits, llr),
                Model::Rayleigh { known } => self.fade(simd, random, bits, known, llr),
                Model::StudentT { nu, known } => {
                    self.add_student_t(simd, random, bits, (nu, known), llr)
                }
                Model::Erasure | Model::Symmetric => self.hit(simd, random, bits, llr),
                Model::Custom(_) => unreachable!("a custom channel takes whole blocks"),
            }
        }
    }

    #[inline(always)]
    fn add_gaussian<S: Simd>(
        &self,
        simd: S,
        random: &mut ChaCha,
        bits: Bits<'_>,
        llr: &mut [Row<f32>],
    ) {
        let sigma = self.level as f32;
        let amplitude = if self.has_signal() { 2.0 } else { 0.0 };
        let signal = f32x16::splat(simd, amplitude / (sigma * sigma));
        let spread = 2.0 / sigma;
        gaussian::fill(simd, random, llr);
        for (i, row) in llr.iter_mut().enumerate() {
            row.store(bits.send(i, signal) + row.load(simd) * spread);
        }
    }

    #[inline(always)]
    fn fade<S: Simd>(
        &self,
        simd: S,
        random: &mut ChaCha,
        bits: Bits<'_>,
        known: bool,
        llr: &mut [Row<f32>],
    ) {
        let sigma = self.level as f32;
        let mut parts = [Row::default(); 3 * STRETCH];
        gaussian::fill(simd, random, &mut parts[..3 * llr.len()]);
        for (i, row) in llr.iter_mut().enumerate() {
            let symbol = if self.modulation == Modulation::Qpsk { i / 2 * 2 } else { i };
            let (real, imaginary) =
                (parts[3 * symbol].load(simd), parts[3 * symbol + 1].load(simd));
            let gain = ((real * real + imaginary * imaginary) * 0.5).sqrt();
            let output = bits.send(i, gain) + parts[3 * i + 2].load(simd) * sigma;
            let weighted = if known { output * gain } else { output * MEAN_GAIN as f32 };
            row.store(weighted * (2.0 / (sigma * sigma)));
        }
    }

    /// Bailey's polar method: a Gaussian pair of squared length `r` is stretched by
    /// `√((e^x − 1)/x)` with `x = r/ν`, and either half then has a t distribution.
    #[inline(always)]
    fn add_student_t<S: Simd>(
        &self,
        simd: S,
        random: &mut ChaCha,
        bits: Bits<'_>,
        (nu, known): (f32, bool),
        llr: &mut [Row<f32>],
    ) {
        let sigma = self.level as f32;
        let mut pairs = [Row::default(); 2 * STRETCH];
        let one = f32x16::splat(simd, 1.0);
        let scale = sigma * ((nu - 2.0) / nu).sqrt();
        gaussian::fill(simd, random, &mut pairs[..2 * llr.len()]);
        for (i, row) in llr.iter_mut().enumerate() {
            let (first, second) = (pairs[2 * i].load(simd), pairs[2 * i + 1].load(simd));
            let x = (first * first + second * second) / nu;
            let stretch =
                x.simd_lt(0.01).select(x * 0.5 + 1.0, (one / exp_neg(x) - 1.0) / x.max(0.01));
            let y = bits.send(i, one) + first * stretch.sqrt() * scale;
            let floor = nu * scale * scale;
            row.store(match known {
                true => {
                    ln(((y + 1.0) * (y + 1.0) + floor) / ((y - 1.0) * (y - 1.0) + floor))
                        * ((nu + 1.0) / 2.0)
                }
                false => y * (2.0 / (sigma * sigma)),
            });
        }
    }

    /// Erases or flips each bit with the channel's probability, taken to 32 bits.
    #[inline(always)]
    fn hit<S: Simd>(&self, simd: S, random: &mut ChaCha, bits: Bits<'_>, llr: &mut [Row<f32>]) {
        let (clean, factor) = match self.model {
            Model::Erasure => (MAX_LLR, 0.0),
            _ => ((libm::log((1.0 - self.level) / self.level) as f32).min(MAX_LLR), -1.0),
        };
        let threshold = (self.level * (1u64 << 32) as f64).round() as u64;
        let always = mask32x16::splat(simd, threshold >> 32 == 1);
        let threshold = threshold as u32;
        let mut blocks = Blocks::default();
        for (i, row) in llr.iter_mut().enumerate() {
            if i % 16 == 0 {
                random.next_blocks(simd, &mut blocks);
            }
            let hit = u32x16::load_array_ref(simd, &blocks[i % 16]).simd_lt(threshold) | always;
            let sent = bits.send(i, f32x16::splat(simd, clean));
            // Adding zero keeps the sent bit out of the sign of an erasure.
            row.store(hit.select(sent * factor + 0.0, sent));
        }
    }
}
