//! Does what a config asks. Everything that the `polarlab` command can do, a Rust program can do
//! through this crate, and it needs no other polarlab crate.
//!
//! | To | Use |
//! | --- | --- |
//! | Measure error rates, with checkpoints | [`Simulate`] |
//! | Decode or encode arrays, files and streams | [`Decode`], [`Encode`] |
//! | Decode one array after another, with little overhead | [`ArrayDecoder`] |
//! | Save a simulation's frames | [`Dataset`] |
//! | See each step of a decoder on one frame | [`Trace`] |
//! | Time decoders | [`Bench`], [`Benchmark`] |
//! | Train a learned decoder | [`Train`] |
//! | Draw frames to train your own on | [`TrainingFrames`] |
//! | See a code's information set | [`Construct`] |
//! | Count a code's lightest codewords | [`Weights`] |
//!
//! Each job starts from a config, takes its options through setters, and runs under a [`Monitor`],
//! which gets its progress and can cancel it. It returns a report, with any warnings as
//! [`Notice`]s. No job prints, handles a signal or ends the process.
//!
//! ```
//! use sim_run::{Config, Monitor, Simulate};
//!
//! let config: Config = r#"
//!     code = { n = 128, k = 64, crc = "24C" }
//!     channel = { ebn0_db = [3.0, 4.0] }
//!     decoder = [{ kind = "sc" }, { kind = "dscf", order = 2 }]
//! "#
//! .parse()?;
//! let report = Simulate::new(&config).run(&Monitor::new())?;
//! print!("{}", report.results.table());
//!
//! let fer = |decoder| report.results.curve(decoder).unwrap()[1].fer;
//! assert!(fer("DSCF-(2,100)") < fer("SC"));
//! # Ok::<(), sim_run::Error>(())
//! ```
//!
//! `examples/own_decoder_in_config.rs` puts a decoder of your own beside a config's, and then
//! cancels the run, resumes it and saves its plot.

mod bench;
mod capture;
mod construct;
mod dataset;
mod decode;
mod encode;
mod error;
pub mod history;
mod input;
mod monitor;
mod notice;
mod point;
mod positions;
mod simulate;
mod trace;
mod train;
mod training_frames;
mod weights;

pub use bench::{Bench, BenchReport, BenchRow, Benchmark, DecodingTimes, Throughput};
pub use capture::CaptureOptions;
pub use construct::{Construct, ConstructReport};
pub use dataset::{Dataset, DatasetReport};
pub use decode::{ArrayDecoder, Decode, DecodeReport, DecodedFrames, Findings, VerdictCounts};
pub use encode::{Encode, EncodeReport};
pub use error::{CheckpointProblem, Error, Result};
pub use input::Input;
pub use monitor::{Monitor, Progress};
pub use notice::{Level, Notice};
pub use polar_core::{
    BatchFnDecoder, BuildError, Decoder, Encoder, FnDecoder, FrameError, Isa, Outcome, PolarCode,
    Verdict,
};
pub use sim_config::{Config, Recipe, TrainConfig};
pub use sim_harness::{Channel, CustomChannel};
pub use sim_report::Results;
pub use simulate::{PreparedSimulation, Simulate, SimulateReport};
pub use trace::{Pass, Trace, TraceReport};
pub use train::{Train, TrainReport};
pub use training_frames::{TrainingBatch, TrainingFrames};
pub use weights::{Weights, WeightsReport};
// The crates whose types appear in this one's signatures.
pub use {
    frame_files, neural_params, polar_bounds, polar_core, polar_nr, sc_decoders, sim_config,
    sim_harness, sim_report,
};
