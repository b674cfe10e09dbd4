//! The counts that a simulation goes on from.

use std::collections::BTreeMap;

use polar_channel::Channel;
use serde::{Deserialize, Serialize};

use crate::{Stop, task::Entry};

/// What each decoder has counted at each point. Store it with serde, and hand it to
/// [`Simulation::resume`](crate::Simulation::resume).
///
/// It knows its seed and its channels. It knows a decoder only by name and the code only by its
/// rate, so keep those the same.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Checkpoint {
    pub(crate) seed: u64,
    counts: BTreeMap<Key, Count>,
}

/// A decoder's name, the kind of channel, and the bits of its level.
type Key = (String, String, u64);

const FORMAT_VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    format_version: u64,
    seed: u64,
    counts: Vec<Count>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Count {
    decoder: String,
    channel: String,
    /// σ, or the probability of an erasure or a flip.
    level: f64,
    pub(crate) rate: f64,
    #[serde(flatten)]
    pub(crate) standing: Standing,
}

/// One decoder's counts after a whole number of blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Standing {
    #[serde(flatten)]
    pub(crate) entry: Entry,
    /// A stop rule that asks for no more than these would have ended the point sooner.
    pub(crate) errors_before_last_block: u64,
}

fn level(channel: &Channel) -> f64 {
    channel.sigma().map(|sigma| sigma.0).or(channel.probability()).unwrap_or_default()
}

impl Checkpoint {
    pub(crate) fn new(seed: u64) -> Self {
        Self { seed, counts: BTreeMap::new() }
    }

    pub(crate) fn get(&self, decoder: &str, channel: &Channel) -> Option<&Count> {
        self.counts.get(&(decoder.to_owned(), channel.to_string(), level(channel).to_bits()))
    }

    pub(crate) fn set(&mut self, decoder: &str, channel: &Channel, rate: f64, standing: Standing) {
        let (decoder, level, channel) = (decoder.to_owned(), level(channel), channel.to_string());
        self.insert(Count { decoder, channel, level, rate, standing });
    }

    fn insert(&mut self, count: Count) {
        let key = (count.decoder.clone(), count.channel.clone(), count.level.to_bits());
        self.counts.insert(key, count);
    }
}

impl Count {
    /// Why a run under `stop` would never have come this far, if so.
    pub(crate) fn overshoot(&self, stop: &Stop) -> Option<String> {
        let tally = &self.standing.entry.tally;
        let (key, limit, count, what) = if tally.frames > stop.max_frames() {
            ("max_frames", stop.max_frames(), tally.frames, "frames")
        } else if self.standing.errors_before_last_block >= stop.frame_errors() {
            ("frame_errors", stop.frame_errors(), tally.frame_errors, "errors")
        } else {
            return None;
        };
        Some(format!(
            "`{}` has {count} {what} at one point already, which is past stop.{key} = {limit}; ask for as many as before",
            self.decoder
        ))
    }

    fn is_possible(&self) -> bool {
        let Standing { entry: Entry { tally, .. }, errors_before_last_block } = self.standing;
        let operations = tally.operations.unwrap_or_default();
        let sums = [operations.transcendental, operations.products, operations.additions];
        [errors_before_last_block, tally.frame_errors, tally.frames, tally.bits].is_sorted()
            && tally.undetected_errors <= tally.frame_errors
            && tally.bit_errors <= tally.bits
            && tally.retried <= tally.frames
            && sums.into_iter().chain([tally.bits, tally.effort]).all(|sum| sum < u64::MAX / 2)
    }
}

impl From<Checkpoint> for Stored {
    fn from(Checkpoint { seed, counts }: Checkpoint) -> Self {
        Self { format_version: FORMAT_VERSION, seed, counts: counts.into_values().collect() }
    }
}

impl TryFrom<Stored> for Checkpoint {
    type Error = String;

    fn try_from(Stored { format_version, seed, counts }: Stored) -> Result<Self, String> {
        if format_version > FORMAT_VERSION {
            return Err(format!(
                "the counts have format version {format_version}, and this program reads up to {FORMAT_VERSION}"
            ));
        }
        let mut checkpoint = Self::new(seed);
        for count in counts {
            if !count.is_possible() {
                return Err(format!("the counts of {:?} contradict each other", count.decoder));
            }
            checkpoint.insert(count);
        }
        Ok(checkpoint)
    }
}
