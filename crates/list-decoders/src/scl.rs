//! The vectorized list decoder: runs a descent, and reads the paths out in order of likelihood.

use polar_core::{
    Batch, Decoded, Decoder, FrameError, Outcome, PolarCode, Verdict, transform::transform_packed,
};
use polar_simd::{Row, dispatch, flatten};
use sc_decoders::{Arithmetic, with_float_kernel};

use crate::{
    SclBuilder,
    descent::{Descent, Output, scratch_rows},
    paths::Paths,
};

/// The vectorized SCL decoder. Start with [`Scl::builder`].
///
/// It returns the most likely path that passes the CRC or, if none does, the most likely of all.
/// Paths lie across the vector lanes, so a single frame is as quick as one in a batch, and lists of
/// up to 16 cost nearly the same. Its special nodes change no decision, beyond the order in which
/// a rate-0 node adds up its metric.
pub struct Scl {
    code: PolarCode,
    arithmetic: Arithmetic,
    paths: Paths,
    frame: Vec<f32>,
    scratch: Vec<Row<f32>>,
    sums: Vec<Row<f32>>,
    origin: Vec<Row<f32>>,
    /// The slots in use, most likely first, each as its metric's bits and then its number.
    ranking: Vec<u64>,
    packed: Vec<u64>,
}

impl Scl {
    pub(crate) fn new(SclBuilder { code, list, arithmetic, selection }: SclBuilder) -> Self {
        let (n, rows) = (code.n(), list.div_ceil(16));
        Self {
            code,
            arithmetic,
            paths: Paths::new(list, selection),
            frame: vec![0.0; n],
            scratch: Row::zeros(scratch_rows(n) * rows),
            sums: Row::zeros(n.div_ceil(32) * rows),
            origin: Row::zeros(rows),
            ranking: Vec::with_capacity(list),
            packed: vec![0; n.div_ceil(64)],
        }
    }

    /// Decodes a checked frame, with all paths starting from the decisions `prefix` of `u`.
    #[doc(hidden)]
    pub fn decode_after(&mut self, llr: &[f32], prefix: &[u8], payload: &mut [u8]) -> Verdict {
        match self.origin.len() {
            1 => self.descend::<1>(llr, prefix),
            2 => self.descend::<2>(llr, prefix),
            _ => self.descend::<0>(llr, prefix),
        }
        self.ranking.clear();
        let in_use =
            (0..).zip(flatten(&self.paths.metrics)).filter(|(_, metric)| metric.is_finite());
        self.ranking.extend(in_use.map(|(slot, metric)| u64::from(metric.to_bits()) << 32 | slot));
        self.ranking.sort_unstable();

        // The best path comes again last, for when none passes.
        for rank in (0..self.ranking.len()).chain([0]) {
            self.pack(rank);
            match self.code.read_packed(self.arithmetic.isa(), &mut self.packed, payload) {
                Verdict::Failed => {}
                verdict => return verdict,
            }
        }
        Verdict::Failed
    }

    /// The decisions `u` of the most likely path of the last frame.
    #[doc(hidden)]
    pub fn best_path(&mut self, u: &mut [u8]) {
        self.pack(0);
        transform_packed(&mut self.packed);
        u.iter_mut()
            .enumerate()
            .for_each(|(i, bit)| *bit = (self.packed[i / 64] >> (i % 64) & 1) as u8);
    }

    fn descend<const ROWS: usize>(&mut self, llr: &[f32], prefix: &[u8]) {
        let arithmetic = self.arithmetic;
        self.paths.restart();
        with_float_kernel!(arithmetic, kernel => dispatch!(arithmetic.isa(), simd => {
            arithmetic.hold(llr, &mut self.frame);
            let (code, tree, dynamic) = (&self.code, self.code.tree(), self.code.is_dynamic());
            let mut descent = Descent::<_, _, ROWS> { simd, kernel, code, tree, dynamic, paths: &mut self.paths, prefix };
            descent.run(&self.frame, &mut self.scratch, Output { sums: &mut self.sums, origin: &mut self.origin });
        }));
    }

    /// Copies the codeword of the path at `rank` into `packed`.
    fn pack(&mut self, rank: usize) {
        let slot = self.ranking.get(rank).map_or(0, |&entry| entry as u32 as usize);
        let mut words = flatten(&self.sums)[slot..].iter().step_by(16 * self.origin.len());
        let mut next = || words.next().map_or(0, |word| u64::from(word.to_bits()));
        self.packed.fill_with(|| next() | next() << 32);
    }
}

impl Decoder for Scl {
    fn frame_len(&self) -> usize {
        self.code.n()
    }

    fn payload_len(&self) -> usize {
        self.code.k()
    }

    fn decode(&mut self, llr: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError> {
        self.check_frame(llr, payload)?;
        Ok(Outcome::new(self.decode_after(llr, &[], payload), 1))
    }

    /// A batch's frames have been checked already.
    fn decode_batch(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        decoded.prepare(self, batch)?;
        let decode = |llr: &[f32], payload: &mut [u8]| {
            Ok(Outcome::new(self.decode_after(llr, &[], payload), 1))
        };
        decoded.decode_each(batch, |_| true, decode)
    }
}
