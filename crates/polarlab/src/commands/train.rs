//! `polarlab train`.

use std::path::PathBuf;

use neural_params::Trained;
use polarlab::{
    console,
    failure::Result,
    training::{self, Score},
};
use sim_config::TrainConfig;
use sim_report::{Figure, Panel, Table};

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
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let mut config = TrainConfig::load(&self.config)?;
        self.seed.into_iter().for_each(|seed| config.set_seed(seed));
        let folder = super::output_folder(self.out, &self.config)?;
        let trained = training::train("training", &config)?;

        let (mut all, mut kept) =
            (Table::new(training::COLUMNS), Table::new(&training::COLUMNS[..6]));
        for (epoch, row) in training::rows(&trained) {
            if epoch.kept {
                kept.push(&row);
            }
            all.push(row);
        }
        let paths = [
            folder.write("model.safetensors", trained.model.to_bytes())?,
            folder.write("training.csv", all.to_csv())?,
            folder.write("training.svg", figure(config.title(), &trained).to_svg()?)?,
        ];
        let mut text = format!("{}, from {} frames\n{kept}", config.title(), trained.frames);
        for (name, tensor) in &trained.model.tensors {
            text += &match tensor.values() {
                values if tensor.shape().len() == 1 => format!("{name} = {values:.4?}\n"),
                values => format!(
                    "{name}: {} of {} values are not zero\n",
                    values.iter().filter(|&&value| value != 0.0).count(),
                    values.len()
                ),
            };
        }
        console::print(text)?;
        console::wrote(&paths);
        Ok(())
    }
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
