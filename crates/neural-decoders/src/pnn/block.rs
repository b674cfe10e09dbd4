//! A network that decodes a short code in one shot, after Gruber et al., "On Deep Learning-Based
//! Channel Decoding". Its outputs are the LLRs of the information bits.

use polar_core::{
    Batch, BuildError, Decoded, Decoder, FrameError, Isa, Outcome, PolarCode, Single,
};

use super::Inputs;
use crate::{
    dense::{CHUNK, Mlp},
    readout::{Readout, read_frames},
};

pub(super) struct Block {
    engine: Engine,
    single: Single,
}

struct Engine {
    code: PolarCode,
    network: Mlp,
    isa: Isa,
    llr: Vec<f32>,
    inputs: Inputs,
    readout: Readout,
}

impl Block {
    pub(super) fn new(
        code: &PolarCode,
        (inputs, network): (Inputs, Mlp),
        isa: Isa,
    ) -> Result<Self, BuildError> {
        let (llr, readout) = (vec![0.0; CHUNK * code.n()], Readout::new(code)?);
        Ok(Self {
            engine: Engine { code: code.clone(), network, isa, llr, inputs, readout },
            single: Single::on(isa),
        })
    }
}

impl Engine {
    fn run(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        for first in (0..batch.len()).step_by(CHUNK) {
            let llr = &mut self.llr[..(batch.len() - first).min(CHUNK) * self.code.n()];
            read_frames(batch, first, llr);
            self.inputs.load(llr);
            let (outputs, decisions) =
                (self.network.forward(self.isa, &self.inputs.rows), self.readout.decisions());
            decisions.fill(0);
            let frames = outputs
                .values
                .chunks(outputs.stride)
                .zip(self.inputs.guesses.chunks(decisions.len()));
            for (lane, (llr, guesses)) in frames.enumerate() {
                for (word, (&llr, &guess)) in decisions.iter_mut().zip(llr.iter().zip(guesses)) {
                    *word |= u64::from(u8::from(llr < 0.0) ^ guess) << lane;
                }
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
