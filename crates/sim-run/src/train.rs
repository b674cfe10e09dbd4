//! The one driver of every training: its threads, its checkpoints, and its files.

mod record;
mod report;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use neural_params::{Device, Model, Session, TrainError, Trained};
use polar_core::BuildError;
pub use report::TrainReport;
use sim_config::TrainConfig;
use sim_harness::MAX_THREADS;
use sim_report::Folder;

use crate::{CheckpointProblem, Error, Monitor, Progress, Result, notice::Notices};

/// The checkpoint's name in a training's own folder.
const CHECKPOINT: &str = "checkpoint.safetensors";

/// Trains a learned decoder.
///
/// With a [`folder`](Self::folder) it ends by writing `model.safetensors`, `training.csv` and
/// `training.svg` there. A network also keeps a checkpoint, and reaches the same weights however
/// often it is cancelled, killed and resumed. NSCF and DLSC train in seconds, and start again.
///
/// ```
/// use sim_run::{Monitor, Train, TrainConfig};
///
/// let config: TrainConfig = r#"
///     code = { n = 64, k = 32, crc = 11 }
///     channel = { ebn0_db = 3.0 }
///     train = { kind = "nscf", order = 2, samples = 300, epochs = 3 }
/// "#
/// .parse()?;
/// let report = Train::new(&config).run(&Monitor::new())?;
/// assert_eq!(report.trained.model.tensors["beta"].values().len(), 2);
/// # Ok::<(), sim_run::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Train<'a> {
    config: &'a TrainConfig,
    place: Option<Place>,
    resume: bool,
    interval: Duration,
    threads: Option<usize>,
    device: Device,
}

/// Where a training keeps its files.
#[derive(Clone, Debug)]
enum Place {
    /// A folder of its own, for the checkpoint, the model and the history.
    Folder(PathBuf),
    /// Files in a shared folder, whose names start with `stem`.
    Checkpoint { folder: Folder, stem: String },
}

impl<'a> Train<'a> {
    /// The default time between a network's checkpoints.
    pub const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(10);

    /// A training that starts anew, uses every core and writes no file.
    pub fn new(config: &'a TrainConfig) -> Self {
        Self {
            config,
            place: None,
            resume: false,
            interval: Self::CHECKPOINT_INTERVAL,
            threads: None,
            device: Device::Auto,
        }
    }

    /// Sets the folder for the checkpoint, the model and the history. It is created if need be, and
    /// other runs are kept out of it until this one ends.
    pub fn folder(self, path: impl Into<PathBuf>) -> Self {
        Self { place: Some(Place::Folder(path.into())), ..self }
    }

    /// Keeps only a checkpoint, in a folder that many trainings share. It is called
    /// `{stem}.running.safetensors`, and at the end `{stem}.finished.safetensors`, which a
    /// [resumed](Self::resume) run returns without training and without checking its settings. So
    /// `stem` must differ for each config. This replaces any [`folder`](Self::folder).
    pub fn checkpoint_only(self, folder: Folder, stem: impl Into<String>) -> Self {
        Self { place: Some(Place::Checkpoint { folder, stem: stem.into() }), ..self }
    }

    /// Resumes from the checkpoint, if there is one. Without this, a checkpoint is an error.
    pub fn resume(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// Sets the time between a network's checkpoints.
    pub fn checkpoint_every(self, interval: Duration) -> Self {
        Self { interval, ..self }
    }

    /// Sets the number of threads, which changes no weight. The default is one per core.
    pub fn threads(self, threads: impl Into<Option<usize>>) -> Self {
        Self { threads: threads.into(), ..self }
    }

    /// Sets where a network is trained. By default a build for a GPU takes the first one, and
    /// without one falls back to the CPU with a note.
    pub fn device(self, device: Device) -> Self {
        Self { device, ..self }
    }

    /// Trains.
    ///
    /// # Errors
    /// If the point is too clean to yield the samples, training diverges or is cancelled, the folder
    /// is full or in use, or its checkpoint is of another run or is not to be resumed.
    pub fn run(&self, monitor: &Monitor<'_>) -> Result<TrainReport> {
        let Some(threads) = self.threads else { return self.run_in_place(monitor) };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(BuildError::counted("threads", threads, MAX_THREADS)?)
            .stack_size(polar_core::limits::STACK_BYTES)
            .build()
            .map_err(|error| Error::Threads(error.to_string()))?;
        pool.install(|| self.run_in_place(monitor))
    }

    fn run_in_place(&self, monitor: &Monitor<'_>) -> Result<TrainReport> {
        let mut notices = Notices::new(monitor, self.config.warnings())?;
        let title = self.config.title().to_owned();
        let (trained, files) = match &self.place {
            Some(Place::Folder(path)) => self.run_in_own_folder(path, &mut notices)?,
            Some(Place::Checkpoint { folder, stem }) => {
                (self.run_in_shared_folder(folder, stem, &mut notices)?, Vec::new())
            }
            None if self.resume => return Err(Error::resume_without_folder(monitor)),
            None => (self.train(Session::default(), &mut notices)?, Vec::new()),
        };
        Ok(TrainReport { title, trained, files, notices: notices.take() })
    }

    fn run_in_own_folder(
        &self,
        path: &Path,
        notices: &mut Notices<'_>,
    ) -> Result<(Trained, Vec<PathBuf>)> {
        let folder = Folder::create(path)?.claim()?;
        if self.resume && !folder.path(CHECKPOINT).exists() {
            notices.note("there is no checkpoint, so this starts anew");
        }
        let trained = self.train_with_checkpoint(&folder, CHECKPOINT, notices)?;
        let files = report::save(self.config.title(), &trained, &folder)?;
        // Only a network uses a checkpoint. After any other training, one is somebody else's.
        if report::is_network(&trained) {
            let _ = std::fs::remove_file(folder.path(CHECKPOINT));
        }
        Ok((trained, files))
    }

    fn run_in_shared_folder(
        &self,
        folder: &Folder,
        stem: &str,
        notices: &mut Notices<'_>,
    ) -> Result<Trained> {
        let running = format!("{stem}.running.safetensors");
        let finished = format!("{stem}.finished.safetensors");
        let path = folder.path(&finished);
        if self.resume && path.exists() {
            return record::from_model(load(&path)?).map_err(|problem| problem.at(path));
        }
        let trained = self.train_with_checkpoint(folder, &running, notices)?;
        folder.write(&finished, record::to_model(&trained).to_bytes())?;
        let _ = std::fs::remove_file(folder.path(&running));
        Ok(trained)
    }

    /// Trains, from and to the checkpoint called `name`.
    fn train_with_checkpoint(
        &self,
        folder: &Folder,
        name: &str,
        notices: &mut Notices<'_>,
    ) -> Result<Trained> {
        let path = folder.path(name);
        let mut session = Session::default();
        if path.exists() {
            if !self.resume {
                let resume_option = notices.monitor.spell("resume");
                return Err(CheckpointProblem::Unfinished { resume_option }.at(path));
            }
            session.resume = Some(load(&path)?);
        }
        session.interval = self.interval;
        session.save = Box::new(|state| {
            folder.write(name, state.to_bytes()).map(drop).map_err(|error| error.to_string())
        });
        self.train(session, notices).inspect_err(|error| {
            if matches!(error, Error::Train(TrainError::NotANumber { .. })) && path.exists() {
                notices.note(format_args!("the last good checkpoint is {}", path.display()));
            }
        })
    }

    fn train<'b>(&self, mut session: Session<'b>, notices: &'b mut Notices<'_>) -> Result<Trained> {
        let monitor = notices.monitor;
        session.progress = Box::new(|progress| monitor.report(Progress::Training(progress)));
        let session = session
            .cancel_when(|| monitor.is_cancelled())
            .on_device(self.device)
            .on_note(|note| notices.note(note));
        self.config.run_in(session).map_err(|error| match error {
            TrainError::Cancelled => Error::Cancelled { partial: None },
            other => other.into(),
        })
    }
}

fn load(path: &Path) -> Result<Model> {
    Model::load(path).map_err(|error| CheckpointProblem::Model(error).at(path))
}
