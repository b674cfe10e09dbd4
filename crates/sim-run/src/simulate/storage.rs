//! A simulation's files: it reads the earlier checkpoint, and writes new ones and the results.

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use sim_config::Config;
use sim_harness::{Checkpoint, Snapshot};
use sim_report::{Folder, ReportError, Results};

use super::{Place, Simulate, checkpoint::CheckpointFile, experiment::Experiment};
use crate::{CheckpointProblem, Level, Result, notice::Notices};

/// The checkpoint's name in a folder of results.
const CHECKPOINT: &str = "checkpoint.json";

/// When a new run replaces a finished one that took this many seconds, its checkpoint is kept.
const SECONDS_WORTH_KEEPING: f64 = 60.0;

/// A generous size for the plot.
const PLOT_BYTES: usize = 100_000;

/// A generous size for one decoder at one point, in two checkpoints and three files of results.
const ROW_BYTES: usize = 4000;

/// Testing for more room than this would delay the start.
const MAX_TESTED_BYTES: usize = 64 << 20;

#[derive(Debug)]
pub(super) struct Storage {
    folder: Folder,
    /// The checkpoint's name in the folder.
    name: String,
    saves_results: bool,
    experiment: Experiment,
    earlier_counts: Option<Checkpoint>,
    earlier_seconds: f64,
    interval: Duration,
    /// When the last checkpoint was tried, counted from the start of this run.
    last_try: Option<Duration>,
    is_failing: bool,
}

/// The job's config with the first shipped models, if only that one can resume from its checkpoint.
pub(super) fn config_with_first_models(job: &Simulate<'_>) -> Option<Config> {
    let has_models = job.config.recipes().iter().any(|recipe| recipe.model().is_some());
    let path = match job.place.as_ref().filter(|_| job.resume && has_models)? {
        Place::Folder(path) => path.join(CHECKPOINT),
        Place::Checkpoint { folder, name } => folder.path(name),
    };
    let earlier = CheckpointFile::load(&path).ok()?.experiment;
    let resumes = |config: &Config| Experiment::resuming(config, &earlier).is_ok();
    if resumes(job.config) { None } else { job.config.with_first_models().ok().filter(resumes) }
}

impl Storage {
    /// Checks the folder, and any checkpoint in it.
    pub(super) fn open(
        job: &Simulate<'_>,
        place: &Place,
        notices: &mut Notices<'_>,
    ) -> Result<Self> {
        let (folder, name) = match place {
            Place::Folder(path) => (Folder::create(path)?.claim()?, CHECKPOINT),
            Place::Checkpoint { folder, name } => (folder.clone(), name.as_str()),
        };
        let rows = job.config.points().len() * job.config.recipes().len();
        folder.check_room((PLOT_BYTES + ROW_BYTES * rows).min(MAX_TESTED_BYTES))?;
        let mut storage = Self {
            folder,
            name: name.to_owned(),
            saves_results: matches!(place, Place::Folder(_)),
            experiment: Experiment::of(job.config),
            earlier_counts: None,
            earlier_seconds: 0.0,
            interval: job.interval,
            last_try: None,
            is_failing: false,
        };

        let path = storage.folder.path(name);
        if !path.exists() {
            if job.resume && storage.saves_results {
                notices.note("there is no checkpoint, so this starts anew");
            }
            return Ok(storage);
        }
        let file = CheckpointFile::load(&path).map_err(|problem| problem.at(&path))?;
        let resume_option = notices.monitor.spell("resume");
        if job.resume {
            storage.experiment = Experiment::resuming(job.config, &file.experiment)
                .map_err(|problem| problem.at(&path))?;
            storage.earlier_counts = Some(file.counts);
            storage.earlier_seconds = file.seconds;
        } else if !file.finished {
            return Err(CheckpointProblem::Unfinished { resume_option }.at(path));
        } else if file.seconds >= SECONDS_WORTH_KEEPING {
            let copy = storage.folder.write(&format!("replaced-{name}"), file.to_json())?;
            notices.note(format_args!(
                "this starts anew, without {resume_option}; the finished run's checkpoint is now {}",
                copy.display()
            ));
        }
        Ok(storage)
    }

    /// The counts to resume from.
    pub(super) fn take_earlier_counts(&mut self) -> Option<Checkpoint> {
        self.earlier_counts.take()
    }

    /// The time of this run and of those that it resumes.
    pub(super) fn total_seconds(&self, elapsed: Duration) -> f64 {
        self.earlier_seconds + elapsed.as_secs_f64()
    }

    /// Writes a checkpoint if it is time to. Only a failure of the first one is an error. Later the
    /// counts are worth more than the file, and there may be room again by the end.
    pub(super) fn save_if_due(
        &mut self,
        snapshot: &dyn Fn() -> Snapshot,
        elapsed: Duration,
        notices: &mut Notices<'_>,
    ) -> Result<(), ReportError> {
        if self.last_try.is_some_and(|last| elapsed.saturating_sub(last) < self.interval) {
            return Ok(());
        }
        let saving = Instant::now();
        let saved = self.save(&self.file(snapshot().checkpoint, self.total_seconds(elapsed)));
        match &saved {
            Err(_) if self.last_try.is_none() => return saved,
            Err(error) if !self.is_failing => {
                notices.push(Level::Warning, format!("{error}. The run goes on, and keeps trying"));
            }
            Ok(()) if self.is_failing => notices.note("checkpoints are written again"),
            _ => {}
        }
        self.is_failing = saved.is_err();
        self.last_try = Some(elapsed + saving.elapsed());
        Ok(())
    }

    /// Writes the last checkpoint and the results, and returns the paths of the results.
    pub(super) fn save_last(
        &self,
        counts: Checkpoint,
        results: &Results,
    ) -> Result<Vec<PathBuf>, ReportError> {
        let mut file = self.file(counts, results.seconds);
        // Each is tried whatever becomes of the other, so that one failure loses nothing.
        let checkpoint_saved = self.save(&file);
        let paths = if self.saves_results { results.save(&self.folder)? } else { Vec::new() };
        if results.partial {
            checkpoint_saved?;
        } else {
            // A new run may overwrite a finished checkpoint, so the results had to be safe first.
            file.finished = true;
            self.save(&file)?;
        }
        Ok(paths)
    }

    fn file(&self, counts: Checkpoint, seconds: f64) -> CheckpointFile {
        CheckpointFile::unfinished(seconds, self.experiment.clone(), counts)
    }

    fn save(&self, file: &CheckpointFile) -> Result<(), ReportError> {
        self.folder.write(&self.name, file.to_json()).map(drop)
    }
}
