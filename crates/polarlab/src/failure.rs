//! Why a command ends early, and with which exit code.

use std::{fmt, io::ErrorKind, process::ExitCode};

use frame_files::FileError;
use neural_params::TrainError;
use polar_core::{BuildError, FrameError};
use sim_config::{ConfigError, RunError, trace::TraceError};
use sim_harness::SimulationError;
use sim_report::ReportError;

use crate::console;

#[derive(Debug)]
pub enum Failure {
    /// The user can mend it in a file or an argument. The exit code is 2.
    BadInput(String),
    /// Anything else. The exit code is 1.
    Other(String),
    /// Whoever read the output has left, as `head` does. The exit code is 0.
    ReaderLeft,
}

pub type Result<T> = std::result::Result<T, Failure>;

/// A [`Failure::BadInput`].
pub fn refuse<T>(message: impl ToString) -> Result<T> {
    Err(Failure::BadInput(message.to_string()))
}

/// Reports a failure, and gives the exit code.
pub fn exit(result: Result<()>) -> ExitCode {
    let (code, failure) = match result {
        Ok(()) | Err(Failure::ReaderLeft) => return ExitCode::SUCCESS,
        Err(failure @ Failure::BadInput(_)) => (2, failure),
        Err(failure @ Failure::Other(_)) => (1, failure),
    };
    console::note(format_args!("error: {failure}"));
    ExitCode::from(code)
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadInput(message) | Self::Other(message) => f.write_str(message),
            Self::ReaderLeft => f.write_str("the output has no reader"),
        }
    }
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
        match error {
            FrameError::NeedsSent => Self::BadInput(
                "an ideal decoder must be told what was sent, which a capture does not say; pick another".to_owned(),
            ),
            _ => Self::Other(error.to_string()),
        }
    }
}

impl From<TraceError> for Failure {
    fn from(error: TraceError) -> Self {
        match error {
            TraceError::Build(error) => error.into(),
            TraceError::Frame(error) => error.into(),
        }
    }
}

impl From<FileError> for Failure {
    fn from(failure: FileError) -> Self {
        match &failure {
            FileError::Write { error, .. } if error.kind() == ErrorKind::BrokenPipe => {
                Self::ReaderLeft
            }
            FileError::Write { error, .. } if !is_in_the_way(error) => {
                Self::Other(failure.to_string())
            }
            _ => Self::BadInput(failure.to_string()),
        }
    }
}

/// Whether a file stands where a folder was asked for, or the reverse.
fn is_in_the_way(error: &std::io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::AlreadyExists | ErrorKind::NotADirectory | ErrorKind::IsADirectory
    )
}

impl From<SimulationError> for Failure {
    fn from(error: SimulationError) -> Self {
        match error {
            SimulationError::Build(error) => error.into(),
            SimulationError::Resume(_) => Self::BadInput(error.to_string()),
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
            ReportError::Write { error, .. } if is_in_the_way(error) => {
                Self::BadInput(failure.to_string())
            }
            ReportError::InUse(_) => Self::BadInput(failure.to_string()),
            _ => Self::Other(failure.to_string()),
        }
    }
}

impl From<TrainError> for Failure {
    fn from(error: TrainError) -> Self {
        match error {
            TrainError::Frame(error) => error.into(),
            TrainError::Unsaved(_) | TrainError::Framework(_) => Self::Other(error.to_string()),
            other => Self::BadInput(other.to_string()),
        }
    }
}
