//! `cargo xtask bench`: polarlab and AFF3CT on the same jobs, in one run on one thread.

mod aff3ct;
mod choice;
mod files;
mod jobs;
pub(crate) mod memory;
mod networks;
mod scaling;

use std::{fmt, path::PathBuf, process::Command, sync::Arc, time::Duration};

use polarlab::{
    console::{self, Bar},
    failure::{Failure, Result},
    speed::Subject,
};
use sim_config::Config;
use sim_harness::Isa;
use sim_report::{Folder, Table};
use tempfile::TempDir;

use self::{
    aff3ct::Aff3ct,
    jobs::{JOBS, Job, Measure},
};

/// Each figure is the best of this many rounds, taken in turns, so that a slow moment of the
/// machine harms neither program.
const ROUNDS: usize = 3;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// An AFF3CT 3 program to compare with. Give it again for other builds; the fastest counts
    #[arg(long, value_name = "BINARY")]
    aff3ct: Vec<PathBuf>,
    /// A Python that has torch and safetensors. It adds the table "networks"
    #[arg(long, value_name = "PYTHON")]
    pytorch: Option<PathBuf>,
    /// A polarlab program. It adds the table "files"
    #[arg(long, value_name = "BINARY")]
    polarlab: Option<PathBuf>,
    /// Our instruction set: auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    isa: Isa,
    /// Only the rows whose name contains this, or one table: threads, memory, scaling, choice, networks, files or "error rates"
    #[arg(long, value_name = "TEXT", default_value = "")]
    only: String,
}

/// A time per frame, and the error rate that came with it.
#[derive(Clone, Copy)]
struct Timing {
    microseconds: f64,
    errors: Errors,
}

/// Frame errors, and frames.
#[derive(Clone, Copy)]
struct Errors(f64, f64);

/// The rate with its normal interval, or the bare counts if there are too few errors for that.
impl fmt::Display for Errors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self(errors @ ..30.0, frames) => write!(f, "{errors} in {frames}"),
            Self(errors, frames) => {
                write!(f, "{:.2e} ± {:.0}%", errors / frames, 196.0 / errors.sqrt())
            }
        }
    }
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

/// The first decoder of a config at its first point, for a second.
fn subject(config: &Arc<Config>, isa: Isa) -> Subject<'_> {
    let decoder = config.decoder_names().next().unwrap_or_default();
    Subject { config, decoder, channel: config.points()[0], isa, duration: Duration::from_secs(1) }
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
        if let Some(program) = self.polarlab.as_ref().filter(|_| wanted("files")) {
            console::print(files::table(program)?)?;
        }
        let jobs: Vec<&Job> = JOBS.iter().filter(|job| wanted(&job.name())).collect();
        if !jobs.is_empty() {
            let table = self.compare(&jobs, &peers)?;
            console::print(format_args!(
                "One thread with {}, at Eb/N0 = 3 dB, in µs per frame\n{table}\n",
                self.isa
            ))?;
        }
        if wanted("threads") {
            console::print(self.threads()?)?;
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
            console::print(self.error_rates(&peers[0])?)?;
        }
        Ok(())
    }

    /// A second at 3 dB shows too few errors of the list decoders, so they meet again at 2 dB.
    fn error_rates(&self, peer: &Aff3ct) -> Result<String> {
        let mut table =
            Table::new(["job", "polarlab", "AFF3CT, careful nodes", "AFF3CT, all nodes"]);
        for job in JOBS
            .iter()
            .filter(|job| job.measure == Measure::Simulation && job.name().contains("SCL"))
        {
            let config = Arc::new(job.config(2.0).parse()?);
            let ours = subject(&config, self.isa).simulate(2, 200_000)?.tally;
            let mut row =
                vec![job.name(), Errors(ours.frame_errors as f64, ours.frames as f64).to_string()];
            for flags in job.peer_flags {
                row.push(
                    peer.run(job, flags, "-t 2 -m 2 -M 2 --sim-stop-time 8")?.errors.to_string(),
                );
            }
            table.push(row);
        }
        Ok(format!("Frame error rates at Eb/N0 = 2 dB, with 95% intervals\n{table}\n"))
    }

    fn compare(&self, jobs: &[&Job], peers: &[Aff3ct]) -> Result<Table> {
        let mut table =
            Table::new(["job", "polarlab", "AFF3CT", "ratio", "target", "our FER", "its FER"]);
        let bar = Bar::new("timing");
        for (index, job) in jobs.iter().enumerate() {
            let config = Arc::new(job.config(3.0).parse()?);
            let (mut ours, mut theirs) = (Vec::new(), Vec::new());
            for round in 1..=ROUNDS {
                bar.show(
                    index as f64 / jobs.len() as f64,
                    job.name(),
                    format_args!("round {round}"),
                );
                ours.push(time(job.measure, subject(&config, self.isa))?);
                for peer in peers {
                    for flags in job.peer_flags {
                        theirs.push(peer.run(job, flags, "-t 1 -m 3 -M 3 --sim-stop-time 1")?);
                    }
                }
            }
            let best = |timings: Vec<Timing>| {
                timings.into_iter().min_by(|a, b| a.microseconds.total_cmp(&b.microseconds))
            };
            let (ours, theirs) = (best(ours), best(theirs));
            let [our_time, their_time] = [ours, theirs]
                .map(|timing| timing.map(|timing| format!("{:.3}", timing.microseconds)));
            let [our_fer, their_fer] =
                [ours, theirs].map(|timing| timing.map(|timing| timing.errors.to_string()));
            let ratio = ours
                .zip(theirs)
                .map(|(ours, theirs)| format!("{:.1}", theirs.microseconds / ours.microseconds));
            let target = job.target.map(|target| target.to_string());
            table.push(
                [Some(job.name()), our_time, their_time, ratio, target, our_fer, their_fer]
                    .map(Option::unwrap_or_default),
            );
        }
        Ok(table)
    }

    fn threads(&self) -> Result<String> {
        let mut table = Table::new(["job", "1 thread", "2 threads", "ratio", "target"]);
        for job in &JOBS[..3] {
            let config = Arc::new(job.config(3.0).parse()?);
            let mut best = [0.0f64; 2];
            for _ in 0..ROUNDS {
                for (best, threads) in best.iter_mut().zip(1..) {
                    *best = best.max(subject(&config, self.isa).throughput(threads)?.mbps());
                }
            }
            let [one, two] = best;
            table.push([
                job.name(),
                format!("{one:.1}"),
                format!("{two:.1}"),
                format!("{:.2}", two / one),
                "1.8".to_owned(),
            ]);
        }
        Ok(format!("Threads, in payload Mb/s\n{table}\n"))
    }
}

fn time(measure: Measure, subject: Subject<'_>) -> Result<Timing> {
    let run = subject.throughput(1)?;
    let microseconds = match measure {
        Measure::Simulation => run.seconds * 1e6 / run.tally.frames as f64,
        Measure::Batch => subject.decoding()?.batch_us,
        Measure::Arrays => subject.decoding()?.arrays_us,
        Measure::Single => subject.decoding()?.single_us.unwrap_or(f64::NAN),
    };
    Ok(Timing {
        microseconds,
        errors: Errors(run.tally.frame_errors as f64, run.tally.frames as f64),
    })
}
