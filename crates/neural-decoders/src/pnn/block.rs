//! A network that decodes a short code in one shot, after Gruber et al., "On Deep Learning-Based
//! Channel Decoding". Its outputs are the LLRs of the information bits.

use polar_core::{
    Batch, BuildError, Decoded, Decoder, FrameError, Isa, Outcome, PolarCode, Single,
};

use super::CLIP;
use crate::{
    dense::{CHUNK, Mlp},
    readout::{Readout, read_frames},
};

/// Clips each frame of `n` LLRs, and scales it to a mean magnitude of 1. The best codeword does
/// not depend on the scale, so one network serves every noise level.
pub fn normalize(llr: &mut [f32], n: usize) {
    llr.iter_mut().for_each(|llr| *llr = llr.clamp(-CLIP, CLIP));
    for frame in llr.chunks_exact_mut(n) {
        let scale = n as f32 / frame.iter().fold(1e-20, |sum, llr| sum + llr.abs());
        frame.iter_mut().for_each(|llr| *llr *= scale);
    }
}

pub(super) struct Block {
    engine: Engine,
    single: Single,
}

struct Engine {
    code: PolarCode,
    network: Mlp,
    isa: Isa,
    inputs: Vec<f32>,
    readout: Readout,
}

impl Block {
    pub(super) fn new(code: &PolarCode, network: Mlp, isa: Isa) -> Result<Self, BuildError> {
        let (inputs, readout) = (vec![0.0; CHUNK * code.n()], Readout::new(code)?);
        Ok(Self {
            engine: Engine { code: code.clone(), network, isa, inputs, readout },
            single: Single::on(isa),
        })
    }
}

impl Engine {
    fn run(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        for first in (0..batch.len()).step_by(CHUNK) {
            let inputs = &mut self.inputs[..(batch.len() - first).min(CHUNK) * self.code.n()];
            read_frames(batch, first, inputs);
            normalize(inputs, self.code.n());
            let (outputs, decisions) =
                (self.network.forward(self.isa, inputs), self.readout.decisions());
            decisions.fill(0);
            for (lane, llr) in outputs.values.chunks(outputs.stride).enumerate() {
                decisions
                    .iter_mut()
                    .zip(llr)
                    .for_each(|(word, &llr)| *word |= u64::from(llr < 0.0) << lane);
            }
            self.readout.finish(first, decoded)?;
        }
        Ok(())
    }
}

impl Decoder for Block {
    fn frame_len(&self) -> usize {
        self.engine.code.n()
    }

    fn payload_len(&self) -> usize {
        self.engine.code.k()
    }

    fn decode(&mut self, llr: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError> {
        self.check_frame(llr, payload)?;
        self.single.decode(llr, payload, |batch, decoded| self.engine.run(batch, decoded))
    }

    fn decode_batch(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        decoded.prepare(self, batch)?;
        self.engine.run(batch, decoded)
    }
}
