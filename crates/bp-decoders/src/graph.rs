//! The messages on the polar graph, with a frame in each lane, and the two orders of updating them.
//!
//! Stage 0 is `u` and the last stage is `x`. A unit joins positions `a` and `b` of one stage to the
//! same positions of the next, by `x_a = u_a + u_b` and `x_b = u_b`.

use polar_simd::{
    Row,
    vector::{f32x16, prelude::*},
};
use sc_decoders::kernel::Kernel;

use crate::trellis::Trellis;

/// All messages, `n` rows for each stage.
pub(crate) struct Graph {
    pub(crate) n: usize,
    /// Towards `u`. The last stage holds the channel's LLRs.
    pub(crate) left: Vec<Row<f32>>,
    /// Towards `x`. Stage 0 holds what is known of the frozen bits.
    pub(crate) right: Vec<Row<f32>>,
    /// What sets stage 0 of `right`, if frozen bits depend on earlier ones.
    pub(crate) trellis: Option<Trellis>,
}

impl Graph {
    /// The bytes of the messages for a code of length `n`.
    pub(crate) fn memory(n: usize) -> u64 {
        let stages = u64::from(n.ilog2()) + 1;
        2 * stages * n as u64 * size_of::<Row<f32>>() as u64
    }

    /// Has the trellis, if there is one, answer the messages that have reached `u`.
    pub(crate) fn sweep_trellis<S: Simd>(&mut self, simd: S) {
        if let Some(trellis) = &mut self.trellis {
            trellis.sweep(simd, &self.left, &mut self.right);
        }
    }
}

/// A graph with the rule that updates it.
pub(crate) struct Updates<'a, S, K> {
    pub(crate) simd: S,
    pub(crate) kernel: K,
    pub(crate) factor: f32,
    pub(crate) clip: f32,
    pub(crate) graph: &'a mut Graph,
}

/// Which outputs of a unit to compute.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outputs {
    LeftUpper,
    LeftLower,
    Left,
    Right,
}

impl<S: Simd, K: Kernel<Number = f32>> Updates<'_, S, K> {
    #[inline(always)]
    fn f(&self, a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
        if K::MIN_SUM { self.kernel.f(a, b) * self.factor } else { self.kernel.f(a, b) }
    }

    /// Updates the `half` units between a stage and the next whose upper positions begin at `start`.
    #[inline(always)]
    pub(crate) fn units(&mut self, half: usize, start: usize, outputs: Outputs) {
        let simd = self.simd;
        let clip = self.clip;
        let n = self.graph.n;
        let first = half.trailing_zeros() as usize * n + start;
        for a in first..first + half {
            let b = a + half;
            let Graph { left, right, .. } = &*self.graph;
            let (left_a, left_b) = (left[a + n].load(simd), left[b + n].load(simd));
            let (right_a, right_b) = (right[a].load(simd), right[b].load(simd));
            if outputs != Outputs::LeftLower {
                let upper = self
                    .f(if outputs == Outputs::Right { right_a } else { left_a }, left_b + right_b);
                let target = if outputs == Outputs::Right {
                    &mut self.graph.right[a + n]
                } else {
                    &mut self.graph.left[a]
                };
                target.store(upper);
            }
            if outputs != Outputs::LeftUpper {
                let lower = self.f(left_a, right_a)
                    + if outputs == Outputs::Right { right_b } else { left_b };
                let target = if outputs == Outputs::Right {
                    &mut self.graph.right[b + n]
                } else {
                    &mut self.graph.left[b]
                };
                target.store(lower.max(-clip).min(clip));
            }
        }
    }

    #[inline(always)]
    fn stage(&mut self, stage: u32, outputs: Outputs) {
        for start in (0..self.graph.n).step_by(2 << stage) {
            self.units(1 << stage, start, outputs);
        }
    }

    /// One iteration of BP.
    #[inline(always)]
    pub(crate) fn flood(&mut self) {
        let stages = 0..self.graph.n.ilog2();
        for stage in stages.clone() {
            self.stage(stage, Outputs::Right);
        }
        for stage in stages.rev() {
            self.stage(stage, Outputs::Left);
        }
        self.graph.sweep_trellis(self.simd);
    }

    /// One iteration of SCAN. The trellis moves on with it, so each bit hears of those before it.
    #[inline(always)]
    pub(crate) fn scan_all(&mut self) {
        if let Some(trellis) = &mut self.graph.trellis {
            trellis.start(self.simd, &self.graph.left);
        }
        self.scan(0, self.graph.n);
    }

    #[inline(always)]
    fn leaf(&mut self, position: usize) {
        let Graph { left, right, trellis, .. } = &mut *self.graph;
        if let Some(trellis) = trellis {
            right[position] = trellis.step(self.simd, position, &left[position]);
        }
    }

    /// Visits the node of `size` positions from `start`.
    fn scan(&mut self, start: usize, size: usize) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let half = size / 2;
                self.units(half, start, Outputs::LeftUpper);
                if half > 1 {
                    self.scan(start, half);
                } else {
                    self.leaf(start);
                }
                self.units(half, start, Outputs::LeftLower);
                if half > 1 {
                    self.scan(start + half, half);
                } else {
                    self.leaf(start + 1);
                }
                self.units(half, start, Outputs::Right);
            },
        );
    }
}
