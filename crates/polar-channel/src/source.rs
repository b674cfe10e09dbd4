//! Blocks of frames, each from ChaCha streams of its own.

use polar_core::{Batch, BitBatch, Encoder, FrameError, Isa, limits::MAX_MEMORY};
use polar_simd::dispatch;

use crate::{Channel, CustomChannel, Interleaver, Random, Sigma, chacha::ChaCha, channel::Model};

/// The number of frames in a block, for frames of `frame_len` bits.
///
/// A block's LLRs fit the second-level cache. The rule is part of what a seed means: changing it
/// would change every result.
pub fn block_frames(frame_len: usize) -> usize {
    ((1 << 17) / frame_len.clamp(1, 1 << 17).next_power_of_two()).clamp(16, 1024)
}

/// Refuses a block that would need more than [`MAX_MEMORY`].
fn check_size(frame_len: usize, payload_len: usize, frames: usize) -> Result<(), FrameError> {
    // Even an empty block counts as one tile, because an encoder may make room for a frame.
    let tiles = frames.div_ceil(Batch::TILE_FRAMES).max(1) as u128;
    let groups = frames.div_ceil(64).max(1) as u128;
    let llr_bytes =
        (tiles * frame_len as u128).saturating_mul(size_of::<[f32; Batch::TILE_FRAMES]>() as u128);
    // The payloads are held twice: by the source and by the batch.
    let words = groups * (frame_len as u128 + 2 * payload_len as u128);
    let bytes = llr_bytes.saturating_add(words.saturating_mul(size_of::<u64>() as u128));
    if bytes > u128::from(MAX_MEMORY) {
        return Err(FrameError::TooLarge { frame_len: frame_len.max(payload_len), frames });
    }
    Ok(())
}

/// Draws blocks of frames, and reuses its memory for the next one.
#[derive(Debug)]
pub struct Source {
    seed: u64,
    payloads: BitBatch,
    codewords: BitBatch,
    batch: Batch,
    /// The interleaver of the last block of QAM, and its order.
    interleaved: (Interleaver, Vec<usize>),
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
        Self {
            seed,
            codewords: payloads.clone(),
            payloads,
            batch: Batch::on(isa),
            interleaved: Default::default(),
        }
    }

    /// Lets the decoders of a block share their common first pass. See [`Batch::share_passes`].
    pub fn share_passes(&mut self) {
        self.batch.share_passes();
    }

    /// The first `frames` frames of block `number`, with the payloads as [`Batch::sent`].
    ///
    /// # Errors
    /// If the block would need more than [`MAX_MEMORY`], or if the encoder fails or gives
    /// codewords of another size than it states. Also if the channel fails its
    /// [`check`](Channel::check), or is a custom one that fails or gives NaN.
    pub fn block(
        &mut self,
        code: &(impl Encoder + ?Sized),
        channel: &Channel,
        number: u64,
        frames: usize,
    ) -> Result<&Batch, FrameError> {
        check_size(code.frame_len(), code.payload_len(), frames)?;
        channel.check().map_err(|error| FrameError::Other(error.to_string()))?;
        let (level, shape) = channel.key();
        let seed = self.seed;
        let key = |purpose: Purpose| {
            let sizes = (code.frame_len() as u64) << 32 | code.payload_len() as u64;
            let words = [seed, sizes, level, shape ^ purpose as u64].map(u64::to_le_bytes);
            std::array::from_fn(|i| words[i / 8][i % 8])
        };
        let bits = Random::new(key(Purpose::Payload), number);
        if let Model::Custom(custom) = channel.model {
            // It always gets a whole block, so that a frame does not depend on how many are wanted.
            let n = code.frame_len();
            self.encode(code, bits.clone(), frames.max(block_frames(n)))?;
            let noise = Random::new(key(Purpose::Noise), number);
            let llr = self.transmit_custom(custom.0, Sigma(channel.level), noise)?;
            self.batch.load(n, &llr[..frames * n])?;
            if frames < self.codewords.len() {
                self.encode(code, bits, frames)?;
            }
        } else {
            self.encode(code, bits, frames)?;
            self.transmit(channel, &mut ChaCha::new(key(Purpose::Noise), number));
        }
        self.batch.set_sent(&self.payloads)?;
        Ok(&self.batch)
    }

    /// Draws the payloads, and encodes them.
    fn encode(
        &mut self,
        code: &(impl Encoder + ?Sized),
        mut bits: Random,
        frames: usize,
    ) -> Result<(), FrameError> {
        self.payloads.reshape(code.payload_len(), frames);
        for group in 0..self.payloads.groups() {
            self.payloads.group_mut(group).fill_with(|| bits.next_u64());
        }
        code.encode_batch(&self.payloads, &mut self.codewords)?;
        FrameError::check_length("codeword", code.frame_len(), self.codewords.frame_len())?;
        FrameError::check_length("list of codewords", frames, self.codewords.len())
    }

    fn transmit_custom(
        &self,
        channel: &dyn CustomChannel,
        sigma: Sigma,
        mut noise: Random,
    ) -> Result<Vec<f32>, FrameError> {
        let failure = |reason: String| {
            FrameError::Other(format!("the channel `{}` failed: {reason}", channel.name()))
        };
        let bits = self.codewords.to_vec();
        let frame_len = self.codewords.frame_len();
        let mut llr = vec![f32::NAN; bits.len()];
        channel
            .transmit(&bits, frame_len, sigma, &mut noise, &mut llr)
            .map_err(|error| failure(error.to_string()))?;
        match llr.iter().position(|llr| llr.is_nan()) {
            Some(index) => Err(failure(format!(
                "its LLR at position {} is NaN, or was not set; use 0 for an unknown bit",
                index % frame_len
            ))),
            None => Ok(llr),
        }
    }

    /// The codewords of the last block.
    pub fn codewords(&self) -> &BitBatch {
        &self.codewords
    }

    fn transmit(&mut self, channel: &Channel, noise: &mut ChaCha) {
        let n = self.codewords.frame_len();
        let isa = self.batch.isa();
        let tiles = self.batch.reshape(n, self.codewords.len()).chunks_exact_mut(n.max(1));
        let Some(amplitudes) = channel.amplitudes() else {
            return dispatch!(isa, simd => for (tile, llr) in tiles.enumerate() {
                channel.transmit(simd, noise, self.codewords.group(tile / 4), tile % 4 * 16, llr);
            });
        };
        if (self.interleaved.0, self.interleaved.1.len()) != (channel.interleaver, n) {
            self.interleaved = (channel.interleaver, channel.interleaver.order(n));
        }
        dispatch!(isa, simd => for (tile, llr) in tiles.enumerate() {
            let bits = (self.codewords.group(tile / 4), tile % 4 * 16);
            channel.transmit_qam(simd, noise, (&amplitudes, &self.interleaved.1), bits, llr);
        });
    }
}
