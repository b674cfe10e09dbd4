//! Describes a simulation, and what comes of it.

use std::{fmt, ops::ControlFlow, time::Duration};

use polar_channel::Channel;
use polar_core::{BuildError, Decoder, Encoder, FrameError, Isa};

use crate::{
    Checkpoint, CodeBlock, Stop, Tally, WeightedTally,
    cluster::{self, Link},
    coordinator,
};

/// The most threads that a simulation takes.
pub const MAX_THREADS: usize = 4096;

/// The most LLRs in a batch of a decoder that [sets its size](Simulation::decoder_with_batches).
pub const MAX_BATCH_VALUES: usize = 1 << 27;

type MakeCode<C> = Box<dyn Fn(&Channel) -> Result<C, BuildError> + Send + Sync>;
type MakeDecoder<C> =
    Box<dyn Fn(&C, &Channel) -> Result<Box<dyn Decoder>, BuildError> + Send + Sync>;

type FindCodeBlocks<C> = Box<dyn Fn(&C) -> Result<Vec<CodeBlock>, BuildError> + Send + Sync>;

/// One of a simulation's decoders.
pub(crate) struct DecoderEntry<C> {
    pub(crate) name: String,
    pub(crate) make: MakeDecoder<C>,
    /// The size of its batches, if it does not take each block as it comes.
    pub(crate) batch_frames: Option<usize>,
}

/// A code, some channel points and some decoders, ready to run.
#[must_use]
pub struct Simulation<C> {
    pub(crate) code: MakeCode<C>,
    pub(crate) points: Vec<Channel>,
    pub(crate) decoders: Vec<DecoderEntry<C>>,
    /// It is set only under importance sampling.
    code_blocks: Option<FindCodeBlocks<C>>,
    pub(crate) seed: u64,
    pub(crate) stop: Stop,
    pub(crate) threads: usize,
    pub(crate) isa: Isa,
    pub(crate) resumed: Option<Checkpoint>,
}

impl<C> fmt::Debug for Simulation<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decoders: Vec<&String> = self.decoders.iter().map(|entry| &entry.name).collect();
        f.debug_struct("Simulation")
            .field("points", &self.points)
            .field("decoders", &decoders)
            .field("seed", &self.seed)
            .field("stop", &self.stop)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

/// One decoder at one point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The decoder's name.
    pub decoder: String,
    /// The point.
    pub channel: Channel,
    /// Payload bits per bit sent.
    pub rate: f64,
    /// The counts. Under importance sampling they are of biased frames, and their ratios are no rates.
    pub tally: Tally,
    /// Under importance sampling, the estimate of the error rates.
    pub weighted: Option<WeightedTally>,
    /// The time in the decoder, over all threads. A first pass that several decoders share counts
    /// in full for each, so the time does not depend on which other decoders run.
    pub decoding_time: Duration,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The index of the running point.
    pub point: usize,
    /// The number of points.
    pub points: usize,
    /// The frames that its slowest decoder has counted.
    pub frames: u64,
    /// The errors in those, which under importance sampling are the effective errors.
    pub frame_errors: u64,
    /// How much of the point that decoder has done, from 0 to 1.
    pub fraction: f64,
}

/// All that a run has counted so far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// Decoder by decoder, each in the order of the points. A point without frames is left out.
    pub measurements: Vec<Measurement>,
    /// What a later run can go on from.
    pub checkpoint: Checkpoint,
    /// Whether every point has met the stop rule.
    pub finished: bool,
}

/// Why a simulation stopped early.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum SimulationError {
    #[error(transparent)]
    Build(#[from] BuildError),
    #[error("frames could not be drawn: {0}")]
    Encode(FrameError),
    #[error("decoder `{name}` failed: {error}")]
    Decode { name: String, error: FrameError },
    #[error("the threads could not be started: {0}; ask for fewer")]
    Threads(String),
    #[error("the checkpoint does not suit this run: {0}")]
    Resume(String),
    #[error("on another rank, {0}")]
    Rank(String),
}

impl<C: Encoder + Clone + 'static> Simulation<C> {
    /// A simulation of `code` with seed 1, the default [`Stop`], and a thread for each core.
    pub fn new(code: C) -> Self {
        Self::with_code_per_point(move |_| Ok(code.clone()))
    }
}

impl<C: Encoder> Simulation<C> {
    /// Like [`new`](Self::new), for a code that is constructed anew for each point.
    pub fn with_code_per_point(
        code: impl Fn(&Channel) -> Result<C, BuildError> + Send + Sync + 'static,
    ) -> Self {
        Self {
            code: Box::new(code),
            points: Vec::new(),
            decoders: Vec::new(),
            code_blocks: None,
            seed: 1,
            stop: Stop::default(),
            threads: std::thread::available_parallelism()
                .map_or(1, |cores| cores.get().min(MAX_THREADS)),
            isa: Isa::best(),
            resumed: None,
        }
    }

    /// Adds a point.
    pub fn point(mut self, channel: Channel) -> Self {
        self.points.push(channel);
        self
    }

    /// Adds a decoder, whose name must differ from the others'. `make` is called at most once for
    /// each thread at each point, and under importance sampling also for the channels of the pilots.
    pub fn decoder<D: Decoder + 'static>(
        mut self,
        name: impl Into<String>,
        make: impl Fn(&C, &Channel) -> Result<D, BuildError> + Send + Sync + 'static,
    ) -> Self {
        let boxed: MakeDecoder<C> =
            Box::new(move |code, channel| Ok(Box::new(make(code, channel)?)));
        self.decoders.push(DecoderEntry { name: name.into(), make: boxed, batch_frames: None });
        self
    }

    /// Like [`decoder`](Self::decoder), for one that wants batches of `frames` frames, as a network on
    /// a GPU does. Some batches are smaller, and none is larger. At most two are under way at a time,
    /// and they do not say what was [sent](polar_core::Batch::sent).
    ///
    /// The decoder sees the same frames as the others, and its counts do not depend on `frames`.
    pub fn decoder_with_batches<D: Decoder + 'static>(
        self,
        name: impl Into<String>,
        frames: usize,
        make: impl Fn(&C, &Channel) -> Result<D, BuildError> + Send + Sync + 'static,
    ) -> Self {
        let mut simulation = self.decoder(name, make);
        if let Some(entry) = simulation.decoders.last_mut() {
            entry.batch_frames = Some(frames);
        }
        simulation
    }

    /// Draws frames that are biased toward errors, and gives each [`Measurement`] a
    /// [`weighted`](Measurement::weighted) estimate. The channel must be AWGN.
    ///
    /// `code_blocks` says where the polar codes lie in a frame. That only guides the bias, so a poor
    /// description costs time, and leaves the estimate's mean as it is.
    ///
    /// ```
    /// use sc_decoders::Sc;
    /// use sim_harness::{Channel, CodeBlock, EbN0Db, Encoder, PolarCode, Simulation};
    ///
    /// let code = PolarCode::builder(64, 32).build()?;
    /// let measurements = Simulation::new(code.clone())
    ///     .point(Channel::awgn(EbN0Db(10.0).sigma(code.rate()))?)
    ///     .decoder("SC", |code, _channel| Ok(Sc::new(code)))
    ///     .importance_sampling(|code| Ok(vec![CodeBlock::new(code)]))
    ///     .run()?;
    ///
    /// let estimate = measurements[0].weighted.unwrap();
    /// assert!(estimate.unreliable().is_none() && estimate.fer_interval().1 < 1e-8);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn importance_sampling(
        self,
        code_blocks: impl Fn(&C) -> Result<Vec<CodeBlock>, BuildError> + Send + Sync + 'static,
    ) -> Self {
        Self { code_blocks: Some(Box::new(code_blocks)), ..self }
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.code_blocks.is_some()
    }

    pub(crate) fn checked_code_blocks(&self, code: &C) -> Result<Vec<CodeBlock>, BuildError> {
        let blocks = self.code_blocks.as_ref().map_or(Ok(Vec::new()), |find| find(code))?;
        blocks.iter().try_for_each(|block| block.check(code.frame_len()))?;
        Ok(blocks)
    }

    /// Sets the seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the stop rule.
    pub fn stop(self, stop: Stop) -> Self {
        Self { stop, ..self }
    }

    /// Sets the number of threads.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Sets the instruction set that draws the frames. Decoders choose their own.
    pub fn isa(self, isa: Isa) -> Self {
        Self { isa, ..self }
    }

    /// Continues from the counts of an earlier run, and ends as an unbroken run would. This one may
    /// have other points and other decoders, and ask for more errors or frames.
    pub fn resume(self, checkpoint: Checkpoint) -> Self {
        Self { resumed: Some(checkpoint), ..self }
    }

    /// Runs, and returns the measurements decoder by decoder, each in the order of the points.
    ///
    /// # Errors
    /// If a code or a decoder cannot be built or fails, two decoders have the same name, the threads
    /// cannot be started, or a checkpoint has another seed or code or has passed the stop rule.
    pub fn run(&self) -> Result<Vec<Measurement>, SimulationError> {
        self.run_with_progress(|_| {})
    }

    /// Like [`run`](Self::run), and calls `progress` some twenty times a second.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn run_with_progress(
        &self,
        progress: impl Fn(Progress) + Sync,
    ) -> Result<Vec<Measurement>, SimulationError> {
        let snapshot = self.run_watched(|now, _| {
            progress(now);
            ControlFlow::Continue(())
        });
        Ok(snapshot?.measurements)
    }

    /// Runs until it is finished or `watch` breaks. That is called before the first frame and then
    /// some twenty times a second, with a function that takes a snapshot.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn run_watched(
        &self,
        mut watch: impl FnMut(Progress, &dyn Fn() -> Snapshot) -> ControlFlow<()>,
    ) -> Result<Snapshot, SimulationError> {
        coordinator::run(self, None, &mut watch)
    }

    /// Like [`run_watched`](Self::run_watched), as rank 0 of the ranks that `link` connects. Each of
    /// the others must call [`assist`](Self::assist) on the same simulation.
    ///
    /// # Errors
    /// As for [`run`](Self::run), on any rank.
    pub fn lead(
        &self,
        link: Option<&dyn Link>,
        mut watch: impl FnMut(Progress, &dyn Fn() -> Snapshot) -> ControlFlow<()>,
    ) -> Result<Snapshot, SimulationError> {
        coordinator::run(self, link, &mut watch)
    }

    /// Simulates blocks for rank 0 until it ends the run. When `must_stop` returns true, or on an
    /// error, it asks rank 0 to end the run on all ranks.
    pub fn assist(&self, link: &dyn Link, must_stop: impl Fn() -> bool) {
        cluster::assist(self, link, &must_stop);
    }
}
