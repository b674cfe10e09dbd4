//! From payloads to the bits that are sent. Two code blocks follow each other (clause 5.5), and an
//! odd bit that is left over is zero.

use polar_core::{BitBatch, Encoder, FrameError};

use crate::{Chain, payload_scrambling::Bits};

impl Chain {
    /// Encodes one payload into a new vector.
    ///
    /// # Errors
    /// If the payload is not `A` values, each 0 or 1.
    pub fn encode(&self, payload: &[u8]) -> Result<Vec<u8>, FrameError> {
        let mut sent = vec![0; self.frame_len];
        self.encode_into(payload, &mut sent)?;
        Ok(sent)
    }

    /// Sets `blocks` to the payloads of the [mother code](Self::code) in one code block, from those
    /// of the chain. They include any padding and scrambling.
    ///
    /// # Panics
    /// If `segment` is not below [`segments`](Self::segments), or the payloads do not have `A` bits.
    pub fn split(&self, segment: usize, payloads: &BitBatch, blocks: &mut BitBatch) {
        assert!(segment < self.segments.count, "there is no code block {segment}");
        assert_eq!(payloads.frame_len(), self.segments.a, "the payloads have the wrong length");
        blocks.set_isa(payloads.isa());
        blocks.reshape(self.segments.len, payloads.len());
        for group in 0..payloads.groups() {
            self.fill_block(segment, payloads.group(group), blocks.group_mut(group));
        }
    }

    fn fill_block<T: Bits>(&self, segment: usize, payload: &[T], block: &mut [T]) {
        self.segments.split(segment, payload, block);
        if let Some(scrambling) = &self.scrambling {
            scrambling.scramble(block);
        }
    }

    /// Sets a block's share of `frame`, and zeros all that follows it.
    fn select<T: Copy + Default>(&self, segment: usize, codeword: &[T], frame: &mut [T]) {
        let len = self.bits.sent().len();
        let (own, rest) = frame[segment * len..].split_at_mut(len);
        self.bits.select(codeword, own);
        rest.fill(T::default());
    }
}

impl Encoder for Chain {
    fn payload_len(&self) -> usize {
        self.segments.a
    }

    fn frame_len(&self) -> usize {
        self.frame_len
    }

    fn encode_into(&self, payload: &[u8], frame: &mut [u8]) -> Result<(), FrameError> {
        FrameError::check_bits("payload", self.segments.a, payload)?;
        FrameError::check_length("codeword", self.frame_len, frame.len())?;
        let block = &mut [0; 1024][..self.code.k()];
        let codeword = &mut [0; 1024][..self.code.n()];
        for segment in 0..self.segments.count {
            self.fill_block(segment, payload, block);
            self.code.encode_into(block, codeword)?;
            self.select(segment, codeword, frame);
        }
        Ok(())
    }

    fn encode_batch(&self, payloads: &BitBatch, frames: &mut BitBatch) -> Result<(), FrameError> {
        FrameError::check_length("payload", self.segments.a, payloads.frame_len())?;
        frames.reshape(self.frame_len, payloads.len());
        let mut blocks = BitBatch::new();
        let mut codewords = BitBatch::new();
        for segment in 0..self.segments.count {
            self.split(segment, payloads, &mut blocks);
            self.code.encode_batch(&blocks, &mut codewords)?;
            for group in 0..payloads.groups() {
                self.select(segment, codewords.group(group), frames.group_mut(group));
            }
        }
        Ok(())
    }
}
