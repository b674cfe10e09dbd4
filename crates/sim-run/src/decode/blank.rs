//! Frames that carry no information. Zeros decode as the all-zero codeword, whose CRC holds, so
//! such a frame would pass unless it is caught here.

use polar_core::{Encoder, Outcome, Verdict};
use sc_decoders::Arithmetic;
use sim_config::{Code, Procedure};

use crate::{Result, notice::Notices};

/// Blank frames get a warning if erasures at random would give one less often than this.
const UNLIKELY: f64 = 1e-6;

/// Finds the frames of a block that have fewer non-zero LLRs than the payload has bits. Several
/// payloads fit such a frame equally well.
#[derive(Clone, Copy)]
pub(super) struct BlankTest {
    frame_len: usize,
    payload_len: usize,
    /// The decoder's arithmetic, if it rounds its input.
    rounding: Option<Arithmetic>,
    /// The most LLRs that rate recovery adds up before they are rounded.
    repeats: f32,
}

/// What [`BlankTest`] has found.
#[derive(Clone, Copy, Default)]
pub(super) struct Blanks {
    /// Frames of nothing but zeros.
    empty: u64,
    /// Other frames with too few non-zero values.
    sparse: u64,
    /// Frames that have too few only once the decoder has rounded them.
    rounded: u64,
    /// The values of the frames that are not empty, and the zeros among them.
    values: u64,
    zeros: u64,
}

impl BlankTest {
    pub(super) fn new(code: &Code, procedure: Option<Procedure>) -> Self {
        let arithmetic = match procedure {
            Some(Procedure::Lists { arithmetic, .. } | Procedure::Flips { arithmetic, .. }) => {
                Some(arithmetic)
            }
            _ => None,
        };
        Self {
            frame_len: code.frame_len(),
            payload_len: code.payload_len(),
            rounding: arithmetic.filter(|arithmetic| arithmetic.format().is_some()),
            repeats: code.frame_len().div_ceil(code.polar().n()) as f32,
        }
    }

    /// Fails each blank frame that has passed.
    pub(super) fn apply(&self, llr: &[f32], outcomes: &mut [Outcome]) -> Blanks {
        let mut blanks = Blanks::default();
        for (frame, outcome) in llr.chunks_exact(self.frame_len).zip(outcomes) {
            let known = frame.iter().map(|&llr| u32::from(llr != 0.0)).sum::<u32>() as usize;
            if known > 0 {
                blanks.values += self.frame_len as u64;
                blanks.zeros += (self.frame_len - known) as u64;
            }
            match known {
                0 => blanks.empty += 1,
                _ if known < self.payload_len => blanks.sparse += 1,
                _ if self.is_rounded_away(frame) => blanks.rounded += 1,
                _ => continue,
            }
            if outcome.verdict == Verdict::Passed {
                // This also drops any RNTI that was found.
                let failed = Outcome::new(Verdict::Failed, outcome.effort);
                let probability = outcome.probability_right();
                *outcome = probability.map_or(failed, |value| failed.with_probability_right(value));
            }
        }
        blanks
    }

    fn is_rounded_away(&self, frame: &[f32]) -> bool {
        self.rounding.is_some_and(|arithmetic| {
            let mut kept = frame.iter().filter(|&&llr| arithmetic.input(self.repeats * llr) != 0.0);
            kept.nth(self.payload_len - 1).is_none()
        })
    }
}

impl Blanks {
    pub(super) fn add(&mut self, other: Self) {
        self.empty += other.empty;
        self.sparse += other.sparse;
        self.rounded += other.rounded;
        self.values += other.values;
        self.zeros += other.zeros;
    }

    pub(super) fn frames(&self) -> u64 {
        self.empty + self.sparse + self.rounded
    }

    /// Tells of the blank frames among `frames`. An erasure channel makes some too, and those get
    /// only a note. `may_warn` is false if a warning has named the cause already.
    pub(super) fn report(
        &self,
        frames: u64,
        frame_len: usize,
        may_warn: bool,
        notices: &mut Notices<'_>,
    ) -> Result<()> {
        if self.frames() == 0 {
            return Ok(());
        }
        let erased_share = (self.zeros + 1) as f64 / (self.values + 2) as f64;
        let chance = frames as f64 * erased_share.powi(frame_len as i32);
        let mut erased = self.empty + self.sparse;
        if may_warn && self.empty > 0 && (chance < UNLIKELY || self.empty == frames) {
            erased = self.sparse;
            notices.warn(format_args!(
                "{} of the {frames} frames carry no information, as all their LLRs are 0, so their payloads mean nothing; check that the capture was filled",
                self.empty
            ))?;
        }
        if erased > 0 && may_warn {
            notices.note(format_args!(
                "{erased} of the {frames} frames have too many LLRs of 0 to tell their payloads"
            ));
        }
        if self.rounded > 0 {
            let option = notices.monitor.spell("scale");
            notices.note(format_args!(
                "in {} of the {frames} frames, the decoder's fixed point rounds too many LLRs to 0 to tell the payload; if the values are too small, raise {option}",
                self.rounded
            ));
        }
        Ok(())
    }
}
