//! The list itself, with a path in each lane: metrics, and the forks at information bits.
//!
//! A quantity of all paths is `rows` rows. Whole numbers travel in `f32` rows as their bits.

use polar_simd::{
    Row, flatten, flatten_mut, gather, mask,
    vector::{f32x16, mask32x16, prelude::*, u32x16},
};

use crate::{BestPaths, Extensions, PathSelection, selection::moves};

pub(crate) type Rows = [Row<f32>];

pub(crate) struct Paths {
    pub(crate) list: usize,
    /// Infinite for an empty slot, and in the lanes past the list.
    pub(crate) metrics: Vec<Row<f32>>,
    /// The metric of going against the LLR, at the current bit.
    pub(crate) forks: Vec<Row<f32>>,
    /// The state of a PAC code's convolution.
    pub(crate) states: Vec<Row<f32>>,
    /// After a selection, the lanes of each row that hold a fork.
    pub(crate) forked: Vec<u16>,
    pub(crate) custom: Option<Box<dyn PathSelection>>,
    best: BestPaths,
    candidates: Vec<f32>,
    survivors: Vec<bool>,
}

#[inline(always)]
pub(crate) fn whole<S: Simd>(simd: S, row: &Row<f32>) -> u32x16<S> {
    row.load(simd).bitcast()
}

/// The slot numbers of row `r`.
#[inline(always)]
pub(crate) fn slots<S: Simd>(simd: S, r: usize) -> u32x16<S> {
    u32x16::from_fn(simd, |lane| lane as u32) + 16 * r as u32
}

impl Paths {
    pub(crate) fn new(list: usize, custom: Option<Box<dyn PathSelection>>) -> Self {
        let rows = list.div_ceil(16);
        Self {
            list,
            metrics: Row::zeros(rows),
            forks: Row::zeros(rows),
            states: Row::zeros(rows),
            forked: vec![0; rows],
            custom,
            best: BestPaths::default(),
            candidates: vec![0.0; 2 * list],
            survivors: vec![false; 2 * list],
        }
    }

    /// Starts over with one empty path.
    pub(crate) fn restart(&mut self) {
        flatten_mut(&mut self.metrics).fill(f32::INFINITY);
        self.metrics[0].0[0] = 0.0;
        self.states.fill(Row::default());
    }

    /// The greatest metric in the list, which is infinite while a slot is empty.
    #[inline(always)]
    pub(crate) fn worst<S: Simd>(&self, simd: S, rows: usize) -> f32 {
        let last = mask32x16::from_bitmask(simd, mask(self.list - 16 * (rows - 1)));
        let mut worst = last.select(self.metrics[rows - 1].load(simd), f32x16::splat(simd, 0.0));
        for row in &self.metrics[..rows - 1] {
            worst = worst.max(row.load(simd));
        }
        worst.reduce_max()
    }

    /// Picks the survivors among `metrics` and `forks`. Unless all paths just follow their LLRs,
    /// it sets `forked`, sets `origin` to the slot that each lane comes from, and returns true.
    /// `ROWS` is `origin.len()` if that is 1 or 2, and otherwise 0.
    #[inline(always)]
    pub(crate) fn select<S: Simd, const ROWS: usize>(
        &mut self,
        simd: S,
        llr: &Rows,
        position: usize,
        origin: &mut Rows,
    ) -> bool {
        let rows = origin.len();
        if self.custom.is_none() {
            let worst = self.worst(simd, rows);
            let mut contenders = 0;
            for r in 0..rows {
                contenders |=
                    self.forks[r].load(simd).simd_lt(worst).to_bitmask() << (16 * (r % 2));
            }
            if contenders == 0 {
                return false;
            } else if ROWS > 0 {
                self.select_by_rank::<S, ROWS>(simd, contenders, origin);
            } else {
                self.select_by_trait(llr, position, origin);
            }
        } else {
            self.select_by_trait(llr, position, origin);
        }
        for r in 0..rows {
            let forked = mask32x16::from_bitmask(simd, self.forked[r].into());
            let forks = gather(simd, &self.forks[..rows], whole(simd, &origin[r]));
            let metrics = forked.select(forks, self.metrics[r].load(simd));
            self.metrics[r].store(metrics);
        }
        true
    }

    /// [`BestPaths`] for a list that fits one or two vectors. Few forks can beat the worst path,
    /// so it counts what is ahead of each of those, and sorts nothing.
    #[inline(always)]
    fn select_by_rank<S: Simd, const ROWS: usize>(
        &mut self,
        simd: S,
        contenders: u64,
        origin: &mut Rows,
    ) {
        let (keeps, forks, in_list) = (&self.metrics[..ROWS], &self.forks[..ROWS], mask(self.list));
        let (mut born, mut best) = (0u64, f32::INFINITY);
        for slot in ones(contenders) {
            let metric = flatten(forks)[slot];
            let ((_, keeps_ahead), (below, up_to)) =
                (compare(simd, keeps, metric), compare(simd, forks, metric));
            let ahead = keeps_ahead << 32 | below | (up_to & mask(slot));
            born |= u64::from((ahead.count_ones() as usize) < self.list) << slot;
            best = if metric < best { metric } else { best };
        }
        let mut free = !compare(simd, keeps, f32::INFINITY).0 & in_list;
        for slot in ones(!compare(simd, keeps, best).1 & !free & in_list) {
            let (below, up_to) = compare(simd, keeps, flatten(keeps)[slot]);
            let behind = (!up_to | (!below & !mask(slot + 1))) & in_list;
            free |= u64::from(behind.count_ones() < born.count_ones()) << slot;
        }

        let mut from: [_; ROWS] = std::array::from_fn(|r| slots(simd, r));
        let mut forked = 0u64;
        for (slot, parent) in ones(free).zip(ones(born)) {
            forked |= 1 << slot;
            for (r, from) in from.iter_mut().enumerate() {
                *from = slots(simd, r)
                    .simd_eq(slot as u32)
                    .select(u32x16::splat(simd, parent as u32), *from);
            }
        }
        for (r, from) in from.into_iter().enumerate() {
            origin[r].store(from.bitcast());
            self.forked[r] = (forked >> (16 * r)) as u16;
        }
    }

    #[inline(never)]
    fn select_by_trait(&mut self, llr: &Rows, position: usize, origin: &mut Rows) {
        let (list, metrics, origin) =
            (self.list, flatten_mut(&mut self.metrics), flatten_mut(origin));
        self.candidates[..list].copy_from_slice(&metrics[..list]);
        self.candidates[list..].copy_from_slice(&flatten(&self.forks)[..list]);
        self.survivors.fill(false);
        let extensions =
            Extensions { metrics: &self.candidates, llr: &flatten(llr)[..list], position };
        self.custom
            .as_deref_mut()
            .unwrap_or(&mut self.best)
            .select(&extensions, &mut self.survivors);

        self.forked.fill(0);
        (0..).zip(&mut *origin).for_each(|(slot, from)| *from = f32::from_bits(slot));
        for (slot, parent) in moves(&self.candidates, &mut self.survivors) {
            origin[slot] = f32::from_bits(parent as u32);
            self.forked[slot / 16] |= 1 << (slot % 16);
        }
        for (metric, &survives) in metrics.iter_mut().zip(&self.survivors[..list]) {
            *metric = if survives { *metric } else { f32::INFINITY };
        }
    }
}

/// The lanes of up to four rows that are below `value`, and those that are not above it.
#[inline(always)]
fn compare<S: Simd>(simd: S, rows: &Rows, value: f32) -> (u64, u64) {
    let (mut below, mut up_to) = (0, 0);
    for (r, row) in rows.iter().enumerate() {
        below |= row.load(simd).simd_lt(value).to_bitmask() << (16 * r);
        up_to |= row.load(simd).simd_le(value).to_bitmask() << (16 * r);
    }
    (below, up_to)
}

/// The places of the ones in a word, ascending.
#[inline(always)]
fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        place
    })
}
