//! The verdicts of a capture's frames: one by one in a file, and summed up.

use std::{fmt, path::Path};

use frame_files::{Format, Output, Writer};
use polar_core::{Outcome, Verdict};
use sim_config::Code;

use super::{DecodedFrames, fields};
use crate::Result;

/// A verdict's name in a table.
pub(crate) fn verdict_name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Passed => "passed",
        Verdict::Unchecked => "unchecked",
        Verdict::GaveUp => "gave up",
        _ => "failed",
    }
}

/// A verdict's number in an array.
fn verdict_number(verdict: Verdict) -> i64 {
    match verdict {
        Verdict::Passed => 1,
        Verdict::Unchecked => -1,
        Verdict::GaveUp => -2,
        _ => 0,
    }
}

/// A row for each frame: its verdict, its effort, any [fields](fields::columns) of its code, and
/// with soft output its probability of being right.
pub(super) struct VerdictFile {
    code: Code,
    rows: Rows,
}

enum Rows {
    Csv {
        output: Output,
        next_frame: u64,
        is_soft: bool,
    },
    Integers(Writer<i64>),
    /// With soft output. The other columns are small enough to be exact in `f32`.
    Floats(Writer<f32>),
}

impl VerdictFile {
    pub(super) fn create(path: &Path, code: &Code, is_soft: bool) -> Result<Self> {
        let columns = fields::columns(code);
        let rows = if Format::of(path) == Format::Text {
            let names = columns.iter().map(|&(name, _)| name);
            let names = names.chain(is_soft.then_some("probability_right"));
            let names: String = names.map(|name| format!("{name},")).collect();
            let mut output = Output::create(path)?;
            output.write(format!("frame,verdict,effort,{names}format_version\n").as_bytes())?;
            Rows::Csv { output, next_frame: 0, is_soft }
        } else if is_soft {
            Rows::Floats(Writer::create(path, 3 + columns.len())?.variable("verdicts"))
        } else {
            Rows::Integers(Writer::create(path, 2 + columns.len())?.variable("verdicts"))
        };
        Ok(Self { code: code.clone(), rows })
    }

    /// Appends the rows of the next frames.
    pub(super) fn write(&mut self, frames: &DecodedFrames) -> Result<()> {
        let columns = fields::columns(&self.code);
        for (outcome, fields) in fields::of_frames(&self.code, frames) {
            let Outcome { verdict, effort, .. } = outcome;
            let probability = outcome.probability_right();
            let values = columns.iter().map(|(_, value)| value(&fields));
            let numbers = [verdict_number(verdict), effort.into()]
                .into_iter()
                .chain(values.clone().map(|value| value.unwrap_or(-1)));
            match &mut self.rows {
                Rows::Csv { output, next_frame, is_soft } => {
                    let name = verdict_name(verdict);
                    let last =
                        is_soft.then(|| cell(probability.map(|value| format!("{value:.9}"))));
                    let cells: String = values.map(cell).chain(last).collect();
                    output.write(format!("{next_frame},{name},{effort},{cells}1\n").as_bytes())?;
                    *next_frame += 1;
                }
                Rows::Integers(writer) => writer.write(&numbers.collect::<Vec<_>>())?,
                Rows::Floats(writer) => {
                    let mut row: Vec<f32> = numbers.map(|number| number as f32).collect();
                    row.push(probability.unwrap_or(f64::NAN) as f32);
                    writer.write(&row)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<()> {
        match self.rows {
            Rows::Csv { output, .. } => Ok(output.finish()?),
            Rows::Integers(writer) => Ok(writer.finish()?),
            Rows::Floats(writer) => Ok(writer.finish()?),
        }
    }
}

/// A cell of the CSV file with its comma. It is empty without a value.
fn cell(value: Option<impl fmt::Display>) -> String {
    value.map_or(",".into(), |value| format!("{value},"))
}

/// How many frames got each [`Verdict`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct VerdictCounts {
    /// Frames whose CRC holds.
    pub passed: u64,
    /// Frames whose CRC fails, or holds only because they carry no information.
    pub failed: u64,
    /// Frames of a code without a CRC.
    pub unchecked: u64,
    /// Frames on which the decoder hit its limit on work.
    pub gave_up: u64,
    /// The decoder's effort over all frames.
    pub effort: u64,
}

impl VerdictCounts {
    /// The number of frames.
    pub fn frames(&self) -> u64 {
        self.passed + self.failed + self.unchecked + self.gave_up
    }

    pub(super) fn of(outcomes: &[Outcome]) -> Self {
        let mut counts = Self::default();
        counts.add(outcomes);
        counts
    }

    pub(super) fn add(&mut self, outcomes: &[Outcome]) {
        for outcome in outcomes {
            let count = match outcome.verdict {
                Verdict::Passed => &mut self.passed,
                Verdict::Unchecked => &mut self.unchecked,
                Verdict::GaveUp => &mut self.gave_up,
                _ => &mut self.failed,
            };
            *count += 1;
            self.effort += u64::from(outcome.effort);
        }
    }

    /// Whether at least four frames in five failed. The share is no higher because a list with a
    /// short CRC lets many wrong frames pass.
    pub(super) fn nearly_all_failed(&self) -> bool {
        self.failed > 0 && 5 * self.failed >= 4 * self.frames()
    }
}

/// As in `100 frames, 97 passed, 3 failed, mean effort 1.250`.
impl fmt::Display for VerdictCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} frames", self.frames())?;
        if self.passed + self.failed > 0 {
            write!(f, ", {} passed, {} failed", self.passed, self.failed)?;
        }
        if self.unchecked > 0 {
            write!(f, ", {} unchecked", self.unchecked)?;
        }
        if self.gave_up > 0 {
            write!(f, ", {} gave up", self.gave_up)?;
        }
        write!(f, ", mean effort {:.3}", self.effort as f64 / self.frames().max(1) as f64)
    }
}
