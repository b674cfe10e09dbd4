//! `polarlab train`.

use std::path::{Path, PathBuf};

use neural_params::{Model, Session, TrainError, Trained};
use polar_core::BuildError;
use polarlab::{
    console,
    failure::{Failure, Result},
    run,
    training::{self, Score},
};
use sim_config::TrainConfig;
use sim_report::{Figure, Folder, Panel, Table};

const CHECKPOINT: &str = "checkpoint.safetensors";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The TOML file; `polarlab example train` prints one
    config: PathBuf,
    /// The folder for model.safetensors, training.csv and training.svg [default: results/ and the config's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// A seed in place of the config's
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Go on from the folder's checkpoint
    #[arg(long)]
    resume: bool,
    /// The seconds between a network's checkpoints
    #[arg(long, value_name = "T", default_value_t = 10.0)]
    checkpoint_every: f64,
    /// The number of threads, which changes no weight [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(BuildError::counted(
                "threads",
                threads,
                sim_harness::MAX_THREADS,
            )?);
            pool.use_current_thread().build_global().map_err(|error| {
                Failure::Other(format!("the threads could not be started: {error}"))
            })?;
        }
        let interval = super::checkpoint_interval(self.checkpoint_every)?;
        let mut config = TrainConfig::load(&self.config)?;
        self.seed.into_iter().for_each(|seed| config.set_seed(seed));
        let folder = super::output_folder(self.out, &self.config)?;
        let checkpoint = folder.path(CHECKPOINT);

        let mut session = Session::default();
        (session.resume, session.interval) = (earlier_run(&checkpoint, self.resume)?, interval);
        session.save = Box::new(|state| {
            folder.write(CHECKPOINT, state.to_bytes()).map(drop).map_err(|error| error.to_string())
        });
        let trained = training::train("training", &config, session).inspect_err(|error| {
            if matches!(error, TrainError::NotANumber { .. }) && checkpoint.exists() {
                console::note(format_args!("the last good checkpoint is {}", checkpoint.display()));
            }
        })?;
        let paths = save(config.title(), &trained, &folder)?;
        // Only a network's own checkpoint is spent. One that stays in the way is refused, and harms nothing.
        if !trained.curves.is_empty() {
            let _ = std::fs::remove_file(checkpoint);
        }
        console::print(summary(config.title(), &trained))?;
        console::wrote(&paths);
        Ok(())
    }
}

/// The checkpoint to go on from.
fn earlier_run(path: &Path, resume: bool) -> Result<Option<Model>> {
    match (path.exists(), resume) {
        (true, true) => training::stored(path),
        (true, false) => Err(run::unfinished(path)),
        (false, _) => {
            if resume {
                console::note("note: there is no checkpoint, so this starts anew");
            }
            Ok(None)
        }
    }
}

fn save(title: &str, trained: &Trained, folder: &Folder) -> Result<Vec<PathBuf>> {
    let mut table =
        Table::new(training::COLUMNS.into_iter().chain(trained.curves.keys().map(String::as_str)));
    for (index, (_, row)) in training::rows(trained).enumerate() {
        let more = trained
            .curves
            .values()
            .filter_map(|values| values.get(index))
            .map(|&value| (value as f32).to_string());
        table.push(row.into_iter().chain(more));
    }
    Ok(vec![
        folder.write("model.safetensors", trained.model.to_bytes())?,
        folder.write("training.csv", table.to_csv())?,
        folder.write("training.svg", figure(title, trained).to_svg()?)?,
    ])
}

fn summary(title: &str, trained: &Trained) -> String {
    let mut kept = Table::new(&training::COLUMNS[..6]);
    training::rows(trained).filter(|(epoch, _)| epoch.kept).for_each(|(_, row)| kept.push(row));
    let (text, tensors) =
        (format!("{title}, from {} frames\n{kept}", trained.frames), &trained.model.tensors);
    if !trained.curves.is_empty() {
        return format!(
            "{text}{} weights\n",
            tensors.values().map(|tensor| tensor.values().len()).sum::<usize>()
        );
    }
    tensors.iter().fold(text, |text, (name, tensor)| match tensor.values() {
        values if tensor.shape().len() == 1 => format!("{text}{name} = {values:.4?}\n"),
        values => {
            let used = values.iter().filter(|&&value| value != 0.0).count();
            format!("{text}{name}: {used} of {} values are not zero\n", values.len())
        }
    })
}

fn figure(title: &str, trained: &Trained) -> Figure {
    [Score::Loss, Score::Accuracy].into_iter().fold(Figure::new(title), |figure, score| {
        let mut panel = Panel::new("Epoch", score.label());
        for (part, epochs) in trained.history.iter().enumerate() {
            let name = if trained.history.len() > 1 {
                format!("order {}, ", part + 1)
            } else {
                String::new()
            };
            for (set, curve) in score.curves(&name, epochs).into_iter().enumerate() {
                panel = panel.curve(curve.style(set, part));
            }
        }
        figure.panel(panel)
    })
}
