//! The worker threads. Each takes a task, simulates it, and returns it with its counts.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use polar_core::{BuildError, Encoder};

use crate::{MAX_THREADS, Simulation, SimulationError, task::Task, workspace::Workspace};

/// Where the threads get their tasks.
pub(crate) trait TaskSource: Sync {
    /// Returns a finished task, and waits for the next. There is none once the run has ended.
    fn exchange(&self, done: Option<Task>) -> Option<Task>;

    /// Ends the run, with an error or without.
    fn close(&self, error: Option<SimulationError>);
}

/// Builds each point's code once for all threads.
pub(crate) struct CodeCache<'a, C> {
    simulation: &'a Simulation<C>,
    latest: Mutex<Option<(usize, Arc<C>)>>,
}

impl<'a, C> CodeCache<'a, C> {
    pub(crate) fn new(simulation: &'a Simulation<C>) -> Self {
        Self { simulation, latest: Mutex::new(None) }
    }

    pub(crate) fn at(&self, point: usize) -> Result<Arc<C>, BuildError> {
        let mut latest = lock(&self.latest);
        if let Some((_, code)) = latest.as_ref().filter(|latest| latest.0 == point) {
            return Ok(code.clone());
        }
        let code = Arc::new((self.simulation.code)(&self.simulation.points[point])?);
        *latest = Some((point, code.clone()));
        Ok(code)
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs the simulation's worker threads on `tasks`, while this thread runs `supervise`. The run
/// ends when that returns.
pub(crate) fn spawn_workers<C: Encoder>(
    codes: &CodeCache<'_, C>,
    tasks: &impl TaskSource,
    supervise: impl FnOnce(),
) {
    let pool = BuildError::counted("threads", codes.simulation.threads, MAX_THREADS)
        .map_err(SimulationError::from)
        .and_then(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .stack_size(polar_core::limits::STACK_BYTES)
                .build();
            pool.map_err(|error| SimulationError::Threads(error.to_string()))
        });
    match pool {
        Err(error) => tasks.close(Some(error)),
        Ok(pool) => pool.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| {
                let _closing = CloseOnDrop(tasks);
                if let Err(error) = work(codes, tasks) {
                    tasks.close(Some(error));
                }
            });
            let _closing = CloseOnDrop(tasks);
            supervise();
        }),
    }
}

/// Ends the run when a thread ends. One that panics never returns its task, and the others would
/// otherwise wait for it forever.
struct CloseOnDrop<'a, D: TaskSource>(&'a D);

impl<D: TaskSource> Drop for CloseOnDrop<'_, D> {
    fn drop(&mut self) {
        self.0.close(None);
    }
}

fn work<C: Encoder>(
    codes: &CodeCache<'_, C>,
    tasks: &impl TaskSource,
) -> Result<(), SimulationError> {
    let mut next = tasks.exchange(None);
    while let Some(Task { point, .. }) = next {
        let mut workspace = Workspace::new(codes.simulation, codes.at(point)?);
        while let Some(mut task) = next.take_if(|task| task.point == point) {
            workspace.simulate(&mut task)?;
            next = tasks.exchange(Some(task));
        }
    }
    Ok(())
}
