//! `polarlab simulate`.

use std::path::PathBuf;

use crate::{
    console::{self, Console},
    failure::Result,
    interrupt,
};
use sim_run::{
    Config, Error, Isa, Monitor, Results, Simulate, SimulateReport, sim_config::RunOptions,
};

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
    #[arg(long, value_name = "T", default_value_t = Simulate::CHECKPOINT_INTERVAL.as_secs_f64())]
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
    pub(crate) fn run(self, console: Console) -> Result<()> {
        let cluster = Cluster::join()?;
        let loaded = self.load(&cluster);
        let agreed = cluster.agree(loaded, |(config, _)| Simulate::new(config).digest().value())?;
        let Some((config, threads)) = agreed else { return Ok(()) };
        let job = Simulate::new(&config)
            .folder(super::output_folder(self.out.as_deref(), &self.config))
            .resume(self.resume)
            .checkpoint_every(super::checkpoint_interval(self.checkpoint_every)?)
            .threads(threads)
            .isa(self.isa);
        let outcome =
            console.watch("simulating", |monitor| simulate(&job, threads, &cluster, monitor))?;
        outcome.map_or(Ok(()), show)
    }

    /// The config, and this rank's number of threads.
    fn load(&self, cluster: &Cluster) -> Result<(Config, usize)> {
        super::checkpoint_interval(self.checkpoint_every)?;
        let config = super::load_config(&self.config, self.seed)?;
        let options = RunOptions::default().threads(self.threads);
        config.check_run(&options)?;
        let share_of_cores = config.threads(&options)?.div_ceil(cluster.neighbours());
        Ok((config, self.threads.unwrap_or(share_of_cores)))
    }
}

/// Does this rank's part of the job. Only rank 0 gets its outcome.
fn simulate(
    job: &Simulate<'_>,
    threads: usize,
    cluster: &Cluster,
    monitor: &Monitor<'_>,
) -> Result<Option<sim_run::Result<SimulateReport>>> {
    if cluster.link().is_none() {
        interrupt::catch();
        return Ok(Some(job.run(monitor)));
    }
    let prepared = cluster.leads().then(|| job.prepare(monitor)).transpose();
    let Some(prepared) = cluster.agree(prepared.map_err(Into::into), |_| 0)? else {
        return Ok(None);
    };
    interrupt::catch();
    let all_threads = cluster.sum(threads);
    if let Some(prepared) = prepared {
        return Ok(Some(prepared.lead(cluster.link(), all_threads)));
    }
    if let Some(link) = cluster.link() {
        job.assist(link, monitor)?;
    }
    Ok(None)
}

/// Prints what was counted, even if the run was stopped or its files could not be written.
fn show(outcome: sim_run::Result<SimulateReport>) -> Result<()> {
    match &outcome {
        Ok(report) => print(&report.results, &report.files)?,
        Err(Error::Cancelled { partial: Some(report), .. }) => {
            print(&report.results, &report.files)?
        }
        Err(Error::Unsaved { results, .. }) => print(results, &[])?,
        Err(_) => {}
    }
    Ok(outcome.map(drop)?)
}

fn print(results: &Results, files: &[PathBuf]) -> Result<()> {
    let heading = if results.partial { "Partial results\n" } else { "" };
    let operations = results
        .operations_table()
        .map(|table| format!("\nThe metric, per frame whose first attempt failed\n{table}"));
    console::print(format_args!("{heading}{}{}", results.table(), operations.unwrap_or_default()))?;
    if let Some(bounds) = results.bounds_table() {
        console::print(format_args!("\n{bounds}"))?;
    }
    console::wrote(files);
    Ok(())
}
