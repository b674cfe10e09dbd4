//! The coupling of Cammerer et al., "Scaling Deep Learning-based Decoding of Polar Codes via
//! Partitioning", section III: BP runs the stages between the channel and the sub-blocks.

use std::fmt;

use polar_core::{
    Batch, BuildError, Decoded, Decoder, FrameError, Isa, Outcome, PolarCode, Single,
    limits::{MAX_LLR, check_memory},
    tree::{Kind, Node},
};
use polar_simd::{
    Row, dispatch, flatten, flatten_mut,
    vector::{f32x16, mask32x16, prelude::*},
    xor,
};
use sc_decoders::{blocks::Blocks, kernel::Exact};

use crate::graph::{Graph, Outputs, Updates};

/// What the coupling holds besides its graph: a block's batch, a batch for single frames and a few
/// words of partial sums and codewords, rounded up.
const BYTES_PER_POSITION: u64 = 192;

/// Couples one decoder for each sub-block of a polar code by BP stages, with the exact `f`.
///
/// Each block is decoded once, from the first to the last, and then counts as known. Only the
/// messages that reach the next block are updated. It decides as
/// [`Partitioned`](sc_decoders::Partitioned) does with the exact rule, but for the clipping.
pub struct BpCoupled {
    coupling: Coupling,
    single: Single,
}

struct Coupling {
    code: PolarCode,
    clip: f32,
    isa: Isa,
    blocks: Blocks,
    graph: Graph,
    sums: Vec<u64>,
}

impl BpCoupled {
    /// Splits `code` into blocks of these `sizes`, and calls `make` with the code of each one that
    /// is not all frozen. No message is larger than `clip`.
    ///
    /// # Errors
    /// As for [`Partitioned::new`](sc_decoders::Partitioned::new), or if `clip` is not above zero,
    /// or the code has taps or parity-check bits.
    pub fn new<D: Decoder + 'static>(
        code: &PolarCode,
        sizes: &[usize],
        clip: f32,
        isa: Isa,
        make: impl FnMut(&PolarCode) -> Result<D, BuildError>,
    ) -> Result<Self, BuildError> {
        if code.is_dynamic() {
            let reason = "it takes every frozen bit as zero; couple the blocks by SC".to_owned();
            return Err(BuildError::Unsuited { decoder: "a coupling by BP", reason });
        }
        check_memory(Self::memory(code))?;
        let n = code.n();
        let clip = BuildError::positive("clip", clip)?.min(MAX_LLR);
        let rows = Row::zeros(n * (n.ilog2() as usize + 1));
        let graph = Graph { n, left: rows.clone(), right: rows, trellis: None };
        let blocks = Blocks::new(code, sizes, isa, make)?;
        let coupling = Coupling { code: code.clone(), clip, isa, blocks, graph, sums: vec![0; n] };
        Ok(Self { coupling, single: Single::on(isa) })
    }

    /// About how many bytes the coupling holds, without the decoders of the blocks.
    pub fn memory(code: &PolarCode) -> u64 {
        Graph::memory(code.n()) + BYTES_PER_POSITION * code.n() as u64
    }
}

impl Coupling {
    fn run(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        let n = self.graph.n;
        let clip = self.clip;
        for first in (0..batch.len()).step_by(16) {
            self.blocks.begin(batch.len() - first);
            dispatch!(self.isa, simd => {
                let channel = flatten_mut(&mut self.graph.left[n * n.ilog2() as usize..]);
                for (held, llr) in channel.iter_mut().zip(flatten(batch.tiles(first / 16, 1))) {
                    *held = llr.clamp(-clip, clip);
                }
                self.visit(simd, Node::ROOT, n);
            });
            self.blocks.end()?;
            decoded.set_lanes(first..first + 16, &self.code, &self.sums);
        }
        Ok(())
    }

    /// Decodes a node whose messages towards `u` are ready, and sets those towards `x`.
    fn visit<S: Simd>(&mut self, simd: S, node: Node, size: usize) {
        simd.vectorize(
            #[inline(always)]
            || {
                let start = self.code.tree().start(node, size);
                let half = size / 2;
                let rows = self.rows(start, size);
                let sums = &mut self.sums[start..start + size];
                sums.fill(0);
                if self.code.tree().kind(node) == Kind::Rate0
                    || self.blocks.decode_next(&self.graph.left[rows.clone()], sums)
                {
                    let known = f32x16::splat(simd, self.clip);
                    for (row, &sum) in self.graph.right[rows].iter_mut().zip(&*sums) {
                        row.store(mask32x16::from_bitmask(simd, sum).select(-known, known));
                    }
                    return;
                }
                // Nothing is known yet of the second half, unless it is all frozen.
                let is_frozen = self.code.tree().kind(node.right()) == Kind::Rate0;
                let second = self.rows(start + half, half);
                self.graph.right[second].fill(Row([if is_frozen { self.clip } else { 0.0 }; 16]));

                for (outputs, child) in [
                    (Outputs::LeftUpper, Some(node.left())),
                    (Outputs::LeftLower, Some(node.right())),
                    (Outputs::Right, None),
                ] {
                    let clip = self.clip;
                    let graph = &mut self.graph;
                    Updates { simd, kernel: Exact, factor: 1.0, clip, graph }
                        .units(half, start, outputs);
                    if let Some(child) = child {
                        self.visit(simd, child, half);
                    }
                }
                let (left, right) = self.sums[start..start + size].split_at_mut(half);
                xor(left, right);
            },
        );
    }

    /// Where the messages of a node lie.
    fn rows(&self, start: usize, size: usize) -> std::ops::Range<usize> {
        let first = self.graph.n * size.ilog2() as usize + start;
        first..first + size
    }
}

impl Decoder for BpCoupled {
    fn frame_len(&self) -> usize {
        self.coupling.code.n()
    }

    fn payload_len(&self) -> usize {
        self.coupling.code.k()
    }

    fn decode(&mut self, llr: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError> {
        self.check_frame(llr, payload)?;
        self.single.decode(llr, payload, |batch, decoded| self.coupling.run(batch, decoded))
    }

    fn decode_batch(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        decoded.prepare(self, batch)?;
        self.coupling.run(batch, decoded)
    }
}

impl fmt::Debug for BpCoupled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BpCoupled")
            .field("code", &self.coupling.code)
            .field("clip", &self.coupling.clip)
            .finish_non_exhaustive()
    }
}
