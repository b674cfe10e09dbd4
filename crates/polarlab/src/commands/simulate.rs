//! `polarlab simulate`.

use std::path::PathBuf;

use polar_core::Isa;
use polarlab::{console, failure::Result};
use sim_config::{Config, RunOptions};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The TOML file; `polarlab example` prints one
    config: PathBuf,
    /// The folder for the results [default: results/ and the config's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The number of threads, which changes no count [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// A seed in place of the config's
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// The instruction set, which changes no count: auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    isa: Isa,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let mut config = Config::load(&self.config)?;
        config.set_seed(self.seed.unwrap_or(config.seed()));
        let mut options = RunOptions::default();
        (options.threads, options.isa) = (self.threads, self.isa);
        config.check_run(&options)?;
        let folder = super::output_folder(self.out, &self.config)?;

        let results = console::simulate("simulating", &config, &options)?;
        let operations = results
            .operations_table()
            .map(|table| format!("\nThe metric, per frame whose first attempt failed\n{table}"));
        let text = results.table().to_string() + &operations.unwrap_or_default();
        // Each is tried whatever becomes of the other, so that one failure loses nothing.
        let (saved, printed) = (results.save(&folder), console::print(text));
        console::wrote(&saved?);
        printed
    }
}
