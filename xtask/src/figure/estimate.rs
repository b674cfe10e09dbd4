//! A measured number with its uncertainty.

use std::fmt;

#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub(super) value: f64,
    /// Half the width of the 95% interval.
    pub(super) margin: f64,
}

impl Estimate {
    pub(super) fn exact(value: f64) -> Self {
        Self { value, margin: 0.0 }
    }

    /// A single run's own estimate, or else the mean of the runs.
    pub(super) fn of_runs(runs: &[Self]) -> Self {
        if let [only] = runs {
            *only
        } else {
            Self::mean(&runs.iter().map(|run| run.value).collect::<Vec<_>>())
        }
    }

    /// The ratio, as if the two were independent.
    pub(super) fn over(self, other: Self) -> Self {
        let value = self.value / other.value;
        Self { value, margin: self.margin.hypot(value * other.margin) / other.value.abs() }
    }

    /// A normal estimate.
    pub(super) fn normal(value: f64, variance: f64) -> Self {
        Self { value, margin: 1.96 * variance.sqrt() }
    }

    /// The mean of independent runs, with Student's interval. A single run counts as exact.
    pub(super) fn mean(values: &[f64]) -> Self {
        const STUDENT: [f64; 10] = [0.0, 12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26];
        let runs = values.len() as f64;
        let value = values.iter().sum::<f64>() / runs;
        let variance =
            values.iter().map(|one| (one - value).powi(2)).sum::<f64>() / (runs - 1.0).max(1.0);
        Self { value, margin: STUDENT[values.len().clamp(1, 10) - 1] * (variance / runs).sqrt() }
    }

    /// The difference, as if the two were independent. Decoders that saw the same frames err
    /// together, so this overstates the margin.
    pub(super) fn minus(self, other: Self) -> Self {
        Self { value: self.value - other.value, margin: self.margin.hypot(other.margin) }
    }

    pub(super) fn ends(self) -> (f64, f64) {
        (self.value - self.margin, self.value + self.margin)
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = if self.value.abs() >= 100.0 { 1 } else { 3 };
        write!(f, "{:.digits$}", self.value)?;
        if self.margin > 1e-9 { write!(f, " ± {:.digits$}", self.margin) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_give_students_interval() {
        assert_eq!(Estimate::mean(&[1.0, 2.0, 3.0]).to_string(), "2.000 ± 2.483");
        assert_eq!(Estimate::mean(&[560.0]).to_string(), "560.0");
    }
}
