//! The Python package beside Rust and beside Sionna, on one thread.

use std::{path::Path, process::Command, time::Instant};

use polarlab::failure::{Failure, Result};
use sim_report::Table;
use sim_run::{ArrayDecoder, CaptureOptions, Config, Monitor, Outcome, TrainingFrames};

use super::output_of;

/// The frames of a large array, which then has 40 MB.
const FRAMES: usize = 20_000;

/// As many as the script takes.
const ROUNDS: usize = 5;

/// The least time, in µs per frame, that Rust takes for the array that Python gets.
fn in_rust(kind: &str) -> Result<f64> {
    let config: Config = format!(
        "code = {{ n = 512, k = 256, crc = '24C' }}\nchannel.ebn0_db = 3\ndecoder.kind = '{kind}'"
    )
    .parse()?;
    let llr = TrainingFrames::new(&config, FRAMES)?.batch(0)?.llr;
    let mut decoder = ArrayDecoder::new(&config, None)?;
    decoder.set_threads(1)?;
    let mut payloads = vec![0; FRAMES * decoder.payload_len()];
    let mut outcomes = vec![Outcome::default(); FRAMES];
    let mut least = f64::MAX;
    for _ in 0..ROUNDS {
        let start = Instant::now();
        decoder.decode(
            &llr,
            CaptureOptions::default(),
            &mut payloads,
            &mut outcomes,
            &Monitor::new(),
        )?;
        least = least.min(start.elapsed().as_secs_f64());
    }
    Ok(least * 1e6 / FRAMES as f64)
}

pub(super) fn tables(python: &Path) -> Result<String> {
    let script = crate::root().join("xtask/bench_package.py");
    let output = output_of(Command::new(python).arg(script).arg(FRAMES.to_string()))?;
    let report: serde_json::Value = serde_json::from_str(&output)
        .map_err(|error| Failure::Other(format!("the script printed no JSON: {error}")))?;
    let time = |value: &serde_json::Value| value.as_f64().unwrap_or(f64::NAN);

    let mut arrays = Table::new(["a large array", "Rust", "Python", "Python over Rust"]);
    let mut stand_ins = Table::new(["stand-in", "Sionna", "exact", "ratio", "min-sum", "ratio"]);
    for (name, kind) in [("SC", "sc"), ("CA-SCL 8", "scl")] {
        let rust = in_rust(kind)?;
        let ours = time(&report["arrays"][kind]);
        let cells = [rust, ours, ours / rust].map(|value| format!("{value:.2}"));
        arrays.push([name.to_owned()].into_iter().chain(cells));

        let [sionna, exact, min_sum] =
            ["sionna", "exact", "min-sum"].map(|key| time(&report[name][key]));
        let cells = [sionna, exact, sionna / exact, min_sum, sionna / min_sum];
        stand_ins
            .push([name.to_owned()].into_iter().chain(cells.map(|value| format!("{value:.2}"))));
    }
    Ok(format!(
        "P(512,256) from Python, in µs per frame\n{arrays}\n{stand_ins}\n\
         A call of decode on one frame of P(32,16) takes {:.1} µs.\n\
         The engine takes {:.2} µs a frame around a function, at n = 128.\n\
         OSD of order 2 on RM(3,7) takes {:.1} µs a frame, and Sionna's takes {:.0}.\n",
        time(&report["one frame"]),
        time(&report["engine"]),
        time(&report["OSD"]["ours"]),
        time(&report["OSD"]["sionna"]),
    ))
}
