//! A polar or PAC code of any length, and the decoder that undoes its rate matching.

use std::fmt;

use polar_simd::{dispatch, flatten, flatten_mut};

use crate::{
    Batch, BitBatch, BitSelection, BuildError, Decoded, Decoder, Encoder, FrameError, Operations,
    Outcome, PolarCode,
};

/// A mother code, of which some bits are left out or sent twice.
///
/// ```
/// use polar_core::{BitSelection, Construction, Encoder, PolarCode, RateMatched};
///
/// let selection = BitSelection::shortened(128, 100)?;
/// let construction = selection.fit(&Construction::FiveG)?;
/// let mother = PolarCode::builder(128, 50).construction(construction).build()?;
/// assert_eq!(RateMatched::new(&mother, selection)?.rate(), 0.5);
/// # Ok::<(), polar_core::BuildError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RateMatched {
    code: PolarCode,
    selection: BitSelection,
}

impl RateMatched {
    /// Sends these bits of `mother`.
    ///
    /// # Errors
    /// If the selection is for another length, or an [unsent](BitSelection::unsent) position is not
    /// frozen. A code whose frozen bits are not all zero cannot be shortened.
    pub fn new(mother: &PolarCode, selection: BitSelection) -> Result<Self, BuildError> {
        let unsent = selection.unsent().iter().copied();
        let reason = if selection.mother_len() != mother.n() {
            format!("the selection is for n = {}; make it for {mother}", selection.mother_len())
        } else if selection.is_shortened() && mother.is_dynamic() {
            "the bits that shortening leaves out must be zero, and a convolution or parity checks \
             do not keep them so; puncture or repeat instead"
                .to_owned()
        } else if let Some(position) = unsent.clone().find(|&at| !mother.is_frozen(at)) {
            format!("position {position} carries information, but is not sent; freeze it")
        } else {
            let code = mother.with_shortened(unsent.filter(|_| selection.is_shortened()));
            return Ok(Self { code, selection });
        };
        Err(BuildError::Unsuited { decoder: "rate matching", reason })
    }

    /// The mother code, which knows its shortened positions.
    pub fn code(&self) -> &PolarCode {
        &self.code
    }

    /// The bits that are sent.
    pub fn selection(&self) -> &BitSelection {
        &self.selection
    }

    /// Makes a decoder of whole frames. `make` builds one for the [mother code](Self::code).
    ///
    /// # Errors
    /// If `make` fails, or returns a decoder of other sizes than that code.
    pub fn decoder_with<D: Decoder>(
        &self,
        make: impl FnOnce(&PolarCode) -> Result<D, BuildError>,
    ) -> Result<RateMatchedDecoder<D>, BuildError> {
        let inner = make(&self.code)?;
        if (inner.frame_len(), inner.payload_len()) != (self.code.n(), self.code.k()) {
            let reason = format!("it was not built for the mother code {}", self.code);
            return Err(BuildError::Unsuited { decoder: "this decoder", reason });
        }
        let llr = vec![0.0; self.code.n()];
        Ok(RateMatchedDecoder { code: self.clone(), inner, llr, recovered: Batch::new() })
    }

    /// Sets `recovered` to the frames of `batch` as a decoder of the mother code takes them, with
    /// the sent payloads if they are known.
    ///
    /// # Errors
    /// If the frames have the wrong length.
    pub fn recover_batch(&self, batch: &Batch, recovered: &mut Batch) -> Result<(), FrameError> {
        FrameError::check_length("frame", self.frame_len(), batch.frame_len())?;
        let tiles = recovered.reshape(self.code.n(), batch.len()).chunks_exact_mut(self.code.n());
        dispatch!(batch.isa(), _ => for (tile, llr) in tiles.enumerate() {
            self.selection.recover::<16>(flatten(batch.tiles(tile, 1)), flatten_mut(llr));
        });
        batch.sent().map_or(Ok(()), |payloads| recovered.set_sent(payloads))
    }
}

impl Encoder for RateMatched {
    fn payload_len(&self) -> usize {
        self.code.k()
    }

    fn frame_len(&self) -> usize {
        self.selection.sent().len()
    }

    fn encode_into(&self, payload: &[u8], frame: &mut [u8]) -> Result<(), FrameError> {
        FrameError::check_length("codeword", self.frame_len(), frame.len())?;
        self.selection.select(&self.code.encode(payload)?, frame);
        Ok(())
    }

    fn encode_batch(&self, payloads: &BitBatch, frames: &mut BitBatch) -> Result<(), FrameError> {
        let mut codewords = BitBatch::new();
        self.code.encode_batch(payloads, &mut codewords)?;
        frames.reshape(self.frame_len(), payloads.len());
        for group in 0..payloads.groups() {
            self.selection.select(codewords.group(group), frames.group_mut(group));
        }
        Ok(())
    }
}

/// Writes, for instance, `P(128,50), shortened to 100`.
impl fmt::Display for RateMatched {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let how = match self.selection.unsent() {
            [] if self.frame_len() == self.code.n() => return self.code.fmt(f),
            [] => "repeated",
            _ if self.selection.is_shortened() => "shortened",
            _ => "punctured",
        };
        write!(f, "{}, {how} to {}", self.code, self.frame_len())
    }
}

/// A decoder of a [`RateMatched`] code. Start with [`RateMatched::decoder_with`].
pub struct RateMatchedDecoder<D> {
    code: RateMatched,
    inner: D,
    llr: Vec<f32>,
    recovered: Batch,
}

impl<D: Decoder> Decoder for RateMatchedDecoder<D> {
    fn frame_len(&self) -> usize {
        self.code.frame_len()
    }

    fn payload_len(&self) -> usize {
        self.code.payload_len()
    }

    fn decode(&mut self, llr: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError> {
        self.check_frame(llr, payload)?;
        self.code.selection.recover::<1>(llr, &mut self.llr);
        self.inner.decode(&self.llr, payload)
    }

    fn decode_batch(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        self.code.recover_batch(batch, &mut self.recovered)?;
        self.inner.decode_batch(&self.recovered, decoded)
    }

    fn take_operations(&mut self) -> Option<Operations> {
        self.inner.take_operations()
    }
}

impl<D> fmt::Debug for RateMatchedDecoder<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RateMatchedDecoder").field("code", &self.code).finish_non_exhaustive()
    }
}
