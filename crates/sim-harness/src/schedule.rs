//! Goes through the points in order, and keeps what has been counted.

use std::{collections::HashSet, time::Duration};

use polar_channel::block_frames;
use polar_core::Encoder;

use crate::{
    Checkpoint, Measurement, Progress, Simulation, SimulationError, Snapshot,
    checkpoint::Standing,
    ledger::Ledger,
    task::{Entry, Task},
    worker::Codes,
};

pub(crate) struct Schedule<'a, C> {
    simulation: &'a Simulation<C>,
    codes: &'a Codes<'a, C>,
    /// The index of the running point.
    point: usize,
    /// Its ledger and its code's rate, until all points are done.
    open: Option<(Ledger, f64)>,
    /// The decoders whose curves go on.
    running: Vec<usize>,
    /// What the earlier points came to.
    closed: Totals,
}

#[derive(Clone)]
struct Totals {
    curves: Vec<Vec<Measurement>>,
    checkpoint: Checkpoint,
}

impl<'a, C: Encoder> Schedule<'a, C> {
    pub(crate) fn new(
        simulation: &'a Simulation<C>,
        codes: &'a Codes<'a, C>,
    ) -> Result<Self, SimulationError> {
        let Simulation { decoders, seed, resumed, .. } = simulation;
        if let Some(reason) = resumed.as_ref().and_then(|resumed| objection(simulation, resumed)) {
            return Err(SimulationError::Resume(reason));
        }
        let closed = Totals {
            curves: vec![Vec::new(); decoders.len()],
            checkpoint: resumed.clone().unwrap_or_else(|| Checkpoint::new(*seed)),
        };
        let running = (0..decoders.len()).collect();
        let mut schedule = Self { simulation, codes, point: 0, open: None, running, closed };
        schedule.open = schedule.open_point()?;
        schedule.advance()?;
        Ok(schedule)
    }

    pub(crate) fn is_done(&self) -> bool {
        self.open.is_none()
    }

    /// A task for about `time`. There is none while a point waits for its last counts.
    pub(crate) fn issue(&mut self, time: Duration) -> Option<Task> {
        self.open.as_mut()?.0.issue(time)
    }

    /// Takes a finished task, and returns whether that ended a point.
    pub(crate) fn record(&mut self, task: Task) -> Result<bool, SimulationError> {
        let before = self.point;
        if let Some((ledger, _)) = &mut self.open {
            ledger.record(task);
        }
        self.advance().map(|()| self.point > before)
    }

    /// Moves on to the first point that needs frames.
    fn advance(&mut self) -> Result<(), SimulationError> {
        while let Some((ledger, rate)) = self.open.take_if(|(ledger, _)| ledger.is_done()) {
            self.closed.add(self.simulation, self.point, &ledger, rate);
            let going_on = ledger
                .accounts()
                .iter()
                .filter(|account| !self.simulation.stop.ends_curve(&account.total.tally));
            self.running = going_on.map(|account| account.decoder).collect();
            self.point += 1;
            self.open = self.open_point()?;
        }
        Ok(())
    }

    fn open_point(&self) -> Result<Option<(Ledger, f64)>, SimulationError> {
        let Simulation { points, decoders, resumed, stop, .. } = self.simulation;
        let Some(channel) = points.get(self.point).filter(|_| !self.running.is_empty()) else {
            return Ok(None);
        };
        let code = self.codes.at(self.point)?;
        let block_frames = block_frames(code.frame_len());
        let standing = |&decoder: &usize| {
            let name = &decoders[decoder].0;
            let Some(count) = resumed.as_ref().and_then(|resumed| resumed.get(name, channel))
            else {
                return Ok((decoder, Standing::default()));
            };
            let tally = count.standing.entry.tally;
            let fits = count.rate == code.rate()
                && tally.frames.is_multiple_of(block_frames as u64)
                && tally.frames.checked_mul(code.payload_len() as u64) == Some(tally.bits);
            fits.then_some((decoder, count.standing)).ok_or_else(|| {
                SimulationError::Resume(format!("the counts of `{name}` do not fit this code"))
            })
        };
        let standings = self.running.iter().map(standing).collect::<Result<Vec<_>, _>>()?;
        Ok(Some((Ledger::new(self.point, *stop, block_frames, standings.into_iter()), code.rate())))
    }

    pub(crate) fn progress(&self) -> Option<Progress> {
        let Simulation { points, stop, .. } = self.simulation;
        let tallies = self.open.as_ref()?.0.accounts().iter().map(|account| &account.total.tally);
        let slowest = tallies.min_by(|a, b| stop.fraction(a).total_cmp(&stop.fraction(b)))?;
        Some(Progress {
            point: self.point,
            points: points.len(),
            frames: slowest.frames,
            frame_errors: slowest.frame_errors,
            fraction: stop.fraction(slowest),
        })
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        let (simulation, mut totals) = (self.simulation, self.closed.clone());
        if let Some((ledger, rate)) = &self.open {
            totals.add(simulation, self.point, ledger, *rate);
        }
        // Later points may have counts from before a resume.
        for point in self.point + 1..simulation.points.len() {
            for &decoder in &self.running {
                let (name, channel) = (&simulation.decoders[decoder].0, &simulation.points[point]);
                if let Some(count) =
                    simulation.resumed.as_ref().and_then(|old| old.get(name, channel))
                {
                    totals.measure(simulation, (decoder, point), count.standing.entry, count.rate);
                }
            }
        }
        Snapshot {
            measurements: totals.curves.concat(),
            checkpoint: totals.checkpoint,
            finished: self.is_done(),
        }
    }
}

impl Totals {
    fn add<C>(&mut self, simulation: &Simulation<C>, point: usize, ledger: &Ledger, rate: f64) {
        for account in ledger.accounts() {
            let name = &simulation.decoders[account.decoder].0;
            self.checkpoint.set(name, &simulation.points[point], rate, account.standing);
            self.measure(simulation, (account.decoder, point), account.total, rate);
        }
    }

    fn measure<C>(
        &mut self,
        simulation: &Simulation<C>,
        (decoder, point): (usize, usize),
        Entry { tally, time }: Entry,
        rate: f64,
    ) {
        if tally.frames > 0 {
            self.curves[decoder].push(Measurement {
                decoder: simulation.decoders[decoder].0.clone(),
                channel: simulation.points[point],
                rate,
                tally,
                decoding_time: time,
            });
        }
    }
}

/// Why going on from `checkpoint` would not end as an unbroken run does, if so.
fn objection<C>(simulation: &Simulation<C>, checkpoint: &Checkpoint) -> Option<String> {
    if checkpoint.seed != simulation.seed {
        return Some(format!("it has seed {}, not {}", checkpoint.seed, simulation.seed));
    }
    let mut names = HashSet::new();
    simulation.decoders.iter().find_map(|(name, _)| match names.insert(name) {
        true => (simulation.points.iter())
            .find_map(|channel| checkpoint.get(name, channel)?.overshoot(&simulation.stop)),
        false => Some(format!("two decoders are called `{name}`; give each its own name")),
    })
}
