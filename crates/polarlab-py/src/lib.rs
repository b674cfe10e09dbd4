//! The native module of the Python package. It converts arguments, calls [`sim_run`], and converts
//! the outcome. Users see only the Python modules in `python/polarlab`, and `_native.pyi` there gives
//! the types of everything here.

mod channel;
mod config;
mod decoder;
mod error;
mod frames;
mod function;
mod job;
mod model;
mod results;
mod table;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        config::Config,
        decoder::Decoder,
        frames::Frames,
        job::Listener,
        model::{Model, train},
        results::Results,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `polarlab` command, and returns its exit code.
    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| polarlab::run(arguments))
    }
}
