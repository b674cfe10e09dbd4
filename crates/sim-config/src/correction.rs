//! The results that polarlab once got wrong. Counts from before a correction must not be mixed
//! with counts from after it.

use std::fmt;

use polar_nr::Chain;

use crate::{Config, Recipe, construction::Design};

/// A correction that has changed the counts of some configs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Correction {
    /// `"ga"` took every channel for AWGN of the same σ.
    ConstructionForChannel,
    /// The padding of a short DCI and the filler bit of an odd UCI were decoded like the payload.
    FrozenPadding,
    /// In fixed point, saturation wore down the certainty of shortened bits.
    CertainShortenedBits,
}

impl Correction {
    /// The name that checkpoints store. It is the same in every release.
    pub fn name(self) -> &'static str {
        match self {
            Self::ConstructionForChannel => "construction-for-channel",
            Self::FrozenPadding => "frozen-padding",
            Self::CertainShortenedBits => "certain-shortened-bits",
        }
    }
}

/// Says what polarlab does now.
impl fmt::Display for Correction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ConstructionForChannel => "\"ga\" now constructs for the channel in use",
            Self::FrozenPadding => "a 5G chain's padding is now decoded as frozen",
            Self::CertainShortenedBits => "shortened bits now stay certain in fixed point",
        })
    }
}

impl Config {
    /// The corrections that bear on the counts of one of its decoders.
    pub fn corrections(&self, recipe: &Recipe) -> Vec<Correction> {
        let code = &self.code.sample;
        let channel = &self.resolved["channel"]["kind"];
        let all = [
            (
                Correction::ConstructionForChannel,
                matches!(self.code.design, Design::AtEachPoint(_, "ga"))
                    && (channel == "rayleigh" || channel == "student-t"),
            ),
            (Correction::FrozenPadding, code.chain().is_some_and(Chain::has_padding)),
            (
                Correction::CertainShortenedBits,
                code.polar().tree().has_shortened() && !recipe.settings["quantization"].is_null(),
            ),
        ];
        all.into_iter().filter(|&(_, applies)| applies).map(|(correction, _)| correction).collect()
    }
}
