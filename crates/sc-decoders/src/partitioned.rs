//! Partitioned decoding, from Hashemi et al., "Partitioned Successive-Cancellation List Decoding of
//! Polar Codes": SC runs the top of the tree, and other decoders take the sub-blocks below it.

use std::fmt;

use polar_core::{
    Batch, BuildError, Construction, Decoded, Decoder, FrameError, Layout, Outcome, PolarCode,
    Single,
    dynamic::ParityCheck,
    tree::{Kind, Node},
};
use polar_simd::{
    Row, dispatch, flatten, flatten_mut,
    vector::{Simd, f32x16},
};

use crate::{
    Arithmetic,
    blocks::Blocks,
    kernel::Kernel,
    walk::{Visitor, walk},
    with_float_kernel,
};

/// Four rows of 64 bytes (input, scratch, a block's batch and a single frame's), and a few words
/// of partial sums and codewords, rounded up.
const BYTES_PER_POSITION: u64 = 320;

/// Couples one decoder for each sub-block of a polar code.
///
/// A sub-block is a short polar code without a CRC, so any [`Decoder`] can serve it. Each commits
/// to one codeword before the next begins, and the code's CRC only gives the verdict.
///
/// A sub-block keeps the code's taps, and its parity checks as far as they lie inside. What earlier
/// blocks add to its bits is known by then, and is removed from its LLRs.
pub struct Partitioned {
    coupling: Coupling,
    single: Single,
}

struct Coupling {
    code: PolarCode,
    arithmetic: Arithmetic,
    blocks: Blocks,
    input: Vec<Row<f32>>,
    scratch: Vec<Row<f32>>,
    sums: Vec<u64>,
}

impl Partitioned {
    /// Splits `code` into blocks of these `sizes`, and calls `make` with the code of each one that
    /// is not all frozen. Its decoder gets LLRs that `arithmetic` has scaled and rounded already.
    ///
    /// # Errors
    /// As for [`sub_codes`](Self::sub_codes), or if `make` fails or returns a decoder of another size.
    pub fn new<D: Decoder + 'static>(
        code: &PolarCode,
        sizes: &[usize],
        arithmetic: Arithmetic,
        make: impl FnMut(&PolarCode) -> Result<D, BuildError>,
    ) -> Result<Self, BuildError> {
        let n = code.n();
        let isa = arithmetic.isa();
        let blocks = Blocks::new(code, sizes, isa, make)?;
        let input = Row::zeros(n);
        let scratch = Row::zeros(n);
        let coupling =
            Coupling { code: code.clone(), arithmetic, blocks, input, scratch, sums: vec![0; n] };
        Ok(Self { coupling, single: Single::on(isa) })
    }

    /// The codes of the blocks that are not all frozen.
    ///
    /// # Errors
    /// If the sizes do not tile the code: each must be a power of two from
    /// 2 up, and start at a multiple of itself.
    pub fn sub_codes(code: &PolarCode, sizes: &[usize]) -> Result<Vec<PolarCode>, BuildError> {
        let untiled = || {
            let rule = format!(
                "do not tile the code; use powers of two from 2 up that add up to {}, each starting at a multiple of itself",
                code.n()
            );
            BuildError::setting(
                "partitions",
                format_args!("{:?}", &sizes[..sizes.len().min(32)]),
                rule,
            )
        };
        let mut codes = Vec::new();
        let mut start = 0;
        let mut rest = code.information();
        for &size in sizes {
            if size < 2 || !size.is_power_of_two() || start % size != 0 || size > code.n() - start {
                return Err(untiled());
            }
            let (inside, after) =
                rest.split_at(rest.partition_point(|&position| position < start + size));
            if !inside.is_empty() {
                codes.push(sub_code(code, start, size, inside)?);
            }
            start += size;
            rest = after;
        }
        if start == code.n() { Ok(codes) } else { Err(untiled()) }
    }

    /// About how many bytes the coupling holds, without the decoders of the blocks.
    pub fn memory(code: &PolarCode) -> u64 {
        BYTES_PER_POSITION * code.n() as u64
    }
}

/// The code of the `size` positions from `start` on, if all earlier bits are zero.
fn sub_code(
    code: &PolarCode,
    start: usize,
    size: usize,
    information: &[usize],
) -> Result<PolarCode, BuildError> {
    let inside = |positions: &[usize]| -> Vec<usize> {
        positions.iter().filter_map(|position| position.checked_sub(start)).collect()
    };
    let checks = (code.parity_checks().iter())
        .filter(|check| (start..start + size).contains(&check.position))
        .map(|check| ParityCheck::new(check.position - start, inside(&check.sources)))
        .filter(|check| !check.sources.is_empty());
    let block = PolarCode::builder(size, information.len())
        .construction(Construction::Positions(inside(information)))
        .taps(&code.taps())
        .build_with(|positions| Layout::new(positions.to_vec()).parity_checks(checks.collect()))?;
    let shortened = (0..size).filter(|at| code.is_shortened(start + at));
    Ok(if code.tree().has_shortened() { block.with_shortened(shortened) } else { block })
}

impl<S: Simd, K: Kernel<Number = f32>> Visitor<S, K> for (&PolarCode, &mut Blocks) {
    #[inline(always)]
    fn known(&mut self, node: Node, sums: &mut [u64]) -> bool {
        let is_frozen = self.0.tree().kind(node) == Kind::Rate0;
        if is_frozen {
            self.1.frozen_sums(self.0.tree().start(node, sums.len()), sums);
        }
        is_frozen
    }

    #[inline(always)]
    fn decode_whole(
        &mut self,
        _: Node,
        llr: &[Row<f32>],
        _: &mut [Row<f32>],
        sums: &mut [u64],
    ) -> bool {
        self.1.decode_next(llr, sums)
    }

    fn leaf(&mut self, _: Node, _: f32x16<S>) -> u64 {
        unreachable!("every position lies in a block of two or more")
    }
}

impl Coupling {
    fn run(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        let arithmetic = self.arithmetic;
        for first in (0..batch.len()).step_by(16) {
            self.blocks.begin(batch.len() - first);
            with_float_kernel!(arithmetic, kernel => dispatch!(arithmetic.isa(), simd => {
                arithmetic.input_into(flatten(batch.tiles(first / 16, 1)), flatten_mut(&mut self.input));
                walk(simd, kernel, self.code.tree(), (&self.code, &mut self.blocks), &self.input, &mut self.scratch, &mut self.sums);
            }));
            self.blocks.end()?;
            decoded.set_lanes(first..first + 16, &self.code, &self.sums);
        }
        Ok(())
    }
}

impl Decoder for Partitioned {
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

impl fmt::Debug for Partitioned {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Partitioned")
            .field("code", &self.coupling.code)
            .field("arithmetic", &self.coupling.arithmetic)
            .finish_non_exhaustive()
    }
}
