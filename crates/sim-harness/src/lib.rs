//! Monte Carlo simulation of any [`Decoder`], on all cores and the same on every run.
//!
//! Frames come in numbered blocks, and every decoder sees the same ones. Counts are added and the
//! stop rule is applied in block order, so they do not depend on the threads or the instruction set.
//! A run can be [watched](Simulation::run_watched), stopped and [resumed](Simulation::resume).
//! [Importance sampling](Simulation::importance_sampling) reaches error rates that plain sampling cannot.
//!
//! ```
//! use sc_decoders::Sc;
//! use sim_harness::{Channel, EbN0Db, Encoder, PolarCode, Simulation, Stop};
//!
//! let code = PolarCode::builder(128, 64).build()?;
//! let measurements = Simulation::new(code.clone())
//!     .point(Channel::awgn(EbN0Db(3.0).sigma(code.rate()))?)
//!     .decoder("SC", |code, _channel| Ok(Sc::new(code)))
//!     .stop(Stop::new(100, 1_000_000)?)
//!     .run()?;
//!
//! let (low, high) = measurements[0].tally.fer_interval();
//! assert!(0.01 < low && high < 0.04);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `examples/own_decoder.rs` simulates a decoder that is defined outside polarlab, and
//! `examples/own_metric.rs` a flip metric. The crate `sim-run` adds configs, files and plots.

mod checkpoint;
mod cluster;
mod coordinator;
mod fingerprint;
mod importance;
mod interval;
mod point;
mod runner;
mod schedule;
mod simulation;
mod stop;
mod tally;
mod task;
mod weighted;
mod worker;
mod workspace;

pub use checkpoint::Checkpoint;
pub use cluster::Link;
pub use importance::{CodeBlock, MAX_SAMPLED_LENGTH, check_importance_sampling};
pub use polar_channel::{
    Channel, CustomChannel, Demapper, EbN0Db, EsN0Db, Interleaver, Modulation, Random, Sigma,
    SnrDb, block_frames,
};
pub use polar_core::{
    BuildError, Crc, Decoder, Encoder, FrameError, Isa, Operations, Outcome, PolarCode, Verdict,
};
pub use simulation::{
    MAX_BATCH_VALUES, MAX_THREADS, Measurement, Progress, Simulation, SimulationError, Snapshot,
};
pub use stop::Stop;
pub use tally::Tally;
pub use weighted::{Unreliable, WeightedTally};
