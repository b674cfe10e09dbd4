//! The list itself, with a path in each lane: metrics, and the forks at information bits.
//!
//! A quantity of all paths is `rows` rows. Whole numbers travel in `f32` rows as their bits.

use polar_simd::{
    Row, flatten, flatten_mut, gather, mask,
    vector::{f32x16, mask32x16, prelude::*, u32x16},
};

use crate::{Extensions, MAX_LIST, PathSelection, selection::moves};

pub(crate) type Rows = [Row<f32>];

/// A bit for each slot.
type Slots = [u64; MAX_LIST / 64];

pub(crate) struct Paths {
    list: usize,
    /// Infinite for an empty slot, and in the lanes past the list.
    pub(crate) metrics: Vec<Row<f32>>,
    /// The metric of going against the LLR, at the current bit.
    pub(crate) forks: Vec<Row<f32>>,
    /// The state that frozen bits depend on.
    pub(crate) states: Vec<Row<f32>>,
    pub(crate) custom: Option<Box<dyn PathSelection>>,
    /// After a selection, the slots that hold a fork.
    forked: Slots,
    /// The surviving paths and forks of an exact selection.
    chosen: [Slots; 2],
    /// What a custom selection is shown, and what it marks.
    candidates: Vec<f32>,
    survivors: Vec<bool>,
}

#[inline(always)]
pub(crate) fn whole<S: Simd>(simd: S, row: &Row<f32>) -> u32x16<S> {
    row.load(simd).bitcast()
}

impl Paths {
    pub(crate) fn new(list: usize, custom: Option<Box<dyn PathSelection>>) -> Self {
        let rows = list.div_ceil(16);
        Self {
            list,
            metrics: Row::zeros(rows),
            forks: Row::zeros(rows),
            states: Row::zeros(rows),
            custom,
            forked: Slots::default(),
            chosen: Default::default(),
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

    /// After a selection, the lanes of row `r` that hold a fork.
    #[inline(always)]
    pub(crate) fn forked<S: Simd>(&self, simd: S, r: usize) -> mask32x16<S> {
        mask32x16::from_bitmask(simd, self.forked[r / 4] >> (r % 4 * 16))
    }

    /// Picks the survivors among `metrics` and `forks`. Unless all paths just follow their LLRs,
    /// it sets `origin` to the slot that each lane comes from, and returns true.
    #[inline(always)]
    pub(crate) fn select<S: Simd>(
        &mut self,
        simd: S,
        llr: &Rows,
        position: usize,
        origin: &mut Rows,
    ) -> bool {
        let rows = origin.len();
        let mut best = self.forks[0].load(simd);
        for row in &self.forks[1..rows] {
            best = best.min(row.load(simd));
        }
        let (best, worst) = (best.reduce_min(), self.worst(simd, rows));
        if best >= worst && self.custom.is_none() {
            return false;
        }

        for r in 0..rows {
            origin[r].store((u32x16::from_fn(simd, |lane| lane as u32) + 16 * r as u32).bitcast());
            self.forked[r / 4] = 0;
        }
        if self.custom.is_some() {
            self.select_by_trait(llr, position, flatten_mut(origin));
        } else {
            self.choose_best(simd, rows, best, worst);
            self.move_chosen(flatten_mut(origin));
        }
        for r in 0..rows {
            let forks = gather(simd, &self.forks[..rows], whole(simd, &origin[r]));
            let metrics = self.forked(simd, r).select(forks, self.metrics[r].load(simd));
            self.metrics[r].store(metrics);
        }
        true
    }

    /// [`BestPaths`](crate::BestPaths) without sorting: it bisects for a threshold that lets just
    /// `list` metrics pass, which takes few steps between the `best` fork and the `worst` path.
    /// Metrics are not negative, so their bits rise as they do.
    #[inline(always)]
    fn choose_best<S: Simd>(&mut self, simd: S, rows: usize, best: f32, worst: f32) {
        let both = [&self.metrics[..rows], &self.forks[..rows]];
        // Everything below `low` passes, and nothing from `high` on.
        let (mut low, mut high) = (best.to_bits(), worst.min(f32::MAX).to_bits() + 1);
        let mut room = 0;
        if worst.is_infinite() && count_below(simd, both, high) <= self.list {
            low = high;
        }
        while low < high {
            let middle = (low + high) / 2;
            let count = count_below(simd, both, middle);
            if count == self.list || middle == low {
                (low, high, room) = (middle, middle, self.list - count);
            }
            (low, high) =
                std::hint::select_unpredictable(count < self.list, (middle, high), (low, middle));
        }

        for (chosen, all) in self.chosen.iter_mut().zip(both) {
            for (word, four) in chosen.iter_mut().zip(all.chunks(4)) {
                *word = lanes_below(simd, four, low);
                if room > 0 {
                    // Of those that tie at the threshold, the first pass.
                    for lane in ones(lanes_below(simd, four, low + 1) & !*word).take(room) {
                        *word |= 1 << lane;
                        room -= 1;
                    }
                }
            }
        }
    }

    /// Puts the chosen forks into the free slots, both in ascending order.
    #[inline(always)]
    fn move_chosen(&mut self, origin: &mut [f32]) {
        let [kept, born] = &self.chosen;
        let (mut word, mut free) = (0, !kept[0]);
        for (first, &born) in (0..origin.len()).step_by(64).zip(born) {
            for lane in ones(born) {
                while free == 0 {
                    word += 1;
                    free = !kept[word];
                }
                origin[64 * word + free.trailing_zeros() as usize] =
                    f32::from_bits((first + lane) as u32);
                self.forked[word] |= free & free.wrapping_neg();
                free &= free - 1;
            }
        }
    }

    #[inline(never)]
    fn select_by_trait(&mut self, llr: &Rows, position: usize, origin: &mut [f32]) {
        let (list, metrics) = (self.list, flatten_mut(&mut self.metrics));
        self.candidates[..list].copy_from_slice(&metrics[..list]);
        self.candidates[list..].copy_from_slice(&flatten(&self.forks)[..list]);
        self.survivors.fill(false);
        if let Some(custom) = &mut self.custom {
            custom.select(
                &Extensions { metrics: &self.candidates, llr: &flatten(llr)[..list], position },
                &mut self.survivors,
            );
        }
        for (slot, parent) in moves(&self.candidates, &mut self.survivors) {
            origin[slot] = f32::from_bits(parent as u32);
            self.forked[slot / 64] |= 1 << (slot % 64);
        }
        for (metric, &survives) in metrics.iter_mut().zip(&self.survivors[..list]) {
            *metric = if survives { *metric } else { f32::INFINITY };
        }
    }
}

/// The lanes of up to four rows whose bits are below `limit`.
#[inline(always)]
fn lanes_below<S: Simd>(simd: S, rows: &Rows, limit: u32) -> u64 {
    let mut lanes = 0;
    for (r, row) in rows.iter().enumerate() {
        lanes |= whole(simd, row).cast_signed().simd_lt(limit as i32).to_bitmask() << (16 * r);
    }
    lanes
}

#[inline(always)]
fn count_below<S: Simd>(simd: S, both: [&Rows; 2], limit: u32) -> usize {
    let mut count = 0;
    for r in 0..both[0].len() {
        count += lanes_below(simd, &both[0][r..=r], limit).count_ones()
            + lanes_below(simd, &both[1][r..=r], limit).count_ones();
    }
    count as usize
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
