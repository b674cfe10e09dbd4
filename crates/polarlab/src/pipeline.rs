//! Streams chunks of frames through several threads, and keeps their order.

use std::{
    sync::{Mutex, PoisonError, mpsc},
    thread,
};

use polarlab::failure::{Failure, Result};

/// Gives each of `workers` a thread that has it `read` a chunk, `work` on it and `write` it, until
/// `read` returns false. Chunks are written in the order in which they were read, and the failure
/// that is reported is the first in that order.
pub(crate) fn run<W: Send>(
    workers: &mut [W],
    read: impl FnMut(&mut W) -> Result<bool> + Send,
    work: impl Fn(&mut W) -> Result<()> + Sync,
    write: impl FnMut(&W) -> Result<()> + Send,
) -> Result<()> {
    // Each chunk is handed the writer by the one before it. One that fails drops it instead.
    let (baton, first_turn) = mpsc::channel();
    let _ = baton.send(write);
    let head = Mutex::new((read, Some(first_turn)));
    let each = |worker: &mut W| loop {
        let (baton, next_turn) = mpsc::channel();
        let (more, turn) = {
            let (read, last_turn) = &mut *head.lock().unwrap_or_else(PoisonError::into_inner);
            let Some(turn) = last_turn.take() else { return Ok(()) };
            let more = read(worker);
            *last_turn = matches!(more, Ok(true)).then_some(next_turn);
            (more, turn)
        };
        let more = more.and_then(|more| if more { work(worker).map(|()| true) } else { Ok(false) });
        let Ok(mut write) = turn.recv() else { return Ok(()) };
        if !more? {
            return Ok(());
        }
        write(worker)?;
        let _ = baton.send(write);
    };
    thread::scope(|scope| {
        let spawn = |worker| thread::Builder::new().spawn_scoped(scope, || each(worker));
        let threads: Vec<_> = workers.iter_mut().map(spawn).collect();
        threads.into_iter().try_for_each(|thread| {
            let thread = thread.map_err(|error| {
                Failure::Other(format!("a thread could not be started: {error}; ask for fewer"))
            })?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    })
}
