//! Turns TOML, as text or as a table, into a checked code, channel and decoders.
//! `docs/config.md` lists the keys. The crate `sim-run` runs what this one builds.
//!
//! ```
//! use polar_core::{Decoder, Isa};
//! use sim_config::Config;
//!
//! let config: Config = r#"
//!     code = { n = 128, k = 64, crc = "24C" }
//!     channel = { ebn0_db = [3.0, 4.0] }
//!     decoder = [{ kind = "sc" }, { kind = "dscf", order = 2 }]
//! "#
//! .parse()?;
//! assert!(config.decoder_names().eq(["SC", "DSCF-(2,100)"]));
//!
//! let channel = config.points()[0];
//! let code = config.code_at(&channel)?;
//! let decoder = config.decoder("SC", &code, &channel, Isa::best())?;
//! assert_eq!(decoder.payload_len(), 64);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bounds;
mod chain;
mod channel;
mod code;
mod config;
mod construction;
mod correction;
mod decoders;
mod digest;
mod error;
mod frozen_set;
mod memory;
mod partial_order;
mod rate_matching;
mod recipe;
mod sampling;
mod simulation;
mod source;
mod table;
mod training;
mod value;
mod warning;
mod weights;

pub use bounds::ComputedBounds;
pub use code::Code;
pub use config::Config;
pub use correction::Correction;
pub use digest::Digest;
pub use error::{ConfigError, RunError};
pub use recipe::{Procedure, Recipe};
pub use sampling::Sampling;
pub use simulation::RunOptions;
pub use toml;
pub use training::TrainConfig;
pub use warning::Warning;
