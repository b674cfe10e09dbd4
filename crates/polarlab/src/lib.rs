//! The `polarlab` command: Monte Carlo simulation of polar codes from a TOML file.
//!
//! ```sh
//! polarlab example > nscf.toml
//! polarlab simulate nscf.toml --out results
//! ```
//!
//! To do the same from Rust, use the `sim-config` crate. This library only holds what the command
//! shares with the figures and benchmarks; it is hidden from these docs and may change.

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
