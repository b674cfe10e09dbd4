//! The verdicts of a file's frames: one by one, and summed up.

use std::{fmt, path::Path};

use frame_files::{Format, Output, Writer};
use polar_core::{Outcome, Verdict};
use polarlab::failure::Result;

/// Each verdict with its name, and its number in a `.npy` file.
const VERDICTS: [(Verdict, &str, i64); 4] = [
    (Verdict::Passed, "passed", 1),
    (Verdict::Failed, "failed", 0),
    (Verdict::Unchecked, "unchecked", -1),
    (Verdict::GaveUp, "gave up", -2),
];

fn place(verdict: Verdict) -> usize {
    VERDICTS.iter().position(|known| known.0 == verdict).unwrap_or(1)
}

pub(crate) fn verdict_name(verdict: Verdict) -> &'static str {
    VERDICTS[place(verdict)].1
}

pub(super) enum VerdictFile {
    Csv(Output),
    Array(Writer<i64>),
}

impl VerdictFile {
    pub(super) fn create(path: &Path) -> Result<Self> {
        if Format::of(path) != Format::Text {
            return Ok(Self::Array(Writer::create(path, 2)?));
        }
        let mut output = Output::create(path)?;
        output.write(b"frame,verdict,effort,format_version\n")?;
        Ok(Self::Csv(output))
    }

    /// Appends the outcomes of the frames from `first` on.
    pub(super) fn write(&mut self, first: u64, outcomes: &[Outcome]) -> Result<()> {
        for (frame, &Outcome { verdict, effort, .. }) in (first..).zip(outcomes) {
            let (_, name, number) = VERDICTS[place(verdict)];
            match self {
                Self::Csv(output) => {
                    output.write(format!("{frame},{name},{effort},1\n").as_bytes())
                }
                Self::Array(writer) => writer.write(&[number, effort.into()]),
            }?;
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<()> {
        Ok(match self {
            Self::Csv(output) => output.finish(),
            Self::Array(writer) => writer.finish(),
        }?)
    }
}

#[derive(Default)]
pub(super) struct Summary {
    pub(super) frames: u64,
    counts: [u64; 4],
    effort: u64,
}

impl Summary {
    pub(super) fn count(&mut self, outcomes: &[Outcome]) {
        self.frames += outcomes.len() as u64;
        for outcome in outcomes {
            self.counts[place(outcome.verdict)] += 1;
            self.effort += u64::from(outcome.effort);
        }
    }

    /// A short CRC under a list lets a good share of wrong frames pass, so the bar is four in five.
    pub(super) fn nearly_all_failed(&self) -> bool {
        self.frames > 0 && 5 * self.counts[place(Verdict::Failed)] >= 4 * self.frames
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} frames", self.frames)?;
        let has_crc = self.counts[0] + self.counts[1] > 0;
        for (place, ((_, name, _), count)) in VERDICTS.iter().zip(self.counts).enumerate() {
            if count > 0 || has_crc && place < 2 {
                write!(f, ", {count} {name}")?;
            }
        }
        write!(f, ", mean effort {:.3}", self.effort as f64 / self.frames.max(1) as f64)
    }
}
