//! The ideal flip decoder, I-DSCF in the NSCF paper: a genie corrects up to `order` decisions.

use polar_core::{
    Batch, BitBatch, BuildError, Decoded, Decoder, Encoder, FrameError, Outcome, PolarCode,
    Verdict, transform::transform,
};
use polar_simd::{dispatch, negatives};
use sc_decoders::{Arithmetic, Sc};

use crate::{
    builder::check_code_and_order,
    lanes::{Bits, LANES, LanePass},
};

/// The bound on every flip decoder of its order. It decodes only batches that know what was
/// [sent](Batch::set_sent).
///
/// It fails when more than `order` decisions need correcting, those on CRC bits included, and then
/// returns plain SC's result as a real flip decoder would. Its effort is always 1.
pub struct IdealFlip {
    code: PolarCode,
    arithmetic: Arithmetic,
    order: usize,
    sc: Sc,
    pass: LanePass,
    /// The frames that wait for a pass: their numbers, their LLRs and what was sent.
    waiting: Vec<usize>,
    llr: Vec<f32>,
    payloads: BitBatch,
    codewords: BitBatch,
}

impl IdealFlip {
    /// A decoder that is allowed `order` corrections.
    ///
    /// # Errors
    /// If the code has no CRC, or `order` is zero or more than the code has decisions.
    pub fn new(code: &PolarCode, order: usize, arithmetic: Arithmetic) -> Result<Self, BuildError> {
        check_code_and_order(code, order)?;
        let mut payloads = BitBatch::new();
        payloads.set_isa(arithmetic.isa());
        payloads.reshape(code.k(), LANES);
        Ok(Self {
            code: code.clone(),
            arithmetic,
            order,
            sc: Sc::with(code, arithmetic),
            pass: LanePass::new(code, arithmetic),
            waiting: Vec::with_capacity(LANES),
            llr: vec![0.0; LANES * code.n()],
            payloads,
            codewords: BitBatch::new(),
        })
    }

    /// Checks the settings without building, and gives about how many bytes the decoder holds.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn memory(code: &PolarCode, order: usize) -> Result<u64, BuildError> {
        check_code_and_order(code, order)?;
        Ok(Sc::memory(code) + LanePass::memory(code) + 80 * code.n() as u64)
    }

    /// Counts the genie's corrections in the waiting frames, and mends those with few enough.
    fn correct(&mut self, decoded: &mut Decoded) -> Result<(), FrameError> {
        self.code.encode_batch(&self.payloads, &mut self.codewords)?;
        let u = self.codewords.group_mut(0);
        transform(u);
        self.pass.bits.iter_mut().zip(self.code.information()).for_each(|(bit, &at)| *bit = u[at]);
        let n = self.code.n();
        self.pass.run(&std::array::from_fn(|lane| &self.llr[lane * n..][..n]), Bits::Genie);

        let mut corrections = [0; LANES];
        dispatch!(self.arithmetic.isa(), simd => for (llr, right) in self.pass.decisions.iter().zip(&self.pass.bits) {
            let mut wrong = (negatives(llr.load(simd)) ^ right) & polar_simd::mask(self.waiting.len());
            while wrong != 0 {
                corrections[wrong.trailing_zeros() as usize] += 1;
                wrong &= wrong - 1;
            }
        });
        let (payloads, outcomes) = decoded.parts_mut();
        for (lane, frame) in self.waiting.drain(..).enumerate() {
            if corrections[lane] <= self.order {
                payloads.write_lane(frame, self.payloads.group(0), lane);
                outcomes[frame].verdict = Verdict::Passed;
            }
        }
        Ok(())
    }
}

impl Decoder for IdealFlip {
    fn frame_len(&self) -> usize {
        self.code.n()
    }

    fn payload_len(&self) -> usize {
        self.code.k()
    }

    fn decode(&mut self, _: &[f32], _: &mut [u8]) -> Result<Outcome, FrameError> {
        Err(FrameError::NeedsSent)
    }

    fn decode_batch(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        self.sc.decode_batch(batch, decoded)?;
        let sent = batch.sent().ok_or(FrameError::NeedsSent)?;
        let n = self.code.n();
        for group in 0..sent.groups() {
            FrameError::check_length("sent payload", self.code.k(), sent.frame_len())?;
            let wrong = sent.differences(decoded.payloads(), group).fold(0, |all, word| all | word);
            for (lane, frame) in (64 * group..batch.len()).take(64).enumerate() {
                if wrong >> lane & 1 == 1 || decoded.outcomes()[frame].verdict == Verdict::Failed {
                    let place = self.waiting.len();
                    self.pass.fetch(batch, frame, &mut self.llr[place * n..][..n])?;
                    self.payloads.write_lane(place, sent.group(group), lane);
                    self.waiting.push(frame);
                    if self.waiting.len() == LANES {
                        self.correct(decoded)?;
                    }
                }
            }
        }
        if self.waiting.is_empty() { Ok(()) } else { self.correct(decoded) }
    }
}
