//! Finds training samples in simulated frames, on all threads and in block order.

use flip_decoders::Mistake;
use polar_channel::{Channel, Source};
use polar_core::{Batch, BitBatch, BuildError, Encoder, PolarCode, limits::check_memory};
use polar_nr::Chain;
use rand::{SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::{Progress, TrainError};

/// A failed attempt, and the flip that would have helped.
#[derive(Clone, Debug)]
pub(crate) struct Sample {
    pub(crate) magnitudes: Vec<f32>,
    pub(crate) flips: Vec<usize>,
    pub(crate) label: usize,
}

impl From<Mistake<'_>> for Sample {
    fn from(mistake: Mistake<'_>) -> Self {
        Self {
            magnitudes: mistake.attempt.magnitudes().to_vec(),
            flips: mistake.attempt.flips().to_vec(),
            label: mistake.first_wrong,
        }
    }
}

/// Where samples come from.
#[derive(Clone, Copy)]
pub(crate) struct Quarry<'a> {
    pub(crate) code: &'a PolarCode,
    /// The chain that carries the code, if any.
    pub(crate) chain: Option<&'a Chain>,
    pub(crate) channel: &'a Channel,
    pub(crate) seed: u64,
    pub(crate) max_frames: u64,
}

/// The channel, for a model's metadata.
pub fn describe(channel: &Channel) -> serde_json::Value {
    serde_json::json!({ "name": channel.to_string(), "sigma": channel.sigma().map(|sigma| sigma.0), "probability": channel.probability() })
}

/// Checks the sizes that every trainer has. A sample takes about `sample_bytes`.
pub(crate) fn check_sizes(
    samples: usize,
    sample_bytes: usize,
    epochs: usize,
    batch: usize,
) -> Result<(), BuildError> {
    if samples < 10 {
        return Err(BuildError::setting(
            "samples",
            samples,
            "is too few to train and validate on; use at least 10",
        ));
    }
    BuildError::counted("epochs", epochs, 100_000)?;
    BuildError::counted("batch", batch, 1 << 30)?;
    check_memory((samples as u64).saturating_mul(sample_bytes as u64 + 100))
}

/// The first four fifths for training, and the rest for validation.
pub(crate) fn split<T>(samples: &[T]) -> [&[T]; 2] {
    samples.split_at(samples.len() * 4 / 5).into()
}

/// The samples in a new order for each epoch.
pub(crate) fn shuffled<T>(samples: &[T], seed: u64, epoch: usize) -> Vec<&T> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(epoch as u64);
    let mut order: Vec<&T> = samples.iter().collect();
    order.shuffle(&mut rng);
    order
}

impl Quarry<'_> {
    /// Fills `bins` bins with `wanted` samples each, and counts the frames that it took. `make`
    /// gives each task a finder, which passes on the samples of a batch with their bins.
    pub(crate) fn collect<T: Send, F>(
        &self,
        (bins, wanted): (usize, usize),
        make: impl Fn() -> Result<F, BuildError> + Sync,
        progress: &impl Fn(Progress),
    ) -> Result<(Vec<Vec<T>>, u64), TrainError>
    where
        F: FnMut(&Batch, &mut dyn FnMut(usize, &dyn Fn() -> T)) -> Result<(), TrainError>,
    {
        let sender = self.chain.map_or(self.code as &dyn Encoder, |chain| chain);
        let block_frames = polar_channel::block_frames(sender.frame_len());
        let (mut found, mut blocks): (Vec<Vec<T>>, u64) =
            ((0..bins).map(|_| Vec::new()).collect(), 0);
        loop {
            let (least, frames) =
                (found.iter().map(Vec::len).min().unwrap_or(wanted), blocks * block_frames as u64);
            if least >= wanted {
                found.iter_mut().for_each(|bin| bin.truncate(wanted));
                return Ok((found, frames));
            }
            // Stop as soon as even a lucky rate would not do.
            let hopeful = least as f64 + 3.0 * (least as f64).sqrt() + 3.0;
            if frames >= self.max_frames
                || hopeful * (self.max_frames as f64) < wanted as f64 * frames as f64
            {
                return Err(TrainError::TooClean {
                    frames,
                    found: least,
                    wanted,
                    max_frames: self.max_frames,
                });
            }
            progress(Progress::new("finding samples", least as f64 / wanted as f64));

            // The sizes of a round must not depend on the threads, or the count of frames would.
            let (per_task, full): (u64, Vec<bool>) =
                ((blocks / 64).clamp(1, 32), found.iter().map(|bin| bin.len() >= wanted).collect());
            let task = |task: u64| {
                // Training frames come from the top of the block numbers, which no simulation reaches.
                let (mut source, mut finder, mut samples) =
                    (Source::new(self.seed), make()?, Vec::new());
                let (mut block, mut sent) = (Batch::new(), BitBatch::new());
                let mut keep = |bin: usize, sample: &dyn Fn() -> T| {
                    samples.extend((!full[bin]).then(|| (bin, sample())))
                };
                for number in (0..per_task).map(|i| u64::MAX - (blocks + task * per_task + i)) {
                    let batch = source.block(sender, self.channel, number, block_frames)?;
                    let Some(chain) = self.chain else {
                        finder(batch, &mut keep)?;
                        continue;
                    };
                    for segment in 0..chain.segments() {
                        chain.recover_batch(segment, batch, &mut block, &mut sent)?;
                        finder(&block, &mut keep)?;
                    }
                }
                Ok(samples)
            };
            let tasks: Result<Vec<_>, TrainError> = (0..16).into_par_iter().map(task).collect();
            tasks?.into_iter().flatten().for_each(|(bin, sample)| found[bin].push(sample));
            blocks += 16 * per_task;
        }
    }
}
