//! Runs the points one after another, each on all threads.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use polar_channel::{Channel, Source, block_frames};
use polar_core::{BuildError, Decoded, Decoder, Encoder, FrameError, Isa};

use crate::{Stop, Tally, ledger::Ledger};

/// The most threads that a simulation takes.
pub const MAX_THREADS: usize = 4096;

type MakeCode<C> = Box<dyn Fn(&Channel) -> Result<C, BuildError> + Send + Sync>;
type MakeDecoder<C> =
    Box<dyn Fn(&C, &Channel) -> Result<Box<dyn Decoder>, BuildError> + Send + Sync>;

/// A code, some channel points and some decoders, ready to run.
#[must_use]
pub struct Simulation<C> {
    code: MakeCode<C>,
    points: Vec<Channel>,
    decoders: Vec<(String, MakeDecoder<C>)>,
    seed: u64,
    stop: Stop,
    threads: usize,
    isa: Isa,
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
    /// The counts.
    pub tally: Tally,
    /// The time in the decoder, over all threads. A shared first pass counts for its first user.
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
    /// The frames counted at this point.
    pub frames: u64,
    /// How much of this point its slowest decoder has done, from 0 to 1.
    pub fraction: f64,
}

/// Why a simulation stopped early.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum SimulationError {
    #[error(transparent)]
    Build(#[from] BuildError),
    #[error("the encoder failed: {0}")]
    Encode(FrameError),
    #[error("decoder `{name}` failed: {error}")]
    Decode { name: String, error: FrameError },
    #[error("the threads could not be started: {0}; ask for fewer")]
    Threads(String),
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
            seed: 1,
            stop: Stop::default(),
            threads: std::thread::available_parallelism()
                .map_or(1, |cores| cores.get().min(MAX_THREADS)),
            isa: Isa::best(),
        }
    }

    /// Adds a point.
    pub fn point(mut self, channel: Channel) -> Self {
        self.points.push(channel);
        self
    }

    /// Adds a decoder. `make` is called once for each thread at each point.
    pub fn decoder<D: Decoder + 'static>(
        mut self,
        name: impl Into<String>,
        make: impl Fn(&C, &Channel) -> Result<D, BuildError> + Send + Sync + 'static,
    ) -> Self {
        let boxed: MakeDecoder<C> =
            Box::new(move |code, channel| Ok(Box::new(make(code, channel)?)));
        self.decoders.push((name.into(), boxed));
        self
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

    /// Runs, and returns the measurements decoder by decoder, each in the order of the points.
    ///
    /// # Errors
    /// If a code or a decoder cannot be built or fails, or the threads cannot be had.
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
        let threads = BuildError::counted("threads", self.threads, MAX_THREADS)?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| SimulationError::Threads(error.to_string()))?;

        let mut curves = vec![Vec::new(); self.decoders.len()];
        let mut running: Vec<usize> = (0..self.decoders.len()).collect();
        for (index, channel) in self.points.iter().enumerate() {
            if running.is_empty() {
                break;
            }
            let code = (self.code)(channel)?;
            let ledger =
                Mutex::new(Ledger::new(self.stop, block_frames(code.frame_len()), running.len()));
            let point = Point { simulation: self, index, code, decoders: &running, ledger };
            let work = |thread: rayon::BroadcastContext| {
                let _guard = AbandonOnPanic(&point.ledger);
                let progress = (thread.index() == 0).then_some(&progress);
                point.work(progress).inspect_err(|_| lock(&point.ledger).abandon())
            };
            pool.broadcast(work).into_iter().collect::<Result<(), _>>()?;

            let (rate, totals) = (point.code.rate(), lock(&point.ledger).totals().to_vec());
            for (&decoder, total) in running.iter().zip(&totals) {
                curves[decoder].push(Measurement {
                    decoder: self.decoders[decoder].0.clone(),
                    channel: *channel,
                    rate,
                    tally: total.tally,
                    decoding_time: total.time,
                });
            }
            let mut totals = totals.iter();
            running
                .retain(|_| totals.next().is_some_and(|total| !self.stop.ends_curve(&total.tally)));
        }
        Ok(curves.concat())
    }
}

/// What the threads share while they work on one point.
struct Point<'a, C> {
    simulation: &'a Simulation<C>,
    index: usize,
    code: C,
    decoders: &'a [usize],
    ledger: Mutex<Ledger>,
}

impl<C: Encoder> Point<'_, C> {
    /// One thread's loop: take a block, draw it, decode it with everything, and hand in the counts.
    fn work(&self, progress: Option<&impl Fn(Progress)>) -> Result<(), SimulationError> {
        let Simulation { seed, isa, points, stop, .. } = self.simulation;
        let channel = &points[self.index];
        let mut decoders = Vec::new();
        for &decoder in self.decoders {
            let (name, make) = &self.simulation.decoders[decoder];
            decoders.push((name, make(&self.code, channel)?));
        }
        let (mut source, mut decoded) = (Source::on(*seed, *isa), Decoded::new());
        if decoders.len() > 1 {
            source.share_passes();
        }

        let mut next_report = Instant::now();
        let mut next = lock(&self.ledger).issue();
        while let Some(mut task) = next {
            let batch = source
                .block(&self.code, channel, task.number, task.frames)
                .map_err(SimulationError::Encode)?;
            let sent = batch.sent().expect("a source records what it sent");
            for ((name, decoder), entry) in decoders.iter_mut().zip(&mut task.entries) {
                let Some(entry) = entry else { continue };
                let start = Instant::now();
                let result = decoder.decode_batch(batch, &mut decoded);
                entry.time = start.elapsed();
                entry.tally = result
                    .and_then(|()| match channel.has_signal() {
                        true => Tally::count(sent, &decoded),
                        false => Ok(Tally::count_false_alarms(&decoded)),
                    })
                    .map_err(|error| SimulationError::Decode { name: name.to_string(), error })?;
                entry.tally.operations = decoder.take_operations();
            }

            let mut ledger = lock(&self.ledger);
            ledger.record(task);
            next = ledger.issue();
            if let Some(progress) = progress.filter(|_| Instant::now() >= next_report) {
                let tallies = ledger.totals().iter().map(|total| total.tally);
                let frames = tallies.clone().map(|tally| tally.frames).max().unwrap_or(0);
                let fraction = tallies.map(|tally| stop.fraction(&tally)).fold(1.0, f64::min);
                drop(ledger);
                progress(Progress { point: self.index, points: points.len(), frames, fraction });
                next_report = Instant::now() + Duration::from_millis(50);
            }
        }
        Ok(())
    }
}

fn lock(ledger: &Mutex<Ledger>) -> MutexGuard<'_, Ledger> {
    ledger.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A decoder that panics never hands in its block, and the other threads would wait for it forever.
struct AbandonOnPanic<'a>(&'a Mutex<Ledger>);

impl Drop for AbandonOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(self.0).abandon();
        }
    }
}
