//! A checked config, and the jobs that start from one.

use std::{path::PathBuf, sync::Arc};

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::{prelude::*, types::PyDict};
use sim_run::{
    Bench, Construct, Dataset, Encode, Encoder, Input, Monitor, Simulate, Trace, TraceReport,
    Weights, sim_config::Code,
};

use crate::{
    channel::ChannelFunction,
    decoder::{VERDICTS, capture_options},
    error::{raise, refuse},
    function::Function,
    job::{Job, Listener, keyword},
    results::Results,
    table::to_table,
};

#[pyclass(module = "polarlab._native")]
#[derive(Debug)]
pub(crate) struct Config {
    /// The config without the user's functions, which are added anew for each job.
    pub(crate) base: sim_run::Config,
    functions: Vec<Function>,
    channel: Option<ChannelFunction>,
}

impl Config {
    fn of(base: Result<sim_run::Config, sim_run::sim_config::ConfigError>) -> PyResult<Self> {
        Ok(Self { base: base.map_err(raise)?, functions: Vec::new(), channel: None })
    }

    /// The code, or that of the first point if it differs between points.
    pub(crate) fn code(&self) -> PyResult<Code> {
        match (self.base.fixed_code(), self.base.points().first()) {
            (Some(code), _) => Ok(code.clone()),
            (None, Some(channel)) => self.base.code_at(channel).map_err(raise),
            (None, None) => Err(refuse("the code has no point to be constructed at")),
        }
    }

    /// Runs `work` on the whole config, with the user's functions.
    fn run<T: Send + 'static>(
        &self,
        job: Job,
        listener: &Bound<'_, Listener>,
        work: impl FnOnce(&sim_run::Config, &Monitor<'_>) -> sim_run::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let mut config = self.base.clone();
        for function in &self.functions {
            config.insert_decoder(function.index, function.recipe(job.sender())).map_err(raise)?;
        }
        let connected = self.channel.as_ref().map(|function| function.connect(job.sender()));
        if let Some((channel, _)) = &connected {
            config.set_channel(*channel).map_err(raise)?;
        }
        job.run(listener, move |monitor| work(&config, monitor))
    }
}

#[pymethods]
impl Config {
    #[new]
    fn new(keys: &Bound<'_, PyDict>) -> PyResult<Self> {
        let table = to_table(keys, "")?;
        Self::of(keys.py().detach(|| sim_run::Config::from_table(&table, ".")))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        Self::of(py.detach(|| sim_run::Config::load(path)))
    }

    fn set_seed(&mut self, seed: u64) {
        self.base.set_seed(seed);
    }

    /// Adds a user's function at this place among the decoders. Add them in the order of their places.
    fn add_function(
        &mut self,
        index: usize,
        name: String,
        version: Option<String>,
        batch_frames: usize,
        wrapper: Py<PyAny>,
    ) {
        self.functions.push(Function {
            index,
            name,
            version,
            batch_frames,
            wrapper: Arc::new(wrapper),
        });
    }

    /// Puts a user's function in the place of AWGN.
    fn set_channel(&mut self, name: String, wrapper: Py<PyAny>) {
        self.channel = Some(ChannelFunction { name, wrapper: Arc::new(wrapper) });
    }

    /// The config as JSON, with every default filled in.
    fn resolved(&self) -> String {
        self.base.resolved().to_string()
    }

    fn decoder_names(&self) -> Vec<&str> {
        self.base.decoder_names().collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.base.warnings().iter().map(ToString::to_string).collect()
    }

    /// The code's name, `n`, `k`, the length of its mother code, and that code's information positions.
    fn describe_code(&self) -> PyResult<(String, usize, usize, usize, Vec<usize>)> {
        let code = self.code()?;
        let polar = code.polar();
        Ok((
            code.to_string(),
            code.frame_len(),
            code.payload_len(),
            polar.n(),
            polar.information().to_vec(),
        ))
    }

    /// The positions of the mother code, most reliable first.
    fn reliability_order(&self, py: Python<'_>) -> PyResult<Vec<usize>> {
        let report = py.detach(|| Construct::new(&self.base).run(&Monitor::new()));
        Ok(report.map_err(raise)?.order)
    }

    /// The fields of a payload of a cell's BCH, by their names.
    fn broadcast(&self, payload: PyReadonlyArray1<'_, u8>) -> PyResult<Vec<(&'static str, u16)>> {
        let payload = payload.as_slice()?;
        let Some(broadcast) = self.code()?.chain().and_then(|chain| chain.broadcast(payload))
        else {
            return Err(refuse(
                "only a cell's BCH has these fields; use kind = \"nr-bch\", with cell_id and l_max",
            ));
        };
        let mut fields = vec![
            ("frame_number", broadcast.frame_number),
            ("half_frame", broadcast.half_frame.into()),
        ];
        fields.extend(broadcast.block_index_high.map(|bits| ("block_index_high", bits.into())));
        if let Some(mib) = broadcast.mib {
            fields.extend([
                ("subcarrier_spacing_khz", mib.subcarrier_spacing_khz.into()),
                ("k_ssb", mib.k_ssb.into()),
                ("dmrs_type_a_position", mib.dmrs_type_a_position.into()),
                ("coreset_zero", mib.coreset_zero.into()),
                ("search_space_zero", mib.search_space_zero.into()),
                ("cell_barred", mib.cell_barred.into()),
                ("intra_frequency_reselection", mib.intra_frequency_reselection.into()),
            ]);
        }
        Ok(fields)
    }

    /// The lightest codewords: each weight, its count, and whether that is exact.
    fn weights(
        &self,
        terms: usize,
        max_steps: Option<u64>,
        listener: &Bound<'_, Listener>,
    ) -> PyResult<Vec<(usize, u128, bool)>> {
        let report = self.run(Job::new(), listener, move |config, monitor| {
            let max_steps = max_steps.unwrap_or(Weights::DEFAULT_MAX_STEPS);
            Weights::new(config).terms(terms).max_steps(max_steps).run(monitor)
        })?;
        let terms = report.spectrum.terms.iter();
        Ok(terms.map(|term| (term.weight, term.count, term.is_exact)).collect())
    }

    fn encode<'py>(
        &self,
        py: Python<'py>,
        payloads: PyReadonlyArray1<'py, u8>,
    ) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let payloads = payloads.as_slice()?;
        let encoded = py.detach(|| {
            Encode::new(&self.base)
                .to_array(Input::bits(payloads), &Monitor::new().spell_options(keyword))
        });
        Ok(encoded.map_err(raise)?.0.into_pyarray(py))
    }

    fn simulate(
        &self,
        out: Option<PathBuf>,
        resume: bool,
        threads: Option<usize>,
        listener: &Bound<'_, Listener>,
    ) -> PyResult<Results> {
        let report = self.run(Job::new().saving_counts(), listener, move |config, monitor| {
            let job = Simulate::new(config).resume(resume).threads(threads);
            match out {
                Some(folder) => job.folder(folder).run(monitor),
                None => job.run(monitor),
            }
        })?;
        Ok(Results(report.results))
    }

    /// Saves a dataset, and returns its files.
    fn dataset(
        &self,
        out: PathBuf,
        frames: u64,
        failed: bool,
        listener: &Bound<'_, Listener>,
    ) -> PyResult<Vec<PathBuf>> {
        let report = self.run(Job::new(), listener, move |config, monitor| {
            Dataset::new(config).frames(frames).failed(failed).save(out, monitor)
        })?;
        Ok(report.files)
    }

    /// Times the decoders, and returns the report as JSON.
    fn bench(
        &self,
        seconds: f64,
        threads: usize,
        listener: &Bound<'_, Listener>,
    ) -> PyResult<String> {
        self.run(Job::new(), listener, move |config, monitor| {
            Ok(Bench::new(config).seconds(seconds).threads(threads).run(monitor)?.to_json())
        })
    }

    /// Traces the first decoder on a frame of `llr`, or without that on one of the simulation.
    fn trace<'py>(
        &self,
        llr: Option<Vec<f32>>,
        options: &Bound<'py, PyDict>,
        frame_and_segment: (u64, usize),
        out: Option<PathBuf>,
        listener: &Bound<'py, Listener>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (frame, segment) = frame_and_segment;
        let capture = capture_options(options)?;
        let report = self.run(Job::new(), listener, move |config, monitor| {
            let job = Trace::new(config).frame(frame).segment(segment);
            let report = match &llr {
                Some(llr) => job.captured(Input::values(llr), capture, monitor)?,
                None => job.simulated(None, monitor)?,
            };
            out.map(|folder| report.save(folder)).transpose()?;
            Ok(report)
        })?;
        describe_trace(listener.py(), &report)
    }
}

fn describe_trace<'py>(py: Python<'py>, report: &TraceReport) -> PyResult<Bound<'py, PyDict>> {
    let passes = report.passes.iter().map(|pass| {
        let fields = PyDict::new(py);
        fields.set_item("u", PyArray1::from_slice(py, &pass.u))?;
        fields.set_item("verdict", VERDICTS.iter().position(|&verdict| verdict == pass.verdict))?;
        let flips = pass.flips.iter().map(|&flip| report.code.information()[flip]);
        fields.set_item("flips", flips.collect::<Vec<_>>())?;
        fields.set_item("stages", report.stages(pass).concat().into_pyarray(py))?;
        fields.set_item("next_scores", PyArray1::from_slice(py, &pass.next_scores))?;
        fields.set_item("path_metrics", &pass.path_metrics)?;
        Ok(fields)
    });
    let fields = PyDict::new(py);
    fields.set_item("passes", passes.collect::<PyResult<Vec<_>>>()?)?;
    fields.set_item("payload", PyArray1::from_slice(py, &report.payload))?;
    fields.set_item("sent", report.sent.as_ref().map(|sent| PyArray1::from_slice(py, sent)))?;
    fields.set_item("overview", report.overview())?;
    fields.set_item("svg", report.figure().to_svg().map_err(raise)?)?;
    Ok(fields)
}
