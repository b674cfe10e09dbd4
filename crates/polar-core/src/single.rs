//! Decodes one frame as a batch of one, for decoders that only have a path across frames.

use crate::{Batch, Decoded, FrameError, Isa, Outcome};

/// The batch and its result, kept so that decoding does not allocate.
#[derive(Debug, Default)]
pub struct Single {
    batch: Batch,
    decoded: Decoded,
}

impl Single {
    /// An empty one that moves its data with `isa`.
    pub fn on(isa: Isa) -> Self {
        Self { batch: Batch::on(isa), decoded: Decoded::new() }
    }

    /// Runs `decode_batch` on one frame, and keeps the payload to itself.
    pub fn run(
        &mut self,
        llr: &[f32],
        payload_len: usize,
        decode_batch: impl FnOnce(&Batch, &mut Decoded) -> Result<(), FrameError>,
    ) -> Result<Outcome, FrameError> {
        self.batch.load(llr.len(), llr)?;
        self.decoded.reshape(&self.batch, payload_len);
        decode_batch(&self.batch, &mut self.decoded)?;
        Ok(self.decoded.outcomes()[0])
    }

    /// Runs `decode_batch` on one frame, which has been checked.
    pub fn decode(
        &mut self,
        llr: &[f32],
        payload: &mut [u8],
        decode_batch: impl FnOnce(&Batch, &mut Decoded) -> Result<(), FrameError>,
    ) -> Result<Outcome, FrameError> {
        self.run(llr, payload.len(), decode_batch)?;
        self.result(payload)
    }

    /// The result of the last run.
    pub fn result(&self, payload: &mut [u8]) -> Result<Outcome, FrameError> {
        self.decoded.payloads().read_frame(0, payload)?;
        Ok(self.decoded.outcomes()[0])
    }
}
