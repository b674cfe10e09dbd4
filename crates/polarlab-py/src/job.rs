//! Runs a job of [`sim_run`] on a thread of its own, while the caller's thread serves it.
//!
//! Only the caller's thread ever runs Python. It shows the progress, issues the warnings, notices
//! Ctrl-C and calls the user's functions. Whenever it waits, it releases the GIL.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver, RecvTimeoutError, Sender},
    },
    thread,
    time::{Duration, Instant},
};

use pyo3::{exceptions::PyRuntimeError, prelude::*};
use sim_run::{Error, Level, Monitor, Notice, Progress};

use crate::{channel::Transmission, error::raise, function::Call, results::Results};

/// The longest wait before signals are checked again.
pub(crate) const POLL: Duration = Duration::from_millis(50);

/// The least time between two reports of progress.
const REPORT_EVERY: Duration = Duration::from_millis(100);

/// How long a cancelled job without a checkpoint is waited for. It then ends in the background.
const PATIENCE: Duration = Duration::from_millis(500);

/// How long a cancelled simulation's blocks are held for it to save its counts. It cannot do so while a
/// construction waits for one of them, so they must be let go at some time.
const HOLD_BLOCKS: Duration = Duration::from_secs(3);

/// The Python functions that follow a job.
#[pyclass(frozen, module = "polarlab._native")]
#[derive(Debug)]
pub(crate) struct Listener {
    /// It gets the fraction that is done, if that is known, and a line of text.
    on_progress: Py<PyAny>,
    /// It gets whether the notice is a warning, and its message.
    on_notice: Py<PyAny>,
    /// It gets the results of a simulation that has ended early, or could not be saved.
    on_partial: Py<PyAny>,
}

#[pymethods]
impl Listener {
    #[new]
    fn new(on_progress: Py<PyAny>, on_notice: Py<PyAny>, on_partial: Py<PyAny>) -> Self {
        Self { on_progress, on_notice, on_partial }
    }
}

impl Listener {
    pub(crate) fn notify(&self, py: Python<'_>, notice: &Notice) -> PyResult<()> {
        self.on_notice.call1(py, (notice.level == Level::Warning, &notice.message)).map(drop)
    }

    fn keep(&self, py: Python<'_>, results: sim_run::Results) -> PyResult<()> {
        self.on_partial.call1(py, (Results(results),)).map(drop)
    }
}

/// What a job's threads tell the caller's.
pub(crate) enum Event {
    Progress(Progress),
    Notice(Notice),
    Call(Call),
    Transmission(Transmission),
    Ended,
}

/// How messages name an option.
pub(crate) fn keyword(option: &str) -> String {
    format!("`{}`", if option == "folder" { "out" } else { option })
}

/// A job that is about to start.
#[derive(Debug)]
pub(crate) struct Job {
    sender: Sender<Event>,
    events: Receiver<Event>,
    saves_counts: bool,
}

impl Job {
    pub(crate) fn new() -> Self {
        let (sender, events) = mpsc::channel();
        Self { sender, events, saves_counts: false }
    }

    /// Says that the job is a simulation, which must get the time to save its counts.
    pub(crate) fn saving_counts(self) -> Self {
        Self { saves_counts: true, ..self }
    }

    /// Where a user's function sends its calls.
    pub(crate) fn sender(&self) -> Sender<Event> {
        self.sender.clone()
    }

    /// Runs `work` to its end. If Python raises an exception meanwhile, the job is cancelled, and that
    /// exception is returned as it was.
    pub(crate) fn run<T: Send + 'static>(
        mut self,
        listener: &Bound<'_, Listener>,
        work: impl FnOnce(&Monitor<'_>) -> sim_run::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let py = listener.py();
        let listener = listener.get();
        let is_cancelled = Arc::new(AtomicBool::new(false));
        let thread = self.spawn(is_cancelled.clone(), work)?;

        if let Err(exception) = self.serve(py, listener) {
            is_cancelled.store(true, Ordering::Relaxed);
            let mut partial = None;
            if self.wind_down(py, &mut partial) {
                partial = partial.or(py.detach(|| thread.join()).ok().and_then(counts_in));
            }
            partial.map_or(Ok(()), |results| listener.keep(py, results))?;
            return Err(exception);
        }
        let outcome = py.detach(|| thread.join());
        let outcome =
            outcome.map_err(|_| PyRuntimeError::new_err("polarlab has hit a bug of its own"))?;
        if let Err(Error::Unsaved { results, .. }) = &outcome {
            listener.keep(py, (**results).clone())?;
        }
        outcome.map_err(raise)
    }

    fn spawn<T: Send + 'static>(
        &self,
        is_cancelled: Arc<AtomicBool>,
        work: impl FnOnce(&Monitor<'_>) -> sim_run::Result<T> + Send + 'static,
    ) -> PyResult<thread::JoinHandle<sim_run::Result<T>>> {
        let sender = EndOnDrop(self.sender());
        let body = move || {
            let sender = sender;
            let monitor = Monitor::new()
                .on_progress(|progress| drop(sender.0.send(Event::Progress(progress.clone()))))
                .on_notice(|notice| drop(sender.0.send(Event::Notice(notice.clone()))))
                .cancel_when(|| is_cancelled.load(Ordering::Relaxed))
                .spell_options(keyword);
            work(&monitor)
        };
        let spawned =
            thread::Builder::new().stack_size(polar_core::limits::STACK_BYTES).spawn(body);
        spawned.map_err(|error| raise(Error::Threads(error.to_string())))
    }

    fn next_event(&mut self, py: Python<'_>) -> Option<Event> {
        let events = &mut self.events;
        match py.detach(move || events.recv_timeout(POLL)) {
            Ok(event) => Some(event),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Event::Ended),
        }
    }

    /// Handles the job's events until it ends, or Python raises an exception.
    fn serve(&mut self, py: Python<'_>, listener: &Listener) -> PyResult<()> {
        let mut reported = Instant::now();
        loop {
            match self.next_event(py) {
                Some(Event::Progress(progress)) if reported.elapsed() >= REPORT_EVERY => {
                    reported = Instant::now();
                    listener.on_progress.call1(py, (progress.fraction(), progress.to_string()))?;
                }
                Some(Event::Notice(notice)) => listener.notify(py, &notice)?,
                Some(Event::Call(call)) => call.answer(py).map_err(|(exception, call)| {
                    // The thread that made the call must go on waiting until the counts are saved.
                    let _ = self.sender.send(Event::Call(*call));
                    exception
                })?,
                Some(Event::Transmission(mut block)) => {
                    if let Err(exception) = block.answer(py) {
                        let _ = self.sender.send(Event::Transmission(block));
                        return Err(exception);
                    }
                }
                Some(Event::Ended) => return Ok(()),
                Some(Event::Progress(_)) | None => {}
            }
            py.check_signals()?;
        }
    }

    /// Waits for a cancelled job, and returns whether it has ended. A call that is dropped fails its
    /// decoder, and with it the whole run, so a simulation's calls are held until it has saved.
    fn wind_down(&mut self, py: Python<'_>, partial: &mut Option<sim_run::Results>) -> bool {
        let mut held_calls = Vec::new();
        let mut held_blocks = Vec::new();
        let start = Instant::now();
        while self.saves_counts || start.elapsed() < PATIENCE {
            if start.elapsed() > HOLD_BLOCKS {
                held_blocks.clear();
            }
            match self.next_event(py) {
                Some(Event::Call(call)) if self.saves_counts => held_calls.push(call),
                Some(Event::Transmission(block)) if self.saves_counts => held_blocks.push(block),
                Some(Event::Progress(Progress::Stopping { results, .. })) => {
                    *partial = Some(*results);
                    return false;
                }
                Some(Event::Ended) => return true,
                _ => {}
            }
        }
        false
    }
}

/// The counts that an error holds.
fn counts_in<T>(outcome: sim_run::Result<T>) -> Option<sim_run::Results> {
    match outcome {
        Err(Error::Cancelled { partial, .. }) => partial.map(|report| report.results),
        Err(Error::Unsaved { results, .. }) => Some(*results),
        _ => None,
    }
}

/// Reports the end of the job's thread, even after a panic.
struct EndOnDrop(Sender<Event>);

impl Drop for EndOnDrop {
    fn drop(&mut self) {
        let _ = self.0.send(Event::Ended);
    }
}
