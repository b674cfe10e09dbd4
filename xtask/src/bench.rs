//! `cargo xtask bench`: polarlab and AFF3CT on the same jobs, in one run on one thread.

mod aff3ct;
mod choice;
mod compare;
mod deep;
mod files;
mod jobs;
pub(crate) mod memory;
mod networks;
mod package;
mod ranks;
mod rivals;
mod scaling;

use std::{path::PathBuf, process::Command};

use polarlab::{
    console,
    failure::{Failure, Result},
};
use sim_config::Config;
use sim_harness::Isa;
use sim_report::Folder;
use sim_run::Benchmark;
use tempfile::TempDir;

use self::{
    aff3ct::Aff3ct,
    jobs::{JOBS, Job},
};

/// Each time is the best of this many rounds. The programs take turns, so that a slow moment of the
/// machine does not favour either.
const ROUNDS: usize = 7;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// An AFF3CT 3 program to compare with. Give it again for other builds; the fastest counts
    #[arg(long, value_name = "BINARY")]
    aff3ct: Vec<PathBuf>,
    /// A Python that has torch and safetensors. It adds the table "networks"
    #[arg(long, value_name = "PYTHON")]
    pytorch: Option<PathBuf>,
    /// A Python that has the package polarlab, and sionna-no-rt. It adds the table "python"
    #[arg(long, value_name = "PYTHON")]
    python: Option<PathBuf>,
    /// A polarlab program. It adds the table "files"
    #[arg(long, value_name = "BINARY")]
    polarlab: Option<PathBuf>,
    /// Open MPI's mpirun. With a --polarlab that has the feature mpi, it adds the table "ranks"
    #[arg(long, value_name = "BINARY", requires = "polarlab")]
    mpirun: Option<PathBuf>,
    /// Our instruction set: auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    isa: Isa,
    /// Only the rows whose name contains this, or one table: threads, deep, rivals, memory, scaling, choice, networks, python, files, ranks or "error rates"
    #[arg(long, value_name = "TEXT", default_value = "")]
    only: String,
}

/// What a program prints, if it succeeds.
fn output_of(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    match command.output() {
        Ok(output) if output.status.success() => {
            Ok(String::from_utf8_lossy(&output.stdout).into_owned())
        }
        Ok(output) => Err(Failure::Other(format!(
            "{name} failed: {}",
            String::from_utf8_lossy(&output.stderr)
        ))),
        Err(error) => Err(Failure::BadInput(format!("{name} could not be started: {error}"))),
    }
}

/// A folder that is removed with its guard.
fn scratch() -> Result<(Folder, TempDir)> {
    let guard = TempDir::new()
        .map_err(|error| Failure::Other(format!("there is no temporary folder: {error}")))?;
    Ok((Folder::create(guard.path())?, guard))
}

/// A benchmark of one second, of a config's first decoder at its first point.
fn benchmark(config: &Config, isa: Isa) -> Benchmark<'_> {
    Benchmark::new(config, config.points()[0]).isa(isa)
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let peers: Vec<Aff3ct> =
            self.aff3ct.iter().map(|path| Aff3ct::open(path)).collect::<Result<_>>()?;
        let wanted = |name: &str| name.to_lowercase().contains(&self.only.to_lowercase());
        if let Some(python) = self.pytorch.as_ref().filter(|_| wanted("networks")) {
            crate::networks::require()?;
            console::print(networks::tables(python, self.isa)?)?;
        }
        if let Some(python) = self.python.as_ref().filter(|_| wanted("python")) {
            console::print(package::tables(python)?)?;
        }
        if let Some(program) = self.polarlab.as_ref().filter(|_| wanted("files")) {
            console::print(files::table(program)?)?;
        }
        if let (Some(mpirun), Some(program), true) = (&self.mpirun, &self.polarlab, wanted("ranks"))
        {
            console::print(ranks::table(mpirun, program)?)?;
        }
        let jobs: Vec<&Job> = JOBS.iter().filter(|job| wanted(&job.name())).collect();
        if !jobs.is_empty() {
            let table = compare::times(self.isa, &jobs, &peers)?;
            console::print(format_args!(
                "One thread, at Eb/N0 = 3 dB, in µs per frame\n{table}\n"
            ))?;
        }
        if wanted("threads") {
            console::print(compare::threads(self.isa)?)?;
        }
        if wanted("deep") {
            console::print(deep::table(self.isa)?)?;
        }
        if wanted("rivals") {
            console::print(rivals::table(self.isa)?)?;
        }
        if wanted("memory") {
            console::print(memory::by_frames()?)?;
        }
        if wanted("scaling") {
            console::print(scaling::tables(self.isa)?)?;
        }
        if wanted("choice") {
            console::print(choice::measure(self.isa)?)?;
        }
        if wanted("error rates") && !peers.is_empty() {
            console::print(compare::error_rates(self.isa, &peers[0])?)?;
        }
        Ok(())
    }
}
