//! What each thread does: take a task, draw its blocks, decode them, and hand in the counts.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Instant,
};

use polar_channel::{Source, block_frames};
use polar_core::{BuildError, Decoded, Decoder, Encoder};

use crate::{
    MAX_THREADS, Simulation, SimulationError, Tally,
    task::{Entry, Task},
};

/// Where the threads get their tasks.
pub(crate) trait Desk: Sync {
    /// Hands in a task, and waits for the next. There is none once the run has ended.
    fn exchange(&self, done: Option<Task>) -> Option<Task>;

    /// Ends the run, with an error or without.
    fn close(&self, error: Option<SimulationError>);
}

/// Builds each point's code once for all threads.
pub(crate) struct Codes<'a, C> {
    simulation: &'a Simulation<C>,
    latest: Mutex<Option<(usize, Arc<C>)>>,
}

impl<'a, C> Codes<'a, C> {
    pub(crate) fn new(simulation: &'a Simulation<C>) -> Self {
        Self { simulation, latest: Mutex::new(None) }
    }

    pub(crate) fn at(&self, point: usize) -> Result<Arc<C>, BuildError> {
        let mut latest = lock(&self.latest);
        if let Some((_, code)) = latest.as_ref().filter(|latest| latest.0 == point) {
            return Ok(code.clone());
        }
        let code = Arc::new((self.simulation.code)(&self.simulation.points[point])?);
        *latest = Some((point, code.clone()));
        Ok(code)
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs the simulation's threads at `desk`, while this thread runs `supervise`. The desk closes
/// when that returns.
pub(crate) fn staff<C: Encoder>(codes: &Codes<'_, C>, desk: &impl Desk, supervise: impl FnOnce()) {
    let pool = BuildError::counted("threads", codes.simulation.threads, MAX_THREADS)
        .map_err(SimulationError::from)
        .and_then(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            pool.map_err(|error| SimulationError::Threads(error.to_string()))
        });
    match pool {
        Err(error) => desk.close(Some(error)),
        Ok(pool) => pool.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| {
                let _closing = Closing(desk);
                if let Err(error) = work(codes, desk) {
                    desk.close(Some(error));
                }
            });
            let _closing = Closing(desk);
            supervise();
        }),
    }
}

/// A thread that panics never hands in its task, and the others would wait for it forever.
struct Closing<'a, D: Desk>(&'a D);

impl<D: Desk> Drop for Closing<'_, D> {
    fn drop(&mut self) {
        self.0.close(None);
    }
}

fn work<C: Encoder>(codes: &Codes<'_, C>, desk: &impl Desk) -> Result<(), SimulationError> {
    let mut next = desk.exchange(None);
    while let Some(Task { point, .. }) = next {
        let mut bench = Bench::new(codes, point)?;
        while let Some(mut task) = next.take_if(|task| task.point == point) {
            bench.simulate(&mut task)?;
            next = desk.exchange(Some(task));
        }
    }
    Ok(())
}

/// What one thread holds for one point.
struct Bench<'a, C> {
    simulation: &'a Simulation<C>,
    code: Arc<C>,
    /// Each is built when a task first asks for it.
    decoders: Vec<Option<Box<dyn Decoder>>>,
    source: Source,
    decoded: Decoded,
}

impl<'a, C: Encoder> Bench<'a, C> {
    fn new(codes: &Codes<'a, C>, point: usize) -> Result<Self, BuildError> {
        let simulation = codes.simulation;
        Ok(Self {
            simulation,
            code: codes.at(point)?,
            decoders: simulation.decoders.iter().map(|_| None).collect(),
            source: Source::on(simulation.seed, simulation.isa),
            decoded: Decoded::new(),
        })
    }

    fn simulate(&mut self, task: &mut Task) -> Result<(), SimulationError> {
        let (code, channel) = (&*self.code, &self.simulation.points[task.point]);
        let (size, end) = (block_frames(code.frame_len()) as u64, task.first + task.frames);
        if task.shares.len() > 1 {
            self.source.share_passes();
        }
        for first in (task.first..end).step_by(size as usize) {
            let batch = (self.source)
                .block(code, channel, first / size, size.min(end - first) as usize)
                .map_err(SimulationError::Encode)?;
            let sent = batch.sent().expect("a source records what it sent");
            for share in &mut task.shares {
                let (name, make) = &self.simulation.decoders[share.decoder];
                let decoder = match &mut self.decoders[share.decoder] {
                    Some(decoder) => decoder,
                    unbuilt => unbuilt.insert(make(code, channel)?),
                };
                let start = Instant::now();
                let result = decoder.decode_batch(batch, &mut self.decoded);
                let time = start.elapsed();
                let mut tally = result
                    .and_then(|()| match channel.has_signal() {
                        true => Tally::count(sent, &self.decoded),
                        false => Ok(Tally::count_false_alarms(&self.decoded)),
                    })
                    .map_err(|error| SimulationError::Decode { name: name.clone(), error })?;
                tally.operations = decoder.take_operations();
                share.push(Entry { tally, time });
            }
        }
        Ok(())
    }
}
