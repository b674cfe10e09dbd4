//! Starts and ends the threads that decode.

use std::thread::{Builder, Scope, ScopedJoinHandle};

use polar_core::limits::STACK_BYTES;

use crate::{Error, Result};

pub(super) fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>> {
    let thread = Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
    thread.map_err(|error| Error::Threads(error.to_string()))
}

/// Waits for a thread's result, and passes its panic on.
pub(super) fn join<T>(thread: ScopedJoinHandle<'_, T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
