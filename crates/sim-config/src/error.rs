//! A refused config, with the place that is at fault.

use std::fmt;

use sim_harness::SimulationError;

/// Why a config was refused. It displays as `file:line:column: message`, with the line below.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConfigError {
    pub(crate) origin: String,
    pub(crate) place: Option<Place>,
    pub(crate) message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) line: usize,
    pub(crate) column: usize,
    /// The line around the fault, and where in that the fault starts.
    pub(crate) excerpt: (String, usize),
}

pub(crate) type Result<T> = std::result::Result<T, ConfigError>;

impl ConfigError {
    /// The line at fault, counted from 1, if there is one.
    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.line)
    }

    /// What is wrong, and how to mend it.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { origin, message, .. } = self;
        let Some(Place { line, column, excerpt: (text, indent) }) = &self.place else {
            return write!(f, "{origin}: {message}");
        };
        write!(f, "{origin}:{line}:{column}: {message}\n{line:5} | {text}\n      | {:indent$}^", "")
    }
}

impl std::error::Error for ConfigError {}

/// Why a config could not be run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The config lacks something that this job needs, or asks for too much.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// The simulation failed.
    #[error(transparent)]
    Simulation(#[from] SimulationError),
}
