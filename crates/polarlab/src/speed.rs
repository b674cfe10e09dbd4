//! Times one decoder of a config at one point.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use polar_channel::Source;
use polar_core::{Batch, BitBatch, Decoded, Encoder, FrameError, Isa};
use serde::Serialize;
use sim_config::Config;
use sim_harness::{Channel, Simulation, Stop, Tally, block_frames};

use crate::failure::Result;

/// The frames that go from plain arrays into one batch, so that both stay in the cache.
const ARRAY_FRAMES: usize = 64;

/// What to time, and for about how long in each way.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub config: &'a Arc<Config>,
    pub decoder: &'a str,
    pub channel: Channel,
    pub isa: Isa,
    pub duration: Duration,
}

/// Mean times in the decoder alone, in microseconds per frame.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Decoding {
    /// For frames that are in a batch already, as in a simulation.
    pub batch_us: f64,
    /// From an array of LLRs, frame after frame, to an array of bits.
    pub arrays_us: f64,
    /// One frame per call. An ideal decoder cannot do that.
    pub single_us: Option<f64>,
}

/// The speed of a whole simulation: payload, CRC, encoding, noise, decoding and counting.
#[derive(Clone, Copy, Debug)]
pub struct Throughput {
    pub tally: Tally,
    pub seconds: f64,
}

impl Throughput {
    /// Payload megabits per second.
    pub fn mbps(&self) -> f64 {
        self.tally.bits as f64 / self.seconds / 1e6
    }
}

impl Subject<'_> {
    /// Times the decoder on fresh frames.
    pub fn decoding(&self) -> Result<Decoding> {
        let code = self.config.code_at(&self.channel)?;
        let mut decoder = self.config.decoder(self.decoder, &code, &self.channel, self.isa)?;
        let (n, k, frames) = (code.frame_len(), code.payload_len(), block_frames(code.frame_len()));
        let (mut source, mut copy) =
            (Source::on(self.config.seed(), self.isa), Batch::on(self.isa));
        let (mut decoded, mut llr, mut bits) =
            (Decoded::new(), vec![0.0; frames * n], vec![0; frames * k]);
        let (mut totals, mut blocks, mut takes_single) = ([Duration::ZERO; 3], 0, true);

        // Block 0 is not counted: it warms the caches and sizes the buffers.
        for number in 0.. {
            let batch = source.block(&code, &self.channel, number, frames)?;
            let in_batch = time(|| decoder.decode_batch(batch, &mut decoded))?;
            batch.read_frames(0, &mut llr);
            let mut from_arrays = Duration::ZERO;
            let sent = batch.sent().map(BitBatch::to_vec).unwrap_or_default();
            for (index, llr) in llr.chunks(ARRAY_FRAMES * n).enumerate() {
                let own = index * ARRAY_FRAMES * k..(index * ARRAY_FRAMES + llr.len() / n) * k;
                let sent = BitBatch::from_frames(k, &sent[own.clone()])?;
                from_arrays += time(|| {
                    copy.load(n, llr)?;
                    copy.set_sent(&sent)?;
                    decoder.decode_batch(&copy, &mut decoded)?;
                    decoded.payloads().read_frames(&mut bits[own])
                })?;
            }
            let singly = time(|| {
                llr.chunks(n).try_for_each(|llr| decoder.decode(llr, &mut bits[..k]).map(drop))
            });
            takes_single &= singly.is_ok();
            if number > 0 {
                let times = [in_batch, from_arrays, singly.unwrap_or_default()];
                totals.iter_mut().zip(times).for_each(|(total, time)| *total += time);
                blocks += 1;
            }
            if blocks > 0 && totals.iter().sum::<Duration>() >= self.duration {
                break;
            }
        }
        let [batch_us, arrays_us, single_us] =
            totals.map(|total| total.as_secs_f64() * 1e6 / (blocks * frames) as f64);
        Ok(Decoding { batch_us, arrays_us, single_us: takes_single.then_some(single_us) })
    }

    /// Times a simulation that lasts about [`duration`](Self::duration).
    pub fn throughput(&self, threads: usize) -> Result<Throughput> {
        let mut frames =
            (threads * block_frames(self.config.code_at(&self.channel)?.frame_len())) as u64;
        loop {
            let run = self.simulate(threads, frames)?;
            let short_by = self.duration.as_secs_f64() / run.seconds;
            if short_by < 1.5 {
                return Ok(run);
            }
            frames *= short_by.min(30.0).round() as u64;
        }
    }

    /// Times a simulation of exactly `frames` frames, with its start-up.
    pub fn simulate(&self, threads: usize, frames: u64) -> Result<Throughput> {
        let (config, name, isa) = (self.config.clone(), self.decoder.to_owned(), self.isa);
        let simulation =
            Simulation::new(config.code_at(&self.channel)?).seed(config.seed()).point(self.channel);
        let simulation = simulation
            .decoder(self.decoder, move |code, channel| config.decoder(&name, code, channel, isa));
        let start = Instant::now();
        let measurements =
            simulation.stop(Stop::new(u64::MAX, frames)?).threads(threads).isa(isa).run()?;
        Ok(Throughput { tally: measurements[0].tally, seconds: start.elapsed().as_secs_f64() })
    }
}

fn time(
    work: impl FnOnce() -> std::result::Result<(), FrameError>,
) -> std::result::Result<Duration, FrameError> {
    let start = Instant::now();
    work().map(|()| start.elapsed())
}
