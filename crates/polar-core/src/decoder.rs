//! The trait that every decoder implements, and what a decoder reports.

use crate::{Batch, Decoded, FrameError, Operations};

/// What a decoder knows about its own result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The code has no CRC.
    #[default]
    Unchecked,
    /// The CRC holds.
    Passed,
    /// The CRC fails. The payload is still the decoder's best guess.
    Failed,
    /// The decoder hit its limit on work. A simulation counts a frame error, whatever the payload.
    GaveUp,
}

/// The verdict on one frame, and the work it took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether the CRC held.
    pub verdict: Verdict,
    /// Attempts, iterations or visits, as the decoder counts. A single pass is 1.
    pub effort: u32,
    // An `Option` would make every outcome larger.
    has_crc_mask: bool,
    crc_mask: u16,
    /// Zero without a soft output, and otherwise one more than the bits of the `f32` probability
    /// of an error. That keeps the digits of a probability of being right that is close to 1.
    error_bits: u32,
}

impl Outcome {
    /// An outcome with these fields.
    #[inline]
    pub const fn new(verdict: Verdict, effort: u32) -> Self {
        Self { verdict, effort, has_crc_mask: false, crc_mask: 0, error_bits: 0 }
    }

    /// The mask that was found on the CRC, if the decoder accepts several and the frame passed. For
    /// 5G's DCI it is the RNTI.
    pub const fn crc_mask(self) -> Option<u16> {
        if self.has_crc_mask { Some(self.crc_mask) } else { None }
    }

    /// The same outcome, with the [mask](Self::crc_mask) that was found.
    #[must_use]
    pub const fn with_crc_mask(self, crc_mask: u16) -> Self {
        Self { has_crc_mask: true, crc_mask, ..self }
    }

    /// The decoder's estimate of the probability that the whole payload is right, if it makes one.
    pub fn probability_right(self) -> Option<f64> {
        self.error_bits.checked_sub(1).map(|bits| 1.0 - f64::from(f32::from_bits(bits)))
    }

    /// The same outcome with that [probability](Self::probability_right), limited to 0 and 1.
    #[must_use]
    pub fn with_probability_right(self, probability: f64) -> Self {
        let error = if probability > 0.0 { (1.0 - probability).max(0.0) } else { 1.0 };
        Self { error_bits: (error as f32).to_bits() + 1, ..self }
    }
}

/// A decoder, built once for a code and then given frames one at a time or in batches.
///
/// A frame's result must not depend on the other frames in its batch, or on earlier calls.
///
/// [`FnDecoder`](crate::FnDecoder) and [`BatchFnDecoder`](crate::BatchFnDecoder) implement it for
/// a closure.
pub trait Decoder: Send {
    /// The number of LLRs in a frame.
    fn frame_len(&self) -> usize;

    /// The number of payload bits in a frame.
    fn payload_len(&self) -> usize;

    /// Decodes one frame of LLRs into `payload`. Infinite LLRs are valid.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN.
    fn decode(&mut self, llr: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError>;

    /// Decodes every frame of `batch` as [`decode`](Self::decode) would, and resizes `decoded` to
    /// fit. Vectorized decoders are much faster this way.
    ///
    /// # Errors
    /// If the frames have the wrong length.
    fn decode_batch(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        decoded.prepare(self, batch)?;
        decoded.decode_each(batch, |_| true, |llr, payload| self.decode(llr, payload))
    }

    /// The operations since the last call, if the decoder has been asked to count them.
    fn take_operations(&mut self) -> Option<Operations> {
        None
    }

    /// Checks the arguments of [`decode`](Self::decode).
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN.
    fn check_frame(&self, llr: &[f32], payload: &[u8]) -> Result<(), FrameError> {
        FrameError::check_length("frame", self.frame_len(), llr.len())?;
        FrameError::check_length("payload", self.payload_len(), payload.len())?;
        FrameError::check_numbers(llr.len(), llr)
    }
}

impl<D: Decoder + ?Sized> Decoder for Box<D> {
    fn frame_len(&self) -> usize {
        (**self).frame_len()
    }

    fn payload_len(&self) -> usize {
        (**self).payload_len()
    }

    fn decode(&mut self, llr: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError> {
        (**self).decode(llr, payload)
    }

    fn decode_batch(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        (**self).decode_batch(batch, decoded)
    }

    fn take_operations(&mut self) -> Option<Operations> {
        (**self).take_operations()
    }
}
