//! A simulation that loses nothing: it writes checkpoints, stops on request, and goes on later.

use std::{
    ops::ControlFlow,
    time::{Duration, Instant},
};

use indicatif::HumanCount;
use sim_config::{Config, RunOptions, experiment::Experiment};
use sim_harness::{Checkpoint, Link, Snapshot};
use sim_report::{Folder, Results};

use crate::{
    checkpoint::CheckpointFile,
    console::{self, Bar},
    failure::{Failure, Result, refuse},
    interrupt,
};

/// The usual time between checkpoints.
pub const INTERVAL: Duration = Duration::from_secs(2);

/// A finished run that took this many seconds keeps its checkpoint when another replaces it.
const WORTH_KEEPING: f64 = 60.0;

/// What a run does with a checkpoint that is in its place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Resume,
    /// Refuses the checkpoint of an unfinished run.
    Anew,
}

pub struct Run<'a> {
    config: &'a Config,
    options: RunOptions,
    folder: Folder,
    /// The checkpoint's.
    name: String,
    experiment: Experiment,
    /// The counts to go on from, and the seconds that they took.
    earlier: Option<(Checkpoint, f64)>,
    pub interval: Duration,
}

impl<'a> Run<'a> {
    /// Checks the folder and any checkpoint called `name` in it.
    pub fn prepare(
        config: &'a Config,
        options: RunOptions,
        (folder, name): (Folder, &str),
        start: Start,
    ) -> Result<Self> {
        let rows = config.points().len() * config.decoder_names().count();
        // The plot, and each row in two checkpoints and three files of results.
        folder.check_room((100_000 + 4000 * rows).min(64 << 20))?;
        let (path, mut experiment, mut earlier) = (folder.path(name), Experiment::of(config), None);
        match path.exists().then(|| CheckpointFile::load(&path)).transpose()? {
            None => {}
            Some(file) if start == Start::Resume => {
                experiment = experiment.after(&file.experiment).or_else(|difference| {
                    refuse(format_args!(
                        "{} is of another experiment: {difference}; undo that, or name another folder",
                        path.display()
                    ))
                })?;
                earlier = Some((file.counts, file.seconds));
            }
            Some(file) if !file.finished => return Err(unfinished(&path)),
            Some(file) if file.seconds >= WORTH_KEEPING => {
                let copy = folder.write(&format!("replaced-{name}"), file.to_json())?;
                console::note(format_args!(
                    "note: this starts anew, without --resume; the finished run's checkpoint is now {}",
                    copy.display()
                ));
            }
            Some(_) => {}
        }
        let name = name.to_owned();
        Ok(Self { config, options, folder, name, experiment, earlier, interval: INTERVAL })
    }

    /// Whether it goes on from a checkpoint.
    pub fn resumes(&self) -> bool {
        self.earlier.is_some()
    }

    /// Simulates, with any other ranks of `link`, and hands the results to `deliver` once. After
    /// an interrupt they are partial, and the run then fails.
    pub fn go(
        mut self,
        label: &str,
        link: Option<&dyn Link>,
        mut deliver: impl FnMut(Results) -> Result<()>,
    ) -> Result<()> {
        let (mut simulation, mut seconds) = (self.config.simulation(&self.options)?, 0.0);
        if let Some((counts, earlier)) = self.earlier.take() {
            (simulation, seconds) = (simulation.resume(counts), earlier);
        }
        let (start, bar) = (Instant::now(), Bar::new(label));
        let mut keeper = Keeper { run: &self, start, seconds, due: None, failing: false };
        let mut ended = None;
        let last = simulation.lead(link, |progress, snapshot| {
            bar.show(
                (progress.point as f64 + progress.fraction) / progress.points as f64,
                format!("point {} of {}", progress.point + 1, progress.points),
                format_args!(
                    "{} errors in {} frames",
                    progress.frame_errors,
                    HumanCount(progress.frames)
                ),
            );
            // The threads may be far from the end of their blocks, so this does not wait for them.
            ended = match interrupt::requested() {
                true => Some(keeper.conclude(snapshot(), &bar, &mut deliver)),
                false => keeper.save_if_due(snapshot).err().map(Err),
            };
            if ended.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        ended.unwrap_or_else(|| keeper.conclude(last?, &bar, &mut deliver))
    }
}

/// The refusal to start anew over an unfinished run.
pub fn unfinished(path: &std::path::Path) -> Failure {
    Failure::BadInput(format!(
        "{} is of an unfinished run; add --resume, remove it, or name another folder",
        path.display()
    ))
}

/// The failure that ends an interrupted run.
pub fn stopped() -> Failure {
    Failure::Other("stopped before the end; the same command with --resume goes on".to_owned())
}

/// Writes a run's checkpoints.
struct Keeper<'a> {
    run: &'a Run<'a>,
    start: Instant,
    /// Of earlier runs.
    seconds: f64,
    /// When the next checkpoint is due, counted from the start, once there has been one.
    due: Option<Duration>,
    failing: bool,
}

impl Keeper<'_> {
    fn file(&self, counts: Checkpoint) -> CheckpointFile {
        let seconds = self.seconds + self.start.elapsed().as_secs_f64();
        CheckpointFile::unfinished(seconds, self.run.experiment.clone(), counts)
    }

    fn save(&self, file: &CheckpointFile) -> Result<()> {
        Ok(self.run.folder.write(&self.run.name, file.to_json()).map(drop)?)
    }

    /// Only the first checkpoint must succeed. Later the counts are worth more than the file, and
    /// there may be room again by the end.
    fn save_if_due(&mut self, snapshot: &dyn Fn() -> Snapshot) -> Result<()> {
        if self.due.is_some_and(|due| self.start.elapsed() < due) {
            return Ok(());
        }
        let saved = self.save(&self.file(snapshot().checkpoint));
        match &saved {
            Err(_) if self.due.is_none() => return saved,
            Err(failure) if !self.failing => {
                console::note(format_args!("warning: {failure}. The run goes on, and keeps trying"))
            }
            Ok(()) if self.failing => console::note("note: checkpoints are written again"),
            _ => {}
        }
        self.failing = saved.is_err();
        self.due = Some(self.start.elapsed().saturating_add(self.run.interval));
        Ok(())
    }

    fn conclude(
        &self,
        snapshot: Snapshot,
        bar: &Bar,
        deliver: &mut dyn FnMut(Results) -> Result<()>,
    ) -> Result<()> {
        bar.clear();
        let mut file = self.file(snapshot.checkpoint);
        let mut results = self.run.config.results(&self.run.options, &snapshot.measurements);
        (results.seconds, results.partial) = (file.seconds, !snapshot.finished);
        // Each is tried whatever becomes of the other, so that one failure loses nothing.
        let (saved, delivered) = (self.save(&file), deliver(results));
        if !snapshot.finished {
            interrupt::allow_exit();
            return saved.and(delivered).and(Err(stopped()));
        }
        file.finished = true;
        delivered.and_then(|()| self.save(&file))
    }
}
