//! Runs an AFF3CT program on a job, and reads its report.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use polarlab::failure::{Failure, Result};

use super::{
    compare::{Errors, Timing},
    jobs::{Job, Measure},
};

/// Its fast source and channel.
const COMMON: &str = "-C POLAR --enc-fb-gen-method 5G --src-implem FAST --chn-implem FAST \
                      -e 1000000000 --ter-freq 0";

pub(super) struct Aff3ct(PathBuf);

impl Aff3ct {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let refuse = |why: String| {
            Failure::BadInput(format!(
                "--aff3ct {} {why}; give the path of an AFF3CT 3 program",
                path.display()
            ))
        };
        let output = Command::new(path)
            .arg("--version")
            .output()
            .map_err(|error| refuse(format!("cannot be run: {error}")))?;
        if !String::from_utf8_lossy(&output.stdout).to_lowercase().contains("aff3ct") {
            return Err(refuse("does not call itself AFF3CT".to_owned()));
        }
        Ok(Self(path.to_owned()))
    }

    /// `span` gives the threads, the point and the time.
    pub(super) fn run(&self, job: &Job, flags: &str, span: &str) -> Result<Timing> {
        let (n, k) = job.size;
        // Its K includes the CRC, and its statistics cost time, so they are on only when needed.
        let code = match job.crc_24c {
            true => {
                format!("-N {n} -K {} --crc-poly 0xB2B117 --crc-size 24 --crc-implem FAST", k + 24)
            }
            false => format!("-N {n} -K {k}"),
        };
        let statistics = if job.measure == Measure::Simulation { "" } else { "--sim-stats" };
        let modem = job.modem.peer_flags;
        let arguments = format!("{COMMON} {span} {code} {modem} {flags} {statistics}");
        let fail =
            |why: &str| Failure::Other(format!("`{} {arguments}` failed: {why}", self.0.display()));
        let output = Command::new(&self.0)
            .args(arguments.split_whitespace())
            .output()
            .map_err(|error| fail(&error.to_string()))?;
        read(&String::from_utf8_lossy(&output.stdout), job.measure, k)
            .ok_or_else(|| fail(&String::from_utf8_lossy(&output.stderr)))
    }
}

/// The cells of a line of its tables that are numbers.
fn numbers(line: &str) -> Vec<f64> {
    line.split('|').filter_map(|cell| cell.trim().parse().ok()).collect()
}

fn read(report: &str, measure: Measure, k: usize) -> Option<Timing> {
    let row = numbers(report.lines().rfind(|line| !line.starts_with('#') && line.contains("||"))?);
    let &[.., frames, _, frame_errors, _, _, mbps] = &row[..] else { return None };
    let microseconds = if measure == Measure::Simulation {
        k as f64 / mbps
    } else {
        let row = numbers(report.lines().find(|line| line.contains("decode_siho"))?);
        let &[calls, .., microseconds_per_call, _, _] = &row[..] else { return None };
        microseconds_per_call * calls / frames
    };
    Some(Timing { microseconds, errors: Errors(frame_errors, frames) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_per_frame() {
        let report = "# a || b\n 0.0 | 3.0 || 800 | 90 | 8 | 1e-3 | 1e-2 || 32.0 | 00h00'01\n\
                      # Decoder | decode_siho | * || 100 | 0.1 | 6.0 || 600 | 3 | 1100 || 16.0 | 8.0 | 2000\n";
        let whole = read(report, Measure::Simulation, 256).unwrap();
        assert_eq!((whole.microseconds, whole.errors.0, whole.errors.1), (8.0, 8.0, 800.0));
        assert_eq!(read(report, Measure::Batch, 256).unwrap().microseconds, 2.0);
        assert!(read("(EE) no", Measure::Batch, 256).is_none());
    }
}
