//! The choice of a [`PathSelection`].

use polar_simd::{Row, flatten};

use super::{
    Paths,
    lane_set::{LaneSet, lowest},
};
use crate::{Extensions, PathSelection, lane::Lane, selection::mend_marks};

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

        mend_marks(candidates, survivors);
        let mut room = list as u32;
        for (chosen, marks) in
            [&mut self.kept, &mut self.forked].into_iter().zip(survivors.chunks(list))
        {
            *chosen = LaneSet::default();
            for (word, marks) in chosen.0.iter_mut().zip(marks.chunks(64)) {
                let marked = marks.iter().rfold(0, |word, &mark| word << 1 | u64::from(mark));
                *word = lowest(marked, room);
                room -= word.count_ones();
            }
        }
    }
}
