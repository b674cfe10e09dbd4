//! The receiver: it hands each code block to a decoder, and joins their results.

use std::fmt;

use polar_core::{
    Batch, BuildError, Decoded, Decoder, FrameError, Operations, Outcome, PolarCode, Verdict,
};

use crate::{Chain, Recovered, Rntis, payload_scrambling::Bits};

/// A decoder of a whole chain. Start with [`Chain::decoder_with`].
///
/// A frame passes if each of its code blocks does. Its effort is the greater of its blocks'. If the
/// chain searches for the RNTI, a frame that passes has it as its [`Outcome::crc_mask`].
pub struct ChainDecoder<D> {
    chain: Chain,
    /// A decoder for each block, or one for both if they have the same code.
    decoders: Vec<D>,
    /// Whether the decoders' payloads include the padding, which is then checked afterwards.
    decodes_padding: bool,
    llr: Vec<f32>,
    block: Vec<u8>,
    recovered: Recovered,
    decoded: Decoded,
}

impl Chain {
    /// Makes a decoder of the chain. `make` builds a decoder for the [code of a
    /// block](Self::block_code), and is called twice if two blocks differ.
    ///
    /// # Errors
    /// If `make` fails, or returns a decoder of other sizes than the code that it was given.
    pub fn decoder_with<D: Decoder>(
        &self,
        mut make: impl FnMut(&PolarCode) -> Result<D, BuildError>,
    ) -> Result<ChainDecoder<D>, BuildError> {
        let mut decoders = Vec::new();
        for segment in 0..self.segments.count {
            let code = self.block_code(segment);
            if segment == 0 || code != self.block_code(0) {
                decoders.push(check_sizes(make(code)?, code)?);
            }
        }
        Ok(ChainDecoder::new(self.clone(), decoders, false))
    }

    /// Makes a decoder of the chain from one that was built for its [mother code](Self::code). It
    /// decides any padding like the payload, and fails a frame whose padding is not zero.
    ///
    /// # Errors
    /// If `inner` has other sizes than the mother code, or the chain searches for the RNTI.
    #[deprecated(note = "use `decoder_with`, which knows the padding and so makes fewer errors")]
    pub fn decoder<D: Decoder>(&self, inner: D) -> Result<ChainDecoder<D>, BuildError> {
        if self.searched_rntis().is_some() {
            let reason = "it knows only one RNTI; use `Chain::decoder_with`".to_owned();
            return Err(BuildError::Unsuited { decoder: "this decoder", reason });
        }
        let inner = check_sizes(inner, &self.code)?;
        let mut chain = self.clone();
        chain.block_codes.fill(self.code.clone());
        Ok(ChainDecoder::new(chain, vec![inner], true))
    }

    fn searched_rntis(&self) -> Option<&Rntis> {
        self.rntis().filter(|rntis| rntis.is_search())
    }

    /// Sets a block's part of `payload`, and returns the frames whose padding is not zero.
    fn join<T: Bits + Into<u64>>(
        &self,
        segment: usize,
        has_padding: bool,
        block: &[T],
        payload: &mut [T],
    ) -> u64 {
        let (part, place) = self.segments.part(segment);
        let start = if has_padding { place.start } else { 0 };
        payload[part].copy_from_slice(&block[start..][..place.len()]);
        if let Some(scrambling) = &self.scrambling {
            scrambling.descramble(payload);
        }
        let padding = if has_padding { &block[self.segments.padding(segment)] } else { &[] };
        padding.iter().fold(0, |ones, &bits| ones | bits.into())
    }

    /// The outcome of a search for the RNTI, given the payload of the only block.
    fn with_rnti(&self, rntis: &Rntis, outcome: Outcome, block: &[u8]) -> Outcome {
        let rnti = rntis.found(self.block_code(0), block);
        // A decoder that only tries codewords passes every frame, without a look at the list.
        match rntis.contains(rnti) {
            true => outcome.with_crc_mask(rnti),
            false => Outcome::new(Verdict::Failed, outcome.effort),
        }
    }
}

fn check_sizes<D: Decoder>(decoder: D, code: &PolarCode) -> Result<D, BuildError> {
    if (decoder.frame_len(), decoder.payload_len()) != (code.n(), code.k()) {
        let reason = format!("it was not built for the chain's {code}; build it for that");
        return Err(BuildError::Unsuited { decoder: "this decoder", reason });
    }
    Ok(decoder)
}

/// The outcome of a frame so far, after one more of its blocks.
fn merge(earlier: Outcome, block: Outcome, bad_padding: bool) -> Outcome {
    let verdict = match (earlier.verdict, block.verdict) {
        (Verdict::GaveUp, _) | (_, Verdict::GaveUp) => Verdict::GaveUp,
        (Verdict::Passed, Verdict::Passed) if !bad_padding => Verdict::Passed,
        _ => Verdict::Failed,
    };
    let merged = Outcome::new(verdict, earlier.effort.max(block.effort));
    let Some(of_block) = block.probability_right() else { return merged };
    let of_earlier = if bad_padding { 0.0 } else { earlier.probability_right().unwrap_or(1.0) };
    merged.with_probability_right(of_earlier * of_block)
}

const BEFORE_ANY_BLOCK: Outcome = Outcome::new(Verdict::Passed, 0);

impl<D> ChainDecoder<D> {
    fn new(chain: Chain, decoders: Vec<D>, decodes_padding: bool) -> Self {
        let longest = chain.block_code(chain.segments.count - 1).k();
        Self {
            llr: vec![0.0; chain.code.n()],
            block: vec![0; longest],
            chain,
            decoders,
            decodes_padding,
            recovered: Recovered::new(),
            decoded: Decoded::new(),
        }
    }
}

impl<D: Decoder> Decoder for ChainDecoder<D> {
    fn frame_len(&self) -> usize {
        self.chain.frame_len
    }

    fn payload_len(&self) -> usize {
        self.chain.segments.a
    }

    fn decode(&mut self, llr: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError> {
        self.check_frame(llr, payload)?;
        let chain = &self.chain;
        let mut outcome = BEFORE_ANY_BLOCK;
        for segment in 0..chain.segments.count {
            let index = segment.min(self.decoders.len() - 1);
            let block = &mut self.block[..chain.block_code(segment).k()];
            chain.recover::<1>(segment, llr, &mut self.llr);
            let of_block = self.decoders[index].decode(&self.llr, block)?;
            let bad_padding = chain.join(segment, self.decodes_padding, block, payload);
            outcome = merge(outcome, of_block, bad_padding != 0);
        }
        if let Some(rntis) = chain.searched_rntis().filter(|_| outcome.verdict == Verdict::Passed) {
            outcome = chain.with_rnti(rntis, outcome, &self.block);
        }
        Ok(outcome)
    }

    fn decode_batch(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        decoded.prepare(self, batch)?;
        let chain = &self.chain;
        let (payloads, outcomes) = decoded.parts_mut();
        outcomes.fill(BEFORE_ANY_BLOCK);
        for segment in 0..chain.segments.count {
            let index = segment.min(self.decoders.len() - 1);
            let blocks = chain.recover_block(segment, batch, &mut self.recovered)?;
            self.decoders[index].decode_batch(blocks, &mut self.decoded)?;
            let groups = outcomes.chunks_mut(64).zip(self.decoded.outcomes().chunks(64));
            for (group, (outcomes, of_blocks)) in groups.enumerate() {
                let words = self.decoded.payloads().group(group);
                let bad_padding =
                    chain.join(segment, self.decodes_padding, words, payloads.group_mut(group));
                for (lane, (outcome, &of_block)) in outcomes.iter_mut().zip(of_blocks).enumerate() {
                    *outcome = merge(*outcome, of_block, bad_padding >> lane & 1 == 1);
                }
            }
        }
        let Some(rntis) = chain.searched_rntis() else { return Ok(()) };
        for (frame, outcome) in outcomes.iter_mut().enumerate() {
            if outcome.verdict == Verdict::Passed {
                self.decoded.payloads().read_frame(frame, &mut self.block)?;
                *outcome = chain.with_rnti(rntis, *outcome, &self.block);
            }
        }
        Ok(())
    }

    fn take_operations(&mut self) -> Option<Operations> {
        self.decoders.iter_mut().filter_map(D::take_operations).reduce(|mut sum, more| {
            sum += more;
            sum
        })
    }
}

impl<D> fmt::Debug for ChainDecoder<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ChainDecoder").field("chain", &self.chain).finish_non_exhaustive()
    }
}
