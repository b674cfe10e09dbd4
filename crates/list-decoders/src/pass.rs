//! One descent with a list of one size, from the frames' LLRs to their results.

mod input;
mod output;

use bytemuck::{cast_slice, cast_slice_mut};
use polar_core::{Batch, Decoded, Outcome, PolarCode, Verdict, tree::Node};
use polar_simd::{Row, dispatch};
use sc_decoders::{
    Arithmetic,
    kernel::{Exact, Kernel, MinSum, Saturating},
};

use crate::{
    PathSelection,
    descent::{Descent, Input, Output, scratch_rows},
    early_stop::Syndromes,
    lane::Lane,
    paths::{Mode, Paths},
    soft_output::SoftOutput,
};

/// The bound of a frame for which no path is known to pass.
pub(crate) const NO_BOUND: i32 = i32::MAX;

/// A frame on its way through the passes.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    /// Its number in the batch.
    pub(crate) frame: usize,
    /// Just above the metric of a path that passes the CRC, as the bits of a lane.
    pub(crate) bound: i32,
    /// Set once the result is certain, and its payload has been written.
    pub(crate) outcome: Option<Outcome>,
}

impl Job {
    pub(crate) fn new(frame: usize) -> Self {
        Self { frame, bound: NO_BOUND, outcome: None }
    }
}

/// The memory that all passes of a decoder share. Each casts the rows to its own number type.
pub(crate) struct Workspace {
    /// The LLRs of one frame, or for each position the LLR of each lane's frame.
    frame: Vec<f32>,
    input: Vec<Row<f32>>,
    holds_several: bool,
    /// The root's partial sums, its origins, and the scratch space of the descent.
    rows: Vec<Row<f32>>,
    /// The codewords and payloads of 64 paths, with a word for each position.
    codewords: Vec<u64>,
    payloads: Vec<u64>,
    /// The codeword of one path, with 64 positions to a word.
    packed: Vec<u64>,
    /// The same for the most likely path of the last frame of the last pass.
    pub(crate) best: Vec<u64>,
}

impl Workspace {
    pub(crate) fn new(code: &PolarCode, rows: usize) -> Self {
        let n = code.n();
        Self {
            frame: vec![0.0; n],
            input: Row::zeros(n),
            holds_several: false,
            rows: Row::zeros(rows),
            codewords: vec![0; n],
            payloads: vec![0; code.k()],
            packed: vec![0; n.div_ceil(64)],
            best: vec![0; n.div_ceil(64)],
        }
    }
}

/// A [`Pass`] in either number type.
pub(crate) trait AnyPass: Send {
    /// How many frames it takes at once.
    fn frames(&self) -> usize;

    /// How many rows a frame's list takes.
    fn rows(&self) -> usize;

    /// The rows that it needs of a [`Workspace`].
    fn workspace_rows(&self) -> usize;

    /// Decodes one frame. If it leaves the `job` open, `payload` means nothing.
    fn decode_one(
        &mut self,
        space: &mut Workspace,
        mode: Mode,
        job: &mut Job,
        llr: &[f32],
        prefix: &[u8],
        payload: &mut [u8],
    );

    /// Decodes two or more frames of a batch, in ascending order, and writes the payloads of those
    /// that it settles.
    fn decode_several(
        &mut self,
        space: &mut Workspace,
        mode: Mode,
        jobs: &mut [Job],
        batch: &Batch,
        decoded: &mut Decoded,
    );
}

pub(crate) struct Pass<T: Lane> {
    code: PolarCode,
    arithmetic: Arithmetic,
    paths: Paths<T>,
    /// The effort of a frame that is decoded to its end.
    effort: u32,
}

impl<T: Lane> Pass<T> {
    pub(crate) fn new(
        code: &PolarCode,
        arithmetic: Arithmetic,
        list: usize,
        selection: Option<Box<dyn PathSelection>>,
        effort: u32,
    ) -> Self {
        let max_steps = arithmetic.format().map_or(0, |format| format.max_steps().into());
        Self {
            code: code.clone(),
            arithmetic,
            paths: Paths::new(list, max_steps, selection),
            effort,
        }
    }

    /// Ends a frame once no path can pass the CRC. It needs lanes of `f32`.
    pub(crate) fn stop_early(&mut self) {
        self.paths.syndromes = Some(Syndromes::new(&self.code, self.paths.capacity::<0>()));
    }

    /// Adds each frame's probability to its outcome. It needs a custom selection.
    pub(crate) fn give_soft_output(&mut self) {
        self.paths.soft_output = Some(SoftOutput::new(&self.code));
    }

    fn sum_rows(&self) -> usize {
        self.code.n().div_ceil(T::BITS) * self.paths.capacity::<0>()
    }

    /// The partial sums of the root, which are the codewords of the paths.
    fn sums<'a>(&self, rows: &'a [Row<f32>]) -> &'a [Row<T>] {
        cast_slice(&rows[..self.sum_rows()])
    }

    /// `ROWS` is the number of rows for the list, or 0 for any.
    fn descend_with<K: Kernel<Number = T>, const ROWS: usize>(
        &mut self,
        kernel: K,
        space: &mut Workspace,
        prefix: &[u8],
    ) {
        let (sums, rest) = cast_slice_mut(&mut space.rows).split_at_mut(self.sum_rows());
        let (origin, scratch) = rest.split_at_mut(self.paths.capacity::<0>());
        let code = &self.code;
        let tree = code.tree();
        let dynamic = code.is_dynamic();
        let paths = &mut self.paths;
        let needs_each_bit = dynamic || paths.has_custom_selection() || paths.syndromes.is_some();
        let hard_from = if needs_each_bit { code.n() } else { prefix.len() };
        let input = match space.holds_several {
            true => Input::Several(cast_slice(&space.input)),
            false => Input::One(cast_slice(&space.frame)),
        };
        dispatch!(self.arithmetic.isa(), simd => {
            let mut descent = Descent::<_, T, K, ROWS> { simd, kernel, code, tree, dynamic, hard_from, paths, prefix, input };
            descent.node(Node::ROOT, code.n(), &[], scratch, Output { sums, origin });
        });
        self.paths.has_stopped |= self.paths.has_overflowed();
    }
}

/// Runs the descent with the kernel and the layout that suit a pass.
pub(crate) trait Descend {
    fn descend(&mut self, space: &mut Workspace, prefix: &[u8]);
}

/// Each pair of a kernel and a layout is compiled for each instruction set, so the rare ones share
/// the layout for any number of rows.
impl Descend for Pass<f32> {
    fn descend(&mut self, space: &mut Workspace, prefix: &[u8]) {
        let rows = self.paths.capacity::<0>();
        if let Some(format) = self.arithmetic.format() {
            let kernel = Saturating(format.max_value());
            match rows {
                1 => self.descend_with::<_, 1>(kernel, space, prefix),
                _ => self.descend_with::<_, 0>(kernel, space, prefix),
            }
        } else if self.arithmetic.is_exact() {
            match rows {
                1 => self.descend_with::<_, 1>(Exact, space, prefix),
                2 => self.descend_with::<_, 2>(Exact, space, prefix),
                _ => self.descend_with::<_, 0>(Exact, space, prefix),
            }
        } else {
            match rows {
                1 => self.descend_with::<_, 1>(MinSum, space, prefix),
                2 => self.descend_with::<_, 2>(MinSum, space, prefix),
                _ => self.descend_with::<_, 0>(MinSum, space, prefix),
            }
        }
    }
}

impl Descend for Pass<i16> {
    fn descend(&mut self, space: &mut Workspace, prefix: &[u8]) {
        let format = self.arithmetic.format().expect("integer lanes have a format");
        let kernel = Saturating(format.max_steps());
        match self.paths.capacity::<0>() {
            1 => self.descend_with::<_, 1>(kernel, space, prefix),
            _ => self.descend_with::<_, 0>(kernel, space, prefix),
        }
    }
}

impl<T: Lane> AnyPass for Pass<T>
where
    Self: Descend,
{
    fn frames(&self) -> usize {
        let is_alone = self.paths.has_custom_selection() || self.paths.syndromes.is_some();
        if is_alone { 1 } else { (T::LANES / self.paths.group()).max(1) }
    }

    fn rows(&self) -> usize {
        self.paths.capacity::<0>()
    }

    fn workspace_rows(&self) -> usize {
        self.sum_rows() + (1 + scratch_rows::<T>(self.code.n())) * self.rows()
    }

    fn decode_one(
        &mut self,
        space: &mut Workspace,
        mode: Mode,
        job: &mut Job,
        llr: &[f32],
        prefix: &[u8],
        payload: &mut [u8],
    ) {
        self.load_one(space, llr);
        self.paths.restart(mode, |_| job.bound);
        self.descend(space, prefix);
        if !self.paths.has_stopped {
            self.read_one(space, mode, job, payload);
        } else if let (Some(syndromes), Mode::Exact) = (&self.paths.syndromes, mode) {
            space.best.fill(0);
            payload.fill(0);
            job.outcome = Some(Outcome::new(Verdict::Failed, syndromes.decisions));
        }
    }

    fn decode_several(
        &mut self,
        space: &mut Workspace,
        mode: Mode,
        jobs: &mut [Job],
        batch: &Batch,
        decoded: &mut Decoded,
    ) {
        // Lanes that are left over repeat the last frame.
        let job = |index: usize| jobs[index.min(jobs.len() - 1)];
        self.load_several(space, batch, |index| job(index).frame);
        self.paths.restart(mode, |index| job(index).bound);
        self.descend(space, &[]);
        if !self.paths.has_stopped {
            self.read_several(space, mode, jobs, decoded);
        }
    }
}
