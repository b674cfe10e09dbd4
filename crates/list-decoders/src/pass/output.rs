//! Picks each frame's result among its paths: the most likely one that passes the CRC or, if none
//! does, the most likely of all. Of equal ones, that in the lowest slot counts.

use polar_core::{Decoded, Outcome, Verdict};
use polar_simd::{Row, dispatch, flatten, mask, vector::prelude::*};

use super::{Job, Pass, Workspace};
use crate::{MAX_LIST, lane::Lane, paths::Mode};

/// The most likely of some paths.
#[derive(Clone, Copy)]
struct Leader {
    lane: usize,
    metric: i32,
    /// Whether another is just as likely.
    is_tied: bool,
}

impl<T: Lane> Pass<T> {
    pub(super) fn read_one(
        &self,
        space: &mut Workspace,
        mode: Mode,
        job: &mut Job,
        payload: &mut [u8],
    ) {
        let Some(best) = self.leader(0, |_| true) else { return };
        let isa = self.arithmetic.isa();
        self.pack(&space.rows, best.lane, &mut space.best);
        space.packed.copy_from_slice(&space.best);
        let mut winner = Some(best);
        if self.code.read_packed(isa, &mut space.packed, payload) == Verdict::Failed {
            winner = self.leader(0, self.passing(space));
            if let Some(winner) = winner {
                self.pack(&space.rows, winner.lane, &mut space.packed);
                self.code.read_packed(isa, &mut space.packed, payload);
            }
        }
        self.conclude(mode, 0, best, winner, job);

        if let Some(soft_output) = &self.paths.soft_output {
            let metrics = flatten(&self.paths.metrics[..self.paths.rows::<0>()]);
            let metric = |lane: usize| f32::with_bits(metrics[lane].bits());
            let winner = winner.map(|winner| winner.lane);
            let passes = self.passing(space);
            let rivals = (0..metrics.len()).filter(|&lane| passes(lane) && Some(lane) != winner);
            let probability = soft_output.probability(winner.map(metric), rivals.map(metric));
            job.outcome = job.outcome.map(|outcome| outcome.with_probability_right(probability));
        }
    }

    /// Tells for each lane of a single frame whether its path passes the CRC.
    fn passing(&self, space: &mut Workspace) -> impl Fn(usize) -> bool + use<T> {
        let mut failed = [0; MAX_LIST / 64];
        for word in 0..(self.paths.rows::<0>() * T::LANES).div_ceil(64) {
            failed[word] = self.check(space, word);
        }
        move |lane| failed[lane / 64] >> (lane % 64) & 1 == 0
    }

    pub(super) fn read_several(
        &self,
        space: &mut Workspace,
        mode: Mode,
        jobs: &mut [Job],
        decoded: &mut Decoded,
    ) {
        let failed = self.check(space, 0);
        let last = jobs.len() - 1;
        for (index, job) in jobs.iter_mut().enumerate() {
            let Some(best) = self.leader(index, |_| true) else { continue };
            let winner = match failed >> best.lane & 1 {
                0 => Some(best),
                _ => self.leader(index, |lane| failed >> lane & 1 == 0),
            };
            self.conclude(mode, index, best, winner, job);
            if job.outcome.is_some() {
                let lane = winner.unwrap_or(best).lane;
                decoded.parts_mut().0.write_lane(job.frame, &space.payloads, lane);
            }
            if index == last {
                self.pack(&space.rows, best.lane, &mut space.best);
            }
        }
    }

    /// Settles a job if the result is certain, and otherwise tightens its bound.
    fn conclude(
        &self,
        mode: Mode,
        index: usize,
        best: Leader,
        winner: Option<Leader>,
        job: &mut Job,
    ) {
        let is_beyond_doubt = |winner: Leader| {
            winner.metric < self.paths.doubt(index) && !winner.is_tied && !best.is_tied
        };
        if mode == Mode::Exact || winner.is_some_and(is_beyond_doubt) {
            job.outcome = Some(Outcome::new(self.code.verdict(winner.is_none()), self.effort));
        } else if let Some(winner) = winner.filter(|winner| winner.metric < T::CEILING) {
            job.bound = job.bound.min(winner.metric + 1);
        }
    }

    /// The most likely of a frame's paths, among the lanes that are `wanted`.
    fn leader(&self, index: usize, wanted: impl Fn(usize) -> bool) -> Option<Leader> {
        let metrics = flatten(&self.paths.metrics[..self.paths.rows::<0>()]);
        let group = self.paths.group().min(metrics.len());
        let lanes = index * group..(index + 1) * group;
        let metric = |lane: usize| if wanted(lane) { metrics[lane].bits() } else { T::EMPTY };
        let least = lanes.clone().map(metric).min().filter(|&least| least < T::EMPTY)?;
        let mut equal = lanes.filter(|&lane| metric(lane) == least);
        let first = Leader { lane: equal.next()?, metric: least, is_tied: false };
        Some(equal.fold(first, |leader, lane| {
            let is_earlier = self.paths.slot(lane) < self.paths.slot(leader.lane);
            Leader { lane: if is_earlier { lane } else { leader.lane }, is_tied: true, ..leader }
        }))
    }

    /// Reads the payloads of the lanes from `64 * word` on, and returns those whose CRC fails.
    fn check(&self, space: &mut Workspace, word: usize) -> u64 {
        let isa = self.arithmetic.isa();
        let sums = self.sums(&space.rows);
        let capacity = self.paths.capacity::<0>();
        let first = 64 * word / T::LANES;
        space.codewords.fill(0);
        dispatch!(isa, simd => for r in first..self.paths.rows::<0>().min(first + 64 / T::LANES) {
            for (index, positions) in space.codewords.chunks_mut(T::BITS).enumerate() {
                let mut signs = T::load(simd, &sums[index * capacity + r]) << (T::BITS - positions.len()) as u32;
                for lanes in positions.iter_mut().rev() {
                    *lanes |= signs.simd_lt(T::splat(simd, 0)).to_bitmask() << ((r - first) * T::LANES);
                    signs += signs;
                }
            }
        });
        self.code.read_lanes(isa, &mut space.codewords, &mut space.payloads)
    }

    /// Copies the codeword of one lane into `packed`.
    fn pack(&self, rows: &[Row<f32>], lane: usize, packed: &mut [u64]) {
        let lanes = self.paths.capacity::<0>() * T::LANES;
        packed.fill(0);
        for (index, word) in flatten(self.sums(rows))[lane..].iter().step_by(lanes).enumerate() {
            let first = index * T::BITS;
            packed[first / 64] |= (word.bits() as u64 & mask(T::BITS)) << (first % 64);
        }
    }
}
