//! A run of blocks that one thread simulates, and the counts that it hands in.

use std::{ops::AddAssign, time::Duration};

use serde::{Deserialize, Serialize};

use crate::Tally;

#[derive(Serialize, Deserialize)]
pub(crate) struct Task {
    /// The index of the point.
    pub(crate) point: usize,
    /// The number of the first frame, which starts a block.
    pub(crate) first: u64,
    /// Whole blocks, or else the one short block that ends a point.
    pub(crate) frames: u64,
    /// One for each decoder that needs these frames, in the decoders' order.
    pub(crate) shares: Vec<Share>,
}

/// One decoder's part in a task.
#[derive(Serialize, Deserialize)]
pub(crate) struct Share {
    pub(crate) decoder: usize,
    /// In block order. Each ends with a block that has errors, or with the task.
    pub(crate) entries: Vec<Entry>,
}

/// One decoder's counts, and the time it spent decoding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) tally: Tally,
    pub(crate) time: Duration,
}

impl Share {
    /// Adds the next block. No point can end on errors in a block without any, so such blocks
    /// are joined to the next, and a task at a low error rate has little to report.
    pub(crate) fn push(&mut self, block: Entry) {
        match self.entries.last_mut() {
            Some(last) if last.tally.frame_errors == 0 => *last += block,
            _ => self.entries.push(block),
        }
    }
}

impl AddAssign for Entry {
    fn add_assign(&mut self, other: Self) {
        self.tally += other.tally;
        self.time = self.time.saturating_add(other.time);
    }
}
