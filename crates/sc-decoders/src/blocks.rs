//! The sub-blocks of a partitioned code, each with a decoder of its own. A coupling goes through
//! them in order, 16 frames at a time.

use std::fmt;

use polar_core::{
    Batch, BitBatch, BuildError, Decoded, Decoder, Encoder, FrameError, Isa, PolarCode,
    dynamic::History,
};
use polar_simd::{Row, mask};

use crate::Partitioned;

/// The sub-blocks that carry information, and the state of a walk through them.
pub struct Blocks {
    code: PolarCode,
    blocks: Vec<Block>,
    /// The information bits decided so far, if frozen bits depend on them.
    history: Vec<u64>,
    next: usize,
    frames: usize,
    batch: Batch,
    decoded: Decoded,
    codewords: BitBatch,
    failure: Option<FrameError>,
}

struct Block {
    start: usize,
    code: PolarCode,
    decoder: Box<dyn Decoder>,
}

impl Blocks {
    /// As for [`Partitioned::new`].
    pub fn new<D: Decoder + 'static>(
        code: &PolarCode,
        sizes: &[usize],
        isa: Isa,
        mut make: impl FnMut(&PolarCode) -> Result<D, BuildError>,
    ) -> Result<Self, BuildError> {
        let mut blocks = Vec::new();
        let mut bits_before = 0;
        for sub_code in Partitioned::sub_codes(code, sizes)? {
            let decoder = make(&sub_code)?;
            if (decoder.frame_len(), decoder.payload_len()) != (sub_code.n(), sub_code.k()) {
                let reason = format!("the decoder for its block {sub_code} has another size");
                return Err(BuildError::Unsuited { decoder: "a partitioned decoder", reason });
            }
            let start = code.information()[bits_before] - sub_code.information()[0];
            bits_before += sub_code.k();
            blocks.push(Block { start, code: sub_code, decoder: Box::new(decoder) });
        }
        Ok(Self {
            code: code.clone(),
            blocks,
            history: vec![0; if code.is_dynamic() { code.n() } else { 0 }],
            next: 0,
            frames: 0,
            batch: Batch::on(isa),
            decoded: Decoded::new(),
            codewords: BitBatch::new(),
            failure: None,
        })
    }

    /// Starts a walk with this many frames in the lanes, or 16 if there are more.
    pub fn begin(&mut self, frames: usize) {
        self.next = 0;
        self.frames = frames.min(16);
    }

    /// Ends a walk, with any failure of a block's decoder.
    pub fn end(&mut self) -> Result<(), FrameError> {
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Sets the partial sums that the node from `start` on has if all its bits are frozen.
    pub(crate) fn frozen_sums(&mut self, start: usize, sums: &mut [u64]) {
        match History::of(&self.code, &mut self.history) {
            Some(mut history) => history.frozen(start, sums),
            None => sums.fill(0),
        }
    }

    /// Has the next decoder set the partial sums of a node, if the node is its block.
    #[inline(never)]
    pub fn decode_next(&mut self, llr: &[Row<f32>], sums: &mut [u64]) -> bool {
        if self.blocks[self.next].code.n() != llr.len() {
            return false;
        }
        if let Err(error) = self.decode_block(llr, sums) {
            self.failure = Some(error);
        }
        self.next += 1;
        true
    }

    /// The code is linear, so the node's word is the block's codeword plus what earlier bits give.
    fn decode_block(&mut self, llr: &[Row<f32>], sums: &mut [u64]) -> Result<(), FrameError> {
        self.frozen_sums(self.blocks[self.next].start, sums);
        let Block { start, code, decoder } = &mut self.blocks[self.next];
        let rows = self.batch.reshape(llr.len(), self.frames);
        rows.copy_from_slice(llr);
        for (row, &ones) in rows.iter_mut().zip(&*sums).filter(|(_, ones)| **ones != 0) {
            for (lane, llr) in row.0.iter_mut().enumerate() {
                *llr = if ones >> lane & 1 == 1 { -*llr } else { *llr };
            }
        }

        decoder.decode_batch(&self.batch, &mut self.decoded)?;
        code.encode_batch(self.decoded.payloads(), &mut self.codewords)?;
        for (sum, word) in sums.iter_mut().zip(self.codewords.group(0)) {
            *sum ^= word & mask(16);
        }
        if !self.history.is_empty() {
            for (position, word) in code.information().iter().zip(self.decoded.payloads().group(0))
            {
                self.history[*start + position] = word & mask(16);
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Blocks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Blocks")
            .field("next", &self.next)
            .field("frames", &self.frames)
            .finish_non_exhaustive()
    }
}
