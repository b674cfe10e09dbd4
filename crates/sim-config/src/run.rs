//! From a config to a running simulation.

use std::time::Instant;

use polar_core::{
    BuildError, Construction, Decoder, Isa,
    limits::{MAX_MEMORY, check_memory},
};
use sim_harness::{Channel, Progress, Simulation};
use sim_report::Results;

use crate::{Code, Config, ConfigError, RunError, channel::Sweep, decoders::Context};

/// How to run. Neither field changes a count.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The number of threads. The default is one per core, or as many as the memory limit allows.
    pub threads: Option<usize>,
    /// The instruction set. The default is the best.
    pub isa: Isa,
}

impl Config {
    /// The code at a point.
    ///
    /// # Errors
    /// If it cannot be constructed for that point.
    pub fn code_at(&self, channel: &Channel) -> Result<Code, BuildError> {
        self.code.at(channel)
    }

    /// The construction at a point. One that is the same for all points needs none.
    ///
    /// # Errors
    /// If it depends on the point, and that one does not suit it.
    pub fn construction_at(&self, channel: Option<&Channel>) -> Result<Construction, BuildError> {
        self.code.design.at(channel)
    }

    /// The code, if it is the same for all points.
    pub fn fixed_code(&self) -> Option<&Code> {
        (!self.code.varies()).then_some(&self.code.sample)
    }

    /// Builds the decoder called `name` for the code and the channel of a point.
    ///
    /// # Errors
    /// If there is no such decoder, or it does not suit them.
    pub fn decoder(
        &self,
        name: &str,
        code: &Code,
        channel: &Channel,
        isa: Isa,
    ) -> Result<Box<dyn Decoder>, BuildError> {
        let recipe = self.decoders.iter().find(|recipe| recipe.name == name).ok_or_else(|| {
            let names: Vec<&str> = self.decoder_names().collect();
            BuildError::setting(
                "decoder",
                format_args!("{name:?}"),
                format!("is not in the config; use one of {names:?}"),
            )
        })?;
        (recipe.build)(Context::new(code, channel, isa))
    }

    /// Checks that the config can be simulated with these options, without starting.
    ///
    /// # Errors
    /// If it has no channel or no decoder, or the threads would pass the limit on memory.
    pub fn check_run(&self, options: &RunOptions) -> Result<(), ConfigError> {
        self.plan(options).map(drop)
    }

    fn plan(&self, options: &RunOptions) -> Result<(&Sweep, usize), ConfigError> {
        let refuse = |message: &str| self.source.error(message);
        let sweep = self.sweep.as_ref().ok_or_else(|| {
            refuse("there is no [channel] table; add one, with a line like ebn0_db = [2.0, 2.5]")
        })?;
        if self.decoders.is_empty() {
            return Err(refuse(
                "there is no [[decoder]] table; add one, with a line like kind = \"sc\"",
            ));
        }
        let cores = std::thread::available_parallelism()
            .map_or(1, usize::from)
            .min(sim_harness::MAX_THREADS);
        let threads = options.threads.unwrap_or(cores.min((MAX_MEMORY / self.memory) as usize));
        BuildError::counted("threads", threads, sim_harness::MAX_THREADS)
            .and_then(|threads| check_memory(self.memory * threads as u64))
            .map_err(|error| refuse(&error.to_string()))?;
        Ok((sweep, threads))
    }

    /// Simulates every decoder at every point.
    ///
    /// # Errors
    /// As for [`check_run`](Self::check_run), or if the simulation fails.
    pub fn run(
        &self,
        options: &RunOptions,
        progress: impl Fn(Progress) + Sync,
    ) -> Result<Results, RunError> {
        let ((sweep, threads), isa) = (self.plan(options)?, options.isa);
        let code = self.code.clone();
        let mut simulation = Simulation::with_code_per_point(move |channel| code.at(channel))
            .seed(self.seed)
            .stop(self.stop)
            .threads(threads)
            .isa(isa);
        for &channel in &sweep.points {
            simulation = simulation.point(channel);
        }
        for recipe in &self.decoders {
            let build = recipe.build.clone();
            simulation = simulation.decoder(&recipe.name, move |code: &Code, channel| {
                build(Context::new(code, channel, isa))
            });
        }

        let start = Instant::now();
        let mut results = Results::new(&simulation.run_with_progress(progress)?);
        results.seconds = start.elapsed().as_secs_f64();
        results.title = format!("{}, {}", self.code.sample.0, sweep.points[0]);
        results.seed = self.seed;
        results.config = self.resolved.clone();
        results.axis = sweep.axis;
        results.isa = isa.to_string();
        results.threads = threads;
        Ok(results)
    }
}
