//! Blocks of frames, each from ChaCha streams of its own.

use polar_core::{Batch, BitBatch, Encoder, FrameError, Isa};
use polar_simd::dispatch;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Channel, chacha::ChaCha};

/// The number of frames in a block, for frames of `frame_len` bits.
///
/// A block's LLRs fit the second-level cache. The rule is part of what a seed means: changing it
/// would change every result.
pub fn block_frames(frame_len: usize) -> usize {
    ((1 << 17) / frame_len.clamp(1, 1 << 17).next_power_of_two()).clamp(16, 1024)
}

/// Draws blocks of frames, and reuses its memory for the next one.
#[derive(Debug)]
pub struct Source {
    seed: u64,
    payloads: BitBatch,
    codewords: BitBatch,
    batch: Batch,
}

/// What a stream of random bits is for.
enum Purpose {
    Payload,
    Noise,
}

impl Source {
    /// A source that uses the best instruction set.
    pub fn new(seed: u64) -> Self {
        Self::on(seed, Isa::best())
    }

    /// A source that uses the given instruction set, and draws the same frames as any other.
    pub fn on(seed: u64, isa: Isa) -> Self {
        let mut payloads = BitBatch::new();
        payloads.set_isa(isa);
        Self { seed, codewords: payloads.clone(), payloads, batch: Batch::on(isa) }
    }

    /// Lets the decoders of a block share their common first pass.
    #[doc(hidden)]
    pub fn share_passes(&mut self) {
        self.batch.share_passes();
    }

    /// The first `frames` frames of block `number`, with the payloads as [`Batch::sent`].
    ///
    /// # Errors
    /// If the encoder fails.
    pub fn block(
        &mut self,
        code: &(impl Encoder + ?Sized),
        channel: &Channel,
        number: u64,
        frames: usize,
    ) -> Result<&Batch, FrameError> {
        let (level, shape) = channel.key();
        let key = |purpose: Purpose| {
            let sizes = (code.frame_len() as u64) << 32 | code.payload_len() as u64;
            let words = [self.seed, sizes, level, shape ^ purpose as u64].map(u64::to_le_bytes);
            std::array::from_fn(|i| words[i / 8][i % 8])
        };
        let mut noise = ChaCha::new(key(Purpose::Noise), number);
        let mut bits = ChaCha8Rng::from_seed(key(Purpose::Payload));
        bits.set_stream(number);

        self.payloads.reshape(code.payload_len(), frames);
        for group in 0..self.payloads.groups() {
            self.payloads.group_mut(group).fill_with(|| bits.next_u64());
        }
        code.encode_batch(&self.payloads, &mut self.codewords)?;
        self.transmit(channel, &mut noise);
        self.batch.set_sent(&self.payloads)?;
        Ok(&self.batch)
    }

    /// The codewords of the last block.
    pub fn codewords(&self) -> &BitBatch {
        &self.codewords
    }

    fn transmit(&mut self, channel: &Channel, noise: &mut ChaCha) {
        let (n, isa) = (self.codewords.frame_len(), self.batch.isa());
        let tiles = self.batch.reshape(n, self.codewords.len()).chunks_exact_mut(n.max(1));
        dispatch!(isa, simd => for (tile, llr) in tiles.enumerate() {
            channel.transmit(simd, noise, self.codewords.group(tile / 4), tile % 4 * 16, llr);
        });
    }
}
