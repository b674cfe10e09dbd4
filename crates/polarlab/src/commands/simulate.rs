//! `polarlab simulate`.

use std::path::PathBuf;

use polar_core::Isa;
use polarlab::{
    console,
    failure::Result,
    interrupt,
    run::{self, Run, Start},
};
use sim_config::{Config, RunOptions, experiment::Experiment};
use sim_report::{Folder, Results};

use crate::cluster::Cluster;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The TOML file; `polarlab example` prints one
    config: PathBuf,
    /// The folder for the results [default: results/ and the config's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Go on from the folder's checkpoint, also with more errors, points or decoders
    #[arg(long)]
    resume: bool,
    /// The seconds between checkpoints
    #[arg(long, value_name = "T", default_value_t = run::INTERVAL.as_secs_f64())]
    checkpoint_every: f64,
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
        let cluster = Cluster::join()?;
        let Some((config, options)) = cluster.agree(self.load(&cluster), |(config, _)| {
            format!("{:?}", (Experiment::of(config), config.points(), config.stop()))
        })?
        else {
            return Ok(());
        };
        let prepared = cluster.leads().then(|| self.prepare(&config, options)).transpose();
        let Some(prepared) = cluster.agree(prepared, |_| String::new())? else { return Ok(()) };

        interrupt::catch();
        let threads = cluster.sum(config.threads(&options)?);
        match (prepared, cluster.link()) {
            (Some((run, folder)), link) => run.go("simulating", link, |mut results| {
                results.threads = threads;
                report(&results, &folder)
            })?,
            (None, Some(link)) => config.simulation(&options)?.assist(link, interrupt::requested),
            (None, None) => unreachable!("a process on its own leads"),
        }
        Ok(())
    }

    fn load(&self, cluster: &Cluster) -> Result<(Config, RunOptions)> {
        let mut config = Config::load(&self.config)?;
        config.set_seed(self.seed.unwrap_or(config.seed()));
        let mut options = RunOptions::default();
        (options.threads, options.isa) = (self.threads, self.isa);
        config.check_run(&options)?;
        let own_share = config.threads(&options)?.div_ceil(cluster.neighbours());
        options.threads.get_or_insert(own_share);
        Ok((config, options))
    }

    fn prepare<'a>(&self, config: &'a Config, options: RunOptions) -> Result<(Run<'a>, Folder)> {
        let interval = super::checkpoint_interval(self.checkpoint_every)?;
        let folder = super::output_folder(self.out.clone(), &self.config)?.claim()?;
        let start = if self.resume { Start::Resume } else { Start::Anew };
        let mut run = Run::prepare(config, options, (folder.clone(), "checkpoint.json"), start)?;
        run.interval = interval;
        if self.resume && !run.resumes() {
            console::note("note: there is no checkpoint, so this starts anew");
        }
        Ok((run, folder))
    }
}

fn report(results: &Results, folder: &Folder) -> Result<()> {
    let operations = results
        .operations_table()
        .map(|table| format!("\nThe metric, per frame whose first attempt failed\n{table}"));
    let heading = if results.partial { "Partial results\n" } else { "" };
    let text = format!("{heading}{}{}", results.table(), operations.unwrap_or_default());
    // Each is tried whatever becomes of the other, so that one failure loses nothing.
    let (saved, printed) = (results.save(folder), console::print(text));
    console::wrote(&saved?);
    printed
}
