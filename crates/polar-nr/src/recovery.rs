//! Rate recovery: from the LLRs that were received to those of each code block's mother code.

use polar_core::{Batch, BitBatch, Encoder, FrameError};
use polar_simd::{dispatch, flatten, flatten_mut};

use crate::Chain;

/// Room for [`Chain::recover_block`]. Reuse one to recover without allocating.
#[derive(Debug, Default)]
pub struct Recovered {
    batch: Batch,
    sent: BitBatch,
    codewords: BitBatch,
}

impl Recovered {
    /// An empty one, which grows to fit the first batch.
    pub fn new() -> Self {
        Self::default()
    }

    /// The frames of the last call.
    pub fn into_batch(self) -> Batch {
        self.batch
    }
}

impl Chain {
    /// The LLRs of one code block's mother code, from those of `LANES` interleaved frames.
    #[inline(always)]
    pub(crate) fn recover<const LANES: usize>(
        &self,
        segment: usize,
        received: &[f32],
        llr: &mut [f32],
    ) {
        self.bits.recover::<LANES>(&received[segment * self.bits.sent().len() * LANES..], llr);
    }

    /// Sets `blocks` to one code block of each frame, as a decoder of the [mother code](Self::code)
    /// takes them. If `batch` knows what was sent, then so does `blocks`, and `sent` is used as
    /// scratch space.
    ///
    /// # Errors
    /// If the frames or the sent payloads have the wrong length.
    ///
    /// # Panics
    /// If `segment` is not below [`segments`](Self::segments).
    pub fn recover_batch(
        &self,
        segment: usize,
        batch: &Batch,
        blocks: &mut Batch,
        sent: &mut BitBatch,
    ) -> Result<(), FrameError> {
        assert!(segment < self.segments.count, "there is no code block {segment}");
        FrameError::check_length("frame", self.frame_len, batch.frame_len())?;
        let tiles = blocks.reshape(self.code.n(), batch.len()).chunks_exact_mut(self.code.n());
        dispatch!(batch.isa(), _ => for (tile, llr) in tiles.enumerate() {
            self.recover::<16>(segment, flatten(batch.tiles(tile, 1)), flatten_mut(llr));
        });
        match batch.sent().filter(|payloads| !payloads.is_empty()) {
            Some(payloads) => {
                FrameError::check_length("sent payload", self.segments.a, payloads.frame_len())?;
                self.split(segment, payloads, sent);
                blocks.set_sent(sent)
            }
            None => Ok(()),
        }
    }

    /// Like [`recover_batch`](Self::recover_batch), for a decoder of the
    /// [block's own code](Self::block_code).
    ///
    /// # Errors
    /// As for that.
    ///
    /// # Panics
    /// As for that.
    pub fn recover_block<'a>(
        &self,
        segment: usize,
        batch: &Batch,
        recovered: &'a mut Recovered,
    ) -> Result<&'a Batch, FrameError> {
        let Recovered { batch: blocks, sent, codewords } = recovered;
        self.recover_batch(segment, batch, blocks, sent)?;
        let code = self.block_code(segment);
        if code.k() != self.code.k() && !batch.is_empty() && batch.sent().is_some() {
            // Both codes have these codewords, and each reads its own payload from them.
            self.code.encode_batch(sent, codewords)?;
            sent.reshape(code.k(), batch.len());
            for group in 0..sent.groups() {
                code.read_lanes(batch.isa(), codewords.group_mut(group), sent.group_mut(group));
            }
            blocks.set_sent(sent)?;
        }
        Ok(blocks)
    }
}
