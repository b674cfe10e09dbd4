//! A simulation that loses nothing: it writes checkpoints, stops on request, and resumes later.

mod checkpoint;
mod cross_check;
mod experiment;
mod storage;

use std::{
    ops::ControlFlow,
    path::PathBuf,
    time::{Duration, Instant},
};

use polar_core::Isa;
use sim_config::{Config, Digest, RunOptions};
use sim_harness::{Link, Snapshot};
use sim_report::{BoundRecord, Folder, Results};

use self::{experiment::Experiment, storage::Storage};
use crate::{Error, Monitor, Notice, Progress, Result, notice::Notices};

/// Measures the error rates of a config's decoders at each of its points.
///
/// With a [`folder`](Self::folder) it keeps a checkpoint there, and ends by writing `results.csv`,
/// `results.json` and `plot.svg`. The counts are the same on any number of threads, and however
/// often the run is cancelled, killed and resumed.
#[derive(Clone, Debug)]
#[must_use]
pub struct Simulate<'a> {
    config: &'a Config,
    options: RunOptions,
    place: Option<Place>,
    resume: bool,
    interval: Duration,
}

/// Where a simulation keeps its files.
#[derive(Clone, Debug)]
enum Place {
    /// A folder of its own, for the checkpoint and the results.
    Folder(PathBuf),
    /// One file in a shared folder, for the checkpoint.
    Checkpoint { folder: Folder, name: String },
}

/// What [`Simulate`] returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SimulateReport {
    /// The counts and the rates.
    pub results: Results,
    /// The files of results that were written.
    pub files: Vec<PathBuf>,
    /// Notes and warnings.
    pub notices: Vec<Notice>,
}

impl<'a> Simulate<'a> {
    /// The default time between checkpoints.
    pub const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(2);

    /// A simulation that starts anew, uses every core and writes no file.
    pub fn new(config: &'a Config) -> Self {
        Self {
            config,
            options: RunOptions::default(),
            place: None,
            resume: false,
            interval: Self::CHECKPOINT_INTERVAL,
        }
    }

    /// Sets the folder for the checkpoint and the results. It is created if need be, and other runs
    /// are kept out of it until this one ends.
    pub fn folder(self, path: impl Into<PathBuf>) -> Self {
        Self { place: Some(Place::Folder(path.into())), ..self }
    }

    /// Keeps the checkpoint under `name` in `folder`, and writes no other file. This is for a
    /// program that runs many simulations and reports them together. It replaces any
    /// [`folder`](Self::folder).
    pub fn checkpoint_only(self, folder: Folder, name: impl Into<String>) -> Self {
        Self { place: Some(Place::Checkpoint { folder, name: name.into() }), ..self }
    }

    /// Resumes from the checkpoint, if there is one. The config may ask for more errors, frames,
    /// points or decoders than before. Without this, an unfinished run's checkpoint is an error.
    pub fn resume(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// Sets the time between checkpoints.
    pub fn checkpoint_every(self, interval: Duration) -> Self {
        Self { interval, ..self }
    }

    /// Sets the number of threads. The default is one per core.
    pub fn threads(self, threads: impl Into<Option<usize>>) -> Self {
        Self { options: self.options.threads(threads), ..self }
    }

    /// Sets the instruction set. The default is the best.
    pub fn isa(self, isa: Isa) -> Self {
        Self { options: self.options.isa(isa), ..self }
    }

    /// Simulates. A run that began with an [earlier default](Config::with_first_models) for a model
    /// resumes with that model.
    ///
    /// # Errors
    /// As for [`prepare`](Self::prepare), or if a decoder fails. [`Error::Cancelled`] and
    /// [`Error::Unsaved`] hold what was counted.
    pub fn run(&self, monitor: &Monitor<'_>) -> Result<SimulateReport> {
        let Some(config) = storage::config_with_first_models(self) else {
            return self.prepare(monitor)?.finish(None);
        };
        let job = Simulate { config: &config, ..self.clone() };
        let mut prepared = job.prepare(monitor)?;
        prepared.notices.note(
            "this run began with shipped models that are no longer the default, and goes on with \
             them; start a new run to use the better ones",
        );
        prepared.finish(None)
    }

    /// Does every check that comes before the first frame, and computes any bounds. In a run on several processes, rank 0
    /// calls this, and tells the others if it fails.
    ///
    /// # Errors
    /// If the config has no channel or no decoder, the folder is full or in use, or its checkpoint
    /// is damaged, of another experiment, or unfinished and not to be resumed.
    pub fn prepare<'b>(&'b self, monitor: &'b Monitor<'b>) -> Result<PreparedSimulation<'b>> {
        self.config.check_run(&self.options)?;
        let mut notices = Notices::new(monitor, self.config.warnings())?;
        let storage = match &self.place {
            Some(place) => Some(Storage::open(self, place, &mut notices)?),
            None if self.resume => return Err(Error::resume_without_folder(monitor)),
            None => None,
        };
        let threads = self.config.threads(&self.options)?;
        let bounds = self.config.compute_bounds(&|| monitor.is_cancelled())?;
        if self.config.resolved().get("bound").is_some() {
            monitor.check_cancelled()?;
        }
        bounds.remarks.iter().for_each(|remark| notices.note(remark));
        Ok(PreparedSimulation { job: self, storage, notices, threads, bounds: bounds.records })
    }

    /// Simulates blocks for rank 0, which has called [`PreparedSimulation::lead`], until it ends
    /// the run. If `monitor` cancels, the run ends on all ranks.
    ///
    /// # Errors
    /// If the config cannot be simulated. Any later error is reported by rank 0.
    pub fn assist(&self, link: &dyn Link, monitor: &Monitor<'_>) -> Result<()> {
        self.config.simulation(&self.options)?.assist(link, || monitor.is_cancelled());
        Ok(())
    }

    /// A digest of all that decides the counts, and of this library's version. Ranks compare it to
    /// make sure that they were given the same config and models.
    pub fn digest(&self) -> Digest {
        let config = self.config;
        let bounds = &config.resolved()["bound"];
        let parts =
            (Experiment::of(config), config.points(), config.stop(), config.sampling(), bounds);
        Digest::of(format!("{parts:?} {}", env!("CARGO_PKG_VERSION")).bytes())
    }
}

/// A simulation that has passed its checks, and has claimed its folder.
#[derive(Debug)]
#[must_use]
pub struct PreparedSimulation<'a> {
    job: &'a Simulate<'a>,
    storage: Option<Storage>,
    notices: Notices<'a>,
    /// The threads of all ranks together.
    threads: usize,
    /// The bounds that need no simulation.
    bounds: Vec<BoundRecord>,
}

impl PreparedSimulation<'_> {
    /// Simulates, as rank 0 of the ranks that `link` connects, or without a link alone. The results
    /// record `threads` as the number of threads on all ranks together.
    ///
    /// # Errors
    /// As for [`Simulate::run`].
    pub fn lead(self, link: Option<&dyn Link>, threads: usize) -> Result<SimulateReport> {
        Self { threads, ..self }.finish(link)
    }

    fn finish(mut self, link: Option<&dyn Link>) -> Result<SimulateReport> {
        let monitor = self.notices.monitor;
        let mut simulation = self.job.config.simulation(&self.job.options)?;
        if let Some(counts) = self.storage.as_mut().and_then(Storage::take_earlier_counts) {
            simulation = simulation.resume(counts);
        }
        let start = Instant::now();
        let mut ended_early = None;
        let last = simulation.lead(link, |progress, snapshot| {
            monitor.report(Progress::Simulating(progress));
            if monitor.is_cancelled() {
                // The threads may be far from the end of their blocks, so the files come first.
                ended_early = Some(self.conclude(&snapshot(), start.elapsed()));
            } else if let Some(storage) = &mut self.storage
                && let Err(error) =
                    storage.save_if_due(snapshot, start.elapsed(), &mut self.notices)
            {
                ended_early = Some(Err(error.into()));
            }
            if ended_early.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if let Some(outcome) = ended_early {
            return outcome;
        }
        let last = last?;
        let mut report = self.conclude(&last, start.elapsed())?;
        let Simulate { config, options, .. } = self.job;
        cross_check::warn_of_unreliable(&report.results, &mut self.notices)?;
        cross_check::against_plain(config, options, &last.measurements, &mut self.notices)?;
        report.notices.extend(self.notices.take());
        Ok(report)
    }

    /// Turns the last counts into results, and saves them.
    fn conclude(&mut self, snapshot: &Snapshot, elapsed: Duration) -> Result<SimulateReport> {
        let mut results = self.job.config.results(&self.job.options, &snapshot.measurements);
        results.bounds.splice(..0, self.bounds.iter().cloned());
        results.threads = self.threads;
        results.partial = !snapshot.finished;
        results.seconds = match &self.storage {
            Some(storage) => storage.total_seconds(elapsed),
            None => elapsed.as_secs_f64(),
        };
        let saved = match &self.storage {
            Some(storage) => storage.save_last(snapshot.checkpoint.clone(), &results),
            None => Ok(Vec::new()),
        };
        if results.partial {
            // Another run may take the folder at once, while this one's threads still finish.
            self.storage = None;
            self.notices.monitor.report(Progress::Stopping { results: Box::new(results.clone()) });
        }
        let files = match saved {
            Ok(files) => files,
            Err(cause) => return Err(Error::Unsaved { results: Box::new(results), cause }),
        };
        let report = SimulateReport { results, files, notices: self.notices.take() };
        if report.results.partial {
            return Err(Error::Cancelled { partial: Some(Box::new(report)) });
        }
        Ok(report)
    }
}
