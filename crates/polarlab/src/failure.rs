//! Why a command ends early, and with which exit code.

use std::{io::ErrorKind, process::ExitCode};

use neural_params::TrainError;
use polar_core::{BuildError, FrameError};
use sim_config::{ConfigError, RunError};
use sim_harness::SimulationError;
use sim_report::ReportError;

use crate::console;

#[derive(Debug)]
pub enum Failure {
    /// The user can mend it in a file or an argument. The exit code is 2.
    BadInput(String),
    /// Anything else. The exit code is 1.
    Other(String),
}

pub type Result<T> = std::result::Result<T, Failure>;

/// Reports a failure, and gives the exit code.
pub fn exit(result: Result<()>) -> ExitCode {
    let (code, message) = match result {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::BadInput(message)) => (2, message),
        Err(Failure::Other(message)) => (1, message),
    };
    console::note(format_args!("error: {message}"));
    ExitCode::from(code)
}

impl From<ConfigError> for Failure {
    fn from(error: ConfigError) -> Self {
        Self::BadInput(error.to_string())
    }
}

impl From<BuildError> for Failure {
    fn from(error: BuildError) -> Self {
        Self::BadInput(error.to_string())
    }
}

impl From<FrameError> for Failure {
    fn from(error: FrameError) -> Self {
        Self::Other(error.to_string())
    }
}

impl From<SimulationError> for Failure {
    fn from(error: SimulationError) -> Self {
        match error {
            SimulationError::Build(error) => error.into(),
            other => Self::Other(other.to_string()),
        }
    }
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        match error {
            RunError::Simulation(error) => error.into(),
            other => Self::BadInput(other.to_string()),
        }
    }
}

impl From<ReportError> for Failure {
    fn from(failure: ReportError) -> Self {
        match &failure {
            // A file is in the way of the folder that was asked for.
            ReportError::Write { error, .. }
                if matches!(error.kind(), ErrorKind::AlreadyExists | ErrorKind::NotADirectory) =>
            {
                Self::BadInput(failure.to_string())
            }
            _ => Self::Other(failure.to_string()),
        }
    }
}

impl From<TrainError> for Failure {
    fn from(error: TrainError) -> Self {
        match error {
            TrainError::Frame(error) => error.into(),
            other => Self::BadInput(other.to_string()),
        }
    }
}
