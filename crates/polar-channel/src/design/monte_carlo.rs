//! Arıkan's Monte Carlo construction: SC decodes frames of the channel itself, while a genie corrects
//! each decision, and the errors at each position are counted.

use polar_core::{BitBatch, BitSelection, Encoder, FrameError};

use crate::{Channel, Source, block_frames};

/// No simulation or training draws the blocks from this one on.
const FIRST_BLOCK: u64 = 1 << 61;

/// One position of 16 frames.
type Lanes = [f32; 16];

/// Sends random bits as they are, as a code without frozen bits would.
struct Uncoded(usize);

impl Encoder for Uncoded {
    fn payload_len(&self) -> usize {
        self.0
    }

    fn frame_len(&self) -> usize {
        self.0
    }

    fn encode_into(&self, payload: &[u8], frame: &mut [u8]) -> Result<(), FrameError> {
        frame.copy_from_slice(payload);
        Ok(())
    }

    fn encode_batch(&self, payloads: &BitBatch, frames: &mut BitBatch) -> Result<(), FrameError> {
        frames.clone_from(payloads);
        Ok(())
    }
}

/// The LLRs of one position. A positive one is right.
#[derive(Clone, Copy, Default)]
struct Statistics {
    /// An error counts 2, and a tie 1.
    half_errors: u64,
    sum: f64,
    sum_of_squares: f64,
}

impl Statistics {
    fn add(&mut self, llr: &[f32]) {
        for &llr in llr {
            self.half_errors += u64::from(llr < 0.0) + u64::from(llr <= 0.0);
            self.sum += f64::from(llr);
            self.sum_of_squares += f64::from(llr) * f64::from(llr);
        }
    }

    /// `−ln` of the error rate. Positions without an error rank above all others, and among
    /// themselves by how many standard deviations their mean LLR is from zero.
    fn reliability(&self, frames: f64) -> f64 {
        let mean = self.sum / frames;
        let deviation = (self.sum_of_squares / frames - mean * mean).max(0.0).sqrt();
        match self.half_errors {
            0 => libm::log(2.0 * frames) + (mean / deviation).min(1e3),
            count => libm::log(2.0 * frames / count as f64),
        }
    }
}

/// The reliability of each position, from `frames` frames.
pub(super) fn reliabilities(
    channel: &Channel,
    selection: &BitSelection,
    frames: u64,
) -> Result<Vec<f64>, FrameError> {
    let code = Uncoded(selection.sent().len());
    let per_block = block_frames(code.0);
    let mut source = Source::new(0);
    let mut statistics = vec![Statistics::default(); selection.mother_len()];
    let mut received = vec![Lanes::default(); code.0];
    let mut llr = vec![Lanes::default(); selection.mother_len()];
    for (number, first) in (FIRST_BLOCK..).zip((0..frames).step_by(per_block)) {
        let count = (frames - first).min(per_block as u64) as usize;
        let batch = source.block(&code, channel, number, count)?;
        let sent = batch.sent().expect("a source records what it sent");
        for tile in 0..batch.tile_count() {
            // With each sign turned toward the bit that was sent, the genie's partial sums are zero.
            let rows = batch.tile(tile).iter().zip(sent.group(tile / 4));
            for (turned, (row, word)) in received.iter_mut().zip(rows) {
                let bits = (word >> (tile % 4 * 16)) as u32;
                *turned = std::array::from_fn(|lane| flip(row[lane], bits >> lane << 31));
            }
            selection.recover::<16>(received.as_flattened(), llr.as_flattened_mut());
            descend(&mut llr);
            let lanes = (count - 16 * tile).min(16);
            statistics.iter_mut().zip(&llr).for_each(|(position, llr)| position.add(&llr[..lanes]));
        }
    }
    Ok(statistics.iter().map(|position| position.reliability(frames as f64)).collect())
}

/// Negates `value` if the top bit of `sign` is set.
fn flip(value: f32, sign: u32) -> f32 {
    f32::from_bits(value.to_bits() ^ (sign & 1 << 31))
}

/// Turns the LLRs of the all-zero codeword into those of each position of `u`, by min-sum SC.
fn descend(llr: &mut [Lanes]) {
    for half in (0..llr.len().ilog2()).rev().map(|stage| 1 << stage) {
        for node in llr.chunks_exact_mut(2 * half) {
            let (left, right) = node.split_at_mut(half);
            for (a, b) in left.as_flattened_mut().iter_mut().zip(right.as_flattened_mut()) {
                let least = if a.abs() < b.abs() { a.abs() } else { b.abs() };
                (*a, *b) = (flip(least, a.to_bits() ^ b.to_bits()), *a + *b);
            }
        }
    }
}
