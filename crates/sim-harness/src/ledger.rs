//! Hands out the blocks of one point, and adds their counts in block order however they arrive.

use std::{collections::BTreeMap, time::Duration};

use crate::{
    Stop,
    checkpoint::Standing,
    task::{Entry, Share, Task},
};

/// The most blocks in a task. Drawing them takes about a tenth of a second.
const MAX_BLOCKS: u64 = 1024;

/// One decoder at the point.
pub(crate) struct Account {
    pub(crate) decoder: usize,
    pub(crate) total: Entry,
    /// The same without a short last block, which a longer run would draw whole.
    pub(crate) standing: Standing,
}

pub(crate) struct Ledger {
    point: usize,
    stop: Stop,
    block_frames: u64,
    /// The first frame that no task has had.
    issued: u64,
    /// The tasks that are out, or back ahead of their turn, by their first frame.
    pending: BTreeMap<u64, Option<Task>>,
    accounts: Vec<Account>,
}

impl Ledger {
    /// Each of `decoders` goes on from its standing.
    pub(crate) fn new(
        point: usize,
        stop: Stop,
        block_frames: usize,
        decoders: impl Iterator<Item = (usize, Standing)>,
    ) -> Self {
        let accounts = decoders
            .map(|(decoder, standing)| Account { decoder, total: standing.entry, standing })
            .collect();
        let block_frames = block_frames as u64;
        Self { point, stop, block_frames, issued: 0, pending: BTreeMap::new(), accounts }
    }

    fn running(&self) -> impl Iterator<Item = &Account> + Clone {
        self.accounts.iter().filter(|account| !self.stop.ends_point(&account.total.tally))
    }

    pub(crate) fn is_done(&self) -> bool {
        self.running().next().is_none()
    }

    /// The next blocks, for about `time` of decoding, unless no more can be needed.
    pub(crate) fn issue(&mut self, time: Duration) -> Option<Task> {
        // After a resume, a decoder that is ahead joins once the others have caught up.
        let counted = self.running().map(|account| account.total.tally.frames);
        let first = counted.clone().min()?.max(self.issued);
        let next_to_join = counted.filter(|&frames| frames > first).min().unwrap_or(u64::MAX);
        let taking_part = self.running().filter(|account| account.total.tally.frames <= first);

        let left = self.stop.max_frames().saturating_sub(first);
        let frames = match left.min(next_to_join - first) / self.block_frames {
            0 if left == 0 => return None,
            0 => left,
            most => most.min(self.blocks_in(time, taking_part.clone())) * self.block_frames,
        };
        let shares = taking_part
            .map(|account| Share { decoder: account.decoder, entries: Vec::new() })
            .collect();
        self.issued = first + frames;
        self.pending.insert(first, None);
        Some(Task { point: self.point, first, frames, shares })
    }

    /// How many blocks these decoders get through in `time`. Tasks start small, so that a short
    /// point wastes little past its end.
    fn blocks_in<'a>(&self, time: Duration, accounts: impl Iterator<Item = &'a Account>) -> u64 {
        let (mut seconds_per_block, mut most) = (0.0, MAX_BLOCKS);
        for Account { total, .. } in accounts {
            let blocks = total.tally.frames / self.block_frames;
            seconds_per_block += total.time.as_secs_f64() / blocks.max(1) as f64;
            most = most.min(blocks / 16);
        }
        ((time.as_secs_f64() / seconds_per_block) as u64).min(most).max(1)
    }

    /// Takes a finished task. Its counts are dropped from where a decoder stops.
    pub(crate) fn record(&mut self, task: Task) {
        if task.point != self.point {
            return;
        }
        self.pending.insert(task.first, Some(task));
        while let Some(Some(task)) = self.pending.first_entry().map(|mut due| due.get_mut().take())
        {
            self.pending.pop_first();
            let (stop, is_whole) = (self.stop, task.frames >= self.block_frames);
            let mut accounts = self.accounts.iter_mut();
            for Share { decoder, entries } in task.shares {
                let Some(account) = accounts.find(|account| account.decoder == decoder) else {
                    break;
                };
                for entry in entries {
                    if stop.ends_point(&account.total.tally) {
                        break;
                    }
                    let errors_before_last_block = account.total.tally.frame_errors;
                    account.total += entry;
                    if is_whole {
                        account.standing =
                            Standing { entry: account.total, errors_before_last_block };
                    }
                }
            }
        }
    }

    pub(crate) fn accounts(&self) -> &[Account] {
        &self.accounts
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Tally;

    fn entry(frames: u64, frame_errors: u64) -> Entry {
        Entry { tally: Tally { frames, frame_errors, ..Tally::default() }, time: Duration::ZERO }
    }

    fn ledger(stop: Stop, counted: [u64; 2]) -> Ledger {
        let standing = |frames| Standing { entry: entry(frames, 0), ..Standing::default() };
        Ledger::new(0, stop, 10, counted.map(standing).into_iter().enumerate())
    }

    #[test]
    fn late_blocks_count_in_their_turn_and_surplus_ones_not_at_all() {
        let mut ledger = ledger(Stop::new(5, 35).unwrap(), [0, 0]);
        let mut tasks: Vec<Task> = std::iter::from_fn(|| ledger.issue(Duration::ZERO)).collect();
        assert!(tasks.iter().map(|task| task.frames).eq([10, 10, 10, 5]));
        while let Some(mut task) = tasks.pop() {
            for (share, frame_errors) in task.shares.iter_mut().zip([3 + task.first / 10, 0]) {
                share.push(entry(task.frames, frame_errors));
            }
            ledger.record(task);
        }
        let counts = ledger.accounts().iter().map(|Account { total, standing, .. }| {
            (total.tally.frames, total.tally.frame_errors, standing.entry.tally.frames)
        });
        assert!(counts.eq([(20, 7, 20), (35, 0, 30)]));
    }

    #[test]
    fn a_task_ends_where_another_decoder_joins() {
        let mut ledger = ledger(Stop::new(5, 1075).unwrap(), [1000, 1030]);
        let tasks = std::iter::from_fn(|| ledger.issue(Duration::from_secs(1)));
        let shapes = tasks.map(|task| (task.first, task.frames, task.shares.len()));
        assert!(shapes.eq([(1000, 30, 1), (1030, 40, 2), (1070, 5, 2)]));
    }
}
