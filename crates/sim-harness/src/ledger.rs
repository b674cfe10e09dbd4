//! Hands out the blocks of one point, and adds their counts in block order however they arrive.

use std::{collections::BTreeMap, time::Duration};

use crate::{Stop, Tally};

/// One decoder's counts, and the time it spent decoding.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Entry {
    pub(crate) tally: Tally,
    pub(crate) time: Duration,
}

/// A block to simulate.
pub(crate) struct Task {
    pub(crate) number: u64,
    pub(crate) frames: usize,
    /// An entry to fill for each decoder that was still running when the block was handed out.
    pub(crate) entries: Vec<Option<Entry>>,
}

pub(crate) struct Ledger {
    stop: Stop,
    block_frames: u64,
    issued: u64,
    added: u64,
    early: BTreeMap<u64, Task>,
    totals: Vec<Entry>,
}

impl Ledger {
    pub(crate) fn new(stop: Stop, block_frames: usize, decoders: usize) -> Self {
        let (block_frames, totals) = (block_frames as u64, vec![Entry::default(); decoders]);
        Self { stop, block_frames, issued: 0, added: 0, early: BTreeMap::new(), totals }
    }

    /// The next block, unless no more can be needed.
    pub(crate) fn issue(&mut self) -> Option<Task> {
        let left = self.stop.max_frames().saturating_sub(self.issued * self.block_frames);
        let running = |total: &Entry| (!self.stop.ends_point(&total.tally)).then(Entry::default);
        let entries: Vec<_> = self.totals.iter().map(running).collect();
        if left == 0 || entries.iter().all(Option::is_none) {
            return None;
        }
        self.issued += 1;
        Some(Task {
            number: self.issued - 1,
            frames: left.min(self.block_frames) as usize,
            entries,
        })
    }

    /// Takes a finished block. Its counts are dropped for decoders that stop in an earlier one.
    pub(crate) fn record(&mut self, task: Task) {
        self.early.insert(task.number, task);
        while let Some(task) = self.early.remove(&self.added) {
            self.added += 1;
            for (total, entry) in self.totals.iter_mut().zip(task.entries) {
                if let Some(entry) = entry.filter(|_| !self.stop.ends_point(&total.tally)) {
                    total.tally += entry.tally;
                    total.time += entry.time;
                }
            }
        }
    }

    /// Makes [`issue`](Self::issue) return no more blocks.
    pub(crate) fn abandon(&mut self) {
        self.totals.clear();
    }

    pub(crate) fn totals(&self) -> &[Entry] {
        &self.totals
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn late_blocks_count_in_their_turn_and_surplus_ones_not_at_all() {
        let mut ledger = Ledger::new(Stop::new(5, 35).unwrap(), 10, 2);
        let mut tasks: Vec<Task> = std::iter::from_fn(|| ledger.issue()).collect();
        assert!(tasks.iter().map(|task| task.frames).eq([10, 10, 10, 5]));
        while let Some(mut task) = tasks.pop() {
            for (entry, frame_errors) in task.entries.iter_mut().zip([3 + task.number, 0]) {
                entry.as_mut().unwrap().tally =
                    Tally { frames: task.frames as u64, frame_errors, ..Tally::default() };
            }
            ledger.record(task);
        }
        let counts =
            ledger.totals().iter().map(|total| (total.tally.frames, total.tally.frame_errors));
        assert!(counts.eq([(20, 7), (35, 0)]));
    }
}
