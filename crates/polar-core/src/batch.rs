//! The LLRs of many frames, interleaved so that one vector holds one position of 16 frames.

use std::sync::{Mutex, PoisonError};

use polar_simd::{
    Isa, Row, dispatch, from_lanes, to_lanes,
    vector::{prelude::*, u32x16},
};

use crate::{BitBatch, Decoded, FrameError, limits::MAX_LLR};

/// The received frames that a decoder takes in one call. Sixty-four are enough for full speed,
/// and a few hundred suit a flip decoder, whose retries then fill their lanes.
#[derive(Debug, Default)]
pub struct Batch {
    frame_len: usize,
    frames: usize,
    /// `frame_len` rows for each tile of 16 frames. Every lane, used or not, is within `MAX_LLR`.
    rows: Vec<Row<f32>>,
    sent: BitBatch,
    isa: Isa,
    shared: Option<Mutex<Vec<SharedPass>>>,
}

/// The result of a pass over the batch. One without a key is stale, and kept for its memory.
#[derive(Debug, Default)]
struct SharedPass {
    key: Option<[u64; 2]>,
    decoded: Decoded,
}

impl Batch {
    /// An empty batch.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty batch that moves its data with the given instruction set.
    pub fn on(isa: Isa) -> Self {
        Self { isa, ..Self::default() }
    }

    /// Replaces the contents with frames of `frame_len` LLRs, one after another.
    ///
    /// # Errors
    /// If the values are not whole frames, or one is NaN. The batch is then empty.
    pub fn load(&mut self, frame_len: usize, llr: &[f32]) -> Result<(), FrameError> {
        self.frames = 0;
        let isa = self.isa;
        let rows = self.reshape(frame_len, FrameError::count_frames(frame_len, llr.len())?);
        // The bits of a magnitude rise with it, and those of NaN are above all others.
        let greatest = dispatch!(isa, simd => {
            let mut greatest = u32x16::splat(simd, 0);
            for (tile, llr) in rows.chunks_exact_mut(frame_len).zip(llr.chunks(frame_len.saturating_mul(16))) {
                let mut frames = llr.chunks_exact(frame_len).cycle();
                let frames = std::array::from_fn(|_| frames.next().unwrap_or(llr));
                to_lanes(simd, &frames, tile, #[inline(always)] |row| {
                    greatest = greatest.max(row.abs().bitcast::<u32x16<_>>());
                    row
                });
            }
            greatest.reduce_max()
        });
        if greatest > f32::INFINITY.to_bits() {
            self.reshape(frame_len, 0);
            FrameError::check_numbers(frame_len, llr)?;
        } else if greatest > MAX_LLR.to_bits() {
            dispatch!(isa, simd => for row in rows {
                row.store(row.load(simd).max(-MAX_LLR).min(MAX_LLR));
            });
        }
        Ok(())
    }

    /// The number of LLRs in a frame.
    pub fn frame_len(&self) -> usize {
        self.frame_len
    }

    /// The number of frames.
    pub fn len(&self) -> usize {
        self.frames
    }

    /// Whether there are no frames.
    pub fn is_empty(&self) -> bool {
        self.frames == 0
    }

    /// Copies one frame out.
    ///
    /// # Errors
    /// If there is no such frame, or `llr` has the wrong length.
    pub fn read_frame(&self, frame: usize, llr: &mut [f32]) -> Result<(), FrameError> {
        FrameError::check_index(frame, self.frames)?;
        FrameError::check_length("frame", self.frame_len, llr.len())?;
        for (value, row) in llr.iter_mut().zip(self.tiles(frame / 16, 1)) {
            *value = row.0[frame % 16];
        }
        Ok(())
    }

    /// The payloads that were sent, if they are known. Only an ideal decoder may look at them.
    pub fn sent(&self) -> Option<&BitBatch> {
        (self.sent.len() == self.frames).then_some(&self.sent)
    }

    /// Records the payloads that were sent, until the next [`load`](Self::load).
    ///
    /// # Errors
    /// If there is not one for each frame.
    pub fn set_sent(&mut self, payloads: &BitBatch) -> Result<(), FrameError> {
        FrameError::check_length("list of payloads", self.frames, payloads.len())?;
        self.sent.copy_from(payloads);
        Ok(())
    }
}

#[doc(hidden)]
impl Batch {
    pub fn isa(&self) -> Isa {
        self.isa
    }

    /// Changes the size and returns the rows, which the caller must fill within `MAX_LLR`.
    pub fn reshape(&mut self, frame_len: usize, frames: usize) -> &mut [Row<f32>] {
        (self.frame_len, self.frames) = (frame_len, frames);
        self.sent.reshape(0, 0);
        if let Some(shared) = &mut self.shared {
            let passes = shared.get_mut().unwrap_or_else(PoisonError::into_inner);
            passes.iter_mut().for_each(|pass| pass.key = None);
        }
        self.rows.resize(frame_len * frames.div_ceil(16), Row::default());
        &mut self.rows
    }

    /// The rows of up to `count` tiles of 16 frames, one tile after another.
    #[inline]
    pub fn tiles(&self, first: usize, count: usize) -> &[Row<f32>] {
        &self.rows[first * self.frame_len..self.rows.len().min((first + count) * self.frame_len)]
    }

    /// Copies the frames from `first` on, which is a multiple of 16, into `llr`, one after another.
    pub fn read_frames(&self, first: usize, llr: &mut [f32]) {
        let n = self.frame_len;
        dispatch!(self.isa, simd => for (tile, llr) in (first / 16..).zip(llr.chunks_mut(16 * n)) {
            let rows = self.tiles(tile, 1);
            from_lanes(simd, n, #[inline(always)] |i| rows[i].load(simd), llr);
        });
    }

    /// Lets decoders share passes over this batch. It is off by default, because decoding the same
    /// batch twice would then time a copy.
    pub fn share_passes(&mut self) {
        self.shared.get_or_insert_default();
    }

    /// Runs `pass`, or copies the result of an earlier one with the same `key`. The key must cover
    /// everything but the batch that the result depends on.
    pub fn pass(&self, key: [u64; 2], decoded: &mut Decoded, pass: impl FnOnce(&mut Decoded)) {
        let Some(shared) = &self.shared else { return pass(decoded) };
        let mut passes = shared.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(earlier) = passes.iter().find(|earlier| earlier.key == Some(key)) {
            return decoded.copy_from(&earlier.decoded);
        }
        pass(decoded);
        let free = passes.iter().take_while(|earlier| earlier.key.is_some()).count();
        if free == passes.len() {
            passes.push(SharedPass::default());
        }
        passes[free].key = Some(key);
        passes[free].decoded.copy_from(decoded);
    }
}
