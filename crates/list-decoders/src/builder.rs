//! The settings of a list decoder.

use std::fmt;

use polar_core::{BuildError, PolarCode, limits::check_memory};
use sc_decoders::{Arithmetic, Partitioned};

use crate::{PathSelection, PlainScl, Scl, early_stop::Checks, soft_output::SoftOutput};

/// The longest list.
pub const MAX_LIST: usize = 1024;

/// The numbers of 4 bytes that a path holds whatever the length: its metrics, its state, and the
/// records of where it came from at each depth.
const FIXED_NUMBERS_PER_PATH: u64 = 100;

/// What all paths share: a row of 64 bytes for the LLRs of several frames, two words for the
/// codewords and payloads of 64 paths, and copies of a single frame, rounded up.
const SHARED_BYTES_PER_POSITION: u64 = 95;

/// The frames that wait for a stage, and the stages themselves.
const FIXED_BYTES: u64 = 20_000;

/// The settings of an [`Scl`] decoder.
#[must_use]
pub struct SclBuilder {
    pub(crate) code: PolarCode,
    pub(crate) list: usize,
    pub(crate) arithmetic: Arithmetic,
    pub(crate) selection: Option<Box<dyn PathSelection>>,
    pub(crate) early_stop: bool,
    pub(crate) soft_output: bool,
}

impl Scl {
    /// Starts a decoder that keeps the `list` best paths, with min-sum in `f32`.
    pub fn builder(code: &PolarCode, list: usize) -> SclBuilder {
        SclBuilder {
            code: code.clone(),
            list,
            arithmetic: Arithmetic::default(),
            selection: None,
            early_stop: false,
            soft_output: false,
        }
    }
}

impl SclBuilder {
    /// Sets the rule for `f` and the path metric, the number format and the scale of the input.
    /// In fixed point the LLRs saturate and the path metrics do not.
    pub fn arithmetic(self, arithmetic: Arithmetic) -> Self {
        Self { arithmetic, ..self }
    }

    /// Lets `selection` choose the survivors at every information bit.
    pub fn selection(self, selection: impl PathSelection + 'static) -> Self {
        Self { selection: Some(Box::new(selection)), ..self }
    }

    /// Ends a frame as soon as every path has broken a bit of the CRC. That saves work on frames
    /// that fail, most of all with the distributed CRC of 5G's downlink.
    ///
    /// No verdict changes, and no payload that passes. A frame that is ended has a payload of zeros.
    /// The effort of any frame is then the number of payload and CRC bits that were decided.
    pub fn early_stop(self, early_stop: bool) -> Self {
        Self { early_stop, ..self }
    }

    /// Has each [outcome](crate::Outcome::probability_right) give the probability that its payload
    /// is right, after Yuan, Duffy and Médard, "Soft-Output Successive Cancellation List Decoding".
    ///
    /// It needs the exact rule and true LLRs. No decision changes, but the decoder can take none
    /// of its shortcuts.
    pub fn soft_output(self, soft_output: bool) -> Self {
        Self { soft_output, ..self }
    }

    /// Checks the settings without building, and gives about how many bytes the decoder holds.
    ///
    /// # Errors
    /// If the list is empty or longer than [`MAX_LIST`], the selection is bound to another list
    /// size, a list cannot stop early on this code, soft output does not suit the other settings,
    /// or the decoder would pass the limit on memory.
    pub fn memory(&self) -> Result<u64, BuildError> {
        let bound_to = self.selection.as_ref().and_then(|selection| selection.list_size());
        if let Some(size) = bound_to.filter(|&size| size != self.list) {
            let rule = format!("does not suit a path selection for {size} paths; use {size}");
            return Err(BuildError::setting("list", self.list, rule));
        }
        if self.early_stop {
            Checks::suit(&self.code)?;
        }
        if self.soft_output {
            SoftOutput::suits(self)?;
        }
        let lanes = BuildError::counted("list", self.list, MAX_LIST)?.next_multiple_of(16) as u64;
        let n = self.code.n() as u64;
        // A path has an LLR for each position, and two sets of partial sums, packed 32 to a number.
        let numbers_per_path = n + n / 16 + FIXED_NUMBERS_PER_PATH;
        let checks = if self.early_stop { Checks::BYTES_PER_POSITION } else { 0 };
        let soft = if self.soft_output { SoftOutput::BYTES_PER_POSITION } else { 0 };
        let shared = (SHARED_BYTES_PER_POSITION + checks + soft) * n + FIXED_BYTES;
        let bytes = lanes * numbers_per_path * size_of::<f32>() as u64 + shared;
        check_memory(bytes).map(|()| bytes)
    }

    /// Builds the vectorized decoder.
    ///
    /// # Errors
    /// As for [`memory`](Self::memory).
    pub fn build(self) -> Result<Scl, BuildError> {
        self.memory().map(|_| Scl::new(self))
    }

    /// Builds the plain twin.
    ///
    /// # Errors
    /// As for [`memory`](Self::memory).
    pub fn build_plain(self) -> Result<PlainScl, BuildError> {
        self.memory().map(|_| PlainScl::new(self))
    }
}

/// Partitioned SCL: blocks of these `sizes`, each decoded with a list of its own to its most likely
/// codeword.
///
/// # Errors
/// As for [`Partitioned::new`] and [`SclBuilder::build`].
pub fn partitioned(
    code: &PolarCode,
    sizes: &[usize],
    list: usize,
    arithmetic: Arithmetic,
) -> Result<Partitioned, BuildError> {
    Partitioned::new(code, sizes, arithmetic, |block| {
        Scl::builder(block, list).arithmetic(arithmetic.unscaled()).build()
    })
}

impl fmt::Debug for SclBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SclBuilder")
            .field("code", &self.code)
            .field("list", &self.list)
            .field("arithmetic", &self.arithmetic)
            .finish_non_exhaustive()
    }
}
