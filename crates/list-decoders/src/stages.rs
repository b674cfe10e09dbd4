//! The passes that a frame goes through, from the cheapest to the whole list.
//!
//! A path's metric never falls, and a selection keeps the least metrics. So the paths below any
//! value are not affected by those above it. That allows two shortcuts which change no result:
//!
//! - A shorter list holds the same paths as the whole one, below the least metric that it has
//!   dropped. If a path below that passes the CRC, the whole list would return the same.
//! - Once some path is known to pass, the paths above its metric can be left out. Few forks then
//!   enter the list. The result stands if a path below that bound still passes.
//!
//! Slots differ under both shortcuts, so a frame in which they would break a tie moves on.

use polar_core::PolarCode;
use sc_decoders::Arithmetic;

use crate::{
    BestPaths, SclBuilder,
    lane::Lane,
    pass::{AnyPass, Descend, Job, NO_BOUND, Pass},
    paths::{Mode, Paths},
};

/// Each shorter list is this fraction of the next. Together they then add about a seventh to a
/// frame that none of them settles.
const GROWTH: usize = 8;

/// Lanes of `i16` are used while the length times the largest LLR, in steps, is at most this.
/// Metrics stay far below that product, and a frame in which one overflows is repeated in `f32`.
const MOST_INTEGER_STEPS: usize = 1 << 20;

pub(crate) struct Stages {
    pub(crate) passes: Vec<Box<dyn AnyPass>>,
    pub(crate) stages: Vec<Stage>,
    /// The first stage that is no shortcut.
    pub(crate) first_exact: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Stage {
    /// The index of its pass.
    pub(crate) pass: usize,
    pub(crate) mode: Mode,
}

impl Stage {
    /// Whether this stage has anything to do for `job`.
    pub(crate) fn takes(self, job: &Job) -> bool {
        job.outcome.is_none() && (self.mode != Mode::Bounded || job.bound != NO_BOUND)
    }
}

impl Stages {
    pub(crate) fn new(settings: SclBuilder) -> Self {
        let SclBuilder { code, list, arithmetic, mut selection, early_stop, soft_output } =
            settings;
        if soft_output {
            // Only a selection through the trait sees every path that is dropped.
            selection = Some(Box::new(BestPaths::with_room_for(list)));
        }
        let effort = if early_stop { code.information().len() as u32 } else { 1 };
        let mut this = Self { passes: Vec::new(), stages: Vec::new(), first_exact: 0 };
        let in_integers = selection.is_none() && !early_stop && suits_integers(&code, arithmetic);
        // Under the exact rule every position adds to the metric, so short lists seldom settle a
        // frame, and a bound only helps a list that it can shrink.
        let gains = !arithmetic.is_exact() || list > 32;
        if in_integers {
            this.add_shortcuts::<i16>(&code, arithmetic, list, effort);
            this.add(Pass::<i16>::new(&code, arithmetic, list, None, effort), Mode::Exact);
        } else if selection.is_none() && gains {
            this.add_shortcuts::<f32>(&code, arithmetic, list, effort);
        }
        let mut whole = Pass::<f32>::new(&code, arithmetic, list, selection, effort);
        if early_stop {
            whole.stop_early();
        }
        if soft_output {
            whole.give_soft_output();
        }
        this.add(whole, Mode::Exact);
        this
    }

    /// Adds the shorter lists, and a bounded stage for the pass that is added next.
    fn add_shortcuts<T: Lane>(
        &mut self,
        code: &PolarCode,
        arithmetic: Arithmetic,
        list: usize,
        effort: u32,
    ) where
        Pass<T>: Descend,
    {
        let shorter = |&list: &usize| (list >= GROWTH).then(|| (list / GROWTH).max(2));
        let whole = Paths::<T>::group_of(list).next_power_of_two();
        let lists: Vec<usize> = std::iter::successors(shorter(&whole), shorter).collect();
        for &list in lists.iter().rev() {
            self.add(Pass::<T>::new(code, arithmetic, list, None, effort), Mode::Shorter);
        }
        if !lists.is_empty() {
            self.stages.push(Stage { pass: self.passes.len(), mode: Mode::Bounded });
        }
        self.first_exact = self.stages.len();
    }

    fn add(&mut self, pass: impl AnyPass + 'static, mode: Mode) {
        self.stages.push(Stage { pass: self.passes.len(), mode });
        self.passes.push(Box::new(pass));
    }

    /// Whether a stage can save time on this many open frames. A shorter list cannot if the next
    /// pass takes them all in one row.
    pub(crate) fn is_worthwhile(&self, stage: Stage, frames: usize) -> bool {
        stage.mode != Mode::Shorter || {
            let next = &self.passes[stage.pass + 1];
            next.rows() > 1 || next.frames() < frames
        }
    }
}

/// Whether the format is narrow enough, and the state of dynamic frozen bits fits a lane.
fn suits_integers(code: &PolarCode, arithmetic: Arithmetic) -> bool {
    let Some(format) = arithmetic.format() else { return false };
    let max_steps = format.max_steps() as usize;
    let state_fits = |position| {
        let rule = code.rule(position);
        (rule.reads() | rule.cancels() | rule.toggles()) >> 15 == 0
    };
    max_steps < 1 << 12
        && max_steps * code.n() <= MOST_INTEGER_STEPS
        && (!code.is_dynamic() || (0..code.n()).all(state_fits))
}
