//! Builds the ML framework only for the tasks that train a network.

use std::process::Command;

use polarlab::{
    console,
    failure::{Failure, Result},
};
use sim_config::TrainConfig;

/// Returns only in a build that has the framework. Any other runs its command again in one.
pub(crate) fn require() -> Result<()> {
    if TrainConfig::TRAINS_NETWORKS {
        return Ok(());
    }
    console::note("note: this trains a network, so it runs in a build with the ML framework");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["run", "--release", "--features", "networks", "--manifest-path"]);
    cargo.arg(crate::root().join("xtask/Cargo.toml")).arg("--").args(std::env::args_os().skip(1));
    let status = cargo
        .status()
        .map_err(|error| Failure::Other(format!("cargo could not be started: {error}")))?;
    std::process::exit(status.code().unwrap_or(1))
}
