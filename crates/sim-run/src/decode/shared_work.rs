//! Shares the frames of an array between the calling thread and some that end with the call.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
    time::{Duration, Instant},
};

use polar_core::{Batch, Outcome};
use sim_harness::block_frames;

use super::{blank::Blanks, threads, worker::Worker};
use crate::{Monitor, Progress, Result};

/// A thread takes as many frames as it expects to decode in this time. It can stop only between
/// such pieces.
const PIECE_TIME: Duration = Duration::from_millis(20);

/// Some frames, and the room for their results.
#[derive(Default)]
pub(super) struct Frames<'a> {
    pub(super) values: &'a [f32],
    pub(super) payloads: &'a mut [u8],
    pub(super) outcomes: &'a mut [Outcome],
}

impl Frames<'_> {
    fn len(&self) -> usize {
        self.outcomes.len()
    }

    /// Removes and returns up to `most` frames from the start, or `None` if there are none.
    fn split_off(&mut self, most: usize) -> Option<Self> {
        let count = most.min(self.len());
        let frame_len = self.values.len().checked_div(self.len())?;
        let payload_len = self.payloads.len() / self.len();
        Some(Self {
            values: self.values.split_off(..count * frame_len)?,
            payloads: self.payloads.split_off_mut(..count * payload_len)?,
            outcomes: self.outcomes.split_off_mut(..count)?,
        })
    }
}

/// The frames that no thread has taken yet.
struct Queue<'a> {
    frames: Mutex<Frames<'a>>,
    total: usize,
    threads: usize,
}

/// Decodes `frames` with a thread for each of `workers`, of which there is at least one. Only the
/// calling thread uses `monitor`.
pub(super) fn decode(
    workers: &mut [Worker],
    frames: Frames<'_>,
    monitor: &Monitor<'_>,
) -> Result<Blanks> {
    let queue = &Queue { total: frames.len(), frames: Mutex::new(frames), threads: workers.len() };
    let (own, others) = workers.split_first_mut().expect("there is a worker");
    if others.is_empty() {
        return queue.work(own, Some(monitor));
    }
    thread::scope(|scope| {
        let mut started = Vec::new();
        for worker in others {
            let thread = threads::spawn(scope, || queue.work(worker, None));
            started.push(thread.inspect_err(|_| queue.clear())?);
        }
        let mut blanks = queue.work(own, Some(monitor))?;
        for thread in started {
            blanks.add(threads::join(thread)?);
        }
        Ok(blanks)
    })
}

impl<'a> Queue<'a> {
    /// Decodes pieces until none is left. An error stops the other threads too.
    fn work(&self, worker: &mut Worker, monitor: Option<&Monitor<'_>>) -> Result<Blanks> {
        self.decode_pieces(worker, monitor).inspect_err(|_| self.clear())
    }

    fn decode_pieces(&self, worker: &mut Worker, monitor: Option<&Monitor<'_>>) -> Result<Blanks> {
        let most = block_frames(worker.convention.frame_len);
        let mut wanted = Batch::TILE_FRAMES;
        let mut blanks = Blanks::default();
        while let Some((piece, taken)) = self.take(wanted) {
            monitor.map_or(Ok(()), Monitor::check_cancelled)?;
            let start = Instant::now();
            blanks.add(worker.decode(piece.values, piece.payloads, piece.outcomes)?);
            let speed = PIECE_TIME.div_duration_f64(start.elapsed()).min(4.0);
            wanted = ((speed * piece.len() as f64) as usize).min(most);
            if let Some(monitor) = monitor {
                monitor.report(Progress::Streaming { frames: taken as u64 });
            }
        }
        Ok(blanks)
    }

    /// The next piece, in whole tiles, and how many frames have been taken with it. Pieces shrink
    /// near the end, so that the threads finish together.
    fn take(&self, wanted: usize) -> Option<(Frames<'a>, usize)> {
        let mut frames = self.lock();
        let count = wanted.min(frames.len() / self.threads).max(1);
        let piece = frames.split_off(count.next_multiple_of(Batch::TILE_FRAMES))?;
        Some((piece, self.total - frames.len()))
    }

    fn clear(&self) {
        *self.lock() = Frames::default();
    }

    fn lock(&self) -> MutexGuard<'_, Frames<'a>> {
        self.frames.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
