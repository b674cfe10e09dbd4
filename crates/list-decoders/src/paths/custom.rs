//! The choice of a [`PathSelection`].

use polar_simd::{Row, flatten};

use super::{Paths, lane_set::LaneSet};
use crate::{Extensions, PathSelection, lane::Lane, selection::moves};

/// A selection, with what it is shown and what it marks.
pub(super) struct Custom {
    selection: Box<dyn PathSelection>,
    candidates: Vec<f32>,
    survivors: Vec<bool>,
}

impl Custom {
    pub(super) fn new(selection: Box<dyn PathSelection>, list: usize) -> Self {
        Self { selection, candidates: vec![0.0; 2 * list], survivors: vec![false; 2 * list] }
    }
}

impl<T: Lane> Paths<T> {
    /// It needs lanes of `f32`, and a single frame.
    #[inline(never)]
    pub(super) fn choose_by_trait(&mut self, llr: &[Row<T>], position: usize) {
        let Some(Custom { selection, candidates, survivors }) = &mut self.custom else { return };
        let list = self.list;
        let floats = |rows| bytemuck::cast_slice::<T, f32>(&flatten(rows)[..list]);
        candidates[..list].copy_from_slice(floats(&self.metrics));
        candidates[list..].copy_from_slice(floats(&self.forks));
        survivors.fill(false);
        selection
            .select(&Extensions { metrics: candidates, llr: floats(llr), position }, survivors);
        if let Some(soft_output) = &mut self.soft_output {
            soft_output.note_dropped(position, candidates, survivors);
        }

        self.kept = LaneSet::default();
        self.forked = LaneSet::default();
        for (_, parent) in moves(candidates, survivors) {
            self.forked.insert(parent);
        }
        for slot in (0..list).filter(|&slot| survivors[slot]) {
            self.kept.insert(slot);
        }
    }
}
