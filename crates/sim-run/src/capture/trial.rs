//! Decodes a few frames with either sign and in either order, to see which reading fits the code.

use std::cell::OnceCell;

use list_decoders::Scl;
use polar_core::{Decoder, Encoder, Isa, Verdict, limits::MAX_LLR};
use sc_decoders::Sc;
use sim_config::{Code, Recipe};
use sim_harness::{Channel, Sigma};

use super::{
    Convention, bit_reverse,
    evidence::{CLEAR_BITS, Chance, misfit},
};
use crate::Result;

/// The size of the list in a trial.
pub(super) const LIST: usize = 8;

/// A longer code is tried with SC, to save time and memory.
const MAX_LIST_LENGTH: usize = 4096;

/// With a CRC this long, a frame that passes is right.
const STRONG_CRC_BITS: usize = 16;

/// One reading is clearly better than another only if it gains this many times what it loses.
const GAIN_PER_LOSS: f64 = 4.0;

/// A departure from the convention that the user has given. Making it twice undoes it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Change {
    pub(super) sign: bool,
    pub(super) order: bool,
}

/// How the frames decode with one [`Change`].
pub(super) struct Reading {
    pub(super) change: Change,
    pub(super) passes: usize,
    /// The codewords of the decoded payloads, with the change undone.
    codewords: Vec<u8>,
    misfits: Vec<f64>,
}

/// Some frames, and a decoder to try on them. That is min-sum SCL and not the user's decoder, which
/// may be slow on wrong input, or depend on a scale that is wrong too.
pub(super) struct Trial<'a> {
    code: &'a Code,
    decoder: Box<dyn Decoder>,
    /// The frames in the user's convention.
    llr: Vec<f32>,
    /// For each frame, computed on demand. Good frames need none.
    chances: Vec<OnceCell<Chance>>,
}

impl<'a> Trial<'a> {
    pub(super) fn new(code: &'a Code, values: &[f32], convention: Convention) -> Result<Self> {
        let recipe = if code.polar().n() <= MAX_LIST_LENGTH {
            Recipe::custom("trial", |code, _| Scl::builder(code, LIST).build())
        } else {
            Recipe::custom("trial", |code, _| Ok(Sc::new(code)))
        };
        let decoder = recipe.build(code, &Channel::awgn(Sigma(1.0))?, Isa::best())?;
        let mut llr = values.to_vec();
        convention.apply(&mut llr);
        llr.iter_mut().for_each(|llr| *llr = llr.clamp(-MAX_LLR, MAX_LLR));
        let chances = llr.chunks(code.frame_len()).map(|_| OnceCell::new()).collect();
        Ok(Self { code, decoder, llr, chances })
    }

    pub(super) fn frames(&self) -> usize {
        self.chances.len()
    }

    pub(super) fn llr(&self) -> &[f32] {
        &self.llr
    }

    /// Decodes the frames as they are.
    pub(super) fn as_given(&mut self) -> Result<Reading> {
        self.decode(self.llr.clone(), Change::default())
    }

    /// The reading that is clearly better than `given`, if there is one. Of equally good ones it is
    /// that with the fewest changes.
    pub(super) fn better_than(&mut self, given: &Reading) -> Result<Option<Reading>> {
        let mut changes = vec![Change { sign: true, order: false }];
        if self.code.is_bare() {
            changes.extend([false, true].map(|sign| Change { sign, order: true }));
        }
        let has_strong_crc =
            self.code.polar().crc().is_some_and(|crc| crc.bits() >= STRONG_CRC_BITS);
        let mut better = None;
        for change in changes {
            let best = better.as_ref().unwrap_or(given);
            let is_perfect = best.misfits.iter().all(|&misfit| misfit == 0.0);
            if is_perfect || has_strong_crc && best.passes == self.frames() {
                break;
            }
            let other = self.decode(self.llr.clone(), change)?;
            if (!has_strong_crc || other.passes > best.passes) && self.beats(&other, best)? {
                better = Some(other);
            }
        }
        Ok(better)
    }

    /// Whether the frames are clearly codewords of ordinary payloads. Words of nearly one bit alone
    /// do not count, because any values that lean to one side fit those.
    pub(super) fn clearly_fits(&self, reading: &Reading) -> bool {
        let len = self.code.frame_len();
        let mut bits = 0.0;
        for (frame, codeword) in reading.codewords.chunks(len).enumerate() {
            let ones = codeword.iter().filter(|&&bit| bit == 1).count();
            if 4 * ones.min(len - ones) >= len {
                bits += self.evidence(frame, reading.misfits[frame]);
            }
        }
        bits >= self.clear_bits()
    }

    /// The evidence that settles a question. Each frame of noise may add a little by chance.
    fn clear_bits(&self) -> f64 {
        CLEAR_BITS + self.frames() as f64 / 4.0
    }

    fn beats(&mut self, other: &Reading, best: &Reading) -> Result<bool> {
        if !self.is_clearly_less(&other.misfits, &best.misfits) {
            return Ok(false);
        }
        // Many codewords are codewords in both readings, and then the decoder has only been luckier
        // in one of them. Without noise, it finds such a word in the other reading too.
        let noiseless = other.codewords.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit)).collect();
        let helped = self.decode(noiseless, best.change)?;
        let least: Vec<f64> =
            helped.misfits.iter().zip(&best.misfits).map(|(a, b)| a.min(*b)).collect();
        Ok(self.is_clearly_less(&other.misfits, &least))
    }

    /// Whether the first misfits give clearly more evidence than the second.
    fn is_clearly_less(&self, first: &[f64], second: &[f64]) -> bool {
        let gain = |less: &[f64], more: &[f64]| -> f64 {
            let frames = (0..self.frames()).filter(|&frame| less[frame] < more[frame]);
            frames.map(|i| self.evidence(i, less[i]) - self.evidence(i, more[i])).sum()
        };
        let won = gain(first, second);
        won >= self.clear_bits() && won >= self.clear_bits() + GAIN_PER_LOSS * gain(second, first)
    }

    fn evidence(&self, frame: usize, misfit: f64) -> f64 {
        let len = self.code.frame_len();
        let chance =
            self.chances[frame].get_or_init(|| Chance::of(&self.llr[frame * len..][..len]));
        chance.evidence(misfit, self.code.payload_len())
    }

    /// Decodes `llr` after `change`. The misfits are always those to the trial's own frames.
    fn decode(&mut self, mut llr: Vec<f32>, change: Change) -> Result<Reading> {
        let len = self.code.frame_len();
        if change.sign {
            llr.iter_mut().for_each(|llr| *llr = -*llr);
        }
        if change.order {
            bit_reverse(&mut llr, len);
        }
        let mut payload = vec![0; self.code.payload_len()];
        let mut codewords = vec![0; llr.len()];
        let mut passes = 0;
        for (llr, codeword) in llr.chunks(len).zip(codewords.chunks_mut(len)) {
            let outcome = self.decoder.decode(llr, &mut payload)?;
            passes += usize::from(outcome.verdict == Verdict::Passed);
            self.code.encode_into(&payload, codeword)?;
        }
        if change.sign {
            codewords.iter_mut().for_each(|bit| *bit ^= 1);
        }
        if change.order {
            bit_reverse(&mut codewords, len);
        }
        let frames = self.llr.chunks(len).zip(codewords.chunks(len));
        let misfits = frames.map(|(llr, codeword)| misfit(llr, codeword)).collect();
        Ok(Reading { change, passes, codewords, misfits })
    }
}
