//! The list itself, with a path in each lane: metrics, and the forks at information bits.
//!
//! A frame has a *group* of lanes. Short lists share a row among several frames, and long ones take
//! several rows. Each path also has a *slot*, which breaks ties as in the plain decoder. A path's
//! slot is its lane in the group, except in lists that are kept [in order](ordered).
//!
//! A selection has two steps. [`rank`], [`threshold`] or [`custom`] chooses the paths that are
//! `kept` and those that have `forked`. Then [`in_slots`] or [`ordered`] gives them their lanes.

mod custom;
mod in_slots;
mod lane_set;
mod ordered;
mod rank;
mod threshold;

use polar_simd::{Row, flatten, flatten_mut, vector::prelude::*};

use self::{custom::Custom, lane_set::LaneSet, ordered::Order};
use crate::{
    PathSelection,
    early_stop::Syndromes,
    lane::{Lane, Words, exchange},
    origin::Origin,
    soft_output::SoftOutput,
};

/// What a descent stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// The decoder's list, step for step.
    Exact,
    /// The decoder's list, but paths at or above a bound may be left out.
    Bounded,
    /// The same with a shorter list.
    Shorter,
}

pub(crate) struct Paths<T: Lane> {
    list: usize,
    /// The lanes of a frame.
    group: usize,
    mode: Mode,
    /// The slots of a frame that hold a path. Only a list in order, or an exact descent without a
    /// custom selection, keeps count.
    count: usize,
    /// The rows that hold paths now.
    rows: usize,
    /// Empty for an empty slot, and in the lanes past the list.
    pub(crate) metrics: Vec<Row<T>>,
    /// The metric of going against the LLR, at the current bit.
    pub(crate) forks: Vec<Row<T>>,
    /// The state that frozen bits depend on.
    pub(crate) states: Vec<Row<T>>,
    /// The CRC of each path so far, if the decoder stops early.
    pub(crate) syndromes: Option<Syndromes<T>>,
    /// The paths that were dropped, if the decoder gives soft output.
    pub(crate) soft_output: Option<SoftOutput>,
    /// Whether the descent has been given up: no path can pass the CRC, or the result is of no use.
    pub(crate) has_stopped: bool,
    /// The bound of each lane's frame.
    pub(crate) bounds: Row<T>,
    /// The greatest metric of each lane's frame, and what a fork must be below to enter the list.
    worst: Row<T>,
    entry: Row<T>,
    /// Whether the metrics have changed since those two were set.
    is_stale: bool,
    /// Over the lanes of a frame, the least metric that was dropped, and the least that was dropped
    /// while an equal one was kept. Either may be too low, but is never too high.
    dropped: Row<T>,
    tied: Row<T>,
    /// The lanes of the last row that are within the list.
    in_list: u64,
    /// In `i16`, a metric from which a fork could overflow.
    too_large: i32,
    kept: LaneSet,
    forked: LaneSet,
    custom: Option<Custom>,
    order: Option<Order<T>>,
}

impl<T: Lane> Paths<T> {
    /// The lanes that a frame takes.
    pub(crate) fn group_of(list: usize) -> usize {
        match list <= T::LANES {
            true => list.next_power_of_two().max(2),
            false => list.next_multiple_of(T::LANES),
        }
    }

    /// A list whose LLRs are at most `max_steps`, if `T` is an integer.
    pub(crate) fn new(list: usize, max_steps: i32, custom: Option<Box<dyn PathSelection>>) -> Self {
        let group = Self::group_of(list);
        let rows = group.div_ceil(T::LANES);
        let last_row = (rows - 1) * T::LANES;
        let in_list = (0..T::LANES).filter(|lane| (last_row + lane) % group < list);
        Self {
            list,
            group,
            mode: Mode::Exact,
            count: 0,
            rows,
            metrics: Row::zeros(rows),
            forks: Row::zeros(rows),
            states: Row::zeros(rows),
            syndromes: None,
            soft_output: None,
            has_stopped: false,
            bounds: Row::default(),
            worst: Row::default(),
            entry: Row::default(),
            is_stale: true,
            dropped: Row::default(),
            tied: Row::default(),
            in_list: in_list.fold(0, |lanes, lane| lanes | 1 << lane),
            too_large: T::CEILING - max_steps,
            kept: LaneSet::default(),
            forked: LaneSet::default(),
            // A custom selection sees the LLRs of empty slots too, so each must keep its lane.
            order: (rows > 2 && custom.is_none()).then(|| Order::new(rows)),
            custom: custom.map(|selection| Custom::new(selection, list)),
        }
    }

    /// Starts over, with one empty path for each frame. `bound` gives each frame's bound.
    pub(crate) fn restart(&mut self, mode: Mode, bound: impl Fn(usize) -> i32) {
        self.mode = mode;
        self.count = 1;
        self.rows = if self.order.is_some() { 1 } else { self.metrics.len() };
        self.metrics.fill(T::filled(T::EMPTY));
        let width = self.group.min(T::LANES);
        for (frame, bounds) in self.bounds.0.as_mut().chunks_mut(width).enumerate() {
            let bound = if mode == Mode::Exact { T::EMPTY } else { bound(frame).min(T::CEILING) };
            bounds.fill(T::with_bits(bound));
            flatten_mut(&mut self.metrics)[frame * width] = T::default();
        }
        self.states.fill(Row::default());
        self.syndromes.iter_mut().for_each(Syndromes::restart);
        self.soft_output.iter_mut().for_each(SoftOutput::restart);
        self.order.iter_mut().for_each(Order::restart);
        self.has_stopped = false;
        self.is_stale = true;
        self.dropped = T::filled(T::EMPTY);
        self.tied = T::filled(T::EMPTY);
    }

    pub(crate) fn group(&self) -> usize {
        self.group
    }

    pub(crate) fn has_custom_selection(&self) -> bool {
        self.custom.is_some()
    }

    /// The most rows that the list can take. `ROWS` is that number, or 0 for any.
    #[inline(always)]
    pub(crate) fn capacity<const ROWS: usize>(&self) -> usize {
        if ROWS > 0 { ROWS } else { self.metrics.len() }
    }

    /// The rows that hold paths now.
    #[inline(always)]
    pub(crate) fn rows<const ROWS: usize>(&self) -> usize {
        if ROWS > 0 { ROWS } else { self.rows }
    }

    /// The slot of the path in a lane, or a number that sorts as it does within the frame.
    pub(crate) fn slot(&self, lane: usize) -> usize {
        self.order.as_ref().map_or(lane, |order| order.slot(lane))
    }

    /// How to fetch the values of the paths that were in these `lanes`.
    #[inline(always)]
    pub(crate) fn origin<S: Simd, const ROWS: usize>(
        &self,
        simd: S,
        lanes: &Row<T>,
    ) -> Origin<S, T> {
        let rows = if ROWS == 0 && self.order.is_some() {
            let row_of = |lane: usize| lanes.0.as_ref()[lane].bits() as usize / T::LANES;
            row_of(0)..=row_of(T::LANES - 1)
        } else {
            0..=self.capacity::<ROWS>() - 1
        };
        Origin::new(simd, lanes, rows, ROWS == 1 && self.group <= 8)
    }

    /// The least metric of a frame at which this descent may differ from an exact one.
    pub(crate) fn doubt(&self, frame: usize) -> i32 {
        let width = self.group.min(T::LANES);
        let lost = if self.mode == Mode::Shorter { &self.dropped } else { &self.tied };
        let lost = lost.0.as_ref()[frame * width..][..width].iter().map(|metric| metric.bits());
        lost.fold(self.bounds.0.as_ref()[frame * width].bits(), i32::min)
    }

    /// Whether a metric of an exact descent in `i16` has come too close to overflowing.
    #[inline(always)]
    pub(crate) fn has_overflowed(&self) -> bool {
        if !T::IS_INTEGER || self.mode != Mode::Exact {
            return false;
        }
        let too_large = T::with_bits(self.too_large);
        let metrics = flatten(&self.metrics[..self.rows]);
        let sound = metrics.iter().fold(0u16, |sum, &metric| sum + u16::from(metric < too_large));
        usize::from(sound) != self.count * (T::LANES >> self.group.ilog2()).max(1)
    }

    #[inline(always)]
    pub(crate) fn note_new_metrics(&mut self) {
        self.is_stale = true;
    }

    #[inline(always)]
    pub(crate) fn note_dropped<S: Simd>(&mut self, simd: S, metrics: Words<T, S>) {
        let least = T::load(simd, &self.dropped).min(metrics);
        T::store(simd, &mut self.dropped, least);
    }

    /// In each lane, what a fork must be below to enter the list.
    #[inline(always)]
    pub(crate) fn entry<S: Simd, const ROWS: usize>(&mut self, simd: S) -> Words<T, S> {
        if self.is_stale && ROWS == 1 {
            self.set_worst::<S, ROWS>(simd);
        } else if self.is_stale {
            self.refresh::<S, ROWS>(simd);
        }
        T::load(simd, &self.entry)
    }

    /// Whether a selection is needed. If not, all paths just follow their LLRs.
    #[inline(always)]
    pub(crate) fn fork_can_enter<S: Simd, const ROWS: usize>(
        &mut self,
        simd: S,
        best_forks: Words<T, S>,
    ) -> bool {
        let enters = best_forks.simd_lt(self.entry::<S, ROWS>(simd)).any_true()
            || !T::IS_INTEGER && self.custom.is_some();
        if !enters {
            self.note_dropped(simd, best_forks);
        }
        enters
    }

    /// Not inlined, so that it is compiled once for all kernels and nodes.
    #[inline(never)]
    fn refresh<S: Simd, const ROWS: usize>(&mut self, simd: S) {
        simd.vectorize(
            #[inline(always)]
            move || {
                self.set_worst::<S, ROWS>(simd);
                if ROWS == 0 && self.should_shrink(simd) {
                    // Then the next information bit has a selection, which frees the rows.
                    self.entry = T::filled(T::EMPTY);
                }
            },
        );
    }

    #[inline(always)]
    fn set_worst<S: Simd, const ROWS: usize>(&mut self, simd: S) {
        let metrics = &self.metrics[..self.capacity::<ROWS>()];
        let last = T::load(simd, &metrics[metrics.len() - 1]);
        let mut worst = T::mask(simd, self.in_list).select(last, T::splat(simd, 0));
        if self.rows::<ROWS>() == metrics.len() {
            for row in &metrics[..metrics.len() - 1] {
                worst = worst.max(T::load(simd, row));
            }
        } else {
            worst = T::splat(simd, T::EMPTY);
        }
        let group = if ROWS == 1 { self.group } else { T::LANES };
        worst = worst.max(exchange::<S, T>(simd, worst, 1));
        if group > 2 {
            worst = worst.max(exchange::<S, T>(simd, worst, 2));
        }
        if group > 4 {
            worst = worst.max(exchange::<S, T>(simd, worst, 4));
        }
        if group > 8 {
            worst = worst.max(exchange::<S, T>(simd, worst, 8));
        }
        if T::LANES > 16 && group > 16 {
            worst = worst.max(exchange::<S, T>(simd, worst, 16));
        }
        T::store(simd, &mut self.worst, worst);
        T::store(simd, &mut self.entry, worst.min(T::load(simd, &self.bounds)));
        self.is_stale = false;
    }

    /// Picks the survivors among `metrics` and `forks`, and sets `origin` to the lane that each
    /// comes from. It turns `bits` from the hard decisions of `llr` into those of the survivors.
    ///
    /// It is not inlined, so that it is compiled once for all kernels and leaves.
    #[inline(never)]
    pub(crate) fn select<S: Simd, const ROWS: usize>(
        &mut self,
        simd: S,
        llr: &[Row<T>],
        position: usize,
        bits: &mut [Row<T>],
        origin: &mut [Row<T>],
    ) {
        simd.vectorize(
            #[inline(always)]
            move || {
                self.has_stopped |= self.has_overflowed();
                if !T::IS_INTEGER && self.custom.is_some() {
                    self.choose_by_trait(llr, position);
                } else if ROWS == 1 && (T::LANES == 16 || self.group <= 16) {
                    return self.select_by_rank(simd, &mut bits[0], &mut origin[0]);
                } else {
                    self.choose_by_threshold::<S, ROWS>(simd);
                }
                if ROWS == 0 && self.order.is_some() {
                    self.place_in_order(simd, bits, origin);
                } else {
                    self.place_in_slots::<S, ROWS>(simd, bits, origin);
                }
                self.set_worst::<S, ROWS>(simd);
            },
        );
    }
}
