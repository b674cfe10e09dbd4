//! The settings of an iterative decoder.

use polar_core::{
    BuildError, PolarCode,
    limits::{MAX_LLR, check_memory},
};
use sc_decoders::Arithmetic;

use crate::{Bp, graph::Graph, trellis::Trellis};

/// The most iterations.
pub const MAX_ITERATIONS: usize = 100_000;

/// What a decoder holds besides its graph: a batch for single frames and a few words of decisions,
/// rounded up.
const BYTES_PER_POSITION: u64 = 122;

/// The order of the updates in one iteration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// BP: stage by stage towards the channel, and then back.
    Flooding,
    /// SCAN: in the order of SC. A few iterations are enough.
    Scan,
}

/// The settings of a [`Bp`] decoder.
#[derive(Clone, Debug)]
#[must_use]
pub struct BpBuilder {
    pub(crate) code: PolarCode,
    pub(crate) schedule: Schedule,
    pub(crate) iterations: usize,
    pub(crate) arithmetic: Arithmetic,
    pub(crate) factor: f32,
    pub(crate) clip: f32,
    pub(crate) early_stop: bool,
}

impl Schedule {
    /// The default number of iterations: 50 for BP and 4 for SCAN.
    pub fn iterations(self) -> usize {
        if self == Self::Scan { 4 } else { 50 }
    }

    /// The default factor on min-sum: 0.9375 for BP and 1 for SCAN.
    pub fn factor(self) -> f32 {
        if self == Self::Scan { 1.0 } else { 0.9375 }
    }
}

impl Bp {
    /// Starts a decoder with the schedule's defaults, min-sum, early stopping and no clipping.
    pub fn builder(code: &PolarCode, schedule: Schedule) -> BpBuilder {
        BpBuilder {
            code: code.clone(),
            schedule,
            iterations: schedule.iterations(),
            arithmetic: Arithmetic::default(),
            factor: schedule.factor(),
            clip: MAX_LLR,
            early_stop: true,
        }
    }
}

impl BpBuilder {
    /// Sets the most iterations.
    pub fn iterations(self, iterations: usize) -> Self {
        Self { iterations, ..self }
    }

    /// Sets the rule for `f` and the scale of the input. Fixed point is not offered.
    pub fn arithmetic(self, arithmetic: Arithmetic) -> Self {
        Self { arithmetic, ..self }
    }

    /// Sets the factor on the min-sum `f`. The exact rule has none.
    pub fn factor(self, factor: f32) -> Self {
        Self { factor, ..self }
    }

    /// Limits every message, the channel's and the frozen bits' included, to `±clip`.
    pub fn clip(self, clip: f32) -> Self {
        Self { clip, ..self }
    }

    /// Sets whether a frame stops once its decisions on `u` encode to its decisions on `x`, and the
    /// CRC, if there is one, holds.
    pub fn early_stop(self, early_stop: bool) -> Self {
        Self { early_stop, ..self }
    }

    /// Checks the settings without building, and gives about how many bytes the decoder holds.
    ///
    /// # Errors
    /// If the code has more than 9 taps or 8 parity-check bits, or a setting is out of range.
    pub fn memory(&self) -> Result<u64, BuildError> {
        let trellis = Trellis::memory(&self.code)?;
        if let Some(format) = self.arithmetic.format() {
            return Err(BuildError::setting(
                "quantization",
                format,
                "is not offered for BP or SCAN; use `clip`",
            ));
        } else if !(self.factor > 0.0 && self.factor <= 1.0) {
            return Err(BuildError::setting(
                "factor",
                self.factor,
                "is out of range; use more than 0 and at most 1",
            ));
        }
        BuildError::counted("iterations", self.iterations, MAX_ITERATIONS)?;
        BuildError::positive("clip", self.clip)?;
        let bytes =
            Graph::memory(self.code.n()) + trellis + BYTES_PER_POSITION * self.code.n() as u64;
        check_memory(bytes).map(|()| bytes)
    }

    /// Builds the decoder.
    ///
    /// # Errors
    /// As for [`memory`](Self::memory).
    pub fn build(self) -> Result<Bp, BuildError> {
        self.memory()?;
        Ok(Bp::new(Self { clip: self.clip.min(MAX_LLR), ..self }))
    }
}
