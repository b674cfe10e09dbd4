//! Constructs a polar code for a channel, allowing for rate matching and for the unequal bits of QAM.

mod monte_carlo;
mod tal_vardy;

use std::collections::BTreeMap;

use polar_core::{BitSelection, BuildError, Construction, unequal};

use crate::{Channel, channel::Model, equivalent::mean_llr, outputs};

/// Tal and Vardy's method takes time in proportion to `n·μ²`, and Monte Carlo to `n·frames`.
const MAX_TAL_VARDY_WORK: usize = 1 << 26;
const MAX_MONTE_CARLO_WORK: u64 = 1 << 32;

const MAX_MU: usize = 256;
const MIN_FRAMES: u64 = 100;

/// A way to find the reliability of each position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Density evolution with every LLR taken as Gaussian.
    GaussianApproximation,
    /// Arıkan's recursion on the Bhattacharyya parameter.
    Bhattacharyya,
    /// The upper bound on each position's error rate from Tal and Vardy's "How to Construct Polar
    /// Codes".
    TalVardy {
        /// The most outputs that a channel keeps. More give a tighter bound.
        mu: usize,
    },
    /// Counts the errors of min-sum SC at each position, while a genie corrects the earlier ones.
    /// Its frames do not depend on a simulation's seed, and no simulation draws them.
    MonteCarlo {
        /// The number of frames.
        frames: u64,
    },
}

/// Constructs codes of one length by one method, for any channel.
///
/// ```
/// use polar_channel::{Channel, Designer, EbN0Db, Method, Modulation};
/// use polar_core::{BitSelection, PolarCode, RateMatched};
///
/// let channel = Channel::awgn(EbN0Db(6.0).sigma(0.5))?.with_modulation(Modulation::Qam16);
/// let selection = BitSelection::punctured(128, 100)?;
/// let designer = Designer::new(Method::TalVardy { mu: 16 }, selection.clone())?;
/// let mother = PolarCode::builder(128, 50).construction(designer.construct(&channel)?).build()?;
/// let code = RateMatched::new(&mother, selection)?;
/// # Ok::<(), polar_core::BuildError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Designer {
    method: Method,
    selection: BitSelection,
}

/// What the receiver gets for one position of the codeword.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Reception {
    /// The bit is shortened.
    Certain,
    /// The level of each copy of the bit. A punctured one has no copy.
    Copies(Vec<usize>),
}

impl Designer {
    /// A designer for the code of which `selection` is sent.
    ///
    /// # Errors
    /// Unless `mu` is even, from 4 to 256, and `n·mu²` is at most 2^26; or unless `frames` is at
    /// least 100, and `n·frames` is at most 2^32. Here `n` is the mother code's length.
    pub fn new(method: Method, selection: BitSelection) -> Result<Self, BuildError> {
        let n = selection.mother_len();
        let most_mu = (MAX_TAL_VARDY_WORK / n).isqrt().min(MAX_MU) & !1;
        let most_frames = MAX_MONTE_CARLO_WORK / n as u64;
        match method {
            Method::TalVardy { mu } if !(4..=most_mu).contains(&mu) || mu % 2 == 1 => {
                let rule = format!(
                    "is out of range; at this length, use an even number from 4 to {most_mu}"
                );
                Err(BuildError::setting("mu", mu, rule))
            }
            Method::MonteCarlo { frames } if !(MIN_FRAMES..=most_frames).contains(&frames) => {
                let rule =
                    format!("is out of range; at this length, use {MIN_FRAMES} to {most_frames}");
                Err(BuildError::setting("frames", frames, rule))
            }
            _ => Ok(Self { method, selection }),
        }
    }

    /// Its method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Checks that the method suits a channel, without the work of constructing.
    ///
    /// # Errors
    /// Only Monte Carlo suits a custom channel. Tal and Vardy's method does not suit Student-t noise
    /// or unknown fading either.
    pub fn check(&self, channel: &Channel) -> Result<(), BuildError> {
        channel.check()?;
        let name = match (self.method, channel.model) {
            (Method::GaussianApproximation, Model::Custom(_)) => "\"ga\"",
            (Method::Bhattacharyya, Model::Custom(_)) => "\"bhattacharyya\"",
            (
                Method::TalVardy { .. },
                Model::Custom(_) | Model::StudentT { .. } | Model::Rayleigh { known: false },
            ) => "\"tal-vardy\"",
            _ => return Ok(()),
        };
        let rule =
            format!("has no model of {channel}; use \"monte-carlo\", or give a design point");
        Err(BuildError::setting("construction", name, rule))
    }

    /// The construction for a channel. It ranks the unsent positions last.
    ///
    /// # Errors
    /// As for [`check`](Self::check), or if a custom channel fails.
    pub fn construct(&self, channel: &Channel) -> Result<Construction, BuildError> {
        self.check(channel)?;
        // A receiver of noise alone is made for AWGN.
        let model = if channel.has_signal() { channel.model } else { Model::Awgn };
        let channel = &Channel { model, ..*channel };
        let is_uniform = !channel.is_qam()
            && self.selection.unsent().is_empty()
            && self.selection.sent().len() == self.selection.mother_len();
        let (mut reliabilities, measure) = match self.method {
            Method::GaussianApproximation if is_uniform => {
                let esn0_db = channel.equivalent_awgn().esn0_db().0;
                return Ok(Construction::GaussianApproximation { esn0_db });
            }
            Method::Bhattacharyya if is_uniform => {
                return Ok(Construction::Bhattacharyya { z: channel.bhattacharyya() });
            }
            Method::GaussianApproximation => (self.gaussian(channel), "ln of the mean LLR"),
            Method::Bhattacharyya => (self.bhattacharyya(channel), "ln((1 − Z) / Z)"),
            Method::TalVardy { mu } => {
                let (receptions, classes) = self.receptions(channel);
                let bounds = tal_vardy::reliabilities(channel, &receptions, &classes, mu);
                (bounds, "−ln of the bound on the error rate")
            }
            Method::MonteCarlo { frames } => {
                let rates = monte_carlo::reliabilities(channel, &self.selection, frames);
                let failed = |error| {
                    BuildError::setting(
                        "construction",
                        "\"monte-carlo\"",
                        format!("stopped: {error}"),
                    )
                };
                (rates.map_err(failed)?, "−ln of the measured error rate")
            }
        };
        self.rank_unsent_last(&mut reliabilities);
        Ok(Construction::Computed { reliabilities, measure })
    }

    /// The distinct receptions, and the index of each position's among them.
    fn receptions(&self, channel: &Channel) -> (Vec<Reception>, Vec<usize>) {
        let sent = self.selection.sent();
        let levels = channel.levels();
        let mut copies = vec![Vec::new(); self.selection.mother_len()];
        for (slot, bit) in channel.interleaver.order(sent.len()).into_iter().enumerate() {
            copies[sent[bit]].push(slot / 2 % levels);
        }
        let mut distinct = Vec::new();
        let mut indices = BTreeMap::new();
        let class_of = |mut copies: Vec<usize>| {
            copies.sort_unstable();
            let is_certain = copies.is_empty() && self.selection.is_shortened();
            let reception = if is_certain { Reception::Certain } else { Reception::Copies(copies) };
            *indices.entry(reception).or_insert_with_key(|reception| {
                distinct.push(reception.clone());
                distinct.len() - 1
            })
        };
        let classes = copies.into_iter().map(class_of).collect();
        (distinct, classes)
    }

    fn gaussian(&self, channel: &Channel) -> Vec<f64> {
        let mean_of = |level| match channel.is_qam() {
            true => mean_llr(outputs::equivocation(&channel.outputs(level))),
            false => 2.0 / channel.equivalent_awgn().0.powi(2),
        };
        let by_level: Vec<f64> = (0..channel.levels()).map(mean_of).collect();
        let (receptions, classes) = self.receptions(channel);
        let mean = |reception: &Reception| match reception {
            Reception::Certain => f64::INFINITY,
            Reception::Copies(levels) => levels.iter().map(|&level| by_level[level]).sum(),
        };
        unequal::gaussian(&receptions.iter().map(mean).collect::<Vec<_>>(), &classes)
    }

    fn bhattacharyya(&self, channel: &Channel) -> Vec<f64> {
        let z_of = |level| match channel.is_qam() {
            true => outputs::bhattacharyya(&channel.outputs(level)),
            false => channel.bhattacharyya(),
        };
        // Only an unsent bit may be certain or useless, so that all others stay in order.
        let bounded = |z: f64| z.clamp(1e-150, 1.0 - f64::EPSILON);
        let by_level: Vec<f64> = (0..channel.levels()).map(z_of).map(bounded).collect();
        let (receptions, classes) = self.receptions(channel);
        let z = |reception: &Reception| match reception {
            Reception::Certain => 0.0,
            Reception::Copies(levels) => levels.iter().map(|&level| by_level[level]).product(),
        };
        unequal::bhattacharyya(&receptions.iter().map(z).collect::<Vec<_>>(), &classes)
    }

    /// Makes every value finite, and those of the unsent positions the least.
    fn rank_unsent_last(&self, reliabilities: &mut [f64]) {
        let finite = reliabilities.iter().copied().filter(|value| value.is_finite());
        let least = finite.clone().fold(0.0, f64::min);
        let greatest = finite.fold(0.0, f64::max);
        reliabilities.iter_mut().for_each(|value| *value = value.clamp(least, greatest));
        self.selection.unsent().iter().for_each(|&position| reliabilities[position] = least - 1.0);
    }
}
