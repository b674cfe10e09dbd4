//! A channel at one noise level, from code bits to LLRs.

use polar_core::BuildError;
use polar_simd::{
    Row,
    vector::{f32x16, mask32x16, prelude::*},
};

use crate::{Sigma, chacha::ChaCha, gaussian};

/// A channel at one noise level. Bit 0 is sent as +1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Channel {
    sigma: Sigma,
}

impl Channel {
    /// BPSK with additive white Gaussian noise. The LLR of output `y` is `2y/σ²`.
    ///
    /// # Errors
    /// Unless σ is from 10^-6 to 10^6, which is an SNR within ±120 dB.
    pub fn awgn(sigma: Sigma) -> Result<Self, BuildError> {
        if !(1e-6..=1e6).contains(&sigma.0) {
            let rule = "is out of range; keep the SNR within ±120 dB";
            return Err(BuildError::setting("sigma", format_args!("{:.3e}", sigma.0), rule));
        }
        Ok(Self { sigma })
    }

    /// The noise level, if the channel adds noise.
    pub fn sigma(&self) -> Option<Sigma> {
        Some(self.sigma)
    }

    /// The factor that turns an LLR back into the channel output `y`, if there is one: `σ²/2`.
    pub fn output_per_llr(&self) -> Option<f32> {
        Some((self.sigma.0 * self.sigma.0 / 2.0) as f32)
    }

    /// What sets this channel's random streams apart from those of others.
    pub(crate) fn key(&self) -> u64 {
        u64::from((self.sigma.0 as f32).to_bits())
    }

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
        let sigma = self.sigma.0 as f32;
        let (signal, spread) = (f32x16::splat(simd, 2.0 / (sigma * sigma)), 2.0 / sigma);
        // A stretch of 64 rows stays in the first-level cache between the two steps.
        for (llr, codewords) in llr.chunks_mut(64).zip(codewords.chunks(64)) {
            gaussian::fill(simd, random, llr);
            for (row, word) in llr.iter_mut().zip(codewords) {
                let sent = mask32x16::from_bitmask(simd, word >> lane).select(-signal, signal);
                row.store(sent + row.load(simd) * spread);
            }
        }
    }
}
