//! A paper's claim as data, and the verdict on it.

use std::fmt;

use polarlab::failure::Result;
use serde::Deserialize;

use super::{
    Measured,
    crossing::{Estimate, crossing},
};

/// How many more decibels one decoder needs than another to reach an error rate.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Claim {
    pub(super) text: String,
    experiments: Vec<String>,
    fer: f64,
    pairs: Vec<[String; 2]>,
    paper: Range,
}

/// The values that agree with the paper.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Range {
    AtMost(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Reproduced,
    Differs,
    TooFewErrors,
}

/// One case of a claim, in words.
pub(super) struct Finding {
    pub(super) case: String,
    pub(super) paper: String,
    pub(super) ours: String,
    pub(super) verdict: Verdict,
}

impl Range {
    fn ends(self) -> (f64, f64) {
        match self {
            Self::AtMost(high) => (f64::NEG_INFINITY, high),
        }
    }

    /// A claim is reproduced if our whole interval agrees with it, and differs if none of it does.
    fn judge(self, ours: Option<Estimate>) -> Verdict {
        let Some(ours) = ours else { return Verdict::TooFewErrors };
        let ((least, most), low, high) =
            (self.ends(), ours.value - ours.margin(), ours.value + ours.margin());
        if least <= low && high <= most {
            Verdict::Reproduced
        } else if high < least || most < low {
            Verdict::Differs
        } else {
            Verdict::TooFewErrors
        }
    }
}

impl Claim {
    pub(super) fn judge(&self, measured: &Measured) -> Result<Vec<Finding>> {
        let mut findings = Vec::new();
        for experiment in &self.experiments {
            let axis = measured.results(experiment)?.axis;
            for [decoder, reference] in &self.pairs {
                let level = |name| {
                    measured.curve(experiment, name).map(|curve| crossing(curve, axis, self.fer))
                };
                let gap =
                    level(decoder)?.zip(level(reference)?).map(|(ours, theirs)| ours.minus(theirs));
                findings.push(Finding {
                    case: format!("{experiment}: {decoder} against {reference}"),
                    paper: format!("{} dB", self.paper),
                    ours: gap.map_or("not reached".to_owned(), |gap| {
                        format!("{:.3} ± {:.3} dB", gap.value, gap.margin())
                    }),
                    verdict: self.paper.judge(gap),
                });
            }
        }
        Ok(findings)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AtMost(high) => write!(f, "at most {high}"),
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Reproduced => "reproduced",
            Self::Differs => "differs",
            Self::TooFewErrors => "too few errors to tell",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_whole_interval_decides() {
        let judge = |value| Range::AtMost(0.1).judge(Some(Estimate { value, variance: 1e-4 }));
        assert_eq!(
            [0.07, 0.09, 0.11, 0.13].map(judge),
            [Verdict::Reproduced, Verdict::TooFewErrors, Verdict::TooFewErrors, Verdict::Differs]
        );
        assert_eq!(Range::AtMost(0.1).judge(None), Verdict::TooFewErrors);
    }
}
