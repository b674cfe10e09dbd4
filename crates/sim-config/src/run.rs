//! From a config to a running simulation.

use std::time::Instant;

use polar_core::{
    BuildError, Construction, Decoder, Isa,
    limits::{MAX_MEMORY, check_memory},
};
use sim_harness::{Channel, Measurement, Progress, Simulation};
use sim_report::Results;

use crate::{
    Code, Config, ConfigError, RunError,
    channel::Sweep,
    decoders::{Context, Recipe},
};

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
    #[doc(hidden)]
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
        self.recipe(name)?.build(Context::new(code, channel, isa))
    }

    /// Whether the decoder called `name` must know the channel's noise level, as one that works
    /// on `y` does. For any other, the channel that it is built for makes no difference.
    #[doc(hidden)]
    pub fn needs_noise_level(&self, name: &str) -> bool {
        self.recipe(name).is_ok_and(|recipe| recipe.needs_noise_level)
    }

    /// The name of the decoder that `name` picks, or without one of the first.
    ///
    /// # Errors
    /// If there is no such decoder.
    #[doc(hidden)]
    pub fn pick_decoder(&self, name: Option<&str>) -> Result<&str, ConfigError> {
        let first = self.decoders.first().ok_or_else(|| {
            self.source
                .error("there is no [[decoder]] table; add one, with a line like kind = \"sc\"")
        })?;
        let recipe = name.map_or(Ok(first), |name| self.recipe(name));
        Ok(&recipe.map_err(|error| self.source.error(error.to_string()))?.name)
    }

    /// The decoder of this name or, if only one has it in another case, that one.
    pub(crate) fn recipe(&self, name: &str) -> Result<&Recipe, BuildError> {
        let mut alike =
            self.decoders.iter().filter(|recipe| recipe.name.eq_ignore_ascii_case(name));
        let exact = alike.clone().find(|recipe| recipe.name == name);
        exact.or_else(|| alike.next().filter(|_| alike.next().is_none())).ok_or_else(|| {
            let names: Vec<&str> = self.decoder_names().collect();
            let rule = format!("is not in the config; use one of {names:?}");
            BuildError::setting("decoder", format_args!("{name:?}"), rule)
        })
    }

    /// The number of threads that these options mean.
    ///
    /// # Errors
    /// If it is out of range, or that many would pass the limit on memory.
    #[doc(hidden)]
    pub fn threads(&self, options: &RunOptions) -> Result<usize, ConfigError> {
        let cores = std::thread::available_parallelism()
            .map_or(1, usize::from)
            .min(sim_harness::MAX_THREADS);
        let threads = options.threads.unwrap_or(cores.min((MAX_MEMORY / self.memory) as usize));
        BuildError::counted("threads", threads, sim_harness::MAX_THREADS)
            .and_then(|threads| check_memory(self.memory * threads as u64))
            .map_err(|error| self.source.error(error.to_string()))?;
        Ok(threads)
    }

    /// Checks that the config can be simulated with these options, without starting.
    ///
    /// # Errors
    /// If it has no channel or no decoder, or the threads would pass the limit on memory.
    pub fn check_run(&self, options: &RunOptions) -> Result<(), ConfigError> {
        self.plan(options).map(drop)
    }

    fn plan(&self, options: &RunOptions) -> Result<(&Sweep, usize), ConfigError> {
        let sweep = self.sweep.as_ref().ok_or_else(|| {
            self.source.error(
                "there is no [channel] table; add one, with a line like ebn0_db = [2.0, 2.5]",
            )
        })?;
        self.pick_decoder(None)?;
        Ok((sweep, self.threads(options)?))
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
        let (simulation, start) = (self.simulation(options)?, Instant::now());
        let mut results = self.results(options, &simulation.run_with_progress(progress)?);
        results.seconds = start.elapsed().as_secs_f64();
        Ok(results)
    }

    /// The simulation that [`run`](Self::run) runs, for those who want to watch or resume it.
    ///
    /// # Errors
    /// As for [`check_run`](Self::check_run).
    pub fn simulation(&self, options: &RunOptions) -> Result<Simulation<Code>, ConfigError> {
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
            let own = recipe.clone();
            simulation = simulation.decoder(&recipe.name, move |code: &Code, channel| {
                own.build(Context::new(code, channel, isa))
            });
        }
        Ok(simulation)
    }

    /// The results of that simulation, but for the time that it took.
    pub fn results(&self, options: &RunOptions, measurements: &[Measurement]) -> Results {
        let mut results = Results::new(measurements);
        let channel = self.points().first().map(|channel| format!(", {channel}"));
        results.title = format!("{}{}", self.code.sample, channel.unwrap_or_default());
        results.seed = self.seed;
        results.config = self.resolved.clone();
        results.axis = self.axis();
        results.isa = options.isa.to_string();
        results.threads = self.threads(options).unwrap_or_default();
        results
    }
}
