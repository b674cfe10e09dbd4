//! Builds the ML framework only for the tasks that train a network.

use std::{io, process::Command};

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
    Err(Failure::Other(format!("cargo could not be started: {}", hand_over(&mut cargo))))
}

/// Becomes the command, so that signals reach it and nothing else.
#[cfg(unix)]
fn hand_over(command: &mut Command) -> io::Error {
    std::os::unix::process::CommandExt::exec(command)
}

#[cfg(not(unix))]
fn hand_over(command: &mut Command) -> io::Error {
    command
        .status()
        .map_or_else(|error| error, |status| std::process::exit(status.code().unwrap_or(1)))
}
