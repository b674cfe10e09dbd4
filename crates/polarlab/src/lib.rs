//! The `polarlab` command: Monte Carlo simulation of polar codes from a TOML file.
//!
//! ```sh
//! polarlab example > nscf.toml
//! polarlab simulate nscf.toml --out results
//! ```
//!
//! To do the same from Rust, use the `sim-config` crate:
//!
//! ```
//! let config: sim_config::Config = r#"
//!     code = { n = 512, k = 256, crc = "24C" }
//!     channel = { ebn0_db = 2.0 }
//!     decoder = { kind = "nscf", order = 3 }
//! "#
//! .parse()?;
//! let results = config.run(&Default::default(), |_progress| {})?;
//! print!("{}", results.table());
//! assert!(results.records[0].fer < 0.05);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! This library only holds what the command shares with the figures and benchmarks. That is hidden
//! from these docs, and may change.

mod checkpoint;
#[doc(hidden)]
pub mod console;
#[doc(hidden)]
pub mod failure;
#[doc(hidden)]
pub mod interrupt;
#[doc(hidden)]
pub mod run;
#[doc(hidden)]
pub mod speed;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod training;
