//! One error type for everything inside a training run.

use neural_params::{ModelError, TrainError};
use polar_core::{BuildError, FrameError};

/// A [`TrainError`] that the framework's errors convert to.
#[derive(Debug)]
pub(crate) struct Error(pub(crate) TrainError);

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl From<candle_core::Error> for Error {
    fn from(error: candle_core::Error) -> Self {
        Self(TrainError::Framework(error.to_string()))
    }
}

macro_rules! pass_on {
    ($($error:ty),*) => {$(
        impl From<$error> for Error {
            fn from(error: $error) -> Self {
                Self(error.into())
            }
        }
    )*};
}

pass_on!(TrainError, ModelError, BuildError, FrameError);
