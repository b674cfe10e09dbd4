//! `cargo xtask bench`: polarlab and AFF3CT on the same jobs, in one run on one thread.

mod aff3ct;
mod jobs;
pub(crate) mod memory;

use std::{path::PathBuf, sync::Arc, time::Duration};

use polarlab::{
    console::{self, Bar},
    failure::Result,
    speed::Subject,
};
use sim_config::Config;
use sim_harness::Isa;
use sim_report::Table;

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
    /// Our instruction set: auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    isa: Isa,
    /// Only the rows and tables whose name contains this
    #[arg(long, value_name = "TEXT", default_value = "")]
    only: String,
}

/// A time per frame, and the error rate that came with it.
#[derive(Clone, Copy)]
struct Timing {
    microseconds: f64,
    fer: f64,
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
        Ok(())
    }

    fn compare(&self, jobs: &[&Job], peers: &[Aff3ct]) -> Result<Table> {
        let mut table =
            Table::new(["job", "polarlab", "AFF3CT", "ratio", "target", "our FER", "its FER"]);
        let bar = Bar::new("timing");
        for (index, job) in jobs.iter().enumerate() {
            let config = Arc::new(job.config().parse()?);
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
                        theirs.push(peer.time(job, flags)?);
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
                [ours, theirs].map(|timing| timing.map(|timing| format!("{:.1e}", timing.fer)));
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
        for job in JOBS.iter().filter(|job| job.measure == Measure::Simulation) {
            let config = Arc::new(job.config().parse()?);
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
    Ok(Timing { microseconds, fer: run.tally.fer() })
}
