//! Streams blocks of frames through several threads, and keeps their order.

use std::{
    sync::{Mutex, PoisonError, mpsc},
    thread,
};

use super::threads;
use crate::Result;

/// Gives each of `workers` a thread that has it `read` a block, `work` on it and `write` it, until
/// `read` returns false. Blocks are written in the order in which they were read, and the error
/// that is returned is the first in that order.
pub(super) fn run<W: Send>(
    workers: &mut [W],
    read: impl FnMut(&mut W) -> Result<bool> + Send,
    work: impl Fn(&mut W) -> Result<()> + Sync,
    write: impl FnMut(&W) -> Result<()> + Send,
) -> Result<()> {
    // There is one `write`, and the thread of each block sends it on to the thread of the next. A
    // thread that fails drops it instead, which ends all later threads.
    let (to_first, from_start) = mpsc::channel();
    let _ = to_first.send(write);
    let reading = Mutex::new((read, Some(from_start)));
    let run_worker = |worker: &mut W| loop {
        let (to_next, from_this) = mpsc::channel();
        let (has_block, from_previous) = {
            let (read, from_latest) = &mut *reading.lock().unwrap_or_else(PoisonError::into_inner);
            let Some(from_previous) = from_latest.take() else { return Ok(()) };
            let has_block = read(worker);
            *from_latest = matches!(has_block, Ok(true)).then_some(from_this);
            (has_block, from_previous)
        };
        let has_block = match has_block {
            Ok(true) => work(worker).map(|()| true),
            other => other,
        };
        let Ok(mut write) = from_previous.recv() else { return Ok(()) };
        if !has_block? {
            return Ok(());
        }
        write(worker)?;
        let _ = to_next.send(write);
    };
    thread::scope(|scope| {
        let spawn = |worker| threads::spawn(scope, || run_worker(worker));
        let started: Vec<_> = workers.iter_mut().map(spawn).collect();
        started.into_iter().try_for_each(|thread| threads::join(thread?))
    })
}
