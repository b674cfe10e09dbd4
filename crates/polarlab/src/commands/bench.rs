//! `polarlab bench`.

use std::{path::PathBuf, sync::Arc, time::Duration};

use polar_core::Isa;
use polarlab::{
    console::{self, Bar},
    failure::{Failure, Result},
    speed::Subject,
};
use serde_json::json;
use sim_config::{Config, RunOptions};
use sim_report::Table;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The TOML file; `polarlab example` prints one
    config: PathBuf,
    /// Print JSON in place of a table
    #[arg(long)]
    json: bool,
    /// The threads of the whole simulation; decoding alone is timed on one
    #[arg(long, value_name = "N", default_value_t = 1)]
    threads: usize,
    /// About how long to time each decoder at each point
    #[arg(long, default_value_t = 1.0)]
    seconds: f64,
    /// The instruction set: auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    isa: Isa,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        if !(0.001..=3600.0).contains(&self.seconds) {
            return Err(Failure::BadInput(format!(
                "--seconds {} is out of range; use 0.001 to 3600",
                self.seconds
            )));
        }
        let (config, isa) = (&Arc::new(Config::load(&self.config)?), self.isa);
        let mut options = RunOptions::default();
        options.threads = Some(self.threads);
        config.check_run(&options)?;

        let axis = config.axis().key();
        let mut table = Table::new([
            "decoder",
            axis,
            "simulation Mb/s",
            "batch µs",
            "arrays µs",
            "single µs",
            "FER",
        ]);
        let (mut rows, bar) = (Vec::new(), Bar::new("timing"));
        let total = config.decoder_names().count() * config.points().len();
        for decoder in config.decoder_names() {
            for (&channel, level) in config.points().iter().zip(config.levels()) {
                bar.show(rows.len() as f64 / total as f64, decoder.to_owned(), level);
                let subject = Subject {
                    config,
                    decoder,
                    channel,
                    isa,
                    duration: Duration::from_secs_f64(self.seconds / 2.0),
                };
                let (decoding, run) = (subject.decoding()?, subject.throughput(self.threads)?);
                let times = [
                    Some(run.mbps()),
                    Some(decoding.batch_us),
                    Some(decoding.arrays_us),
                    decoding.single_us,
                ];
                let times =
                    times.map(|time| time.map(|time| format!("{time:.3}")).unwrap_or_default());
                table.push(
                    [decoder.to_owned(), level.to_string()]
                        .into_iter()
                        .chain(times)
                        .chain([format!("{:.2e}", run.tally.fer())]),
                );
                rows.push(json!({
                    "decoder": decoder,
                    axis: level,
                    "simulation_mbps": run.mbps(),
                    "frames_per_second": run.tally.frames as f64 / run.seconds,
                    "decoding": decoding,
                    "frames": run.tally.frames,
                    "frame_errors": run.tally.frame_errors,
                }));
            }
        }
        drop(bar);
        if self.json {
            let report = json!({ "format_version": 1, "isa": isa.name(), "threads": self.threads, "results": rows });
            console::print(format_args!("{report:#}\n"))
        } else {
            console::print(format_args!(
                "{table}\nTimes are means per frame, with {isa}. Mb/s counts payload bits.\n"
            ))
        }
    }
}
