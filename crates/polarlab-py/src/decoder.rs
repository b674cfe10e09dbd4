//! One of our decoders, kept between calls.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Instant,
};

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::{exceptions::PyTypeError, prelude::*, types::PyDict};
use sim_run::{ArrayDecoder, CaptureOptions, Monitor, Outcome, Verdict};

use crate::{
    config::Config,
    error::raise,
    job::{POLL, keyword},
};

/// The verdicts, by the numbers that stand for them in Python.
pub(crate) const VERDICTS: [Verdict; 4] =
    [Verdict::Unchecked, Verdict::Passed, Verdict::Failed, Verdict::GaveUp];

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// For each notice, whether it is a warning, and its message.
type Notices = Vec<(bool, String)>;

/// The payloads, the verdicts, the efforts, the RNTIs if any was found, the probabilities of being
/// right if there is soft output, and the notices.
type Decoded<'py> = (
    Array<'py, u8>,
    Array<'py, u8>,
    Array<'py, u32>,
    Option<Array<'py, i32>>,
    Option<Array<'py, f64>>,
    Notices,
);

#[pyclass(frozen, module = "polarlab._native")]
#[derive(Debug)]
pub(crate) struct Decoder {
    config: sim_run::Config,
    /// The copies that no call is using. Python's threads can so decode at the same time. The lock is
    /// only held together with the GIL, so a fork never finds it taken.
    idle: Mutex<Vec<ArrayDecoder>>,
}

#[pymethods]
impl Decoder {
    /// The config's first decoder.
    #[new]
    fn new(config: &Config) -> Self {
        Self { config: config.base.clone(), idle: Mutex::default() }
    }

    fn decode<'py>(
        &self,
        py: Python<'py>,
        llr: PyReadonlyArray1<'py, f32>,
        threads: Option<usize>,
        options: &Bound<'py, PyDict>,
    ) -> PyResult<Decoded<'py>> {
        let capture = capture_options(options)?;
        let llr = llr.as_slice()?;
        let idle = self.idle().pop();
        let mut decoder =
            idle.map_or_else(|| ArrayDecoder::new(&self.config, None), Ok).map_err(raise)?;
        decoder.set_threads(threads).map_err(raise)?;

        let frames = llr.len() / decoder.frame_len();
        let payloads = PyArray1::zeros(py, frames * decoder.payload_len(), false);
        let mut outcomes = vec![Outcome::default(); frames];
        let signals = Signals::new();
        let notices = {
            let mut payloads = payloads.readwrite();
            let payloads = payloads.as_slice_mut()?;
            py.detach(|| {
                let monitor =
                    Monitor::new().cancel_when(|| signals.has_raised()).spell_options(keyword);
                decoder.decode(llr, capture, payloads, &mut outcomes, &monitor)
            })
        };
        self.idle().push(decoder);
        signals.into_result()?;

        let number = |outcome: &Outcome| {
            VERDICTS.iter().position(|&v| v == outcome.verdict).unwrap_or(0) as u8
        };
        let verdicts: Vec<u8> = outcomes.iter().map(number).collect();
        let efforts: Vec<u32> = outcomes.iter().map(|outcome| outcome.effort).collect();
        let rnti = |outcome: &Outcome| outcome.crc_mask().map_or(-1, i32::from);
        let has_rntis = outcomes.iter().any(|outcome| outcome.crc_mask().is_some());
        let rntis = has_rntis.then(|| PyArray1::from_iter(py, outcomes.iter().map(rnti)));
        let probability = |outcome: &Outcome| outcome.probability_right().unwrap_or(f64::NAN);
        let is_soft = self.config.recipe(None).is_ok_and(|recipe| recipe.has_soft_output());
        let probabilities =
            is_soft.then(|| PyArray1::from_iter(py, outcomes.iter().map(probability)));
        let notices = notices.map_err(raise)?.into_iter();
        let notices =
            notices.map(|notice| (notice.level == sim_run::Level::Warning, notice.message));
        Ok((
            payloads,
            verdicts.into_pyarray(py),
            efforts.into_pyarray(py),
            rntis,
            probabilities,
            notices.collect(),
        ))
    }
}

impl Decoder {
    fn idle(&self) -> MutexGuard<'_, Vec<ArrayDecoder>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Lets Python run its signal handlers now and then, while the GIL is otherwise released.
struct Signals(Mutex<(Instant, PyResult<()>)>);

impl Signals {
    fn new() -> Self {
        Self(Mutex::new((Instant::now(), Ok(()))))
    }

    fn has_raised(&self) -> bool {
        let (checked, result) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if result.is_ok() && checked.elapsed() >= POLL {
            *result = Python::attach(|py| py.check_signals());
            *checked = Instant::now();
        }
        result.is_err()
    }

    fn into_result(self) -> PyResult<()> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner).1
    }
}

/// The options that say what a capture's values mean, by the names of their setters.
pub(crate) fn capture_options(options: &Bound<'_, PyDict>) -> PyResult<CaptureOptions> {
    let mut capture = CaptureOptions::default();
    for (key, value) in options {
        capture = match key.extract::<String>()?.as_str() {
            "bit_reversed" => capture.bit_reversed(value.extract()?),
            "opposite_sign" => capture.opposite_sign(value.extract()?),
            "midpoint" => capture.midpoint(value.extract()?),
            "scale" => capture.scale(value.extract()?),
            "holds_y" => capture.holds_y(value.extract()?),
            "holds_probability" => capture.holds_probability(value.extract()?),
            "snr_db" => capture.snr_db(value.extract::<Option<f64>>()?),
            other => {
                return Err(PyTypeError::new_err(format!(
                    "there is no option `{other}`; use snr_db, opposite_sign, bit_reversed, scale, midpoint, holds_y or holds_probability"
                )));
            }
        };
    }
    Ok(capture)
}
