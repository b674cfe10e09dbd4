//! Turns a TOML file into a checked code, channel and decoders, and runs them.
//! `docs/config.md` lists the keys.
//!
//! ```
//! use sim_config::{Config, RunOptions};
//!
//! let config: Config = r#"
//!     code = { n = 128, k = 64, crc = "24C" }
//!     channel = { ebn0_db = [3.0, 4.0] }
//!     decoder = [{ kind = "sc" }, { kind = "dscf", order = 2 }]
//! "#
//! .parse()?;
//! let results = config.run(&RunOptions::default(), |_progress| {})?;
//! assert_eq!(results.records[3].decoder, "DSCF-(2,100)");
//! assert!(results.records[3].fer < results.records[1].fer);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chain;
mod channel;
mod code;
mod config;
mod construction;
mod decoders;
mod error;
#[doc(hidden)]
pub mod experiment;
mod order_file;
mod run;
mod source;
mod table;
#[doc(hidden)]
pub mod trace;
mod training;
mod value;

pub use code::Code;
pub use config::Config;
pub use error::{ConfigError, RunError};
pub use run::RunOptions;
pub use training::TrainConfig;
